"""Print a model as a table file, with --set and --draws written in."""

import argparse

from fsmq.cli import console, options

EXAMPLE = "fsmq show M/M/2/5 --set arrival_rate=1.8 -o mine.md"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.tail_flags(parser)
    help = "write out the rows that indexes make"
    parser.add_argument("--expanded", action="store_true", help=help)
    options.output_flags(parser, ["markdown"])


def execute(args: argparse.Namespace) -> None:
    console.emit([options.model_of(args)._shown(args.expanded).removesuffix("\n")], args)
