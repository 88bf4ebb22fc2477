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
from fsmq.logs.reshape_events import by_customer
from fsmq.logs.survey_cells import Evidence
from fsmq.logs.survey_roles import Casting
from fsmq.logs.timeline import paper
from fsmq.logs.wall_clock import WallClock

if TYPE_CHECKING:
    from fsmq.table.distributions import Array

_FRAME = "the data frame"
_ANY_DAY = datetime.datetime(2000, 1, 1)


def frame_log(frame: Any, reading: Reading) -> LogFile:
    columns = frame_columns(frame)
    sheet = frame_sheet(columns, _FRAME)
    if by_customer(sheet, reading):
        return log_of(sheet, reading)
    roles = Casting(sheet, [Evidence(cells) for cells in sheet.columns], reading.columns).roles
    # As text, a moment given as a timedelta would be a clock time, which starts again each day.
    moments = [columns[roles[role].column][1] for role in MOMENTS if role in roles]
    if any(isinstance(value, datetime.timedelta) for values in moments for value in values):
        for values in moments:
            values[:] = [_ANY_DAY + v if isinstance(v, datetime.timedelta) else v for v in values]
        sheet = frame_sheet(columns, _FRAME)
    return log_of(sheet, reading)


def array_log(arrivals: Any, services: Any, priorities: Any, unit: str | None) -> LogFile:
    """Datetimes count from the first. Beside them or timedeltas, plain numbers are in `unit`."""
    times, plain, arrivals = {}, [], _array(arrivals, "arrivals")
    for name, given in (("arrivals", arrivals), ("services", services)):
        values = _array(given, name)
        seconds = _seconds(values, name)
        if seconds is None:
            plain.append(name)
        times[name] = _numbers(values if seconds is None else seconds, name, least=0)
    scale, notes = 1.0, []
    if len(plain) < len(times):
        if plain and unit is None:
            notes.append(
                f"the {plain[0]} have no unit and are taken as seconds; unit= changes that"
            )
        unit = unit or "seconds"
        scale = UNITS[unit]
        times |= {name: paper(times[name] * scale, times[name]) for name in plain}
    if priorities is not None:
        times["priorities"] = _numbers(_array(priorities, "priorities"), "priorities")
    for name, values in times.items():
        if len(values) != len(times["arrivals"]):
            raise _misshapen(name, values)
    log = Log(
        arrival=times["arrivals"], service=times["services"], priority=times.get("priorities"),
        scale=scale, clock=_clock_of(arrivals, scale),
    )  # fmt: skip
    return LogFile("the arrays", [log], [], unit, notes)


def _clock_of(arrivals: Any, scale: float) -> WallClock | None:
    values = _as_times(arrivals.tolist(), "arrivals") if arrivals.dtype == object else arrivals
    if values is None or values.dtype.kind != "M" or not len(values):
        return None
    since = (values.min().astype("M8[us]") - np.datetime64("0001-01-01")) / np.timedelta64(1, "s")
    return WallClock(float(since) + DAY, scale)


def _array(given: Any, name: str) -> Any:
    try:
        values = np.array(given if isinstance(given, Sized) else list(given))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list or an array") from None
    if values.ndim != 1:
        raise _misshapen(name, values)
    return values


def _seconds(values: Any, name: str) -> Array | None:
    """Datetimes or timedeltas as seconds. None for any other values."""
    if values.dtype == object:
        values = _as_times(values.tolist(), name)
    if values is None or values.dtype.kind not in "mM":
        return None
    if values.dtype.kind == "M":
        if name != "arrivals":
            raise InputError(f"{name} must be durations, not datetimes: give end - start")
        known = values[~np.isnat(values)]
        values = values - (known.min() if len(known) else values)
    try:
        return np.asarray(values / np.timedelta64(1, "s"))
    except TypeError:
        raise InputError(f"{name} are in months or years, which have no one length") from None


def _as_times(values: list[Any], name: str) -> Any:
    """Python's and pandas' own objects as an array of NumPy's times, or None if they are not."""
    known = [value for value in values if not is_missing(value)]
    if known and all(isinstance(value, datetime.timedelta) for value in known):
        return np.array([None if is_missing(v) else v for v in values], "m8[us]")
    if not (known and all(isinstance(value, datetime.date) for value in known)):
        return None
    if len({getattr(value, "tzinfo", None) is None for value in known}) > 1:
        raise InputError(f"some {name} have a time zone and some have none. Give all of them one")
    return np.array([None if is_missing(v) else _universal(v) for v in values], "M8[us]")


def _universal(moment: Any) -> Any:
    """Without its zone, so that the hour which summer time skips or repeats is counted right."""
    if getattr(moment, "tzinfo", None) is None:
        return moment
    return moment.astimezone(datetime.timezone.utc).replace(tzinfo=None)


def _numbers(given: Any, name: str, least: float = -math.inf) -> Array:
    try:
        if given.dtype.kind in "mM":  # they would silently become counts of nanoseconds
            raise TypeError
        values: Array = given.astype(float)
    except (TypeError, ValueError):
        kinds = "plain numbers" if name == "priorities" else "numbers, datetimes or timedeltas"
        raise InputError(f"{name} must be a list or an array of {kinds}") from None
    bad = np.flatnonzero(~(np.isfinite(values) & (values >= least)))
    if len(bad):
        wanted = "a finite number, 0 or more" if least == 0 else "a finite number"
        raise InputError(f"{name}[{bad[0]}] is {values[bad[0]]}, but must be {wanted}")
    return values


def _misshapen(name: str, values: Any) -> InputError:
    return InputError(f"{name} must have one number for each customer, not shape {values.shape}")
