"""The tables of the survey file."""
