"""Logs that a program holds: a data frame, or arrays of numbers, datetimes and timedeltas."""

from __future__ import annotations

import datetime
import math
from collections.abc import Sized
from typing import TYPE_CHECKING, Any

import numpy as np

from fsmq.errors import InputError
from fsmq.files.frames import frame_columns, frame_sheet, is_missing
from fsmq.files.units import DAY, UNITS
from fsmq.logs.log import Log, LogFile, log_of
from fsmq.logs.reading import MOMENTS, Reading
from fsmq.logs.reshape_events import event_column
from fsmq.logs.survey_cells import Evidence
from fsmq.logs.survey_roles import RoleFinder
from fsmq.logs.timeline import on_paper
from fsmq.logs.wall_clock import WallClock

if TYPE_CHECKING:
    from fsmq.table.distributions import Array

_FRAME = "the data frame"
_ANY_DAY = datetime.datetime(2000, 1, 1)


def frame_log(frame: Any, reading: Reading) -> LogFile:
    columns = frame_columns(frame)
    sheet = frame_sheet(columns, _FRAME)
    if event_column(sheet, reading) is None:
        roles = RoleFinder(sheet, list(map(Evidence, sheet.columns)), reading.columns).roles
        moments = [roles[role].column for role in MOMENTS if role in roles]
        changed = [_date_timedeltas(columns[column][1]) for column in moments]
        if any(changed):
            sheet = frame_sheet(columns, _FRAME)
    return log_of(sheet, reading)


def _date_timedeltas(moments: list[Any]) -> bool:
    """Put them on some day, and say if there were any. As text a timedelta would be a clock time,
    which starts again each day."""
    rows = [row for row, value in enumerate(moments) if isinstance(value, datetime.timedelta)]
    for row in rows:
        moments[row] += _ANY_DAY
    return bool(rows)


def array_log(arrivals: Any, services: Any, priorities: Any, unit: str | None) -> LogFile:
    """Datetimes count from the first. Beside them or timedeltas, plain numbers are in `unit`."""
    given = {"arrivals": _array(arrivals, "arrivals"), "services": _array(services, "services")}
    given = {name: _as_times(values, name) for name, values in given.items()}
    times = {name: _numbers(_seconds(values, name), name, 0) for name, values in given.items()}
    plain = [name for name in given if not _is_timed(given[name])]
    scale, notes = 1.0, []
    if len(plain) < len(times):
        if plain and unit is None:
            notes.append(
                f"the {plain[0]} have no unit and are taken as seconds; unit= changes that"
            )
        unit = unit or "seconds"
        scale = UNITS[unit]
        for name in plain:
            times[name] = on_paper(times[name] * scale, times[name])
    return LogFile(
        "the arrays", [_log(times, priorities, given["arrivals"], scale)], [], unit, notes
    )


def _log(times: dict[str, Array], priorities: Any, moments: Any, scale: float) -> Log:
    if priorities is not None:
        times["priorities"] = _numbers(_array(priorities, "priorities"), "priorities")
    for name, values in times.items():
        if len(values) != len(times["arrivals"]):
            raise _misshapen(name, values)
    return Log(
        arrival=times["arrivals"], service=times["services"], priority=times.get("priorities"),
        scale=scale, clock=_clock_of(moments, scale),
    )  # fmt: skip


def _clock_of(arrivals: Any, scale: float) -> WallClock | None:
    if arrivals.dtype.kind != "M" or not len(arrivals):
        return None
    since = arrivals.min().astype("M8[us]") - np.datetime64("0001-01-01")
    return WallClock(float(since / np.timedelta64(1, "s")) + DAY, scale)


def _is_timed(values: Any) -> bool:
    """Is it an array of NumPy's datetimes (kind M) or timedeltas (kind m)?"""
    return values.dtype.kind in "mM"


def _array(given: Any, name: str) -> Any:
    try:
        values = np.array(given if isinstance(given, Sized) else list(given))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list or an array") from None
    if values.ndim != 1:
        raise _misshapen(name, values)
    return values


def _seconds(values: Any, name: str) -> Any:
    """Datetimes or timedeltas as seconds. Any other values stay as they are."""
    if not _is_timed(values):
        return values
    if values.dtype.kind == "M":
        if name != "arrivals":
            raise InputError(f"{name} must be durations, not datetimes: give end - start")
        known = values[~np.isnat(values)]
        values = values - (known.min() if len(known) else values)
    try:
        return np.asarray(values / np.timedelta64(1, "s"))
    except TypeError:
        raise InputError(f"{name} are in months or years, which have no one length") from None


def _as_times(values: Any, name: str) -> Any:
    """An array of Python's or pandas' own times as one of NumPy's. Any other stays as it is."""
    if values.dtype != object:
        return values
    objects = [None if is_missing(value) else value for value in values]
    known = [value for value in objects if value is not None]
    if _are_all(known, datetime.timedelta):
        return np.array(objects, "m8[us]")
    if not _are_all(known, datetime.date):
        return values
    if len({getattr(value, "tzinfo", None) is None for value in known}) > 1:
        raise InputError(f"some {name} have a time zone and some have none. Give all of them one")
    return np.array(list(map(_universal, objects)), "M8[us]")


def _are_all(values: list[Any], kind: type) -> bool:
    return bool(values) and all(isinstance(value, kind) for value in values)


def _universal(moment: Any) -> Any:
    """Without its zone, so that the hour which summer time skips or repeats is counted right."""
    if getattr(moment, "tzinfo", None) is None:
        return moment
    return moment.astimezone(datetime.timezone.utc).replace(tzinfo=None)


def _numbers(given: Any, name: str, least: float = -math.inf) -> Array:
    try:
        if _is_timed(given):  # they would silently become counts of nanoseconds
            raise TypeError
        values: Array = given.astype(float)
    except (TypeError, ValueError, OverflowError):
        kinds = "plain numbers" if name == "priorities" else "numbers, datetimes or timedeltas"
        raise InputError(f"{name} must be a list or an array of {kinds}") from None
    bad = np.flatnonzero(~(np.isfinite(values) & (values >= least)))
    if len(bad):
        wanted = "a finite number, 0 or more" if least == 0 else "a finite number"
        raise InputError(f"{name}[{bad[0]}] is {values[bad[0]]}, but must be {wanted}")
    return values


def _misshapen(name: str, values: Any) -> InputError:
    return InputError(f"{name} must have one number for each customer, not shape {values.shape}")
