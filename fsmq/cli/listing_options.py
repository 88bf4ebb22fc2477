"""--customers and --series, which `run` and `replay` share."""

import argparse
from collections.abc import Iterable

from fsmq.api.listing_reports import ListingNamed, report_with
from fsmq.cli import console
from fsmq.cli.endings import format_by_ending
from fsmq.errors import InputError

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
    report: Iterable[str], listing: ListingNamed, args: argparse.Namespace
) -> Iterable[str]:
    """Write the listings that have files. Give the report's lines, with the other listings."""
    printed = []
    for name, path in listings_asked(args).items():
        if path == _PRINTED:
            printed.append(name)
        else:
            format = format_by_ending(path, _FILE_FORMATS) or "csv"
            console.emit(listing(name).lines(format), args, path)
    return report_with(report, printed, listing, args.format)
