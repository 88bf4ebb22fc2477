"""Decide the unit of each column of plain numbers in a log."""

import statistics
from collections.abc import Mapping, Sequence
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


class UnitFinder:
    """`units` has the unit of each role, unless the log names none. `unit` is the report's.

    A unit is stated (by a flag, the cells or the title), or shown by the size of the values, or
    else borrowed. `has_times` says whether other columns hold clock times or durations.
    """

    def __init__(
        self, sheet: Sheet, evidence: Sequence[Evidence], columns: dict[str, int],
        reading: Reading, has_times: bool,
    ) -> None:  # fmt: skip
        self._sheet, self._columns, self._has_times = sheet, columns, has_times
        self._asked = reading.unit
        self._cells = {role: evidence[column] for role, column in columns.items()}
        self._titles = {role: sheet.titles[column] for role, column in columns.items()}
        self.notes: list[str] = []
        self.units: dict[str, ColumnUnit] = {}
        self._find_own(reading.units)
        self._doubt_spreadsheet_days()
        self.unit = self._report_unit()
        self._refuse_strange_units()
        if self.unit:
            lacking = [role for role in columns if role not in self.units]
            self.units |= {role: self._borrowed(role, self.unit) for role in lacking}

    def _find_own(self, told: Mapping[str, str]) -> None:
        for role in told:
            if role not in self._columns:
                raise self._sheet.asking(
                    f"--{role}-unit is for plain numbers, and the log has no such {role}s"
                )
        stated = {role: self._stated(role, told.get(role)) for role in self._columns}
        # The first of these becomes the report's, so the log's own come before those of flags.
        in_order = [stated[role] for role in sorted(stated, key=lambda role: role in told)]
        self._stated_units = [found.unit for found in in_order if found]
        for role in self._columns:
            if found := stated[role] or self._shown(role):
                self.units[role] = found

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
        if role in MOMENTS and (unit := _unix_unit(middle, max(values))):
            return self._unix(role, unit, middle * UNITS[unit])
        if _are_seconds_in_days(values) and self._may_be_days(role, values):
            return ColumnUnit("days", SPREADSHEET)
        return None

    def _unix(self, role: str, unit: str, seconds: float) -> ColumnUnit:
        """A machine's count of milliseconds since it started may be as large as a Unix time."""
        found, asked = ColumnUnit(unit, UNIX), self._asked or unit
        is_recent = _RECENT_YEARS[0] < seconds < _RECENT_YEARS[1]
        if UNITS[asked] < UNITS[unit] and not self._stated_units and not is_recent:
            found = ColumnUnit(asked, "the report's unit")
        if role == "arrival" and {*self._stated_units, asked} != {unit}:
            self._noted(role, found)
        return found

    def _may_be_days(self, role: str, values: list[float]) -> bool:
        """A spreadsheet holds a date as about 45,000 days, and a time as a fraction of one."""
        low, high = _SPREADSHEET_YEARS
        if role in MOMENTS and low < statistics.median(values) < high:
            return True
        if max(values) >= 1 or len(_long_decimals(values)) < 2 or not self._unit_matters():
            return False
        if role in MOMENTS:
            return True
        if self._has_times:
            return max(values) < 0.05  # a length of about an hour at most
        arrival = self._shown("arrival") if "arrival" in self._cells else None
        return arrival is not None and arrival.why == SPREADSHEET

    def _unit_matters(self) -> bool:
        """It does not, if all columns are alike and the report names no unit."""
        arrivals = self._cells["arrival"].known if "arrival" in self._cells else []
        is_spoken_of = self._has_times or self._stated_units or self._asked
        return bool(is_spoken_of) or max(arrivals, default=0) > 1

    def _doubt_spreadsheet_days(self) -> None:
        """Rounded, a spreadsheet's days show only in a load that no queue could bear."""
        if "arrival" in self.units or not {"arrival", "service"} <= self._cells.keys():
            return
        arrivals, services = self._cells["arrival"].known, self._cells["service"].known
        low, high = _SPREADSHEET_YEARS
        if len(arrivals) > 1 and services and low < min(arrivals) < max(arrivals) < high:
            gap = (max(arrivals) - min(arrivals)) / (len(arrivals) - 1)
            if gap < 0.2 and statistics.mean(services) > 50 * gap:
                raise self._which_unit("arrival", "may hold a spreadsheet's days, or another unit")

    def _report_unit(self) -> str | None:
        units = {found.unit for found in self.units.values()}
        if self._asked or self._has_times:
            return self._asked or "seconds"
        if not self._stated_units:  # then the cells alone have spoken, or nothing has
            return min(units, key=UNITS.__getitem__, default=None)
        first = self._stated_units[0]
        is_unix = any(found.why == UNIX for found in self.units.values())
        return first if first in UNITS and not (is_unix and len(units) > 1) else "seconds"

    def _refuse_strange_units(self) -> None:
        """A unit that is not known does no harm only if every column is in it."""
        strange = self._strange_units()
        words = {word.casefold() for word in strange.values()}
        is_mixed = self.units or len(words) > 1 or (self._has_times and not self._asked)
        if strange and is_mixed:
            role, word = next(iter(strange.items()))
            raise self._which_unit(role, f'is in "{word}", a unit that fsmq does not know')

    def _strange_units(self) -> dict[str, str]:
        # Beside arrival_ms, the end of service_blips is a unit too.
        has_endings = any(unit_of(title) and "_" in title for title in self._titles.values())
        strange = {}
        for role, title in self._titles.items():
            word = strange_unit(title) or (ending_of(title) if has_endings else None)
            if word and role not in self.units:
                strange[role] = word
        return strange

    def _borrowed(self, role: str, report_unit: str) -> ColumnUnit:
        """Beside clock times a bare number is in the report's unit; else in its neighbours'."""
        # A moment borrows from a moment, and a length from a length, if there is one.
        peers = [other for other in self.units if (other in MOMENTS) == (role in MOMENTS)]
        lender = next(iter(peers or self.units), None)
        if lender is None or self._has_times:
            return self._of_report(role, report_unit, self.units.get(lender or ""))
        lent = self.units[lender]
        if not peers and lent.why in (UNIX, SPREADSHEET):  # a date says little of a length
            if self._asked:
                return self._of_report(role, report_unit, lent)
            if lent.unit == "days" and self._usual(role) >= 0.5:
                raise self._which_unit(role, "has no unit, and the arrivals are in days")
        return self._noted(role, ColumnUnit(lent.unit, f"like the {lender}s"))

    def _usual(self, role: str) -> float:
        return statistics.median(self._cells[role].known or [0])

    def _of_report(self, role: str, unit: str, neighbour: ColumnUnit | None) -> ColumnUnit:
        if not self._asked:
            return self._noted(role, ColumnUnit(unit, "for want of a unit"))
        found = ColumnUnit(unit, "the report's unit")
        has_rival = neighbour and neighbour.why == UNIX and neighbour.unit != unit
        return self._noted(role, found) if has_rival else found

    def _noted(self, role: str, found: ColumnUnit) -> ColumnUnit:
        self.notes.append(
            f"{self._sheet.named(self._columns[role])} has no unit and is taken as {found.unit}; "
            f"--{role}-unit changes that"
        )
        return found

    def _which_unit(self, role: str, trouble: str) -> InputError:
        title = self._sheet.named(self._columns[role])
        return self._sheet.asking(
            f"{title} {trouble}. Give its unit with --{role}-unit, such as seconds, days or 10ms."
        )


def _unix_unit(middle: float, most: float) -> str | None:
    """The unit in which these moments are Unix times: of our own years, and close together."""
    if middle > 10 * (most - middle):
        for unit in ("seconds", "milliseconds", "microseconds", "nanoseconds"):
            if _UNIX_YEARS[0] < middle * UNITS[unit] < _UNIX_YEARS[1]:
                return unit
    return None


def _long_decimals(values: list[float]) -> set[float]:
    """Those with more than five places, which nobody types."""
    return {value for value in values if abs(value * 1e5 - round(value * 1e5)) > 1e-3}


def _are_seconds_in_days(values: list[float]) -> bool:
    """Taken as days, are they all whole seconds, and not just by chance?"""
    if not all(
        abs(value) < 1e15 and abs(value * DAY - round(value * DAY)) < 0.005 for value in values
    ):
        return False
    # Thirds and sixths are whole seconds too, but they are as likely to be hours or minutes.
    return any(round(value * DAY) % 1440 for value in _long_decimals(values))
