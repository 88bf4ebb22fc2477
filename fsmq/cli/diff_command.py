"""fsmq diff"""

import argparse

from fsmq.api.diffs import diff
from fsmq.cli import console, options
from fsmq.cli.repeats import Joined

EXAMPLE = "fsmq diff s1q1.golden my-spreadsheet.csv"


def flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("a", metavar="A", help="a golden, or a trace as CSV, xlsx or JSON Lines")
    add("b", metavar="B", help="another")
    help = "how far numbers may differ (default: by the decimals that each side printed)"
    add("--tolerance", type=options.amount, metavar="X", help=help)
    add("--ignore", action=Joined, default="", metavar="A,B", help="columns to leave out")
    options.file_flags(parser)


def execute(args: argparse.Namespace) -> int:
    found = diff(args.a, args.b, **options.picked(args, "tolerance", "ignore", "sheet", "decimal"))
    console.emit(found._lines, args)
    return 0 if found.agree else 1
