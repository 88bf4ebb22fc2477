"""The python and numba engines: one flat function, generated from a table."""
