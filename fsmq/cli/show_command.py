"""fsmq show"""

import argparse

from fsmq.cli import console, options

EXAMPLE = "fsmq show M/M/2/5 --set arrival_rate=1.8 -o mine.md"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.output_flags(parser, ["markdown"])


def execute(args: argparse.Namespace) -> None:
    console.emit([str(options.model_of(args)).removesuffix("\n")], args)
