"""--customers and --series, which `run` and `replay` share."""

from __future__ import annotations

import argparse
import itertools
import json
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from fsmq.cli import console
from fsmq.cli.endings import format_by_ending
from fsmq.errors import InputError
from fsmq.trace.plain import to_json

if TYPE_CHECKING:
    from fsmq.logs.listings import RunListing

_FILE_FORMATS = ("csv", "json", "markdown", "html", "latex")
_ABOUT = {
    "customers": "a row for each customer",
    "series": "the numbers in the queue and inside over time",
}
_PRINTED = ""  # the value of a flag that names no file


def listing_flags(parser: argparse.ArgumentParser) -> None:
    for name, about in _ABOUT.items():
        help = f"print {about}, or write that to FILE"
        parser.add_argument(f"--{name}", nargs="?", const=_PRINTED, metavar="FILE", help=help)


def listings_asked(args: argparse.Namespace) -> dict[str, str]:
    """Where each goes. What cannot be written is refused now, before any work is done."""
    asked = {name: path for name in _ABOUT if (path := getattr(args, name)) is not None}
    for name, path in asked.items():
        format_by_ending(path, _FILE_FORMATS)
        if path == "-" and args.format_was_given and not args.output:
            asked[name] = _PRINTED
    if args.format == "csv" and list(asked.values()) == [_PRINTED, _PRINTED]:
        raise InputError("a CSV holds one table. Give --customers or --series a FILE of its own")
    console.check_outputs(args, *asked.values(), args.output, args.plot)
    return asked


def with_listings(
    report: Iterable[str], listing: Callable[[str], RunListing], args: argparse.Namespace
) -> Iterable[str]:
    """Write the listings that have files. Give the report's lines, with the other listings."""
    printed = {}
    for name, path in listings_asked(args).items():
        if path == _PRINTED:
            printed[name] = listing(name)
        else:
            format = format_by_ending(path, _FILE_FORMATS) or "csv"
            console.emit(listing(name).lines(format), args, path)
    if printed and args.format == "json":
        data = {name: one.data() for name, one in printed.items()}
        return [to_json(json.loads("".join(report)) | data)]
    tables = [one.lines(args.format) for one in printed.values()]
    if printed and args.format == "csv":  # it holds one table, so the report gives way
        return tables[0]
    return itertools.chain(*(itertools.chain(lines, [""]) for lines in tables), report)
