"""Read a log of customers: when each arrived, and how long each was served."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fsmq.errors import InputError, counted
from fsmq.files.numerals import is_dash_or_blank
from fsmq.files.rows import WORKBOOK
from fsmq.files.sheets import Sheet, read_sheet, squeezed
from fsmq.logs.bad_rows import judge_bad_rows
from fsmq.logs.reading import Reading
from fsmq.logs.reshape_dates import with_whole_dates
from fsmq.logs.reshape_events import by_customer
from fsmq.logs.survey import survey
from fsmq.logs.survey_cells import Evidence, Form
from fsmq.logs.survey_dates import filled_down
from fsmq.logs.survey_titles import names_days, role_of
from fsmq.logs.timeline import Timeline, on_paper
from fsmq.logs.timeline_cells import split_dates
from fsmq.logs.timeline_days import DayCounter
from fsmq.logs.timeline_unserved import arrives_at_start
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
    # Times are divided by this for the report. Whole seconds tie exactly, as minutes might not.
    scale: float = 1.0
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

    def is_title(word: str) -> bool:
        return bool(role_of(word)) or word.casefold() in wanted

    return log_of(read_sheet(path, is_title, reading.sheet, reading.decimal), reading)


def log_of(sheet: Sheet, reading: Reading) -> LogFile:
    sheet, reading, said = by_customer(sheet, reading)
    reading = attrs.evolve(reading, by=_names_in(sheet, reading.by))
    sheet = with_whole_dates(sheet, reading)

    found = survey(sheet, reading)
    said += found.lines(sheet, reasons=not said)  # those of events have been given

    timeline = Timeline(sheet, found, reading)
    is_customer = ~_side_notes(timeline)
    rows_by_label = _rows_of_groups(timeline, np.flatnonzero(is_customer))
    groups = [_Group(timeline, label, rows) for label, rows in rows_by_label.items()]

    problems = {row: cell for row, cell in timeline.problems.items() if is_customer[row]}
    bad, complaints = judge_bad_rows(sheet, problems, reading.skip_bad)
    is_customer[bad] = False

    logs = list(filter(None, (group.log(is_customer) for group in groups)))
    if not logs:
        raise sheet.asking("nobody in this log was served. Are --start and --departure right?")
    notes = [*sheet.notes, *found.notes, *dict.fromkeys(timeline.notes), *complaints]
    unserved = np.flatnonzero(timeline.unserved & is_customer).tolist()
    if unserved:
        count, lines = counted(len(unserved), "customer"), sheet.lines_of(unserved)
        notes.append(f"{sheet.name}: {count} left unserved, with no start or end: {lines}")
    said += _what_was_done(timeline, len(unserved), len(bad))
    return LogFile(sheet.name, logs, said, found.unit, notes, reading.by)


def _what_was_done(timeline: Timeline, unserved: int, bad: int) -> Iterator[str]:
    if "service" not in timeline.roles:
        has_start = "start" in timeline.roles
        began = "the start" if has_start else "the arrival or the last departure (one server)"
        yield f"service: from {began} to the departure"
    if unserved:
        yield f"left unserved: {counted(unserved, 'customer')}, not replayed"
    if bad:
        yield f"left out: {counted(bad, 'bad row')}"


def _side_notes(timeline: Timeline) -> Any:
    """Whether each row is there only for a note beside the table."""
    sheet = timeline.sheet
    is_aside = np.zeros(len(sheet.lines), dtype=bool)
    table = [sheet.columns[column] for column in {*range(sheet.side), *timeline.roles.values()}]
    if rows := [row for row in timeline.problems if not any(cells[row] for cells in table)]:
        lines = sheet.lines_of(sorted(rows))
        timeline.notes.append(f"{sheet.name}: passed over {lines}, with only notes at the side")
        is_aside[rows] = True
    return is_aside


def _names_in(sheet: Sheet, by: tuple[str, ...]) -> tuple[str, ...]:
    """Each column that is named, where "Day,Desk" is two unless one has that title."""
    titles = {squeezed(title) for title in sheet.titles}
    lists = ([text] if squeezed(text) in titles else text.split(",") for text in by)
    return tuple(name.strip() for names in lists for name in names)


def _rows_of_groups(timeline: Timeline, rows: Any) -> dict[tuple[str, ...], Any]:
    """An array of rows for each group of --by."""
    if not len(rows):
        raise InputError(f"{timeline.sheet.name} has no rows of data")
    if not timeline.reading.by:
        return {(): rows}
    labels = [_labels(timeline, timeline.sheet.find(name)) for name in timeline.reading.by]
    groups: dict[tuple[str, ...], list[int]] = {}
    for row in rows.tolist():
        groups.setdefault(tuple([column[row] for column in labels]), []).append(row)
    return {group: np.array(rows) for group, rows in groups.items()}


def _labels(timeline: Timeline, column: int) -> list[str]:
    """Each row's group in one column. That of a date with a time is the date."""
    sheet = timeline.sheet
    cells = sheet.columns[column]
    is_day = Evidence(cells).form in (Form.DATE, Form.WEEKDAY) or names_days(sheet.titles[column])
    may_be_merged = sheet.delimiter == WORKBOOK and 2 * cells.count("") >= len(cells)
    found, _ = split_dates(column, filled_down(cells) if is_day or may_be_merged else cells)
    first_spelling: dict[str, str] = {}  # so that "Tue" and "tue" are one group
    texts = [first_spelling.setdefault(text.casefold(), text) for text in found.texts]
    labels = [texts[index] for index in found.which.tolist()]
    for row, label in enumerate(labels):
        if not label:
            timeline.blame(row, column, "the value is missing")
    return labels


