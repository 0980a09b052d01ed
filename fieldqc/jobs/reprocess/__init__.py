"""The end-of-line flow on a line of the log."""
