"""Table -> proof or counterexample, with z3."""
