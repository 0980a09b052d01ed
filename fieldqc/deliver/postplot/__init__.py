"""The post-plot check, and the post-plot as a P1/90."""
