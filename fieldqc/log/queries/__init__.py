"""Typed questions to the log, for commands, screens and reports."""
