"""From the stack to the rock: the jobs that read a study file."""
