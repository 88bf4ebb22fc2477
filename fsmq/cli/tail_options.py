"""The flags that ask about long waits, and for the first setting that is good enough."""

import argparse

from fsmq.cli.options import amount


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


def meets_flag(parser: argparse.ArgumentParser) -> None:
    help = 'mark the first setting that meets it, as in "within >= 0.8"'
    parser.add_argument("--meets", metavar="TARGET", help=help)


def _percents(text: str) -> list[float]:
    return [amount(part.strip().removesuffix("%")) for part in text.split(",")]
