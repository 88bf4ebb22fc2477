"""Pictures. Each function returns a matplotlib figure, and matplotlib loads only then."""
