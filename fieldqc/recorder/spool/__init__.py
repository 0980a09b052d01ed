"""The spool: a small process that stamps what the ports say and appends it to daily files."""
