"""`fieldqc serve`: a read-only live page of a survey, for any browser aboard."""
