"""Exact answers: a table as a Markov chain. `answer` is the way in. The work, in order:

1. Run the table with symbols in place of times: `laws`, `symbols`, `symbolic_queues`,
   `symbolic_cells`, `symbolic_steps`. What cannot be run so is refused with one of the `refusals`.
2. Make states of the records, and find the moves between them: `chain_states`, `chain_moves`,
   `chain`, `ledgers`. `exploring` says which states come next, and `batches` does many at once.
3. Find each state's probability: `steady_state`, with `linear_systems`. `long_run` repeats 2 to 4
   until the results stop changing. `transient` works at given times instead.
4. Turn probabilities into results: `stamp_ages`, `drawn_once`, `monitor_rates`, `result_trends`,
   `number_inside`.
5. Print them: `theory_report`.
"""
