"""Put a log of arrivals and services through a queue, and report the waits."""

import argparse
import itertools
import math

from fsmq.api.replays import replay_path
from fsmq.cli import console, options
from fsmq.cli.listing_options import listing_flags, listings_asked, with_listings
from fsmq.cli.log_options import log_flags
from fsmq.errors import InputError
from fsmq.trace.report import REPORT_FORMATS

EXAMPLE = "fsmq replay counter.csv --servers 1,2,3"


def flags(parser: argparse.ArgumentParser) -> None:
    log_flags(parser)
    add: options.Adder = parser.add_argument
    help = "the number of servers (default: 1); a list, or a range such as 1:6, compares"
    add("--servers", type=_amounts, default=[1], metavar="N,...", help=help)
    help = "the most customers inside, those in service included (default: no limit)"
    add("--capacity", type=options.amount, default=math.inf, metavar="K", help=help)
    add("--discipline", metavar="NAME", help="fifo (the default), lifo, siro, spt or priority")
    help = "multiply every service time by X; a list compares"
    add("--scale-service", type=_amounts, default=[1.0], metavar="X,...", help=help)
    for shared in (options.ties_flag, options.until_flag, options.warmup_flag, options.seed_flag):
        shared(add)
    options.tail_flags(parser, only="")
    options.meets_flag(parser)
    options.engine_flag(parser)
    listing_flags(parser, only="")
    add = options.under(parser, options.OUTPUT)
    add("--clock-times", action="store_true", help="use the log's clock times in those two tables")
    add("--trace", action="store_true", help="print the steps before the report")
    options.plot_flag(parser, "the line and the waits")
    options.output_flags(parser, REPORT_FORMATS)


def execute(args: argparse.Namespace) -> None:
    if args.trace and args.format != "text":
        raise InputError(f"--trace prints text, so it cannot go with --format {args.format}")
    if not listings_asked(args) and args.clock_times:
        raise InputError("--clock-times is for the tables of --customers and --series")
    replays = replay_path(args.log, vars(args))
    report = with_listings(
        replays.lines(args.format), lambda name: replays.listing(name, args.clock_times), args
    )
    console.engine_note(replays.outcomes[-1].engine, replays.outcomes[-1].why_engine, args)
    steps = replays.trace_lines(console.width()) if args.trace else ()
    console.emit_report(itertools.chain(steps, report), args)
    console.save_plot(replays.plot, args)


def _amounts(text: str) -> list[float]:
    if ":" not in text:
        return options.amounts(text)
    from fsmq.study.sweep import values_in

    try:
        return [options.amount(str(value)) for value in values_in(text)]
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None
