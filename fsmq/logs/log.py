"""Read a log of customers: when each arrived, and how long each was served."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fsmq.errors import InputError, counted
from fsmq.files.rows import WORKBOOK
from fsmq.files.sheets import Sheet, read_sheet, squeezed
from fsmq.files.summaries import first_side_column
from fsmq.logs.bad_rows import judge_bad_rows
from fsmq.logs.reading import Reading
from fsmq.logs.reshape_dates import with_whole_dates
from fsmq.logs.reshape_events import by_customer
from fsmq.logs.survey import survey
from fsmq.logs.survey_cells import Evidence, Form
from fsmq.logs.survey_dates import written_down
from fsmq.logs.survey_titles import names_days, role_of
from fsmq.logs.timeline import Timeline, paper
from fsmq.logs.timeline_days import Days
from fsmq.logs.wall_clock import WallClock

if TYPE_CHECKING:
    from fsmq.table.distributions import Array


@attrs.frozen(kw_only=True, eq=False)
class Log:
    """Customers, in the file's order."""

    arrival: Array
    service: Array
    priority: Array | None = None
    number: Any = None  # of each customer's row among the file's rows, from 1
    group: tuple[str, ...] = ()  # their cells in the columns that --by names
    scale: float = 1.0  # times are reported over this. Whole seconds tie exactly; thirds would not
    observed: Mapping[str, float] = attrs.Factory(dict)
    left_unserved: int = 0  # they are in the file, but not among these
    clock: WallClock | None = None

    @property
    def label(self) -> str:
        return ", ".join(self.group)


@attrs.frozen
class LogFile:
    name: str
    logs: list[Log]
    reading: list[str]  # what was taken as what
    unit: str | None
    notes: list[str]
    by: tuple[str, ...] = ()


def read_log(path: str, reading: Reading) -> LogFile:
    wanted = {name.casefold() for name in reading.columns.values() if not name.isdigit()}
    sheet = read_sheet(
        path,
        lambda w: bool(role_of(w)) or w.casefold() in wanted,
        reading.sheet,
        reading.decimal,
    )
    return log_of(sheet, reading)


def log_of(sheet: Sheet, reading: Reading) -> LogFile:
    sheet, reading, said = by_customer(sheet, reading) or (sheet, reading, [])
    by = _names_in(sheet, reading.by)
    reading = attrs.evolve(reading, by=by)
    sheet = with_whole_dates(sheet, reading)
    found = survey(sheet, reading)
    timeline = Timeline(sheet, found, reading)
    is_aside = _side_notes(timeline)
    groups = _groups(timeline, by, np.flatnonzero(~is_aside))
    values = {group: _customers(timeline, rows) for group, rows in groups.items()}

    problems = {row: problem for row, problem in timeline.problems.items() if not is_aside[row]}
    bad, complaints = judge_bad_rows(sheet, problems, reading.skip_bad)
    is_good = np.ones(len(sheet.lines), dtype=bool)
    is_good[bad] = False
    unserved = timeline.unserved & is_good & ~is_aside
    logs = [
        _log(
            timeline,
            group,
            rows[keep],
            {role: v[keep] for role, v in values[group].items()},
            int(unserved[rows].sum()),
        )
        for group, rows in groups.items()
        if (keep := is_good[rows] & ~unserved[rows]).any()
    ]
    if not logs:
        raise sheet.asking("nobody in this log was served. Are --start and --departure right?")
    said += found.lines(sheet, reasons=not said)  # those of events have been given
    if "service" not in timeline.roles:
        has_start = "start" in timeline.roles
        began = "the start" if has_start else "the arrival or the last departure (one server)"
        said.append(f"service: from {began} to the departure")
    notes = [*sheet.notes, *found.notes, *dict.fromkeys(timeline.notes), *complaints]
    if unserved.any():
        count = counted(int(unserved.sum()), "customer")
        said.append(f"left unserved: {count}, not replayed")
        lines = sheet.lines_of(np.flatnonzero(unserved).tolist())
        notes.append(f"{sheet.name}: {count} left unserved, with no start or end: {lines}")
    if bad:
        said.append(f"left out: {counted(len(bad), 'bad row')}")
    return LogFile(sheet.name, logs, said, found.unit, notes, by)


