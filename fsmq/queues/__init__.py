"""Customers and servers: Kendall notation and formulas."""
