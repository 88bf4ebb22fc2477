"""Compare two traces, whoever wrote them, and say where they part."""
