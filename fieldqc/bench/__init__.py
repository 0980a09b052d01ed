"""Benchmarks: how fast this computer does the job."""
