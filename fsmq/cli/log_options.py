"""The flags that say how to read a log."""

import argparse

from fsmq.cli import options
from fsmq.files.units import UNITS, unit_named
from fsmq.logs.reading import ROLES, SPELLINGS, TIMED

_HOLDS = (
    "arrival times", "gaps between arrivals", "service times", "starts of service",
    "ends of service", "priorities; the lowest number goes first",
)  # fmt: skip


def log_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "log", metavar="LOG", help="CSV, TSV, spaced columns or xlsx; - is standard input"
    )
    parser.add_argument(
        "--unit", type=_unit, help="nanoseconds to weeks: for the report and bare numbers"
    )
    options.file_flags(parser)
    add = parser.add_argument_group(
        "reading the log, where it cannot tell or is wrong"
    ).add_argument
    for role, holds in zip(ROLES, _HOLDS, strict=True):
        add(f"--{role}", metavar="COLUMN", help=f"the header or number of the column of {holds}")
    add("--date-column", metavar="COLUMN", help="the column that dates the clock times, or none")
    for role in TIMED:
        add(f"--{role}-unit", metavar="UNIT", help="of that column's numbers, such as ms or 10s")
    add("--dates", choices=SPELLINGS["dates"], help="how to read 01/02/2024")
    add("--clock", choices=SPELLINGS["clock"], help="how to read a time such as 0:45 or 845")
    add("--durations", choices=SPELLINGS["durations"], help="how to read a duration such as 2:31")
    for name, holds in (("case", "whose it is"), ("event", "what happened"), ("time", "when")):
        add(f"--{name}-column", metavar="COLUMN", help=f"with a row for each event: {holds}")
    add(
        "--by",
        metavar="COLUMN",
        action="append",
        help="take apart each group of rows, such as each day; may be repeated",
    )
    add("--skip-bad", action="store_true", help="leave bad rows out, and count them")


def _unit(text: str) -> str:
    unit = unit_named(text)
    if unit is None:
        raise argparse.ArgumentTypeError(f'expected one of {", ".join(UNITS)}, not "{text}"')
    return unit
