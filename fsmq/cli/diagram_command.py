"""fsmq diagram"""

import argparse

from fsmq.cli import console, options
from fsmq.cli.endings import format_by_ending
from fsmq.teach.diagram import DIAGRAMS

EXAMPLE = "fsmq diagram s1q1 --format graphviz | dot -Tsvg > s1q1.svg"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    help = "default: by the ending of FILE (.dot, .gv, .mmd, .md), or else mermaid"
    parser.add_argument("--format", "--to", choices=list(DIAGRAMS), help=help)
    options.output_flag(parser)


def execute(args: argparse.Namespace) -> None:
    format = args.format or format_by_ending(args.output, [*DIAGRAMS, "markdown"]) or "mermaid"
    if format == "markdown":  # a page in which GitHub and editors draw it
        lines = ["```mermaid", *options.model_of(args).diagram()._lines, "```"]
    else:
        lines = options.model_of(args).diagram(format)._lines
    console.emit(lines, args)
