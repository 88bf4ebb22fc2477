"""fsmq sweep"""

import argparse

import attrs

from fsmq.cli import console, options, study_options
from fsmq.errors import InputError
from fsmq.loading import load_table
from fsmq.study.summary import sweep_lines
from fsmq.study.sweep import Variation, sweep, values_in

EXAMPLE = "fsmq sweep M/M/c --vary servers=1,2,3 --vary arrival_rate=0.5:0.9:0.1 --until 2000"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.repeated(parser, "--vary", "NAME=VALUES", "a parameter's values: 1,2,3 or FROM:TO:STEP")
    study_options.study_flags(parser)


def execute(args: argparse.Namespace) -> int:
    vary = {name: values_in(text) for name, text in options.once_each(args.vary, "--vary").items()}
    recipe = options.recipe_of(args)
    if not vary or vary.keys() & recipe.set.keys():
        raise InputError("a sweep needs --vary NAME=1,2,3, of a parameter that is not also --set")
    grid = Variation(
        vary, lambda values: load_table(attrs.evolve(recipe, set={**recipe.set, **values}))
    )
    plan, settings = study_options.plan_of(args)
    with study_options.working(args, len(grid.points())) as tools:
        points = sweep(grid, settings, plan, *tools)
    if finished := study_options.keep(points, args):
        console.emit(sweep_lines(finished, args.format), args, "-")
        if args.plot:
            from fsmq.plots.of_studies import sweep_figure

            console.save_plot(sweep_figure(grid, finished), args)
    return study_options.INTERRUPTED * points[-1][1].interrupted
