"""fsmq export"""

import argparse

from fsmq.api.documents import EXPORTS
from fsmq.cli import console, options

EXAMPLE = "fsmq export s1q1 --to python -o s1q1.py"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    parser.add_argument("--to", "--format", choices=EXPORTS, required=True)
    options.run_flags(parser, warmup=False)
    options.output_flags(parser)


def execute(args: argparse.Namespace) -> None:
    console.emit(options.model_of(args).export(args.to, **options.keywords_of(args))._lines, args)
