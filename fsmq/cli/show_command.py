"""fsmq show"""

import argparse

from fsmq.cli import console, options
from fsmq.notation.writer import unwritten_draws

EXAMPLE = "fsmq show M/M/2/5 --set arrival_rate=1.8 -o mine.md"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    help = "write out the rows that indexes make"
    parser.add_argument("--expanded", action="store_true", help=help)
    options.output_flags(parser, ["markdown"])


def execute(args: argparse.Namespace) -> None:
    model = options.model_of(args)
    console.emit([(model._expanded() if args.expanded else str(model)).removesuffix("\n")], args)
    for name in unwritten_draws(model._table):
        console.note(f"--draws {name} is not written in, since that stream has no cell of its own")
