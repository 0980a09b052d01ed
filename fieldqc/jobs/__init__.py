"""Work that a person asks for, beside the recorder: it reads files or the log, and never writes the log."""
