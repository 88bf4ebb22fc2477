"""Golden traces: pin a run in a file, and say which cell changed it."""
