"""Grids of gravity and magnetics, their transforms, depths to sources, and models."""
