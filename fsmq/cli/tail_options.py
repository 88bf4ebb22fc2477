"""The flags that ask about long waits, and for the first setting that is good enough."""

import argparse

from fsmq.cli.options import amount
from fsmq.loading import is_notation
from fsmq.queues.tails import tails_of


def tail_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--percentile",
        type=_percents,
        action="extend",
        metavar="P,...",
        help="add the result wait_pP, as in wait_p95",
    )
    add(
        "--within",
        type=amount,
        metavar="T",
        help="add the result within: the share who wait at most T",
    )


def tail_values(args: argparse.Namespace) -> dict[str, str]:
    """The parameters that make Kendall notation give these results."""
    tails = tails_of(args.percentile, args.within)
    for model in (args.model, getattr(args, "other", args.model)):
        if not is_notation(model):
            raise tails.how_to_add(model)
    return tails.parameters()


def meets_flag(parser: argparse.ArgumentParser) -> None:
    help = 'mark the first setting that meets it, as in "within >= 0.8"'
    parser.add_argument("--meets", metavar="TARGET", help=help)


def _percents(text: str) -> list[float]:
    return [amount(part.strip().removesuffix("%")) for part in text.split(",")]
