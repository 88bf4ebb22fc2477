"""Write a starter table file: one server and a line, ready to change."""

import argparse
import os
import shlex

from fsmq.api.makers import starter
from fsmq.cli import console
from fsmq.cli.endings import format_by_ending
from fsmq.errors import InputError

EXAMPLE = "fsmq new mine.md"


def flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the table file to create")


def execute(args: argparse.Namespace) -> None:
    format_by_ending(args.file, ["markdown"])
    if os.path.lexists(args.file):
        raise InputError(
            f"{args.file} exists already, so it is left as it is. Choose another name."
        )
    console.emit(starter().splitlines(), args, args.file)
    console.note(f"wrote {args.file}. Try: fsmq trace {shlex.quote(args.file)}")
