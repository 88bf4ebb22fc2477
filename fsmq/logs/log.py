"""Read a log of customers: when each arrived, and how long each was served."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fsmq.errors import InputError, counted
from fsmq.files.clock import split_date
from fsmq.files.sheets import Sheet, lines_text, read_sheet
from fsmq.logs.columns import Spelling
from fsmq.logs.roles import assign_roles, role_of
from fsmq.logs.timeline import Timeline, paper

if TYPE_CHECKING:
    from fsmq.table.distributions import Array

_MOST_PROBLEMS = 10
_KINDS = {
    "number": "",
    "time": " (clock times)",
    "date and time": " (dates and times)",
    "duration": " (durations)",
}


@attrs.frozen(kw_only=True)
class Reading:
    """How to read a log."""

    columns: Mapping[str, str] = attrs.Factory(dict)  # a header or a number, by role
    sheet: str | None = None
    spelling: Spelling = attrs.Factory(Spelling)
    unit: str | None = None
    by: str | None = None
    skip_bad: bool = False
    priorities: bool = False


@attrs.frozen(kw_only=True, eq=False)
class Log:
    """Customers, in the file's order."""

    arrival: Array
    service: Array
    priority: Array | None = None
    number: Any = None  # of each customer's row among the file's rows, from 1
    label: str = ""  # the group that --by put them in
    scale: float = 1.0  # times are reported over this. Whole seconds tie exactly; thirds would not
    observed: Mapping[str, float] = attrs.Factory(dict)


@attrs.frozen
class LogFile:
    name: str
    logs: list[Log]
    reading: list[str]  # what was taken as what
    unit: str | None
    notes: list[str]


def read_log(path: str, reading: Reading) -> LogFile:
    wanted = {name.casefold() for name in reading.columns.values() if not name.isdigit()}
    sheet = read_sheet(
        path,
        lambda w: bool(role_of(w)) or w.casefold() in wanted,
        reading.sheet,
        reading.spelling.decimal,
    )
    return log_of(sheet, reading)


def log_of(sheet: Sheet, reading: Reading) -> LogFile:
    roles = assign_roles(sheet, reading.columns)
    if not reading.priorities:
        roles.pop("priority", None)
    elif "priority" not in roles:
        raise sheet.asking("which column holds the priorities? Name it with --priority.")
    timeline = Timeline(sheet, roles, reading.spelling, reading.unit)
    timeline.doubt_services(named="service" in reading.columns)
    groups = _groups(sheet, reading.by, timeline)
    values = {label: _customers(timeline, rows) for label, rows in groups.items()}

    problems = [timeline.problems[row] for row in sorted(timeline.problems)]
    shown = problems[:_MOST_PROBLEMS]
    if len(problems) > len(shown):
        shown.append(f"and {len(problems) - len(shown):,} more")
    if problems and (not reading.skip_bad or len(problems) == len(sheet.lines)):
        advice = "No row is left." if reading.skip_bad else "--skip-bad leaves such rows out."
        raise InputError("\n".join([*shown, advice]))
    is_good = np.ones(len(sheet.lines), dtype=bool)
    is_good[list(timeline.problems)] = False
    logs = [
        _log(timeline, label, rows[keep], {role: v[keep] for role, v in values[label].items()})
        for label, rows in groups.items()
        if (keep := is_good[rows]).any()
    ]
    said = [
        f"{role}: {sheet.title(column)}" + _KINDS.get(kind := timeline.kinds[role], f" ({kind})")
        for role, column in sorted(timeline.roles.items(), key=lambda item: item[1])
    ]
    if "service" not in roles:
        began = (
            "the start" if "start" in roles else "the arrival or the last departure (one server)"
        )
        said.append(f"service: from {began} to the departure")
    notes = [*sheet.notes, *dict.fromkeys(timeline.notes)]
    if problems:
        said.append(f"left out: {counted(len(problems), 'bad row')}")
        notes += [*shown, f"left out {counted(len(problems), 'bad row')} of {len(sheet.lines):,}"]
    return LogFile(sheet.name, logs, said, timeline.unit, notes)


def _groups(sheet: Sheet, by: str | None, timeline: Timeline) -> dict[str, Any]:
    """The rows of each group, as an array of indexes."""
    if by is None:
        return {"": np.arange(len(sheet.lines))}
    column = sheet.find(by)
    groups: dict[str, list[int]] = {}
    spelt: dict[str, str] = {}
    for row, cell in enumerate(sheet.columns[column]):
        label = split_date(cell)[0] or cell
        groups.setdefault(spelt.setdefault(label.casefold(), label), []).append(row)
        if not cell:
            timeline.blame(row, column, "the value is missing")
    return {label: np.array(rows) for label, rows in groups.items()}


