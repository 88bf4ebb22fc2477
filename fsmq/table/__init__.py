"""What a model is: its fields, rows, trees, functions and distributions. No parsing."""
