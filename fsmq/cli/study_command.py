"""fsmq study"""

import argparse

from fsmq.cli import options, study_options

EXAMPLE = "fsmq study s1q1 --replications 30 --until 5000 --warmup 100"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    study_options.study_flags(parser)


def execute(args: argparse.Namespace) -> int:
    return study_options.run_study(args, [options.table_of(args)])
