"""The python and native engines: one flat function, generated from a table."""
