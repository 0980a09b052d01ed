"""Reports, figures and exports, read from the log."""
