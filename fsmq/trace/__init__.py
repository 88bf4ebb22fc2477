"""Printing steps and reports."""
