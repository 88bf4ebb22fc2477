"""Write an exercise in which students simulate a table by hand, and its key."""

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
    options.draw_flags(parser)
    add, positive = options.under(parser, options.STOPS), options.positive
    help = "steps to work (default: 10, or to the end if every stream is fed)"
    add("--steps", type=positive, metavar="N", help=help)
    options.stop_flags(add)
    add = parser.add_argument
    help = "the sheet to write; a.html gets the key a-key.html"
    add("-o", "--output", required=True, metavar="FILE", help=help)
    add("--format", choices=list(SHEETS), help="default: by the ending of the -o file")
    help = "write N sheets, each with its own draws (default: 1)"
    add("--versions", type=positive, default=1, metavar="N", help=help)
    help = "ask only for these fields, or whole records: state, event, monitor"
    add("--columns", action=options.Joined, default="", metavar="A,B", help=help)
    add("--fel", action="store_true", help="ask for the future event list too")


def execute(args: argparse.Namespace) -> None:
    model = options.model_of(args)
    format = args.format or format_by_ending(args.output, list(SHEETS))
    if format is None:
        raise InputError(f"end {args.output} in .html, .md or .csv, or give --format")
    keywords = options.keywords_of(args) | options.picked(args, "versions", "columns", "fel")
    made = model.worksheet(format, **keywords)
    paths, documents = _paths(args.output, args.versions), [*itertools.chain(*made.versions)]
    together = made.together if args.versions > 1 else None
    if together:
        paths += _paths(args.output, 1)
        documents += together
    console.check_outputs(args, *paths)
    for path, document in zip(paths, documents, strict=True):
        console.emit(document._lines, args, path)
    more = f", and {counted(args.versions - 1, 'more version')}" if args.versions > 1 else ""
    fired = f"{made._rows_fired} of {len(model._table.written_rows)} rows fire"
    print(f"wrote {paths[0]} and {paths[1]}{more}; {fired}")
    if together:
        print(f"to print them all: {paths[-2]} and {paths[-1]}")


def _paths(output: str, versions: int) -> list[str]:
    """Of each version's sheet, and then its key."""
    stem, ending = os.path.splitext(output)
    digits = len(str(versions))
    stems = [f"{stem}-{n:0{digits}}" for n in range(1, versions + 1)] if versions > 1 else [stem]
    return [path for stem in stems for path in (f"{stem}{ending}", f"{stem}-key{ending}")]
