"""Exact answers: a table as a Markov chain. docs/exact.md says in which order to read this."""
