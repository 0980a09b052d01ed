"""Trace and shot QC: a record is measured once, and then judged from its measurements alone."""
