"""fsmq diagram"""

import argparse

from fsmq.cli import console, options
from fsmq.teach.diagram import DIAGRAMS, diagram

EXAMPLE = "fsmq diagram s1q1 --format graphviz | dot -Tsvg > s1q1.svg"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    help = "default: graphviz for a .dot or .gv file, and else mermaid"
    parser.add_argument("--format", "--to", choices=list(DIAGRAMS), help=help)
    options.output_flags(parser)


def execute(args: argparse.Namespace) -> None:
    found = diagram(options.table_of(args))
    by_ending = "graphviz" if (args.output or "").endswith((".dot", ".gv")) else "mermaid"
    console.emit(DIAGRAMS[args.format or by_ending](found), args)
    for row in found.unseen:
        console.note(f"{row.label} has no arrow, since no run with these parameters fired it")
