"""Decide which column of a log is what, and ask where that cannot be told."""

import itertools
import re
from collections.abc import Mapping

from fsmq.errors import InputError, listing
from fsmq.files.clock import unit_named
from fsmq.files.numerals import number
from fsmq.files.sheets import Sheet

# Each role's headers, without case, spaces, punctuation, a unit, or the words "time" and "of".
_HEADERS = {
    "arrival": r"(customer|job|call)?(arr|arriv(al|als|e|es|ed))(at)?|timein|timestamp",
    "interarrival": r"inter(arr|arrival|arrivals)|iat|(arrival)?gaps?|betweenarrivals?"
    r"|since(last|previous)(arrival)?",
    "service": r"(serv|svc|services?|processing|handl(e|ing))(duration|length)?"
    r"|(call|job)?duration|burst|work",
    "start": r"(serv|svc|service)?(start|begin|began)(s|ed)?(service|at)?",
    "departure": r"(serv|svc|service)?(end(s|ed)?|finish(es|ed)?|complet(ed|ion)|done)(service|at)?"
    r"|(dep|depart(s|ed|ure|ures)?|exit|leaves?|left)(at)?|timeout",
    "priority": r"priority|prio",
    "date": r"date|day",
}
ROLES = tuple(_HEADERS)[:-1]  # those that a flag can name
_FLAGS = "--arrival or --interarrival, and --service, or --start and --departure"


def words_of(header: str) -> list[str]:
    """Its words, without any form such as mm:ss."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[a-zA-Z]+(:[a-zA-Z]+)+", " ", header))
    return re.findall(r"[^\W_]+", spaced.casefold())


def _is_unit(words: list[str], index: int) -> bool:
    """A single letter is a unit only at the end."""
    is_last = 0 < index == len(words) - 1
    return unit_named(words[index]) is not None and (is_last or len(words[index]) > 1)


def unit_of(header: str) -> str | None:
    """The unit in a header such as "service (min)"."""
    words = words_of(header)
    return next(
        (unit_named(words[n]) for n in reversed(range(len(words))) if _is_unit(words, n)), None
    )


def _without_unit(header: str) -> str:
    words = words_of(header)
    gone = {n for n in range(len(words)) if _is_unit(words, n)}
    gone |= {n - 1 for n in gone if n > 1 and words[n - 1] == "in"}
    return "".join(word for n, word in enumerate(words) if n not in gone and word != "of")


def role_of(header: str) -> str | None:
    whole = _without_unit(header)
    bare = re.sub("times$|time", "", whole)
    for role, pattern in _HEADERS.items():
        if re.fullmatch(pattern, whole) or re.fullmatch(pattern, bare):
            return role
    return None


def assign_roles(sheet: Sheet, named: Mapping[str, str]) -> dict[str, int]:
    """The column of each role that the log has. `named` holds the user's own choices."""
    roles = {role: sheet.find(wanted) for role, wanted in named.items()}
    if {"arrival", "interarrival"} <= roles.keys():
        raise InputError("give --arrival or --interarrival, not both")
    if len(set(roles.values())) < len(roles):
        raise sheet.asking(f"{listing(f'--{role}' for role in roles)} must name different columns")
    if sheet.header:
        roles = _by_header(sheet, roles)
    elif len(sheet.filled()) == 2:
        roles = _by_place(sheet, roles)
    if not roles.keys() & {"arrival", "interarrival"}:
        raise sheet.asking(f"which column holds the arrivals? Name the columns with {_FLAGS}.")
    if not roles.keys() & {"service", "departure"}:
        raise sheet.asking(f"which column holds the services? Name the columns with {_FLAGS}.")
    return roles


def _by_header(sheet: Sheet, named: dict[str, int]) -> dict[str, int]:
    assert sheet.header
    found: dict[str, list[int]] = {}
    for column in sheet.filled():
        role = role_of(sheet.header[column])
        if role and role not in named and column not in named.values():
            found.setdefault(role, []).append(column)
    # What the user names is never outranked by a header.
    if "interarrival" in named:
        found.pop("arrival", None)
    if "arrival" in named or "arrival" in found:
        found.pop("interarrival", None)
    if "service" not in named and "departure" in named:
        found.pop("service", None)
    for role, columns in found.items():
        if len(columns) > 1 and role != "date":
            numbers = listing((str(column + 1) for column in columns), "or")
            raise sheet.asking(f"is the {role} in column {numbers}? Say which with --{role}.")
    roles = named | {role: columns[-1] for role, columns in found.items()}
    if "service" in roles and not roles.keys() & {"arrival", "interarrival"}:
        times = [c for c in sheet.filled() if _without_unit(sheet.header[c]) == "time"]
        if len(times) == 1 and times[0] not in roles.values():
            roles["arrival"] = times[0]
    return roles


def _by_place(sheet: Sheet, named: dict[str, int]) -> dict[str, int]:
    """Two columns with no header are arrival times and services, unless they look otherwise."""
    first, second = sheet.filled()
    if named:
        other = first if second in named.values() else second
        missing = "service" if named.keys() & {"arrival", "interarrival"} else "arrival"
        return named if len(named) > 1 else named | {missing: other}
    ones, twos = (_sample(sheet, column) for column in (first, second))
    count = len(ones)
    counter = [[float(n)] for n in range(count + 1)]
    if (count >= 3 and ones == counter[1:]) or (count >= 5 and ones == counter[:-1]):
        doubt = "column 1 only counts the rows. If those are the arrival times, say --arrival 1."
    elif count >= 6 and sum(b < a for a, b in itertools.pairwise(ones)) > count / 4:
        doubt = "column 1 goes up and down. Say --interarrival 1 for gaps, --arrival 1 for times."
    elif _follows(ones, twos) and (count >= 6 or len(twos[0]) > 1):
        doubt = "column 2 always comes after column 1. Say --departure 2 or --service 2."
    else:
        return {"arrival": first, "service": second}
    raise sheet.asking(doubt)


def _follows(ones: list[list[float]], twos: list[list[float]]) -> bool:
    return all(a < b for a, b in zip(ones, twos, strict=True)) and twos[0] < twos[-1]


def _sample(sheet: Sheet, column: int) -> list[list[float]]:
    """The first values, roughly: a clock time is the list of its parts, which sorts the same."""

    def parts(cell: str) -> list[float]:
        try:
            return [number(cell, comma="," in cell and "." not in cell)]
        except ValueError:
            return [float(part) for part in re.findall(r"[0-9]{1,9}", cell)]

    return [parts(cell) for cell in sheet.columns[column][:1000]]
