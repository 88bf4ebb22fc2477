"""fsmq worksheet"""

import argparse
import os

from fsmq.cli import console, options
from fsmq.errors import InputError, counted
from fsmq.teach.worksheet import SHEETS, exercises

EXAMPLE = "fsmq worksheet s1q1 --steps 10 --seed 3 --versions 30 -o sheet.html"
_BY_ENDING = {".html": "html", ".htm": "html", ".md": "markdown", ".csv": "csv"}
_MOST = 1_000  # steps, and versions


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.seed_flag(parser)
    add, positive = parser.add_argument, options.positive
    add("--steps", type=positive, default=10, metavar="N", help="steps to work (default: 10)")
    add("--versions", type=positive, default=1, metavar="N", help="sheets, each with its own draws")
    add("--format", choices=list(SHEETS), help="default: by the file's ending")
    add("-o", "--output", required=True, metavar="FILE", help="the sheet; its key is FILE-key")


def execute(args: argparse.Namespace) -> None:
    table, (stem, ending) = options.table_of(args), os.path.splitext(args.output)
    format = args.format or _BY_ENDING.get(ending.lower())
    if format is None:
        raise InputError(f"end {args.output} in .html, .md or .csv, or give --format")
    if max(args.steps, args.versions) > _MOST:
        raise InputError(f"the limit is {_MOST:,} steps and {_MOST:,} versions")
    numbers = range(1, args.versions + 1)
    stems = (
        [f"{stem}-{n:0{len(str(args.versions))}}" for n in numbers] if args.versions > 1 else [stem]
    )
    paths = [(f"{stem}{ending}", f"{stem}-key{ending}") for stem in stems]
    console.check_outputs(args, *(path for pair in paths for path in pair))
    made = list(exercises(table, args.steps, args.seed, args.versions))
    for exercise, (sheet, key) in zip(made, paths, strict=True):
        console.emit(SHEETS[format](exercise, False), args, sheet)
        console.emit(SHEETS[format](exercise, True), args, key)
    more = f", and {counted(len(made) - 1, 'more version')}" * (len(made) > 1)
    fewest = min(exercise.variety for exercise in made)
    print(f"wrote {' and '.join(paths[0])}{more}; {fewest} of {len(table.rows)} rows fire")
    if len({str(exercise.draws) for exercise in made}) < len(made):
        console.note("some versions have the same draws, since so few are possible")
