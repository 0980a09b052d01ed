"""Spool, ingest and stages: the one writer of the log."""
