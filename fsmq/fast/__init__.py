"""The python and native engines. Both run one *flat function*, which is generated from a table.

To run:      `simulate` takes a run to its end. `build` makes the function, and `machine` calls it.
To write it: `program` writes its loop, and `firing` and `lookups` what a row does. A small table
             has the step of `narrow`, which finds its row in a `decision_tree`. A large one has
             that of `wide`, with `row_search` and `pieces`.
Its data:    `layout` says where each number is kept. Queues and draws are in `python_stores`, or
             for machine code in `array_stores`, whose code calls the `kernels`.
`compiler/`  turns the function into machine code.
"""
