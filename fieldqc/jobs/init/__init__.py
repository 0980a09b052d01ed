"""Guessing a survey file from a folder of logs and shot files."""
