"""--customers and --series, which `run` and `replay` share."""

import argparse
from collections.abc import Iterable

from fsmq.api.reports import ListingNamed, report_with
from fsmq.cli import console, options
from fsmq.cli.endings import table_format
from fsmq.errors import InputError

_ABOUT = {
    "customers": "a row for each customer",
    "series": "the numbers in the queue and inside over time",
}
_PRINTED = ""  # the value of a flag that names no file


def listing_flags(parser: argparse.ArgumentParser, only: str = "for Kendall notation: ") -> None:
    add = options.under(parser, options.OUTPUT)
    for name, about in _ABOUT.items():
        help = f"{only}print {about}, or write that to FILE"
        add(f"--{name}", nargs="?", const=_PRINTED, metavar="FILE", help=help)


def listings_asked(args: argparse.Namespace) -> dict[str, str]:
    """Where each goes. What cannot be written is refused now, before any work is done."""
    asked = {name: path for name in _ABOUT if (path := getattr(args, name)) is not None}
    for name, path in asked.items():
        table_format(path)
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
            console.emit(listing(name).lines(table_format(path)), args, path)
    return report_with(report, printed, listing, args.format)
