"""fsmq trace"""

import argparse

from fsmq.cli import console, options
from fsmq.engine.run import Run
from fsmq.engine.settings import TRACE_STEPS
from fsmq.trace.formats import FORMATS, trace_lines
from fsmq.trace.lanes import Lanes, lane_fields
from fsmq.trace.view import View

EXAMPLE = "fsmq trace s1q1 --feed exp=1,1,1,2,6 --feed erl=4,3,2 --explain"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.run_flags(parser)
    add, count = parser.add_argument, options.count
    add("--explain", action="store_true", help="work each row through with its numbers")
    add("--columns", default="", metavar="A,B", help="only these fields, or state, event, monitor")
    add("--where", metavar="EXPR", help="only the steps after which EXPR is true")
    add("--from", dest="first", type=count, default=0, metavar="N", help="only from step N on")
    add("--last", type=count, metavar="N", help="only the last N steps")
    add("--long-names", action="store_true", help="spell out names, meanings and what queues hold")
    add("--places", type=int, choices=range(18), metavar="N", help="print N decimal places")
    options.plot_flag(parser)
    options.engine_hidden(parser)
    options.output_flags(parser, list(FORMATS))


def execute(args: argparse.Namespace) -> None:
    table = options.table_of(args)
    settings = options.settings_of(args, default_steps=args.first + TRACE_STEPS)
    view = View(
        columns=args.columns.replace(",", " ").split(), where=args.where, first=args.first,
        last=args.last, long_names=args.long_names, explain=args.explain, decimals=args.places,
        width=console.width(), colour=console.colour() and not args.output,
    )  # fmt: skip
    notes: list[str] = []  # held back, so that none lands in the middle of the trace
    run = Run(table, settings, notes.append)
    console.check_outputs(args, args.output, args.plot)
    lanes = Lanes(view.fields(table) if view.columns else lane_fields(table))
    pairs = lanes.noting(view.select(run)) if args.plot else view.select(run)
    try:
        console.emit(trace_lines(run.interpreter, pairs, args.format, view, args.warmup), args)
    finally:
        for note in notes:
            console.note(note)
    if args.plot:
        from fsmq.plots.of_runs import trace_figure

        console.save_plot(trace_figure(table, lanes), args)
    if not settings.has_stop and run.position.step.step == run.most_steps:
        console.note(f"seed {settings.seed}; stopped because {run.reason}")
