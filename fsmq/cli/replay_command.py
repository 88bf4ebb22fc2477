"""fsmq replay"""

import argparse
import itertools
import math

from fsmq.api.replays import replay_path
from fsmq.cli import console, options
from fsmq.cli.endings import format_by_ending
from fsmq.errors import InputError
from fsmq.files.clock import UNITS, unit_named
from fsmq.logs.columns import SPELLINGS
from fsmq.logs.roles import ROLES
from fsmq.trace.report import REPORT_FORMATS

EXAMPLE = "fsmq replay counter.csv --servers 1,2,3"
_ROLES = (
    "arrival times", "gaps between arrivals", "service times", "starts of service",
    "ends of service", "priorities; the lowest number goes first",
)  # fmt: skip


def flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("log", metavar="LOG", help="CSV, TSV, spaced columns or xlsx; - is standard input")
    for role, holds in zip(ROLES, _ROLES, strict=True):
        add(f"--{role}", metavar="COLUMN", help=f"the header or number of the column of {holds}")
    add("--by", metavar="COLUMN", help="replay apart each group of rows, such as each day")
    add("--skip-bad", action="store_true", help="leave bad rows out, and count them")
    add(
        "--unit",
        type=_unit,
        help="seconds, minutes, hours or days: for the report and bare numbers",
    )
    options.file_flags(parser)
    add("--dates", choices=SPELLINGS["dates"], help="how to read 01/02/2024")
    add("--clock", choices=SPELLINGS["clock"], help="how to read a time such as 0:45")
    add("--durations", choices=SPELLINGS["durations"], help="how to read a duration such as 2:31")
    add(
        "--servers", type=_amounts, default=[1], metavar="N,...", help="default: 1; a list compares"
    )
    add("--capacity", type=options.amount, default=math.inf, metavar="K", help="most inside")
    add("--discipline", metavar="NAME", help="fifo (the default), lifo, siro, spt or priority")
    add("--scale-service", type=_amounts, default=[1.0], metavar="X,...", help="multiply services")
    for shared in (options.ties_flag, options.until_flag, options.warmup_flag, options.seed_flag):
        shared(parser)
    options.engine_flag(parser)
    add("--customers", metavar="FILE", help="write a CSV row for each customer")
    add("--series", metavar="FILE", help="write the numbers in the queue and inside over time")
    add("--trace", action="store_true", help="print the steps before the report")
    options.plot_flag(parser)
    options.output_flags(parser, REPORT_FORMATS)


def execute(args: argparse.Namespace) -> None:
    if args.trace and args.format != "text":
        raise InputError(f"--trace prints text, so it cannot go with --format {args.format}")
    for path in (args.customers, args.series):
        format_by_ending(path, ["csv"])
    console.check_outputs(args, args.customers, args.series, args.output, args.plot)
    replays = replay_path(args.log, vars(args))
    if args.customers:
        console.emit(replays.customer_lines(args.by), args, args.customers)
    if args.series:
        console.emit(replays.series_lines(args.by), args, args.series)
    console.engine_note(replays.outcomes[-1].engine, replays.outcomes[-1].why_engine, args)
    steps = replays.trace_lines(console.width()) if args.trace else ()
    console.emit(itertools.chain(steps, replays.lines(args.format)), args)
    console.save_plot(replays.plot, args)


def _amounts(text: str) -> list[float]:
    return [options.amount(part) for part in text.split(",")]


def _unit(text: str) -> str:
    unit = unit_named(text)
    if unit is None:
        raise argparse.ArgumentTypeError(f'expected one of {", ".join(UNITS)}, not "{text}"')
    return unit
