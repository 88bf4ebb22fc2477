"""fsmq theory"""

import argparse

from fsmq.cli import console, options
from fsmq.exact.theory_report import STATES_LISTED
from fsmq.trace.report import REPORT_FORMATS

EXAMPLE = "fsmq theory M/M/2 --set arrival_rate=1.5 --set service_rate=1"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    help = f"list P(n) for n below N, in JSON too (default: the {STATES_LISTED} likeliest, in text)"
    parser.add_argument("--states", type=options.count, metavar="N", help=help)
    options.output_flags(parser, REPORT_FORMATS)


def execute(args: argparse.Namespace) -> None:
    console.emit(options.model_of(args)._theory_lines(args.format, args.states), args)
