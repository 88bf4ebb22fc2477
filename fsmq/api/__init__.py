"""What Python programs use. `fsmq.__all__` lists all of it that is public."""
