"""The python and native engines: one flat function, generated from a table.

`program` writes the function, with the step of `narrow` for a small table or of `wide` for a large
one. `build` compiles it, `machine` calls it, and `simulate` takes a run to its end.
"""
