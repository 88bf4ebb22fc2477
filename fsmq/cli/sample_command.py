"""fsmq sample"""

import argparse
import math

import numpy as np

from fsmq.cli import console, options
from fsmq.numbers import brief, exact
from fsmq.plots.of_runs import sample_figure
from fsmq.study.sampling import draw_sample
from fsmq.trace.grids import Heading, text_lines

EXAMPLE = 'fsmq sample "erlang(k=2, phase_mean=1.5, method=accept_reject)" --plot erlang.png'


def flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("distribution", metavar="DISTRIBUTION", help="as it would stand in a Streams table")
    add("-n", "--count", type=options.positive, default=10_000, metavar="N", help="default: 10000")
    options.seed_flag(parser)
    options.plot_flag(parser)
    add("-o", "--output", metavar="FILE", help="write the draws to FILE, one on each line")


def execute(args: argparse.Namespace) -> None:
    console.check_outputs(args, args.output, args.plot)
    draws = draw_sample(args.distribution, args.count, args.seed)
    facts, values = draws.distribution, draws.values
    if args.plot:
        console.save_plot(sample_figure(draws), args)
    if args.output:
        console.emit(map(exact, values.tolist()), args)
    with np.errstate(all="ignore"):
        drawn = (values.mean(), values.std(), values.min(), values.max())
    known = (facts.mean, math.sqrt(max(facts.variance, 0)), facts.low, facts.high)
    rows = zip(
        ("mean", "sd", "lowest", "highest"), map(brief, drawn), map(brief, known), strict=True
    )
    lines = text_lines([Heading("", left=True), Heading("drawn"), Heading("exact")], rows)
    if args.output != "-":
        print(
            f"{args.count:,} draws from {draws.stream.cell.text}, seed {args.seed}\n",
            *lines,
            sep="\n",
        )
