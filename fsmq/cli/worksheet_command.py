"""fsmq worksheet"""

import argparse
import itertools
import os

from fsmq.cli import console, options
from fsmq.cli.endings import format_by_ending
from fsmq.errors import InputError, counted
from fsmq.teach.worksheet import SHEETS

EXAMPLE = "fsmq worksheet s1q1 --steps 10 --seed 3 --versions 30 -o sheet.html"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.seed_flag(parser)
    add, positive = parser.add_argument, options.positive
    add("--steps", type=positive, default=10, metavar="N", help="steps to work (default: 10)")
    add("--versions", type=positive, default=1, metavar="N", help="sheets, each with its own draws")
    add("--format", choices=list(SHEETS), help="default: by the file's ending")
    add("-o", "--output", required=True, metavar="FILE", help="the sheet; its key is FILE-key")


def execute(args: argparse.Namespace) -> None:
    model = options.model_of(args)
    format = args.format or format_by_ending(args.output, list(SHEETS))
    if format is None:
        raise InputError(f"end {args.output} in .html, .md or .csv, or give --format")
    made = model.worksheet(format, steps=args.steps, seed=args.seed, versions=args.versions)
    paths = _paths(args.output, args.versions)
    console.check_outputs(args, *paths)
    for path, document in zip(paths, itertools.chain(*made.versions), strict=True):
        console.emit(document._lines, args, path)
    more = f", and {counted(args.versions - 1, 'more version')}" if args.versions > 1 else ""
    fired = f"{made._rows_fired} of {len(model._table.written_rows)} rows fire"
    print(f"wrote {paths[0]} and {paths[1]}{more}; {fired}")


def _paths(output: str, versions: int) -> list[str]:
    """Of each version's sheet, and then its key."""
    stem, ending = os.path.splitext(output)
    digits = len(str(versions))
    stems = [f"{stem}-{n:0{digits}}" for n in range(1, versions + 1)] if versions > 1 else [stem]
    return [path for stem in stems for path in (f"{stem}{ending}", f"{stem}-key{ending}")]
