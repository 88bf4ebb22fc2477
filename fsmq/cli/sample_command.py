"""fsmq sample"""

import argparse

from fsmq.api.samples import sample
from fsmq.cli import console, options
from fsmq.cli.endings import format_by_ending

EXAMPLE = 'fsmq sample "erlang(k=2, phase_mean=1.5, method=accept_reject)" --plot erlang.png'


def flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("distribution", metavar="DISTRIBUTION", help="as it would stand in a Streams table")
    add("-n", "--count", type=options.positive, default=10_000, metavar="N", help="default: 10000")
    options.seed_flag(parser)
    options.plot_flag(parser)
    add("-o", "--output", metavar="FILE", help="write the draws to FILE, one on each line")


def execute(args: argparse.Namespace) -> None:
    format_by_ending(args.output, ["text", "csv"])
    console.check_outputs(args, args.output, args.plot)
    drawn = sample(args.distribution, args.count, seed=args.seed)
    console.save_plot(drawn.plot, args)
    if args.output:
        console.emit(drawn._value_lines(), args)
    if args.output != "-":
        print(drawn)
