"""Print a run, one line per step. A dot means "as before".

With no --steps, --until or --stop, an endless run takes 20 steps.
"""

import argparse

from fsmq import limits
from fsmq.api.keywords import names_in
from fsmq.api.traces import PrintedTrace
from fsmq.cli import console, options
from fsmq.trace.formats import FORMATS
from fsmq.trace.view import View

EXAMPLE = "fsmq trace s1q1 --feed exp=1,1,1,2,6 --feed erl=4,3,2 --explain"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.run_flags(parser)
    add, count = parser.add_argument, options.count
    add("--explain", action="store_true", help="show how each step's values are worked out")
    help = "only these fields or definitions, or whole records: state, event, monitor"
    add("--columns", action=options.Joined, default="", metavar="A,B", help=help)
    add("--where", metavar="EXPR", help="only the steps after which EXPR is true")
    add("--from", dest="first", type=count, default=0, metavar="N", help="only from step N on")
    add("--last", type=count, metavar="N", help="only the last N steps")
    add("--long-names", action="store_true", help="spell out names, meanings and what queues hold")
    places = range(limits.DECIMAL_PLACES + 1)
    add("--places", type=int, choices=places, metavar="N", help="print N decimal places")
    options.fel_flag(parser)
    options.plot_flag(parser, "the state over time")
    options.engine_hidden(parser)
    options.output_flags(parser, list(FORMATS))


def execute(args: argparse.Namespace) -> None:
    view = View(
        columns=names_in(args.columns), where=args.where, first=args.first, last=args.last,
        long_names=args.long_names, explain=args.explain, decimals=args.places,
        width=console.width(), colour=console.colour() and not args.output,
        fel=args.fel, advice="see --columns {}",
    )  # fmt: skip
    trace = PrintedTrace(options.model_of(args)._table, options.keywords_of(args), view)
    console.emit(trace.lines(args.format, to_plot=bool(args.plot)), args)
    console.save_plot(trace.plot, args)
    trace.say_if_cut_short()
