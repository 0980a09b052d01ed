"""Gravity, magnetics, crossovers, grids and models."""
