"""Put the columns of a log on one time line: the same unit, and the same first day."""

from __future__ import annotations

import contextlib
import datetime
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from fsmq.files.clock import read_time, split_date
from fsmq.files.numerals import has_decimal_comma
from fsmq.files.sheets import Sheet
from fsmq.files.units import DAY, UNITS, seconds_in
from fsmq.logs.reading import MOMENTS, Reading
from fsmq.logs.survey import Survey
from fsmq.logs.survey_cells import VOID, Form
from fsmq.logs.survey_dates import written_down
from fsmq.logs.survey_units import SPREADSHEET, UNIX
from fsmq.logs.timeline_cells import ColumnReader

if TYPE_CHECKING:
    from fsmq.table.distributions import Array

_EPOCHS = {UNIX: datetime.date(1970, 1, 1), SPREADSHEET: datetime.date(1899, 12, 30)}

# How spreadsheets and databases show a time of 0.
_ZEROS = {"12:00:00 AM", "12:00 AM"} | {
    f"{day}{mark}00:00:00{zone}"
    for day in ("0001-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01")
    for mark in " T"
    for zone in ("", "Z")
}
_NEVER = {"-1", "-1.0"}  # what programs write for a time that never came


class Timeline(ColumnReader):
    """`values` has an array for each role, all in one unit, of which `scale` make the report's.

    A clock time is in seconds since its midnight, and `midnights` has those that the log states.
    """

    def __init__(self, sheet: Sheet, survey: Survey, reading: Reading) -> None:
        super().__init__(sheet, reading)
        self.findings, self._evidence = survey.findings, survey.evidence
        self.roles = {role: found.column for role, found in self.findings.items()}
        self.forms = {role: found.form for role, found in self.findings.items()}
        self.is_clock = self.forms.get("arrival", Form.NUMBER) not in (Form.NUMBER, Form.DURATION)
        self.unserved = self._find_unserved()
        self.zero: float | None = 0.0 if self.is_clock else None  # in seconds, as WallClock has it
        self.is_stamped = False  # plain numbers that count from some far-off day
        self._dated: dict[str, tuple[int, list[str], Any]] = {}
        plain = [self.roles[role] for role, form in self.forms.items() if form is Form.NUMBER]
        self._comma = has_decimal_comma(sheet, plain, reading.decimal)
        self.values = {role: self._read(role) for role in self.roles}
        for role in {"start", "departure", "service"} & self.values.keys():
            self.values[role][self.unserved] = math.nan
        self.tick = self._tick(survey.unit)  # the arrays' unit, in seconds
        self.scale = float(f"{UNITS[survey.unit] / self.tick:.15g}") if survey.unit else 1.0
        self._to_one_unit()
        self.midnights = self._midnights()

    def _find_unserved(self) -> Any:
        """The rows with nothing for a start and an end: a blank, a dash, -1 or 0:00:00."""
        unserved = np.zeros(len(self.sheet.lines), dtype=bool)
        ends = [self.roles[role] for role in MOMENTS[1:] if role in self.roles]
        if not ends or self.roles.get("start", -1) == self.roles.get("arrival"):
            return unserved
        columns = [*ends, *(column for role, column in self.roles.items() if role == "service")]
        cells, arrival = self.sheet.columns, self.roles.get("arrival")
        rows = [row for row, cell in enumerate(cells[ends[0]]) if _is_nothing(cell)]
        rows = [
            row
            for row in rows
            if all(_is_nothing(cells[c][row]) for c in columns) or self._hung_up(row)
        ]
        if len(columns) == 1:  # alone, a blank may be a slip, and 0:00:00 may be midnight
            rows = [row for row in rows if cells[ends[0]][row] in VOID - {""}]
        # Whoever comes at time 0 may well be served at time 0.
        at_0 = {
            row
            for row in rows
            if (row == 0 if arrival is None else _is_nothing(cells[arrival][row]))
        }
        no_time = VOID | _NEVER
        rows = [row for row in rows if row not in at_0 or cells[ends[0]][row] in no_time]
        rows += self._at_midnight_before()
        unserved[rows] = True
        dates = (self.findings[role].calendar for role in MOMENTS[1:] if role in self.roles)
        self.excused = {column: set(rows) for column in [*columns, *(c.column for c in dates if c)]}
        return unserved

    def _at_midnight_before(self) -> list[int]:
        """The rows that start and end at 0:00 of the arrival's date, before they arrive."""
        if not self.roles.keys() >= set(MOMENTS) or self.forms["start"] is not Form.STAMP:
            return []
        cells = {role: self.sheet.columns[column] for role, column in self.roles.items()}
        calendar = self.findings["arrival"].calendar
        dates = self.sheet.columns[calendar.column] if calendar else cells["arrival"]
        rows = []
        for row, (start, end) in enumerate(zip(cells["start"], cells["departure"], strict=True)):
            if start != end or ("service" in cells and not _is_nothing(cells["service"][row])):
                continue
            (date, time), came = split_date(start), split_date(cells["arrival"][row])[1]
            is_that_day = date and date == split_date(dates[row])[0]
            if is_that_day and _is_midnight(time) and not _is_midnight(came):
                rows.append(row)
        return rows

    def _hung_up(self, row: int) -> bool:
        """Is there an end, but a dash for the start, or a 0:00:00 that cannot be midnight?"""
        if not self.roles.keys() >= set(MOMENTS):
            return False
        cells = {role: self.sheet.columns[column][row] for role, column in self.roles.items()}
        if not cells["start"] or not _is_nothing(cells.get("service", "")):
            return False
        if cells["start"] in VOID:
            return True
        with contextlib.suppress(ValueError):
            came, went = (read_time(cells[role]).seconds for role in ("arrival", "departure"))
            return 0 < came <= went and not self.findings["departure"].calendar
        return False

    def _read(self, role: str) -> Array:
        found = self.findings[role]
        if found.form is Form.NUMBER:
            unit = found.measure.unit if found.measure else None
            must_say = bool(self._evidence[found.column].unit) and role not in self.reading.units
            return self.numbers(found.column, self._comma, unit, must_say)
        if found.form is Form.DURATION:
            return self.durations(found.column)
        if found.form is Form.STAMP:
            dates, which, times = self.stamps(found.column)
            self._dated[role] = (found.column, dates, which)
            return self.times_of_day(found.column, times)
        if found.calendar and found.calendar.has_dates:
            column = found.calendar.column
            cells = self.sheet.columns[column]
            self._dated[role] = (
                column,
                *self.stamps(column, cells if all(cells) else written_down(cells))[:2],
            )
        if found.form is Form.BARE_CLOCK:
            return self.bare_clock_times(found.column)
        return self.clock_times(found.column, is_arrival=role == "arrival")

    def _tick(self, unit: str | None) -> float:
        """The one unit of a log that has only one. Else seconds, in which ties stay exact, or
        what is finer if the log has it."""
        sizes = {seconds_in(f.measure.unit) for f in self.findings.values() if f.measure}
        if unit is None or any(form is not Form.NUMBER for form in self.forms.values()):
            return 1.0
        if sizes == {UNITS[unit]}:
            return UNITS[unit]
        return min(sizes) if min(sizes) < UNITS["milliseconds"] else 1.0

    def _to_one_unit(self) -> None:
        measures = {role: found.measure for role, found in self.findings.items() if found.measure}
        if "arrival" in measures:
            self._count_from_first(measures)
        for role, measure in measures.items():
            factor = float(f"{seconds_in(measure.unit) / self.tick:.15g}")
            values = self.values[role] * factor
            if measure.why == SPREADSHEET and self.tick == 1:
                values = np.round(values, 2)
            self.values[role] = paper(values, self.values[role]) if factor >= 1e-3 else values

    def _count_from_first(self, measures: dict[str, Any]) -> None:
        """Take the far-off day out before the unit changes, or it would swallow the decimals."""
        arrivals, size = self.values["arrival"], seconds_in(measures["arrival"].unit)
        origin = int(np.nanmin(arrivals, initial=np.nanmax(arrivals, initial=0)))
        why = measures["arrival"].why
        if (
            why not in _EPOCHS
            and origin * size > 6e8
            and origin > 10 * (np.nanmax(arrivals) - origin)
        ):
            why = SPREADSHEET if size == DAY else UNIX
        if why not in _EPOCHS:
            return
        self.is_stamped = True
        self.zero = origin * size + (_EPOCHS[why].toordinal() * DAY if origin else 0)
        for role in measures.keys() & MOMENTS:
            own = (
                round(origin * size / seconds_in(measures[role].unit))
                if measures[role].unit != measures["arrival"].unit
                else origin
            )
            values = self.values[role]
            self.values[role] = (
                self.since(self.roles[role], values, own) if why == UNIX else values - own
            )

    def _midnights(self) -> dict[str, Array]:
        dated = list(self._dated.values())
        # Days that are replayed apart need no order.
        is_apart = (
            len(dated) == 1
            and self.forms["arrival"] is not Form.STAMP
            and dated[0][0] in map(self.sheet.find, self.reading.by)
        )
        days, is_sure = self.days(dated, is_apart)
        first = min((np.nanmin(column, initial=math.inf) for column in days), default=math.inf)
        if first < math.inf and is_sure:
            self.zero = first * DAY
        with contextlib.suppress(ValueError, KeyError, IndexError):  # back into the log's own zone
            cell = self._evidence[self.roles["arrival"]].sample[0]
            if self.is_clock and self.zero is not None:
                self.zero += read_time(split_date(cell)[1]).east
        return {
            role: (column - first) * DAY for role, column in zip(self._dated, days, strict=True)
        }


def _is_nothing(cell: str) -> bool:
    return cell in VOID or cell in _ZEROS or cell in _NEVER or not cell.strip("0:.-/ ")


def _is_midnight(time: str) -> bool:
    """By the log's own clock, whatever its zone."""
    with contextlib.suppress(ValueError):
        read = read_time(time)
        return read.seconds + read.east == 0
    return _is_nothing(time)


def paper(result: Array, *sources: Array) -> Array:
    """A sum or product as it comes out on paper, if what went into it is all short decimals."""
    short = all(np.array_equal(_nine_places(source), source, equal_nan=True) for source in sources)
    return _nine_places(result) if short else result


def _nine_places(values: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.where(np.abs(values) < 1e6, np.rint(values * 1e9) / 1e9, values)
