"""python -m fsmq is the same as fsmq."""

from fsmq.cli.main import program

raise SystemExit(program())