def _customers(timeline: Timeline, rows: Any) -> dict[str, Array]:
    """A group's values, with the arrivals and services worked out and the bad ones blamed."""
    values, roles = timeline.moments(rows), timeline.roles

    def refuse(is_bad: Any, role: str, problem: str) -> None:
        for row in rows[is_bad].tolist():
            cell = timeline.sheet.columns[roles[role]][row]
            timeline.blame(row, roles[role], f'"{cell}" {problem}')

    if "interarrival" in values:
        gaps = values["interarrival"]
        refuse(gaps < 0, "interarrival", "is a negative gap")
        _excuse_first_gap(timeline, int(rows[0]))
        # A row that is left out still moves the clock, so the others arrive when they did.
        gaps = np.where(gaps >= 0, gaps, 0.0)
        values["arrival"] = paper(np.cumsum(gaps, dtype=np.longdouble).astype(float), gaps)
    elif not timeline.is_clock:
        refuse(values["arrival"] < 0, "arrival", "is before time 0")
    if "service" in values:
        refuse(values["service"] < 0, "service", "is a negative duration")
        return values
    departure, began = values["departure"], "start"
    if "start" not in values:
        order = np.argsort(values["arrival"], kind="stable")
        free = np.empty_like(departure)
        free[order] = np.concatenate([[-np.inf], np.fmax.accumulate(departure[order])[:-1]])
        values["start"] = np.fmax(values["arrival"], free)
        began = "arrival, or an earlier customer's departure (departures alone need one server)"
    values["service"] = _between(timeline, values["start"], departure)
    refuse(
        values["service"] < 0, "departure", f"makes a negative duration: it is before the {began}"
    )
    return values


def _excuse_first_gap(timeline: Timeline, row: int) -> None:
    """Tables leave the first customer's gap blank, or put a dash there."""
    sheet, column = timeline.sheet, timeline.roles["interarrival"]
    others = (v[row] >= 0 for role, v in timeline.values.items() if role != "interarrival")
    if not sheet.columns[column][row].strip("-–—") and all(others) and row not in sheet.unfit:
        timeline.problems.pop(row, None)
        timeline.notes.append(f"line {sheet.lines[row]} has no gap, so it arrives at time 0")


def _between(timeline: Timeline, earlier: Array, later: Array) -> Array:
    return (
        np.round(later - earlier, 6)
        if timeline.is_clock
        else paper(later - earlier, later, earlier)
    )


def _log(timeline: Timeline, label: str, rows: Any, values: dict[str, Array]) -> Log:
    def point_out(is_odd: Any, what: str) -> None:
        if is_odd.any():
            lines = lines_text([timeline.sheet.lines[row] for row in rows[is_odd].tolist()])
            timeline.notes.append(f"{timeline.sheet.name}: {lines}: {what}")

    arrival, service = values["arrival"], values["service"]
    earlier = np.diff(arrival, prepend=arrival[0]) < 0
    point_out(earlier, "out of order, so the arrivals are sorted. Answers keep the file's order")
    if len(service) > 3 and service[-1] > 0 and np.isclose(service[-1], service[:-1].sum()):
        point_out(rows == rows[-1], "its service is the sum of the others. Is it a row of totals?")
    observed = {}
    if "start" in values or "departure" in values:
        start = values["start"] if "start" in values else values["departure"] - service
        wait = _between(timeline, arrival, start)
        early = (
            "service starts before the arrival. It is replayed, but is not in the observed means"
        )
        point_out(wait < -1e-6, early)
        if "service" in timeline.roles and {"start", "departure"} <= values.keys():
            differs = np.abs(values["departure"] - start - service) > 1e-6 + 0.01 * service
            point_out(
                differs, "the service is not departure minus start; the service column is used"
            )
        if (sound := wait >= -1e-6).any():
            observed["mean_wait"] = float(wait[sound].mean()) / timeline.scale
            observed["mean_response"] = float((wait + service)[sound].mean()) / timeline.scale
    is_timestamp = arrival.min() > 1e8 and arrival.min() > 10 * np.ptp(arrival)
    if is_timestamp and not timeline.is_clock:
        timeline.notes.append("the arrivals look like timestamps, so time counts from the first")
    if timeline.is_clock or is_timestamp:
        arrival = np.round(arrival - arrival.min(), 6)
    return Log(
        arrival=arrival, service=service, priority=values.get("priority"), number=rows + 1,
        label=label, scale=timeline.scale, observed=observed,
    )  # fmt: skip
