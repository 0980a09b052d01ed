"""Geodesy, dead reckoning, smoothing, ranges and the post-plot."""
