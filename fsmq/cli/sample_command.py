"""Draw from a distribution, and compare the draws with its exact values."""

import argparse

from fsmq.api.samples import sample
from fsmq.cli import console, options
from fsmq.cli.endings import format_by_ending

EXAMPLE = 'fsmq sample "erlang(k=2, phase_mean=1.5)" --plot erlang.png'


def flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("distribution", metavar="DISTRIBUTION", help="as it would stand in a Streams table")
    help = "how many to draw (default: 10000)"
    add("-n", "--count", type=options.positive, default=10_000, metavar="N", help=help)
    options.seed_flag(add)
    options.plot_flag(parser, "a histogram")
    options.output_flag(parser, "write the draws to FILE, one on each line")


def execute(args: argparse.Namespace) -> None:
    format_by_ending(args.output, ["text", "csv"])
    drawn = sample(args.distribution, args.count, seed=args.seed)
    console.save_plot(drawn.plot, args)
    if args.output:
        console.emit(drawn._value_lines(), args)
    if args.output != "-":
        print(drawn)
