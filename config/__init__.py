"""Example surveys, default limits and flows."""
