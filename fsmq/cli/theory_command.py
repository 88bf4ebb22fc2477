"""Give exact results, from a formula or by solving the table as a Markov chain."""

import argparse

from fsmq.cli import console, options
from fsmq.exact.theory_report import STATES_LISTED
from fsmq.trace.report import REPORT_FORMATS

EXAMPLE = "fsmq theory M/M/2 --set arrival_rate=1.5 --set service_rate=1"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.tail_flags(parser)
    help = f"list P(n), the chance of n inside, below N (default: the {STATES_LISTED} likeliest)"
    parser.add_argument("--states", type=options.count, metavar="N", help=help)
    help = "give the expected state and monitors at these times, from the start"
    parser.add_argument(
        "--at", type=options.amounts, action="extend", default=[], metavar="T,...", help=help
    )
    options.plot_flag(parser, "how the probabilities settle")
    options.output_flags(parser, REPORT_FORMATS)


def execute(args: argparse.Namespace) -> None:
    model = options.model_of(args)
    solution = model._solution(args.at)
    for name in solution.tails_lacking(args.percentile, args.within):
        console.note(f"{name} has no exact value for this system; fsmq study estimates it")
    console.emit_report(solution.lines(args.format, args.states), args)
    console.save_plot(lambda: solution.plot(args.states), args)
