"""Customers and servers: Kendall notation, formulas, logs and replay."""
