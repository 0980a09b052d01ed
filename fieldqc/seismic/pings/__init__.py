"""Single-channel profilers: boomer, chirp and parametric. Each ping is one trace."""
