"""What a table means: the loop, the interpreter, draws, containers and faults."""
