"""fsmq theory"""

import argparse

from fsmq.cli import console, options
from fsmq.numbers import brief
from fsmq.queues.generate import STANDARD
from fsmq.queues.theory import theory
from fsmq.trace.grids import GRIDS, Heading, text_lines
from fsmq.trace.plain import to_json
from fsmq.trace.report import REPORT_FORMATS, result_text, title_lines

EXAMPLE = "fsmq theory M/M/2 --set arrival_rate=1.5 --set service_rate=1"
_LISTED = 12


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    help = f"list P(n) for n below N, in JSON too (default: the {_LISTED} likeliest, in text)"
    parser.add_argument("--states", type=options.count, metavar="N", help=help)
    options.output_flags(parser, REPORT_FORMATS)


def execute(args: argparse.Namespace) -> None:
    table = options.table_of(args)
    exact = theory(table)
    p = [] if exact.probabilities is None else exact.probabilities[: args.states].tolist()
    if args.format == "json":
        data = {"model": table.name, "results": {n: exact.results.get(n) for n in STANDARD}}
        console.emit([to_json(data | ({"probabilities": p} if args.states else {}))], args)
        return
    headings = [Heading("result", left=True), Heading("exact"), Heading("meaning", left=True)]
    rows = ((n, result_text(value, args.format), STANDARD[n]) for n, value in exact.results.items())
    lines = list(GRIDS[args.format](headings, rows))
    if args.format == "text":
        likeliest = sorted(range(len(p)), key=lambda n: -p[n])[: args.states or _LISTED]
        shares = ((str(n), brief(p[n])) for n in sorted(likeliest))
        lines = [*title_lines(table), "", *lines]
        lines += ["", *text_lines([Heading("n inside"), Heading("P(n)")], shares)] if p else []
    console.emit(lines, args)
