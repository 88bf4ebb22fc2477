"""The unit of each column of plain numbers, for the survey of a log."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

from fsmq.errors import InputError
from fsmq.files.sheets import Sheet
from fsmq.files.units import DAY, UNITS
from fsmq.logs.reading import MOMENTS, Reading
from fsmq.logs.survey_cells import Evidence
from fsmq.logs.survey_titles import ending_of, strange_unit, unit_of

_UNIX_YEARS = (6e8, 4.2e9)  # in seconds: from 1989 to 2103
_RECENT_YEARS = (1.2e9, 2e9)  # from 2008 to 2033
_SPREADSHEET_YEARS = (25_000, 75_000)  # in days
UNIX, SPREADSHEET = "since these are Unix times", "since a spreadsheet counts time so"


class ColumnUnit(NamedTuple):
    unit: str
    why: str


class Measures:
    """`of` has the unit of each role, unless the log names none. `unit` is the report's."""

    def __init__(
        self, sheet: Sheet, evidence: Sequence[Evidence], columns: dict[str, int],
        reading: Reading, has_times: bool,
    ) -> None:  # fmt: skip
        self._sheet, self._columns, self._asked = sheet, columns, reading.unit
        self._cells = {role: evidence[column] for role, column in columns.items()}
        self._titles = {r: sheet.header[c] if sheet.header else "" for r, c in columns.items()}
        self._has_times = has_times
        self.notes: list[str] = []
        for role in reading.units.keys() - columns.keys():
            raise sheet.asking(
                f"--{role}-unit is for plain numbers, and the log has no such {role}s"
            )
        stated = {role: self._stated(role, reading.units.get(role)) for role in columns}
        self._stated_units = [
            measure.unit
            for role in sorted(stated, key=reading.units.__contains__)
            if (measure := stated[role])
        ]
        own = {role: stated[role] or self._shown(role) for role in columns}
        self.of = {role: measure for role, measure in own.items() if measure}
        self._doubt_spreadsheet_days()
        self.unit = self._report_unit()
        self._refuse_strange_units()
        if self.unit:
            self.of |= {role: self._borrowed(role) for role in columns if role not in self.of}

    def _stated(self, role: str, told: str | None) -> ColumnUnit | None:
        title = self._titles[role]
        if told:
            return ColumnUnit(told, "as told")
        if unit := self._cells[role].unit:
            return ColumnUnit(unit, "as its cells say")
        if (unit := unit_of(title)) and not strange_unit(title):
            return ColumnUnit(unit, "as its title says")
        return None

    def _shown(self, role: str) -> ColumnUnit | None:
        """Unix times are known by their size, and a spreadsheet's days by their whole seconds."""
        values = [value for value in self._cells[role].known if value]
        if not values or strange_unit(self._titles[role]):
            return None
        middle = statistics.median(values)
        if role in MOMENTS and middle > 10 * (max(values) - middle):
            for unit in ("seconds", "milliseconds", "microseconds", "nanoseconds"):
                if _UNIX_YEARS[0] < middle * UNITS[unit] < _UNIX_YEARS[1]:
                    return self._unix(role, unit, middle * UNITS[unit])
        is_serial = role in MOMENTS and _SPREADSHEET_YEARS[0] < middle < _SPREADSHEET_YEARS[1]
        long = {value for value in values if abs(value * 1e5 - round(value * 1e5)) > 1e-3}
        is_whole = all(abs(value * DAY - round(value * DAY)) < 0.005 for value in values)
        # Thirds and sixths are whole seconds too, but they are as likely to be hours or minutes.
        is_fine = any(round(value * DAY) % 1440 for value in long)
        if (
            is_whole
            and is_fine
            and (
                is_serial or (max(values) < 1 and len(long) > 1 and self._is_fraction_of_day(role))
            )
        ):
            return ColumnUnit("days", SPREADSHEET)
        return None

    def _unix(self, role: str, unit: str, seconds: float) -> ColumnUnit:
        """A machine's count of milliseconds since it started may be as large as a Unix time."""
        is_finer = self._asked and UNITS[self._asked] < UNITS[unit] and not self._stated_units
        measure = ColumnUnit(unit, UNIX)
        if self._asked and is_finer and not _RECENT_YEARS[0] < seconds < _RECENT_YEARS[1]:
            measure = ColumnUnit(self._asked, "the report's unit")
        if role == "arrival" and {*self._stated_units, self._asked or unit} != {unit}:
            title = self._sheet.named(self._columns[role])
            note = f"{title} has no unit and is taken as {measure.unit}; --{role}-unit changes that"
            self.notes.append(note)
        return measure

    def _is_fraction_of_day(self, role: str) -> bool:
        """A moment below 1 may be a time of day. A length is so only beside such moments."""
        if not (self._has_times or self._stated_units or self._asked or self._is_serial):
            return False  # all columns are in one unit, so it does not matter which
        if role in MOMENTS or self._has_times:
            return role in MOMENTS or max(self._cells[role].known) < 0.05
        arrival = self._shown("arrival") if "arrival" in self._cells else None
        return arrival is not None and arrival.why == SPREADSHEET

    @property
    def _is_serial(self) -> bool:
        return "arrival" in self._cells and max(self._cells["arrival"].known, default=0) > 1

    def _doubt_spreadsheet_days(self) -> None:
        """Rounded, a spreadsheet's days show only in a load that no queue could bear."""
        if "arrival" in self.of or not {"arrival", "service"} <= self._cells.keys():
            return
        arrivals, services = self._cells["arrival"].known, self._cells["service"].known
        low, high = _SPREADSHEET_YEARS
        if len(arrivals) > 1 and services and low < min(arrivals) < max(arrivals) < high:
            gap = (max(arrivals) - min(arrivals)) / (len(arrivals) - 1)
            if gap < 0.2 and statistics.mean(services) > 50 * gap:
                raise self._which_unit("arrival", "may hold a spreadsheet's days, or another unit")

    def _report_unit(self) -> str | None:
        units = {measure.unit for measure in self.of.values()}
        if self._asked or self._has_times:
            return self._asked or "seconds"
        if not self._stated_units:  # then the cells alone have spoken, or nothing has
            return min(units, key=UNITS.__getitem__, default=None)
        first = self._stated_units[0]
        is_unix = any(measure.why == UNIX for measure in self.of.values())
        return first if first in UNITS and not (is_unix and len(units) > 1) else "seconds"

    def _refuse_strange_units(self) -> None:
        """A unit that is not known does no harm only if every column is in it."""
        strange = {r: strange_unit(t) for r, t in self._titles.items() if r not in self.of}
        if any(unit_of(title) and "_" in title for title in self._titles.values()):
            # Beside arrival_ms, the end of service_blips is a unit too.
            strange = {r: word or ending_of(self._titles[r]) for r, word in strange.items()}
        words = {word.casefold() for word in strange.values() if word}
        is_mixed = self.of or len(words) > 1 or (self._has_times and not self._asked)
        for role, word in strange.items():
            if word and is_mixed:
                raise self._which_unit(role, f'is in "{word}", a unit that fsmq does not know')

    def _borrowed(self, role: str) -> ColumnUnit:
        """Beside clock times a bare number is in the report's unit; else in its neighbours'."""
        assert self.unit
        peers = [other for other in self.of if (other in MOMENTS) == (role in MOMENTS)]
        lender = next(iter(peers or self.of), None)
        is_dated = lender is not None and self.of[lender].why in (UNIX, SPREADSHEET)
        if lender is None or self._has_times or (self._asked and is_dated and not peers):
            measure = ColumnUnit(
                self.unit, "the report's unit" if self._asked else "for want of a unit"
            )
            if self._asked and not (
                lender and self.of[lender].why == UNIX and self.of[lender].unit != self._asked
            ):
                return measure
        elif self.of[lender].unit == "days" and is_dated and not peers:
            if statistics.median(self._cells[role].known or [0]) >= 0.5:
                raise self._which_unit(role, "has no unit, and the arrivals are in days")
            measure = ColumnUnit("days", f"like the {lender}s")
        else:
            measure = ColumnUnit(self.of[lender].unit, f"like the {lender}s")
        self.notes.append(
            f"{self._sheet.named(self._columns[role])} has no unit and is taken as {measure.unit}; "
            f"--{role}-unit changes that"
        )
        return measure

    def _which_unit(self, role: str, trouble: str) -> InputError:
        title = self._sheet.named(self._columns[role])
        return self._sheet.asking(
            f"{title} {trouble}. Give its unit with --{role}-unit, such as seconds, days or 10ms."
        )
