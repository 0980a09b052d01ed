"""The end-of-line flow: steps, their parameters and their order."""
