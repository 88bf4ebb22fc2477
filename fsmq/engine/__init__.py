"""Table -> steps: the loop, streams, queues and calendars, and generated code."""
