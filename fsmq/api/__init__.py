"""Every job of fsmq as a Python object. The command line and the pytest plugin call only these.

The names that `fsmq` exports are public, and so are their members without an underscore. Members
with one, such as `_lines`, are for the command line, and may change.
"""
