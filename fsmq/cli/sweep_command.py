"""Run a study at every combination of some parameters' values."""

import argparse

from fsmq.api.studies import sweep_recipe
from fsmq.cli import options, study_options
from fsmq.study.sweep import values_in

EXAMPLE = "fsmq sweep M/M/c --vary servers=1,2 --vary arrival_rate=0.5:0.9:0.1"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    help = "a parameter's values, as 1,2,3 or FROM:TO:STEP"
    options.repeated(parser.add_argument, "--vary", "NAME=VALUES", help)
    options.tail_flags(parser)
    options.meets_flag(parser)
    study_options.study_flags(parser)


def execute(args: argparse.Namespace) -> int:
    vary = {name: values_in(text) for name, text in options.once_each(args.vary, "--vary").items()}
    keywords = study_options.keywords_of(args) | {"meets": args.meets}
    sweep = sweep_recipe(options.recipe_of(args), vary, keywords)
    return study_options.show(sweep, args)
