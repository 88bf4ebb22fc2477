"""Walk through a run in the terminal, forward and back. Type help at its prompt."""

import argparse

from fsmq.api.stepping import walk
from fsmq.cli import console, options
from fsmq.trace.view import View

EXAMPLE = "fsmq step s1q1 --feed exp=1,1,1,2,6 --feed erl=4,3,2"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.run_flags(parser)
    options.fel_flag(parser)


def execute(args: argparse.Namespace) -> int:
    view = View(width=console.width(), colour=console.colour(), fel=args.fel)
    return int(walk(options.model_of(args)._table, options.keywords_of(args), view))
