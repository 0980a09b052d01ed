"""The stages of trace and shot QC."""
