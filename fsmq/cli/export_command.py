"""fsmq export"""

import argparse

from fsmq.cli import console, options
from fsmq.engine.run import Run
from fsmq.engine.settings import TRACE_STEPS
from fsmq.teach import export

EXAMPLE = "fsmq export s1q1 --to python -o s1q1.py"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    parser.add_argument("--to", "--format", choices=("python", "latex"), required=True)
    options.run_flags(parser, warmup=False)
    options.output_flags(parser)


def execute(args: argparse.Namespace) -> None:
    table = options.table_of(args)
    if args.to == "latex":
        console.emit(export.latex(table), args)
    else:
        run = Run(table, options.settings_of(args, TRACE_STEPS), console.note)
        console.emit([export.python(run).rstrip()], args)
