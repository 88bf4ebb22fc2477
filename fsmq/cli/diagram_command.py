"""fsmq diagram"""

import argparse

from fsmq.cli import console, options
from fsmq.teach.diagram import DIAGRAMS

EXAMPLE = "fsmq diagram s1q1 --format graphviz | dot -Tsvg > s1q1.svg"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    help = "default: graphviz for a .dot or .gv file, and else mermaid"
    parser.add_argument("--format", "--to", choices=list(DIAGRAMS), help=help)
    options.output_flags(parser)


def execute(args: argparse.Namespace) -> None:
    by_ending = "graphviz" if (args.output or "").endswith((".dot", ".gv")) else "mermaid"
    console.emit(options.model_of(args).diagram(args.format or by_ending)._lines, args)
