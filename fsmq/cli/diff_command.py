"""fsmq diff"""

import argparse

from fsmq.cli import console, options
from fsmq.golden.diff import compare, diff_lines
from fsmq.golden.sides import read_side

EXAMPLE = "fsmq diff s1q1.golden my-spreadsheet.csv"


def flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("a", metavar="A", help="a golden, or a trace as CSV, xlsx or JSON Lines")
    add("b", metavar="B", help="another")
    help = "how far numbers may differ (default: by the decimals that each side printed)"
    add("--tolerance", type=options.amount, metavar="X", help=help)
    add("--ignore", default="", metavar="A,B", help="columns to leave out")
    options.file_flags(parser)


def execute(args: argparse.Namespace) -> int:
    a, b = (read_side(path, console.note, args.sheet, args.decimal) for path in (args.a, args.b))
    agree, lines = diff_lines(compare(a, b, args.tolerance, args.ignore.split(",")))
    console.emit(lines, args)
    return 0 if agree else 1
