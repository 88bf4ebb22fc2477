"""Draw the state diagram of a table, as text for Mermaid or Graphviz."""

import argparse

from fsmq.cli import console, options
from fsmq.cli.endings import format_by_ending
from fsmq.teach.diagram import DIAGRAMS

EXAMPLE = "fsmq diagram s1q1 --format graphviz | dot -Tsvg > s1q1.svg"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    help = "default: by the ending of the -o file (.dot, .gv, .mmd, .md), or else mermaid"
    options.under(parser, options.OUTPUT)("--format", "--to", choices=list(DIAGRAMS), help=help)
    options.output_flag(parser)


def execute(args: argparse.Namespace) -> None:
    format = args.format or format_by_ending(args.output, [*DIAGRAMS, "markdown"]) or "mermaid"
    model = options.model_of(args)
    if format == "markdown":  # a page in which GitHub and editors draw it
        console.emit(["```mermaid", *model.diagram()._lines, "```"], args)
    else:
        console.emit(model.diagram(format)._lines, args)
