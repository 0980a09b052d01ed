"""The rows of each table. A row's first field is its key."""
