"""Rock physics, wells and layered models: plain functions on arrays."""
