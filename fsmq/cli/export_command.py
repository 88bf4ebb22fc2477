"""Write a table as a plain Python program, or for a LaTeX slide.

The program holds the draws of one run, which the flags below choose.
"""

import argparse

from fsmq.api.documents import EXPORTS
from fsmq.cli import console, options
from fsmq.cli.endings import format_by_ending
from fsmq.errors import InputError

EXAMPLE = "fsmq export s1q1 -o s1q1.py"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    help = "default: by the ending of the -o file"
    parser.add_argument("--to", "--format", choices=EXPORTS, help=help)
    options.run_flags(parser, warmup=False)
    options.output_flag(parser)


def execute(args: argparse.Namespace) -> None:
    to = args.to or format_by_ending(args.output, EXPORTS)
    if to is None:
        raise InputError("fsmq export: give --to python or --to latex, or -o FILE.py or FILE.tex")
    console.emit(options.model_of(args).export(to, **options.keywords_of(args))._lines, args)
