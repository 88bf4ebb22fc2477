"""Test a program against a table: choose feeds, compare the traces, shorten a failure."""
