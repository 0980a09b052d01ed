"""Rules that stages and readers share, each written once: plain functions and data."""
