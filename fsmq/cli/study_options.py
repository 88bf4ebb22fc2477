"""What `study`, `sweep` and `compare` share."""

import argparse
import contextlib
import functools
import sys
from collections.abc import Iterator

from fsmq.cli import console, options
from fsmq.engine.run import Notify
from fsmq.engine.settings import Settings
from fsmq.errors import counted, require
from fsmq.study.study import Plan, Runs, Tick, study
from fsmq.study.summary import Points, run_lines, study_lines
from fsmq.study.workers import Job, Workers, workers
from fsmq.table.parts import Table
from fsmq.trace.report import REPORT_FORMATS

INTERRUPTED = 130


def study_flags(parser: argparse.ArgumentParser) -> None:
    options.run_flags(parser, warmup=False, replication=False)
    add = parser.add_argument
    add(
        "--warmup",
        type=_warmup,
        default=0.0,
        metavar="W",
        help="restart the monitors at time W; auto chooses by MSER-5",
    )
    add("--replications", type=options.positive, default=30, metavar="N", help="default: 30")
    add("--confidence", type=_confidence, default=0.95, metavar="C", help="default: 0.95")
    help = "add replications until the interval is within X of the mean; 1%% is a share of it"
    add("--precision", type=_precision, default=(None, False), metavar="X", help=help)
    add(
        "--of",
        default="",
        metavar="A,B",
        help="the results for --precision, --warmup auto and plots",
    )
    add(
        "--max-replications",
        type=options.positive,
        default=10_000,
        metavar="N",
        help="the cap for --precision (default: 10000)",
    )
    where = parser.add_mutually_exclusive_group().add_argument
    where("--jobs", type=_jobs, default=1, metavar="N", help="cores to use; -1 is all (default: 1)")
    where("--cluster", metavar="ADDRESS", help="run on the Dask scheduler at this address")
    options.engine_flag(parser, verbose=False)
    options.plot_flag(parser)
    add("--format", choices=REPORT_FORMATS, default="text", help="default: text")
    add("-o", "--output", metavar="FILE", help="write each replication's results to FILE, as CSV")


def plan_of(args: argparse.Namespace) -> tuple[Plan, Settings]:
    console.check_outputs(args, args.output, args.plot)
    plan = Plan(
        replications=args.replications, confidence=args.confidence, precision=args.precision[0],
        relative=args.precision[1], of=args.of.replace(",", " ").split(),
        max_replications=args.max_replications, auto_warmup=args.warmup is None,
    )  # fmt: skip
    return plan, options.settings_of(
        argparse.Namespace(**vars(args) | {"warmup": args.warmup or 0})
    )


@contextlib.contextmanager
def working(args: argparse.Namespace, studies: int = 1) -> Iterator[tuple[Workers, Notify, Tick]]:
    """The workers, a way to give each note once, and a progress bar if there is a terminal."""
    tqdm = require("tqdm", "cluster" if args.cluster else "stats", "a study").tqdm
    total = args.replications * studies
    with tqdm(total=total, unit="run", leave=False, disable=not sys.stderr.isatty()) as bar:

        def tick(wanted: int) -> None:
            bar.total = max(bar.total, wanted, bar.n + 1)
            bar.update()

        def notify(text: str) -> None:
            bar.clear()
            console.note(text)

        with workers(args.jobs, args.cluster) as chosen:
            yield chosen, functools.cache(notify), tick


def run_study(args: argparse.Namespace, tables: list[Table]) -> int:
    plan, settings = plan_of(args)
    with working(args) as tools:
        runs = study([Job(table, settings) for table in tables], plan, *tools)
    if keep([({}, runs)], args):
        console.emit(study_lines(runs, args.format), args, "-")
        if args.plot:
            from fsmq.plots.of_studies import study_figure

            console.save_plot(study_figure(runs), args)
    return INTERRUPTED * runs.interrupted


def keep(points: Points, args: argparse.Namespace) -> Points:
    """The points that have any replications. They go to the file that -o names."""
    finished = [(values, runs) for values, runs in points if runs.results]
    last: Runs = points[-1][1]
    if last.interrupted:
        count = sum(len(runs.results) for _, runs in finished)
        console.note(f"interrupted; this is what the {counted(count, 'finished replication')} gave")
    if finished and args.output:
        console.emit(run_lines(finished), args)
    return finished


def _warmup(text: str) -> float | None:
    return None if text.lower() == "auto" else options.amount(text)


def _confidence(text: str) -> float:
    value = options.amount(text.removesuffix("%"))
    return value / 100 if text.endswith("%") or value >= 50 else value


def _precision(text: str) -> tuple[float, bool]:
    relative = text.endswith("%")
    return options.amount(text.removesuffix("%")) / (100 if relative else 1), relative


def _jobs(text: str) -> int:
    return -1 if text == "-1" else min(options.positive(text), 256)
