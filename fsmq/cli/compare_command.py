"""Run two models on the same draws, and give intervals for A's results less B's."""

import argparse

import attrs

from fsmq.api.makers import load_recipe
from fsmq.api.model import Model
from fsmq.cli import console, options, study_options
from fsmq.table.parts import Recipe

EXAMPLE = "fsmq compare s1q0 s1q1 --until 5000"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser, "A")
    options.tail_flags(parser)
    parser.add_argument("other", metavar="B", help="another model. --set and --draws go to both")
    add = options.under(parser, options.MODEL)
    options.repeated(add, "--set-a", "NAME=VALUE", "as --set, for A alone")
    options.repeated(add, "--set-b", "NAME=VALUE", "as --set, for B alone")
    study_options.study_flags(parser)


def execute(args: argparse.Namespace) -> int:
    shared = options.recipe_of(args)
    a = _side(shared, args.model, args.set_a, "--set-a")
    b = _side(shared, args.other, args.set_b, "--set-b")
    return study_options.show(a.compare(b, **study_options.keywords_of(args)), args)


def _side(shared: Recipe, model: str, own: list[tuple[str, str]], flag: str) -> Model:
    values = dict(own)
    for name in dict.fromkeys(name for name, value in own if value != values[name]):
        console.note(f"{flag} names {name} more than once, and only the last counts")
    return load_recipe(attrs.evolve(shared, model=model, set={**shared.set, **values}))
