"""fsmq compare"""

import argparse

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
    sides = ((args.model, args.set_a), (args.other, args.set_b))
    shared = options.once_each(args.set, "--set")
    own = (
        {"model": model, "set": list((shared | dict(values)).items())} for model, values in sides
    )
    tables = [options.table_of(argparse.Namespace(**vars(args) | side)) for side in own]
    return study_options.run_study(args, tables)
