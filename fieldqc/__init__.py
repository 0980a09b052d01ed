"""Onboard QC for marine seismic, gravity and magnetic surveys."""
