"""fsmq compare"""

import argparse

import attrs

from fsmq.api.makers import load_recipe
from fsmq.cli import console, options, study_options
from fsmq.cli.tail_options import tail_flags

EXAMPLE = "fsmq compare s1q0 s1q1 --until 5000"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser, "A")
    tail_flags(parser)
    parser.add_argument("other", metavar="B", help="another model. --set and --draws go to both")
    for side in "ab":
        options.repeated(
            parser, f"--set-{side}", "NAME=VALUE", f"as --set, for {side.upper()} alone"
        )
    study_options.study_flags(parser)


def execute(args: argparse.Namespace) -> int:
    shared = options.recipe_of(args)
    sides = ((args.model, _own(args.set_a, "--set-a")), (args.other, _own(args.set_b, "--set-b")))
    a, b = (
        load_recipe(attrs.evolve(shared, model=model, set={**shared.set, **own}))
        for model, own in sides
    )
    return study_options.show(a.compare(b, **study_options.keywords_of(args)), args)


def _own(pairs: list[tuple[str, str]], flag: str) -> dict[str, str]:
    values = dict(pairs)
    for name in dict.fromkeys(name for name, value in pairs if value != values[name]):
        console.note(f"{flag} names {name} more than once, and only the last counts")
    return values
