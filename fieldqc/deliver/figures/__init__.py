"""Matplotlib figures, for reports, commands and saved pictures."""
