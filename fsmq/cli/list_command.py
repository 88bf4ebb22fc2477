"""fsmq list"""

import argparse

from fsmq.cli import console
from fsmq.loading import load_shipped
from fsmq.notation.shelf import shipped
from fsmq.table.parts import Recipe
from fsmq.trace.grids import Heading, text_lines

EXAMPLE = "fsmq list"


def flags(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def execute(args: argparse.Namespace) -> None:
    tables = (load_shipped(Recipe(name)) for name in shipped())
    headings = [Heading("table", left=True), Heading("rows"), Heading("about", left=True)]
    lines = text_lines(headings, ((t.name, str(len(t.rows)), t.title) for t in tables))
    console.emit([*lines, "", "Kendall notation, such as M/M/2/5, names a table too."], args)
