"""A ship, an earth and their faults, written as ordinary log and shot files."""