class _Group:
    """The rows that are replayed together. Making it works out their arrivals and services, and
    blames the cells that give impossible ones."""

    def __init__(self, timeline: Timeline, label: tuple[str, ...], rows: Any) -> None:
        self._timeline, self._label, self._rows = timeline, label, rows
        self._values = values = DayCounter(timeline, rows).values
        if "interarrival" in values:
            values["arrival"] = self._arrivals_from_gaps(values["interarrival"])
        elif not timeline.is_clock:
            self._blame(values["arrival"] < 0, "arrival", "is before time 0")
        if "service" in values:
            self._blame(values["service"] < 0, "service", "is a negative duration")
            return
        began = "start"
        if "start" not in values:
            values["start"] = _starts_at_one_server(values["arrival"], values["departure"])
            began = "arrival, or an earlier customer's departure (departures alone need one server)"
        values["service"] = self._between(values["start"], values["departure"])
        problem = f"makes a negative duration: it is before the {began}"
        self._blame(values["service"] < 0, "departure", problem)

    def _blame(self, is_bad: Any, role: str, problem: str) -> None:
        column = self._timeline.roles[role]
        for row in self._rows[is_bad].tolist():
            cell = self._timeline.sheet.columns[column][row]
            self._timeline.blame(row, column, f'"{cell}" {problem}')

    def _arrivals_from_gaps(self, gaps: Array) -> Array:
        self._blame(gaps < 0, "interarrival", "is a negative gap")
        self._excuse_first_gap()
        # A row that is left out still moves the clock, so the others arrive when they did.
        gaps = np.where(gaps >= 0, gaps, 0.0)
        return on_paper(np.cumsum(gaps, dtype=np.longdouble).astype(float), gaps)

    def _excuse_first_gap(self) -> None:
        """Tables leave the first customer's gap blank, or put a dash there."""
        timeline, row = self._timeline, int(self._rows[0])
        gap = timeline.sheet.columns[timeline.roles["interarrival"]][row]
        others = (values[0] for role, values in self._values.items() if role != "interarrival")
        if is_dash_or_blank(gap) and all(value >= 0 for value in others):
            timeline.problems.pop(row, None)
            line = timeline.sheet.lines[row]
            timeline.notes.append(f"line {line} has no gap, so it arrives at time 0")

    def _between(self, earlier: Array, later: Array) -> Array:
        if self._timeline.is_clock:
            return np.round(later - earlier, 6)
        return on_paper(later - earlier, later, earlier)

    def log(self, is_customer: Any) -> Log | None:
        """Of those rows of the file that are customers. None if none of them was served."""
        is_good, is_unserved = is_customer[self._rows], self._timeline.unserved[self._rows]
        keep = is_good & ~is_unserved
        if not keep.any():
            return None
        self._rows = self._rows[keep]
        self._values = {role: values[keep] for role, values in self._values.items()}
        self._point_out_oddities()
        observed = self._observed()
        arrival, clock = self._from_time_0(self._values["arrival"])
        return Log(
            arrival=arrival, service=self._values["service"], priority=self._values.get("priority"),
            number=self._rows + 1, group=self._label, scale=self._timeline.scale, observed=observed,
            left_unserved=int((is_good & is_unserved).sum()), clock=clock,
        )  # fmt: skip

    def _point_out_oddities(self) -> None:
        arrival, service = self._values["arrival"], self._values["service"]
        self._timeline.point_out(
            self._rows[1:][np.diff(arrival) < 0],
            "out of order, so the arrivals are sorted. Answers keep the file's order",
        )
        if len(service) > 3 and service[-1] > 0 and np.isclose(service[-1], service[:-1].sum()):
            self._timeline.point_out(
                self._rows[-1:], "its service is the sum of the others. Is it a row of totals?"
            )

    def _observed(self) -> dict[str, float]:
        """The log's own mean wait and response, if it shows them."""
        timeline, values, service = self._timeline, self._values, self._values["service"]
        if not values.keys() & {"start", "departure"} or arrives_at_start(timeline.findings):
            return {}
        start = values["start"] if "start" in values else values["departure"] - service
        wait = self._between(values["arrival"], start)
        is_sound = wait >= -1e-6
        timeline.point_out(
            self._rows[~is_sound],
            "service starts before the arrival. It is replayed, but is not in the observed means",
        )
        if {"start", "departure", "service"} <= timeline.roles.keys():
            timeline.point_out(
                self._rows[np.abs(values["departure"] - start - service) > 1e-6 + 0.01 * service],
                "the service is not departure minus start; the service column is used",
            )
        if not is_sound.any():
            return {}
        return {
            "mean_wait": float(wait[is_sound].mean()) / timeline.scale,
            "mean_response": float((wait + service)[is_sound].mean()) / timeline.scale,
        }

    def _from_time_0(self, arrival: Array) -> tuple[Array, WallClock | None]:
        """Clock times and timestamps count from the first arrival, and other numbers from 0."""
        timeline, first = self._timeline, float(arrival.min())
        is_timestamp = first > 1e8 and first > 10 * np.ptp(arrival)
        if (is_timestamp or timeline.is_stamped) and not timeline.is_clock:
            timeline.notes.append(
                "the arrivals look like timestamps, so time counts from the first"
            )
        clock = None
        if timeline.zero is not None:
            clock = WallClock(timeline.zero + first * timeline.tick, timeline.scale * timeline.tick)
        if clock or is_timestamp:
            arrival = np.round(arrival - first, 6 if timeline.tick <= 1 else 12)
        return arrival, clock


def _starts_at_one_server(arrival: Array, departure: Array) -> Array:
    """Each starts on arrival, or when all who came before have left."""
    order = np.argsort(arrival, kind="stable")
    free = np.empty_like(departure)
    free[order] = np.concatenate([[-np.inf], np.fmax.accumulate(departure[order])[:-1]])
    return np.fmax(arrival, free)
