"""Exact long-run answers."""
