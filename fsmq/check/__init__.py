"""Prove a table sound, or find the shortest run that breaks it, with z3. `verdict` is the way in.

1. Try the table on the real loop: `real_runs`.
2. Write one step as z3 terms: `semantics`. It builds on `terms` for numbers, `cell_terms`,
   `draw_terms`, `queue_terms` and `float_errors`. `solver` puts the questions to z3.
3. Prove that no step meets a fault: `guesses` offers facts, and `induction` proves and uses them.
   `standstill` proves that the clock moves on.
4. For what is still open, `search` all short runs.
5. Print the verdict: `verdict_report`.

`suggest` uses the same parts to find runs that are worth keeping as goldens.
"""
