"""The keywords that say how to read a log, and messages that name them in place of the flags."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from fsmq.api.keywords import demand, demand_choice
from fsmq.api.listener import notify
from fsmq.errors import InputError
from fsmq.files.units import UNITS, seconds_in, unit_named
from fsmq.logs.log import LogFile, read_log
from fsmq.logs.reading import OTHER_COLUMNS, ROLES, SPELLINGS, TIMED, Reading

Title = str | int | None  # a column's header, or its number from 1
READING = (
    *ROLES, *(f"{role}_unit" for role in TIMED), *OTHER_COLUMNS, *SPELLINGS,
    "sheet", "by", "skip_bad",
)  # fmt: skip
_TEXTS = (*OTHER_COLUMNS, *SPELLINGS, "sheet")

# A flag in a message, and any value after it that is a number or a word.
_OTHERS = ("unit", "servers", "scale_service", "within", "percentile", "meets")
_NAMES = "|".join(sorted((name.replace("_", "-") for name in (*READING, *_OTHERS)), reverse=True))
_WORDS = "|".join(word for words in [*SPELLINGS.values(), ["none"]] for word in words)
_VALUE = rf"(?P<number>\d+(?:\.\d+)?)|(?P<word>{_WORDS}|(?<=--by )\w+)"
_FLAG = re.compile(rf"--(?P<name>{_NAMES})\b(?: (?:{_VALUE})\b)?")


def reading_among(arguments: Mapping[str, Any], priorities: bool = False) -> Reading:
    """How to read a log, from the keywords or the flags that say so."""
    given = {name: value for name in READING if (value := arguments.get(name)) is not None}
    for name, choices in SPELLINGS.items():
        demand_choice(f"choice of {name}", given.get(name), choices)
    by = given.get("by", [])
    columns = {role: str(given[role]) for role in ROLES if role in given}
    texts = {name: str(given[name]) for name in _TEXTS if name in given}
    return Reading(
        columns=columns, unit=_report_unit(arguments["unit"]), units=_column_units(given),
        by=tuple(map(str, by if isinstance(by, list | tuple) else [by])),
        skip_bad=bool(given.get("skip_bad")), priorities=priorities, **texts,
    )  # fmt: skip


def _report_unit(given: str | None) -> str | None:
    if given is None:
        return None
    unit = unit_named(str(given)) or given
    demand_choice("unit", unit, UNITS)
    return unit


def _column_units(given: Mapping[str, Any]) -> dict[str, str]:
    units = {}
    for role in TIMED:
        if f"{role}_unit" in given:
            text = str(given[f"{role}_unit"])
            try:
                seconds_in(text)
            except ValueError as error:
                raise InputError(f"--{role}-unit: {error}") from None
            units[role] = unit_named(text) or text
    return units


def log_file(log: Any, services: Any, priorities: Any, reading: Reading) -> LogFile:
    """What a Python call was given: a path, a data frame, or two arrays."""
    from fsmq.files.frames import is_frame
    from fsmq.logs.in_memory import array_log, frame_log

    if services is not None:
        if reading != Reading(unit=reading.unit, priorities=reading.priorities):
            raise InputError(
                "the keywords that name columns, or say how to read them, are for a path or a "
                "data frame, not for two arrays"
            )
        if reading.priorities and priorities is None:
            raise InputError("the priority discipline needs priorities")
        return array_log(log, services, priorities, reading.unit)
    if priorities is not None:
        raise InputError('priorities goes with two arrays. Name a log\'s column: priority="class"')
    if is_frame(log):
        file = frame_log(log, reading)
    else:
        demand(log, str | os.PathLike, "a log is a path, a data frame, or arrivals and services")
        file = read_log(os.fspath(log), reading)
    return attrs.evolve(file, notes=list(map(with_keywords, file.notes)))


def tell(file: LogFile) -> None:
    for note in file.notes:
        notify(note)


def with_keywords(message: str) -> str:
    """--clock m:s becomes clock="m:s"."""

    def keyword(flag: re.Match[str]) -> str:
        name = flag["name"].replace("-", "_")
        if name == "skip_bad":
            return "skip_bad=True"
        return f'{name}="{flag["word"]}"' if flag["word"] else f"{name}={flag['number'] or ''}"

    return _FLAG.sub(keyword, message)


@contextlib.contextmanager
def naming_keywords() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(with_keywords(str(error))) from None
