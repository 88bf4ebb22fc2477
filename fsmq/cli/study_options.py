"""What `study`, `sweep` and `compare` share."""

import argparse
from typing import Any

from fsmq.api.studies import Study, Sweep
from fsmq.cli import console, options
from fsmq.cli.endings import table_format
from fsmq.trace.report import REPORT_FORMATS

INTERRUPTED = 130


def study_flags(parser: argparse.ArgumentParser) -> None:
    add, positive = parser.add_argument, options.positive
    help = "how many times to run the model (default: 30)"
    add("--replications", type=positive, default=30, metavar="N", help=help)
    help = "the level of the intervals, as 0.9 or 90%% (default: 0.95)"
    add("--confidence", type=_confidence, default=0.95, metavar="C", help=help)
    help = "add replications until each --of result is known to within X, such as 0.5 or 1%%"
    add("--precision", type=_precision, default=(None, False), metavar="X", help=help)
    help = "the results that --precision, --warmup auto and --plot look at"
    add("--of", action=options.Joined, default="", metavar="A,B", help=help)
    help = "where --precision gives up (default: 10000)"
    add("--max-replications", type=positive, default=10_000, metavar="N", help=help)
    where = parser.add_mutually_exclusive_group().add_argument
    where("--jobs", type=_jobs, default=1, metavar="N", help="cores to use; -1 is all (default: 1)")
    where("--cluster", metavar="ADDRESS", help="run on the Dask scheduler at this address")
    options.engine_flag(parser, verbose=False)

    options.run_flags(parser, warmup=False, replication=False)
    help = "measure only from time W; auto chooses W by the rule MSER-5"
    add_stop = options.under(parser, options.STOPS)
    add_stop("--warmup", type=_warmup, default=0.0, metavar="W", help=help)

    options.plot_flag(parser, "the intervals")
    help = "of the report on the screen (default: text)"
    add_output = options.under(parser, options.OUTPUT)
    add_output("--format", choices=REPORT_FORMATS, default="text", help=help)
    help = "write each replication's results to FILE, as its ending says, or else as CSV"
    options.output_flag(parser, help)


def keywords_of(args: argparse.Namespace) -> dict[str, Any]:
    """The flags as the keywords of Model.study."""
    table_format(args.output)  # a wrong ending is refused before the study, not after
    names = ("replications", "confidence", "of", "max_replications", "jobs", "cluster")
    keywords = options.keywords_of(args) | options.picked(args, *names)
    keywords["precision"], keywords["relative"] = args.precision
    return keywords


def show(found: Study | Sweep, args: argparse.Namespace) -> int:
    if args.output:
        console.emit(found._replication_lines(table_format(args.output)), args)
    console.emit(found._lines(args.format), args, "-")
    console.save_plot(found.plot, args)
    return INTERRUPTED if found._interrupted else 0


def _warmup(text: str) -> float | str:
    return "auto" if text.lower() == "auto" else options.amount(text)


def _confidence(text: str) -> float:
    value = options.amount(text.removesuffix("%"))
    return value / 100 if text.endswith("%") or value >= 50 else value


def _precision(text: str) -> tuple[float, bool]:
    """The amount, and whether it is a share of the mean."""
    relative = text.endswith("%")
    return options.amount(text.removesuffix("%")) / (100 if relative else 1), relative


def _jobs(text: str) -> int:
    return -1 if text == "-1" else options.positive(text)
