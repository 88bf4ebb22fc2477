"""fsmq page"""

import argparse

from fsmq.cli import console, options
from fsmq.engine.run import Run
from fsmq.teach.page import MOST_STEPS, page

EXAMPLE = "fsmq page s1q1 --steps 40 -o s1q1.html"
_STEPS = 50


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.run_flags(parser)
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="the page to write")


def execute(args: argparse.Namespace) -> None:
    run = Run(options.table_of(args), options.settings_of(args, _STEPS), console.note)
    text, fault = page(run)
    console.emit([text.rstrip()], args)
    if fault:
        console.note(f"wrote {args.output}, which ends at this fault:")
        raise fault
    console.note(
        f"wrote {args.output}" + f", with the limit of {MOST_STEPS:,} steps" * (not run.reason)
    )
