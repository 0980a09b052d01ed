"""Methods of the end-of-line flow. Traces start at time 0, and a sample of exactly 0 is muted."""
