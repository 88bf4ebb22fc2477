"""Prove that exactly one row matches at every step, and that the invariants hold.

If that is false, show the shortest run that breaks the table, and exit 1.
"""

import argparse

from fsmq.cli import console, options

EXAMPLE = "fsmq check s1q1"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.search_flags(parser)
    parser.add_argument("--strict", action="store_true", help="exit 1 unless the table is proved")
    options.output_flags(parser, ("text", "json"))


def execute(args: argparse.Namespace) -> int:
    model = options.model_of(args)
    with console.exit_on_ctrl_c():
        check = model.check(depth=args.depth, timeout=args.timeout)
    console.emit(check._lines(args.format, console.width()), args)
    return int(check._fails(args.strict))
