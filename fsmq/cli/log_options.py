"""The flags that say how to read a log."""

import argparse

from fsmq.cli import options
from fsmq.files.units import UNITS, unit_named
from fsmq.logs.reading import ROLES, SPELLINGS, TIMED

_HOLDS = {
    "arrival": "arrival times",
    "interarrival": "gaps between arrivals",
    "service": "service times",
    "start": "starts of service",
    "departure": "ends of service",
    "priority": "priorities; the lowest number goes first",
}


def log_flags(parser: argparse.ArgumentParser) -> None:
    add: options.Adder = parser.add_argument
    add("log", metavar="LOG", help="CSV, TSV, spaced columns or xlsx; - is standard input")
    help = "the unit of the report, and of times in the log that have none: seconds, minutes, ..."
    add("--unit", type=_unit, help=help)
    help = "treat each group of rows apart, such as each day; may be repeated"
    add("--by", metavar="COLUMN", action="append", help=help)
    add("--skip-bad", action="store_true", help="leave out and count rows that cannot be read")

    add = options.under(parser, "if the log is misread (a COLUMN is a header, or a number from 1)")
    options.file_flags(add)
    for role in ROLES:
        add(f"--{role}", metavar="COLUMN", help=f"the column of {_HOLDS[role]}")
    add("--date-column", metavar="COLUMN", help="the column that dates the clock times, or none")
    for role in TIMED:
        add(f"--{role}-unit", metavar="UNIT", help=f"the unit of the {_HOLDS[role]}: ms, 10s, ...")
    add("--dates", choices=SPELLINGS["dates"], help="how to read 01/02/2024")
    add("--clock", choices=SPELLINGS["clock"], help="how to read a time such as 0:45 or 845")
    add("--durations", choices=SPELLINGS["durations"], help="how to read a duration such as 2:31")
    for name, holds in (("case", "whose it is"), ("event", "what happened"), ("time", "when")):
        add(f"--{name}-column", metavar="COLUMN", help=f"if each row is one event: {holds}")


def _unit(text: str) -> str:
    unit = unit_named(text)
    if unit is None:
        raise argparse.ArgumentTypeError(f'expected one of {", ".join(UNITS)}, not "{text}"')
    return unit
