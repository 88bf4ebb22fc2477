"""Arguments in, text out. Each command is a module with EXAMPLE, `flags` and `execute`."""
