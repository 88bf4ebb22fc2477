"""List the shipped tables. Any of their names can be the MODEL of a command."""

import argparse

from fsmq.api.makers import shelf_lines
from fsmq.cli import console

EXAMPLE = "fsmq list"


def flags(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def execute(args: argparse.Namespace) -> None:
    console.emit(shelf_lines(), args)
