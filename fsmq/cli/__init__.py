"""The command line: flags in, one call of the API, text out.

`main` picks the module NAME_command. Its docstring and EXAMPLE are its help, `flags` adds its flags
to a parser, and `execute` does its job.
"""
