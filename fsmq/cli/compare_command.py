"""fsmq compare"""

import argparse

import attrs

from fsmq.api.makers import load_recipe
from fsmq.cli import options, study_options

EXAMPLE = "fsmq compare s1q0 s1q1 --until 5000"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser, "A")
    parser.add_argument("other", metavar="B", help="another model. --set and --draws go to both")
    for side in "ab":
        options.repeated(
            parser, f"--set-{side}", "NAME=VALUE", f"as --set, for {side.upper()} alone"
        )
    study_options.study_flags(parser)


def execute(args: argparse.Namespace) -> int:
    shared = options.recipe_of(args)
    a, b = (
        load_recipe(attrs.evolve(shared, model=model, set={**shared.set, **dict(own)}))
        for model, own in ((args.model, args.set_a), (args.other, args.set_b))
    )
    return study_options.show(a.compare(b, **study_options.keywords_of(args)), args)
