"""fsmq replay"""

import argparse
import itertools
import math
import os
from collections.abc import Iterator

from fsmq.cli import console, options
from fsmq.engine.run import Run
from fsmq.errors import InputError
from fsmq.files.clock import UNITS, unit_named
from fsmq.logs import replay_report
from fsmq.logs.columns import Spelling
from fsmq.logs.log import LogFile, Reading, read_log
from fsmq.logs.replay import Scenario, discipline_for
from fsmq.logs.roles import ROLES
from fsmq.queues.kendall import System
from fsmq.trace.formats import trace_lines
from fsmq.trace.report import REPORT_FORMATS
from fsmq.trace.view import View, paired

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
    add("--dates", choices=("day-first", "month-first"), help="how to read 01/02/2024")
    add("--clock", choices=("h:m", "m:s"), help="how to read a time such as 0:45")
    add("--durations", choices=("h:m", "m:s"), help="how to read a duration such as 2:31")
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
    discipline = discipline_for(args.discipline, args.priority is not None)
    console.check_outputs(args, args.customers, args.series, args.output, args.plot)
    file = read_log(args.log, _reading(args, discipline))
    for note in file.notes:
        console.note(note)
    scenarios = list(_scenarios(args, file, discipline))
    if args.trace and args.format != "text":
        raise InputError(f"--trace prints text, so it cannot go with --format {args.format}")
    if args.customers or args.series:
        if len(scenarios) > len(file.logs):
            raise InputError(
                "--customers and --series need one value of --servers and of --scale-service"
            )
        replays = [(scenario.log.label, scenario.follow()[1]) for scenario in scenarios]
        if args.customers:
            console.emit(replay_report.customer_lines(replays, args.by), args, args.customers)
        if args.series:
            console.emit(replay_report.series_lines(replays, args.by), args, args.series)
    outcomes = [scenario.outcome() for scenario in scenarios]
    console.engine_note(outcomes[-1], args)
    if any(outcome.last.time < outcome.settings.warmup for outcome in outcomes):
        console.note("the log ends within the warm-up, so nothing was measured")
    traces = (line for scenario in scenarios if args.trace for line in _trace(scenario))
    runs = list(zip(scenarios, outcomes, strict=True))
    console.emit(itertools.chain(traces, replay_report.report(file, runs, args.format)), args)
    if args.plot:
        console.save_plot(_figure(file, runs), args)


def _figure(file: LogFile, runs: replay_report.Replayed) -> object:
    from fsmq.plots.of_replays import load_figure, replay_figure

    title, unit = os.path.basename(file.name), file.unit or "the log's units"
    if len(runs) > 1:
        return load_figure(f"{title}: wait against load", runs, unit)
    return replay_figure(f"{title}, replayed", runs[0][0].follow()[1], unit)


def _reading(args: argparse.Namespace, discipline: str) -> Reading:
    return Reading(
        columns={role: getattr(args, role) for role in ROLES if getattr(args, role) is not None},
        spelling=Spelling(
            decimal=args.decimal, dates=args.dates, clock=args.clock, durations=args.durations
        ),
        sheet=args.sheet, unit=args.unit, by=args.by, skip_bad=args.skip_bad,
        priorities=discipline == "priority",
    )  # fmt: skip


def _scenarios(args: argparse.Namespace, file: LogFile, discipline: str) -> Iterator[Scenario]:
    if math.inf in args.scale_service:
        raise InputError("--scale-service must be finite")
    for log, servers, scale in itertools.product(file.logs, args.servers, args.scale_service):
        ties = args.ties or "departure"
        system = System(servers=servers, capacity=args.capacity, discipline=discipline, ties=ties)
        yield Scenario(
            log=log, system=system, scale_service=scale, until=args.until, warmup=args.warmup,
            seed=args.seed, engine=args.engine,
        )  # fmt: skip


def _trace(scenario: Scenario) -> Iterator[str]:
    run = Run(scenario.table(), scenario.settings())
    view = View(width=console.width())
    yield from trace_lines(run.interpreter, paired(run), "text", view)
    yield ""


def _amounts(text: str) -> list[float]:
    return [options.amount(part) for part in text.split(",")]


def _unit(text: str) -> str:
    unit = unit_named(text)
    if unit is None:
        raise argparse.ArgumentTypeError(f'expected one of {", ".join(UNITS)}, not "{text}"')
    return unit
