"""Run a model, and report its results.

With no --steps, --until or --stop, an endless run takes 100,000 steps.
"""

import argparse

from fsmq.api.reports import demand_customers
from fsmq.cli import console, options
from fsmq.cli.listing_options import listing_flags, listings_asked, with_listings
from fsmq.trace.report import REPORT_FORMATS

EXAMPLE = "fsmq run M/M/2/5 --set arrival_rate=1.8 --until 10000"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.tail_flags(parser)
    options.run_flags(parser)
    options.engine_flag(parser)
    help = "if no formula gives exact values, try a small Markov chain"
    parser.add_argument("--exact", action="store_true", help=help)
    listing_flags(parser)
    options.plot_flag(parser, "how the run settles")
    options.output_flags(parser, REPORT_FORMATS)


def execute(args: argparse.Namespace) -> None:
    model, keywords = options.model_of(args), options.keywords_of(args)
    if listings_asked(args):
        demand_customers(model._table)
    report = model.run(**keywords, exact=args.exact)
    console.engine_note(report.engine, report.why_engine, args)
    console.emit_report(with_listings([report.to_text(args.format)], report._listing, args), args)
    console.save_plot(report.plot, args)
