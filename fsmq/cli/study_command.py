"""Run a model many times, and give a confidence interval for each result.

With no --steps, --until or --stop, each run takes up to 100,000 steps.
"""

import argparse

from fsmq.cli import options, study_options

EXAMPLE = "fsmq study s1q1 --replications 30 --until 5000 --warmup 100"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.tail_flags(parser)
    study_options.study_flags(parser)


def execute(args: argparse.Namespace) -> int:
    study = options.model_of(args).study(**study_options.keywords_of(args))
    return study_options.show(study, args)
