"""The hand-over: a package for the shore, and its check."""
