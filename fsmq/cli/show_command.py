"""fsmq show"""

import argparse

from fsmq.cli import console, options
from fsmq.notation.writer import to_markdown

EXAMPLE = "fsmq show M/M/2/5 --set arrival_rate=1.8 -o mine.md"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.output_flags(parser)


def execute(args: argparse.Namespace) -> None:
    console.emit([to_markdown(options.table_of(args)).removesuffix("\n")], args)
