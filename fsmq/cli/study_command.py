"""fsmq study"""

import argparse

from fsmq.cli import options, study_options
from fsmq.cli.tail_options import tail_flags

EXAMPLE = "fsmq study s1q1 --replications 30 --until 5000 --warmup 100"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    tail_flags(parser)
    study_options.study_flags(parser)


def execute(args: argparse.Namespace) -> int:
    study = options.model_of(args).study(**study_options.keywords_of(args))
    return study_options.show(study, args)
