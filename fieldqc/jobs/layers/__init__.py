"""`fieldqc layers`: what level layers of rock would echo, and which rocks fit a gather."""
