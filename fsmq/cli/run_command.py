"""fsmq run"""

import argparse

from fsmq.cli import console, options
from fsmq.fast.simulate import simulate
from fsmq.queues.theory import exact_for, growth_warning, overload_warning
from fsmq.trace.report import REPORT_FORMATS, Beside, report_lines

EXAMPLE = "fsmq run M/M/2/5 --set arrival_rate=1.8 --until 10000"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.run_flags(parser)
    options.engine_flag(parser)
    options.plot_flag(parser)
    options.output_flags(parser, REPORT_FORMATS)


def execute(args: argparse.Namespace) -> None:
    table, settings = options.table_of(args), options.settings_of(args)
    console.check_outputs(args, args.output, args.plot)
    if warning := overload_warning(table, settings):
        console.note(warning)
    with console.progress(settings) as progress:
        outcome = simulate(table, settings, console.note, progress=progress)
    console.engine_note(outcome, args)
    exact = exact_for(table, settings)
    beside = Beside("exact", exact.results, exact.probabilities) if exact else None
    console.emit(report_lines(outcome, args.format, beside), args)
    if args.plot:
        from fsmq.plots.of_runs import run_figure

        console.save_plot(run_figure(outcome, exact), args)
    if warning := growth_warning(outcome):
        console.note(warning)
