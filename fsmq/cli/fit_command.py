"""Fit distributions to the gaps and the services of a log, and rank them."""

import argparse

from fsmq.api.fits import fit_path
from fsmq.cli import console, options
from fsmq.cli.log_options import log_flags
from fsmq.trace.report import REPORT_FORMATS

EXAMPLE = "fsmq fit counter.csv --plot fits.png"


def flags(parser: argparse.ArgumentParser) -> None:
    log_flags(parser)
    options.plot_flag(parser, "the best fits")
    options.output_flags(parser, REPORT_FORMATS)


def execute(args: argparse.Namespace) -> None:
    fitted = fit_path(args.log, vars(args))
    console.emit(fitted._lines(args.format), args)
    console.save_plot(fitted.plot, args)