def _side_notes(timeline: Timeline) -> Any:
    """The rows that are there only for a note beside the table."""
    sheet = timeline.sheet
    side = first_side_column(sheet.header, sheet.columns)
    is_aside = np.zeros(len(sheet.lines), dtype=bool)
    table = [sheet.columns[column] for column in {*range(side), *timeline.roles.values()}]
    if rows := [row for row in timeline.problems if not any(cells[row] for cells in table)]:
        lines = sheet.lines_of(sorted(rows))
        timeline.notes.append(f"{sheet.name}: passed over {lines}, with only notes at the side")
        is_aside[rows] = True
    return is_aside


def _names_in(sheet: Sheet, by: tuple[str, ...]) -> tuple[str, ...]:
    """Each column that is named, where "Day,Desk" is two unless one has that title."""
    titles = {squeezed(title) for title in sheet.header or ()}
    lists = ([text] if squeezed(text) in titles else text.split(",") for text in by)
    return tuple(name.strip() for names in lists for name in names)


def _groups(timeline: Timeline, by: tuple[str, ...], rows: Any) -> dict[tuple[str, ...], Any]:
    """The rows of each group, as an array of indexes."""
    if not len(rows):
        raise InputError(f"{timeline.sheet.name} has no rows of data")
    if not by:
        return {(): rows}
    labels = [_labels(timeline, timeline.sheet.find(name)) for name in by]
    groups: dict[tuple[str, ...], list[int]] = {}
    for row in rows.tolist():
        groups.setdefault(tuple([column[row] for column in labels]), []).append(row)
    return {group: np.array(rows) for group, rows in groups.items()}


def _labels(timeline: Timeline, column: int) -> list[str]:
    """Each row's group in one column. That of a date with a time is the date."""
    sheet = timeline.sheet
    cells = sheet.columns[column]
    is_day = Evidence(cells).form in (Form.DATE, Form.WEEKDAY) or names_days(
        sheet.named(column).partition('"')[2]
    )
    may_be_merged = sheet.delimiter == WORKBOOK and 2 * cells.count("") >= len(cells)
    if not all(cells) and (is_day or may_be_merged):
        cells = written_down(cells)
    texts, which, _ = timeline.stamps(column, cells)
    spelt: dict[str, str] = {}
    texts = [spelt.setdefault(text.casefold(), text) for text in texts]
    labels = [texts[number] for number in which.tolist()]
    for row, label in enumerate(labels):
        if not label:
            timeline.blame(row, column, "the value is missing")
    return labels


def _customers(timeline: Timeline, rows: Any) -> dict[str, Array]:
    """A group's values, with the arrivals and services worked out and the bad ones blamed."""
    values, roles = Days(timeline, rows).values, timeline.roles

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
    if not sheet.columns[column][row].strip("-–—") and all(others):
        timeline.problems.pop(row, None)
        timeline.notes.append(f"line {sheet.lines[row]} has no gap, so it arrives at time 0")


def _between(timeline: Timeline, earlier: Array, later: Array) -> Array:
    return (
        np.round(later - earlier, 6)
        if timeline.is_clock
        else paper(later - earlier, later, earlier)
    )


def _log(
    timeline: Timeline, group: tuple[str, ...], rows: Any, values: dict[str, Array], unserved: int
) -> Log:
    def point_out(is_odd: Any, what: str) -> None:
        if is_odd.any():
            lines = timeline.sheet.lines_of(rows[is_odd].tolist())
            timeline.notes.append(f"{timeline.sheet.name}: {lines}: {what}")

    arrival, service = values["arrival"], values["service"]
    earlier = np.diff(arrival, prepend=arrival[0]) < 0
    point_out(earlier, "out of order, so the arrivals are sorted. Answers keep the file's order")
    if len(service) > 3 and service[-1] > 0 and np.isclose(service[-1], service[:-1].sum()):
        point_out(rows == rows[-1], "its service is the sum of the others. Is it a row of totals?")
    observed = {}
    only_starts = timeline.roles.get("start", -1) == timeline.roles.get("arrival")
    if values.keys() & {"start", "departure"} and not only_starts:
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
    if (is_timestamp or timeline.is_stamped) and not timeline.is_clock:
        timeline.notes.append("the arrivals look like timestamps, so time counts from the first")
    clock = None
    if timeline.zero is not None:
        tick = timeline.tick
        clock = WallClock(timeline.zero + float(arrival.min()) * tick, timeline.scale * tick)
    if clock or is_timestamp:
        arrival = np.round(arrival - arrival.min(), 6 if timeline.tick <= 1 else 12)
    return Log(
        arrival=arrival, service=service, priority=values.get("priority"), number=rows + 1,
        group=group, scale=timeline.scale, observed=observed, left_unserved=unserved, clock=clock,
    )  # fmt: skip
