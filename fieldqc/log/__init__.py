"""The SQLite log: schema, migrations, writer and typed queries."""
