"""What `study`, `sweep` and `compare` share."""

import argparse
from typing import Any

from fsmq.api.studies import Study, Sweep
from fsmq.cli import console, options
from fsmq.cli.endings import format_by_ending
from fsmq.cli.repeats import Joined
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
        action=Joined,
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
    help = "write each replication's results to FILE, as its ending says, or else as CSV"
    add("-o", "--output", metavar="FILE", help=help)


def keywords_of(args: argparse.Namespace) -> dict[str, Any]:
    """The flags as the keywords of Model.study."""
    _file_format(args)  # a wrong ending is refused before the study, not after
    console.check_outputs(args, args.output, args.plot)
    names = ("replications", "confidence", "of", "max_replications", "jobs", "cluster")
    precision = {"precision": args.precision[0], "relative": args.precision[1]}
    return options.keywords_of(args) | options.picked(args, *names) | precision


def show(found: Study | Sweep, args: argparse.Namespace) -> int:
    if args.output:
        console.emit(found._replication_lines(_file_format(args)), args)
    console.emit(found._lines(args.format), args, "-")
    console.save_plot(found.plot, args)
    return INTERRUPTED if found._interrupted else 0


def _file_format(args: argparse.Namespace) -> str:
    """--format is for the report on the screen, and has no say in it."""
    return format_by_ending(args.output, ["csv", "json", "markdown", "html", "latex"]) or "csv"


def _warmup(text: str) -> float | str:
    return "auto" if text.lower() == "auto" else options.amount(text)


def _confidence(text: str) -> float:
    value = options.amount(text.removesuffix("%"))
    return value / 100 if text.endswith("%") or value >= 50 else value


def _precision(text: str) -> tuple[float, bool]:
    relative = text.endswith("%")
    return options.amount(text.removesuffix("%")) / (100 if relative else 1), relative


def _jobs(text: str) -> int:
    return -1 if text == "-1" else min(options.positive(text), 256)
