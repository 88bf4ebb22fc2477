"""Write one web page that walks through a run. It needs no internet.

With no --steps, --until or --stop, an endless run takes 50 steps.
"""

import argparse

from fsmq.api.documents import make_page
from fsmq.cli import console, options
from fsmq.cli.endings import format_by_ending

EXAMPLE = "fsmq page s1q1 --steps 40 -o s1q1.html"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.run_flags(parser)
    options.fel_flag(parser)
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="the page to write")


def execute(args: argparse.Namespace) -> None:
    format_by_ending(args.output, ["html"])
    page = make_page(options.model_of(args)._table, options.keywords_of(args) | {"fel": args.fel})
    console.emit(page._lines, args)
    if page._fault:
        console.note(f"wrote {args.output}, which ends at this fault:")
        raise page._fault
    console.note(f"wrote {args.output}" + (f", with {page._cut_short}" if page._cut_short else ""))
