"""Find the first step at which two traces differ. If they do, exit 1."""

import argparse
from typing import Any

from fsmq.api.diffs import diff
from fsmq.cli import console, options
from fsmq.errors import InputError

EXAMPLE = "fsmq diff s1q1.golden my-spreadsheet.csv"


def flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("a", metavar="A", help="a golden, or a trace as CSV, xlsx or JSON Lines")
    add("b", metavar="B", help="the trace to compare it with")
    matching_flags(parser)
    options.file_flags(add)


def matching_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    help = "how far numbers may differ (default: by the decimals that each side printed)"
    add("--tolerance", type=options.amount, metavar="X", help=help)
    add("--ignore", action=options.Joined, default="", metavar="A,B", help="columns to leave out")
    help = "pair two columns whose titles differ; may be repeated"
    add("--map", type=_pairs, action="extend", default=[], metavar="THEIRS=OURS", help=help)
    add("--strict", action="store_true", help="allow no rounding, and no column without a partner")


def _pairs(text: str) -> list[tuple[str, str]]:
    """One pair, or several between commas. A title may hold a comma too."""
    pieces = text.split(",")
    if not all("=" in piece for piece in pieces):
        pieces = [text]
    pairs = []
    for piece in pieces:
        theirs, _, ours = map(str.strip, piece.rpartition("="))
        if not (theirs and ours):
            raise argparse.ArgumentTypeError(f'expected THEIRS=OURS, not "{text}"')
        pairs.append((theirs, ours))
    return pairs


def matching_of(args: argparse.Namespace) -> dict[str, Any]:
    mapped = dict(args.map)
    if len(mapped) < len(set(args.map)):
        raise InputError("--map gives one column two partners. Keep one of them")
    return options.picked(args, "tolerance", "strict", "ignore") | {"map": mapped}


def execute(args: argparse.Namespace) -> int:
    found = diff(args.a, args.b, **matching_of(args), **options.picked(args, "sheet", "decimal"))
    console.emit(found._lines, args)
    return 0 if found.agree else 1
