"""Put the columns of a log on one time line: the same unit, and clocks that pass midnight."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from fsmq.errors import InputError
from fsmq.files.clock import DAY, HOUR, UNITS, split_date
from fsmq.files.numerals import has_decimal_comma
from fsmq.files.sheets import Sheet, lines_text
from fsmq.logs.columns import ColumnReader, Spelling, kind_of
from fsmq.logs.roles import unit_of

if TYPE_CHECKING:
    from fsmq.table.distributions import Array

MOMENTS = ("arrival", "start", "departure")


class Timeline(ColumnReader):
    """`values` has an array for each role. If any unit is known, all are in seconds."""

    def __init__(self, sheet: Sheet, roles: dict[str, int], spelling: Spelling, unit: str | None):
        super().__init__(sheet, spelling)
        self.roles = {role: column for role, column in roles.items() if role != "date"}
        self.date_column = roles.get("date")
        self.notes: list[str] = []
        self.kinds = {role: kind_of(sheet.columns[column]) for role, column in self.roles.items()}
        plain = [
            role for role, kind in self.kinds.items() if kind == "number" or role == "priority"
        ]
        comma = has_decimal_comma(sheet, (roles[role] for role in plain), spelling.decimal)
        self.values = {role: self._read(role, role in plain, comma) for role in self.roles}
        self.is_clock = self.kinds.get("arrival", "number") != "number"
        self.unit, self.scale = self._to_one_unit([r for r in plain if r != "priority"], unit)
        self._add_dates()

    def _read(self, role: str, plain: bool, comma: bool) -> Array:
        column = self.roles[role]
        if plain:
            return self.numbers(column, comma)
        if role not in MOMENTS:
            self.kinds[role] = "duration"
            return self.durations(column)
        if self.kinds[role] == "time":
            return self.clock_times(column, is_arrival=role == "arrival")
        return self.times_of_day(column)

    def _to_one_unit(self, plain: list[str], asked: str | None) -> tuple[str | None, float]:
        """The unit to report in, and how many of the arrays' units make one of it."""
        header = self.sheet.header or [""] * len(self.sheet.columns)
        marked = {role: unit_of(header[self.roles[role]]) for role in plain}
        has_times = any(kind != "number" for kind in self.kinds.values())
        # Beside clock times a bare number is in the report's unit; else in its neighbours'.
        bare = None if has_times else next(filter(None, marked.values()), None)
        unit = asked or ("seconds" if has_times else bare)
        for role in MOMENTS[1:]:
            if role in self.roles and (self.kinds[role] != "number") != self.is_clock:
                raise self.sheet.asking(
                    f"the {role}s and the arrivals are not the same kind of time"
                )
        if unit is None or (not has_times and set(marked.values()) <= {unit, None}):
            return unit, 1.0
        for role, own in marked.items():
            self.kinds[role] = own or bare or unit
            self.values[role] = paper(
                self.values[role] * UNITS[self.kinds[role]], self.values[role]
            )
            if not (own or asked or bare):
                title = self.sheet.title(self.roles[role])
                self.notes.append(
                    f"{title} has no unit and is taken as {unit}; --unit changes that"
                )
        return unit, UNITS[unit]

    def _add_dates(self) -> None:
        dated = [role for role in MOMENTS if self.kinds.get(role) == "date and time"]
        if dated and "arrival" not in dated:
            self.kinds.update(dict.fromkeys(dated, "time"))  # they follow their arrivals anyway
        elif dated:
            for role, days in zip(dated, self.days([self.roles[r] for r in dated]), strict=True):
                self.values[role] += days

    def doubt_services(self, named: bool) -> None:
        """A column called "service time" may hold the time at which service began."""
        if self.is_clock and self.kinds.get("service") == "duration" and not named:
            service, arrival = self.values["service"], self.values["arrival"] % DAY
            if ((service >= arrival) & (service >= HOUR)).mean() > 0.5:
                number = self.roles["service"] + 1
                raise self.sheet.asking(
                    f"column {number} looks like clock times, not durations. "
                    f"Say --start {number}, --departure {number} or --service {number}."
                )

    def moments(self, rows: Any) -> dict[str, Array]:
        """The values of one group of rows, with clock times counted on past midnight."""
        values = {role: column[rows] for role, column in self.values.items()}
        if self.kinds.get("arrival") == "time":
            period = self._period(values["arrival"], rows)
            values["arrival"] = self._counted_on(values["arrival"], rows, period)
        else:
            period = DAY
            self._one_day_only(values.get("arrival"), rows)
        for role in MOMENTS[1:]:
            if self.kinds.get(role) == "time":  # on the day that puts it nearest to its arrival
                values[role] += np.ceil((values["arrival"] - values[role]) / period - 0.5) * period
        return values

    def _period(self, arrivals: Array, rows: Any) -> float:
        """Twelve hours for a clock that goes from 12:59 to 1:00 with no AM or PM."""
        first = self.sheet.columns[self.roles["arrival"]][rows[0]]
        times = [self.values[r][rows] for r in MOMENTS if self.kinds.get(r) == "time"]
        hours = np.concatenate(times) / HOUR
        hours = hours[~np.isnan(hours)]
        drops = [np.diff(arrivals), *(later - arrivals for later in times[1:])]
        fits = len(hours) and hours.min() >= 1 and hours.max() < 13 and not re.search("[mM]", first)
        if fits and (np.concatenate(drops) < -6 * HOUR).any() and self.spelling.clock != "m:s":
            self.notes.append("the times go from 12 back to 1, so they are read as a 12-hour clock")
            return DAY / 2
        return DAY

    def _counted_on(self, arrivals: Array, rows: Any, period: float) -> Array:
        if len(self._dates_in(rows)) > 1 and self.date_column is not None:
            if not split_date(self.sheet.columns[self.date_column][rows[0]])[0]:
                raise self._several_days()
            self.notes.append(f"the log covers several days; {self._by} replays each apart")
            days = self.days([self.date_column])[0][rows]
            for day in np.unique(days) if period < DAY else ():
                arrivals[days == day] = self._unwound(
                    arrivals[days == day], rows[days == day], period
                )
            arrivals += days
            return arrivals
        return self._unwound(arrivals, rows, period)

    def _unwound(self, arrivals: Array, rows: Any, period: float) -> Array:
        good = np.flatnonzero(~np.isnan(arrivals))
        jumps = np.diff(arrivals[good], prepend=arrivals[good][:1])
        turns = np.zeros(len(good))
        for at in np.flatnonzero(np.abs(jumps) > period / 2).tolist():
            if jumps[at] < 0 or jumps[at] > period * 7 / 8:  # else it is just a long gap
                turns[at] = -np.sign(jumps[at])
        if turns.any() and period == DAY:
            lines = [self.sheet.lines[row] for row in rows[good[turns != 0]]]
            self.notes.append(f"the clock passes midnight at {lines_text(lines)}")
        arrivals[good] += np.cumsum(turns) * period
        return arrivals

    def _one_day_only(self, arrivals: Array | None, rows: Any) -> None:
        restarts = arrivals is not None and not self.is_clock and (np.diff(arrivals) < 0).any()
        if restarts and len(self._dates_in(rows)) > 1:
            raise self._several_days()

    def _dates_in(self, rows: Any) -> set[str]:
        cells = () if self.date_column is None else self.sheet.columns[self.date_column]
        return {cells[row].casefold() for row in rows.tolist()} - {""} if cells else set()

    def _several_days(self) -> InputError:
        return self.sheet.asking(f"the log covers several days. Replay each apart with {self._by}.")

    @property
    def _by(self) -> str:
        assert self.date_column is not None
        name = (self.sheet.header or [])[self.date_column]
        return f"--by {name if name.isalnum() else self.date_column + 1}"


def paper(result: Array, *sources: Array) -> Array:
    """A sum or product as it comes out on paper, if what went into it is all short decimals."""
    short = all(np.array_equal(_nine_places(source), source, equal_nan=True) for source in sources)
    return _nine_places(result) if short else result


def _nine_places(values: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.where(np.abs(values) < 1e6, np.rint(values * 1e9) / 1e9, values)
