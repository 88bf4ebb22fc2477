"""Put the columns of a log on one time line: the same unit, and the same first day."""

from __future__ import annotations

import datetime
import math
from typing import TYPE_CHECKING

import numpy as np

from fsmq.files.clock import SPREADSHEET_DAY_ZERO, read_time, split_date
from fsmq.files.numerals import has_decimal_comma
from fsmq.files.sheets import Sheet
from fsmq.files.units import DAY, UNITS, seconds_in
from fsmq.logs.reading import MOMENTS, Reading
from fsmq.logs.survey import Survey
from fsmq.logs.survey_cells import Form
from fsmq.logs.survey_dates import filled_down
from fsmq.logs.survey_units import SPREADSHEET, UNIX
from fsmq.logs.timeline_cells import ColumnReader, Dates, split_dates
from fsmq.logs.timeline_unserved import unserved_rows

if TYPE_CHECKING:
    from fsmq.table.distributions import Array

_EPOCHS = {UNIX: datetime.date(1970, 1, 1), SPREADSHEET: SPREADSHEET_DAY_ZERO}


class Timeline(ColumnReader):
    """`values` has an array for each role. All are in one unit, which is `tick` seconds long, and
    `scale` of which make the report's unit.

    A clock time is in seconds since its midnight. For the roles that have dates, `midnights` says
    how many seconds that midnight comes after the log's first.
    """

    def __init__(self, sheet: Sheet, survey: Survey, reading: Reading) -> None:
        super().__init__(sheet, reading)
        self.findings, self._evidence = survey.findings, survey.evidence
        self.roles = {role: found.column for role, found in self.findings.items()}
        self.forms = {role: found.form for role, found in self.findings.items()}
        self._units = {role: found.unit for role, found in self.findings.items() if found.unit}
        self.is_clock = self.forms.get("arrival", Form.NUMBER) not in (Form.NUMBER, Form.DURATION)
        self.zero: float | None = 0.0 if self.is_clock else None  # in seconds, as WallClock has it
        self.is_stamped = False  # plain numbers that count from some far-off day
        self.unserved = np.zeros(len(sheet.lines), dtype=bool)
        self._dates: dict[str, Dates] = {}
        self.values = self._read_all()
        self.tick = self._tick(survey.unit)
        self.scale = without_noise(UNITS[survey.unit] / self.tick) if survey.unit else 1.0
        self._to_one_unit()
        self.midnights = self._midnights()

    def _read_all(self) -> dict[str, Array]:
        unserved = unserved_rows(self.sheet, self.findings)
        self.unserved[unserved] = True
        of_service = {"start", "departure", "service"} & self.roles.keys()
        for role in of_service:
            self.excused[self.roles[role]] = set(unserved)
            if calendar := self.findings[role].calendar:
                self.excused[calendar.column] = set(unserved)
        plain = [self.roles[role] for role, form in self.forms.items() if form is Form.NUMBER]
        comma = has_decimal_comma(self.sheet, plain, self.reading.decimal)
        values = {role: self._read(role, comma) for role in self.roles}
        for role in of_service:
            values[role][unserved] = math.nan
        return values

    def _read(self, role: str, comma: bool) -> Array:
        found, columns = self.findings[role], self.sheet.columns
        if found.form is Form.NUMBER:
            unit = found.unit.unit if found.unit else None
            must_say = bool(self._evidence[found.column].unit) and role not in self.reading.units
            return self.numbers(found.column, comma, unit, must_say)
        if found.form is Form.DURATION:
            return self.durations(found.column)
        if found.form is Form.STAMP:
            self._dates[role], times = split_dates(found.column, columns[found.column])
            return self.times_of_day(found.column, times)
        if found.calendar and found.calendar.has_dates:
            column = found.calendar.column
            self._dates[role], _ = split_dates(column, filled_down(columns[column]))
        if found.form is Form.BARE_CLOCK:
            return self.bare_clock_times(found.column)
        return self.clock_times(found.column, is_arrival=role == "arrival")

    def _tick(self, unit: str | None) -> float:
        """The one unit of a log that has only one. Else seconds, in which ties stay exact, or
        what is finer if the log has it."""
        sizes = {seconds_in(found.unit) for found in self._units.values()}
        if unit is None or set(self.forms.values()) != {Form.NUMBER}:
            return 1.0
        if sizes == {UNITS[unit]}:
            return UNITS[unit]
        return min(sizes) if min(sizes) < UNITS["milliseconds"] else 1.0

    def _to_one_unit(self) -> None:
        if "arrival" in self._units:
            self._count_from_first()
        for role, (unit, why) in self._units.items():
            factor = without_noise(seconds_in(unit) / self.tick)
            values = self.values[role] * factor
            if why == SPREADSHEET and self.tick == 1:
                values = np.round(values, 2)
            self.values[role] = on_paper(values, self.values[role]) if factor >= 1e-3 else values

    def _count_from_first(self) -> None:
        """Take the far-off day out before the unit changes, or it would swallow the decimals."""
        arrivals, (unit, why) = self.values["arrival"], self._units["arrival"]
        size, last = seconds_in(unit), float(np.nanmax(arrivals, initial=0))
        origin = int(np.nanmin(arrivals, initial=last))
        if why not in _EPOCHS:  # a unit was stated, but the size may still show what they are
            if origin * size <= 6e8 or origin <= 10 * (last - origin):
                return
            why = SPREADSHEET if size == DAY else UNIX
        self.is_stamped = True
        self.zero = origin * size + (_EPOCHS[why].toordinal() * DAY if origin else 0)
        for role in self._units.keys() & MOMENTS:
            own_unit, values = self._units[role].unit, self.values[role]
            own = origin if own_unit == unit else round(origin * size / seconds_in(own_unit))
            self.values[role] = (
                self.since(self.roles[role], values, own) if why == UNIX else values - own
            )

    def _midnights(self) -> dict[str, Array]:
        order, is_sure = self.order_of_dates(list(self._dates.values()), self._days_are_groups())
        days = {role: self.days(dates, order) for role, dates in self._dates.items()}
        first = min((np.nanmin(own, initial=math.inf) for own in days.values()), default=math.inf)
        if first < math.inf and is_sure:
            self.zero = first * DAY
        if self.is_clock and self.zero is not None:
            self.zero += self._zone()  # so that times are given back as the log has them
        return {role: (own - first) * DAY for role, own in days.items()}

    def _days_are_groups(self) -> bool:
        """Days that are replayed apart need no order."""
        if len(self._dates) != 1 or self.forms["arrival"] is Form.STAMP:
            return False
        (dates,) = self._dates.values()
        return dates.column in map(self.sheet.find, self.reading.by)

    def _zone(self) -> float:
        """That of the first arrival, in seconds east of Greenwich."""
        try:
            first = self._evidence[self.roles["arrival"]].sample[0]
            return read_time(split_date(first)[1]).east
        except (ValueError, IndexError):
            return 0.0


def without_noise(value: float) -> float:
    """So that 1.1 hours is 3,960 seconds, and not 3960.0000000000005."""
    return float(f"{value:.15g}")


def on_paper(result: Array, *sources: Array) -> Array:
    """A sum or product as it comes out on paper, if what went into it is all short decimals."""
    short = all(np.array_equal(_nine_places(source), source, equal_nan=True) for source in sources)
    return _nine_places(result) if short else result


def _nine_places(values: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.where(np.abs(values) < 1e6, np.rint(values * 1e9) / 1e9, values)
