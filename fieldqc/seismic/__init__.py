"""Trace QC, filters, stack, velocities, refraction, multiples, migration and AVO."""
