"""Mark filled-in worksheets against their keys, and print the scores.

A slip counts once: each step is judged from the student's own previous line.
"""

import argparse
import sys

from fsmq.api.marks import MARK_FORMATS
from fsmq.cli import console, options
from fsmq.files.output import refuse_input

EXAMPLE = "fsmq mark s1q1 handed-in/*.csv --keys keys"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    add = parser.add_argument
    add("sheets", nargs="+", metavar="SHEET", help="a filled-in CSV or xlsx sheet, or a folder")
    add("--keys", required=True, metavar="DIR", help="the folder that holds the keys, as CSV")
    options.output_flags(parser, MARK_FORMATS)


def execute(args: argparse.Namespace) -> int:
    marks = options.model_of(args).mark(args.sheets, keys=args.keys)
    if args.output:
        refuse_input(args.output, marks._files_read)
    console.emit([marks.to_text(args.format)], args)
    problems = [sheet.problem for sheet in marks.sheets if "problem" in sheet]
    sys.stdout.flush()
    for problem in problems:
        print(problem, file=sys.stderr)
    return 2 if problems else 0
