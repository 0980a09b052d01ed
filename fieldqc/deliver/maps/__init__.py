"""Maps of a survey's own values, for the summary and for `grid`."""
