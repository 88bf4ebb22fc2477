"""Read one column of a log, in the form that the survey found."""

from __future__ import annotations

import contextlib
import decimal
import functools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fsmq.errors import InputError
from fsmq.files.clock import (
    Date,
    day_order,
    read_bare_time,
    read_date,
    read_time,
    read_worded,
    split_date,
)
from fsmq.files.numerals import number
from fsmq.files.packed import holds
from fsmq.files.rows import WORKBOOK
from fsmq.files.sheets import Sheet
from fsmq.files.units import HOUR, UNITS, seconds_in, split_unit
from fsmq.logs.bad_rows import BadCell
from fsmq.logs.reading import Reading
from fsmq.logs.survey_cells import SAMPLE

if TYPE_CHECKING:
    from fsmq.table.distributions import Array

_LARGEST = 1e280  # sums of larger times overflow. Programs write 1.8e308 for "never"


class Dates(NamedTuple):
    """A column of dates, kept so that each different one is read only once."""

    column: int
    texts: list[str]  # the different dates
    which: Any  # an array of each row's index into them


class ColumnReader:
    """Gives each column as an array, with nan for a bad cell, which is put in `problems`."""

    def __init__(self, sheet: Sheet, reading: Reading) -> None:
        self.sheet, self.reading = sheet, reading
        self.problems: dict[int, BadCell] = {}  # the first of each row
        self.notes: list[str] = []
        self.excused: dict[int, set[int]] = {}  # by column, the rows in which it may be empty

    def point_out(self, rows: Any, what: str) -> None:
        """Make a note about an array of rows, if it has any."""
        if len(rows):
            self.notes.append(f"{self.sheet.name}: {self.sheet.lines_of(rows.tolist())}: {what}")

    def blame(self, row: int, column: int, problem: str) -> None:
        if row not in self.excused.get(column, ()):
            self.problems.setdefault(row, BadCell(column, problem))

    def numbers(self, column: int, comma: bool, unit: str | None, must_say: bool) -> Array:
        """In `unit`, which a cell may name, and with `must_say` has to."""
        cells = self.sheet.columns[column]

        def read(cell: str) -> float:
            amount, own = split_unit(cell)
            if own and unit:
                return number(amount, comma) * (UNITS[own] / seconds_in(unit))
            value = number(cell, comma)
            if value and must_say:
                raise ValueError(f'"{cell}" has no unit, as others have')
            return value

        values = None
        if not (comma or must_say or holds(cells, r"[^-0-9.eE+\0]")):
            with contextlib.suppress(ValueError):  # this is much quicker, if all are sound
                values = np.fromiter(map(float, cells), float, len(cells))
        if values is None:
            values = self._each(column, read)
        is_endless = np.abs(values) > _LARGEST
        for row in np.flatnonzero(is_endless).tolist():
            problem = "not a finite number" if math.isinf(values[row]) else "too large"
            self.blame(row, column, f'"{cells[row]}" is {problem}')
        return np.where(is_endless, math.nan, values)

    def since(self, column: int, values: Array, origin: int) -> Array:
        """The values less the origin. A Unix time in nanoseconds is too long for a float."""
        result = np.round(values - origin, 6)
        if origin > 2**53:
            for row, cell in enumerate(self.sheet.columns[column]):
                if cell.isascii() and cell.isdigit() and not math.isnan(result[row]):
                    result[row] = decimal.Decimal(cell) - origin
        return result

    def durations(self, column: int) -> Array:
        """In seconds."""
        values, short = self._times(column, self.reading.durations)
        if short:
            raise InputError(self._which_parts(column, short, "--durations"))
        good = values[values > 0]
        if (
            len(good) > 2
            and not (good % 60).any()
            and np.median(good) >= HOUR
            and not self._two_parts(column, self.reading.durations)
        ):
            self.notes.append(
                f"{self.sheet.named(column)} has hours and no seconds. If a spreadsheet made "
                "2:31:00 of a typed 2:31, say --durations m:s"
            )
        return values

    def clock_times(self, column: int, is_arrival: bool) -> Array:
        """In seconds since midnight. Two parts are h:m, unless they look like a stopwatch's."""
        self._blame_missing_halves(column)
        values, short = self._times(column, self.reading.clock)
        hours = values[~np.isnan(values)] / HOUR
        if short and is_arrival and (hours[0] < 6 or hours.max() >= 25):
            doubt = self._which_parts(column, short, "--clock")
            if self.sheet.delimiter != WORKBOOK:
                raise InputError(doubt)
            self.notes.append(f"{doubt} They are taken as the workbook has them, as hours")
        return values

    def _blame_missing_halves(self, column: int) -> None:
        cells = self.sheet.columns[column]
        if any(cell[-2:].strip(".").lower().endswith("m") for cell in cells[:SAMPLE]):
            for row, cell in enumerate(cells):
                if cell[-1:].isdigit() and re.fullmatch(r"(0?[1-9]|1[0-2])[:.][\d:.]+", cell):
                    self.blame(row, column, f'"{cell}" has no AM or PM, as others have')

    def bare_clock_times(self, column: int) -> Array:
        has_seconds = any(len(cell) > 4 and cell.isdigit() for cell in self.sheet.columns[column])
        has_point = holds(self.sheet.columns[column], "[.,]")

        def read(cell: str) -> float:  # among 8.50 and 9.05, a 9 is 9.00
            return read_bare_time(
                f"{cell}.00" if has_point and cell.isdigit() else cell, has_seconds
            )

        return self._each(column, read)

    def times_of_day(self, column: int, times: Sequence[str]) -> Array:
        """After a date, 8.42 can only be a time, and no time at all is midnight."""
        has_seconds = any(len(time) > 4 and time.isdigit() for time in times[:SAMPLE])

        def read(time: str) -> float:
            if ":" in time:
                return read_time(time).seconds
            return read_bare_time(time.zfill(2) + ".00" if len(time) < 3 else time, has_seconds)

        return self._each(column, read, times)

    def days(self, dates: Dates, order: str) -> Array:
        """The number of each row's day."""

        def read(text: str) -> float:
            day = read_date(text).day(order)
            if day is None:
                raise ValueError(f'"{text}" is no date when read {order}')
            return day

        return self._each(dates.column, read, (dates.texts[n] for n in dates.which.tolist()))

    def order_of_dates(self, columns: Sequence[Dates], any_will_do: bool) -> tuple[str, bool]:
        """Day-first or month-first, and whether that is sure. If not, it does not matter."""
        if self.reading.dates:
            return self.reading.dates, True
        read = _readable(text for dates in columns for text in dates.texts)
        order = day_order(read.values())
        if order is None and not any_will_do:
            raise self._which_order(columns[0], read)
        is_shown = any(None in date for date in read.values())
        is_same = all(date.day_first == date.month_first for date in read.values())
        return order or "day-first", is_shown or is_same

    def _which_order(self, dates: Dates, read: dict[str, Date]) -> InputError:
        doubtful = {text for text, date in read.items() if date.day_first != date.month_first}
        index = next((n for n, text in enumerate(dates.texts) if text in doubtful), 0)
        place = self.sheet.place(int(np.argmax(dates.which == index)), dates.column)
        return InputError(
            f'{place}: "{dates.texts[index]}" could be day-first or month-first. '
            "Say which: --dates day-first or --dates month-first."
        )

    def _two_parts(self, column: int, told: str | None) -> str | None:
        """What a time of two parts is, by a flag or by the title."""
        title = self.sheet.named(column).lower()
        if told or re.search(r"(?<![h:])\b(m+|mins?):s", title):
            return told or "m:s"
        return "h:m" if re.search(r"\bh+:m+\b(?!:)", title) else None

    def _times(self, column: int, told: str | None) -> tuple[Array, str | None]:
        """The seconds, and a cell that may be m:s as well as h:m, if nothing says which."""
        parts, short = self._two_parts(column, told), list[str]()
        is_typed = told == "m:s" and self.sheet.delimiter == WORKBOOK

        def seconds(cell: str) -> float:
            try:
                time = read_time(cell)
            except ValueError:
                if (worded := read_worded(cell)) is None:
                    raise
                return worded
            if time.is_short and not short:
                short.append(cell)
            # A spreadsheet shows a typed 25:10 as 25:10:00.
            was_short = time.is_short or (is_typed and short and time.seconds >= 24 * HOUR)
            return time.seconds / 60 if was_short and parts == "m:s" else time.seconds

        values = self._each(column, seconds)
        good = values[~np.isnan(values)]
        # A spreadsheet takes a typed 2:31 for 2:31:00.
        if parts == "m:s" and not short and len(good) and not (good % 60).any():
            if told:
                return values / 60, None
            if good.max() >= HOUR:
                return values, next(filter(None, self.sheet.columns[column]))
        return values, short[0] if short and parts is None else None

    def _which_parts(self, column: int, cell: str, flag: str) -> str:
        return (
            f'{self.sheet.place(self.sheet.columns[column].index(cell), column)}: "{cell}" could '
            f"be minutes and seconds, or hours and minutes. Say which: {flag} m:s or {flag} h:m."
        )

    def _each(
        self, column: int, read: Callable[[str], float], cells: Iterable[str] | None = None
    ) -> Array:
        """Read the column, or these cells in its place. Many cells are alike, so it remembers."""
        read, values = functools.lru_cache(maxsize=100_000)(read), np.empty(len(self.sheet.lines))
        for row, cell in enumerate(self.sheet.columns[column] if cells is None else cells):
            try:
                values[row] = read(cell)
            except ValueError as error:
                self.blame(row, column, str(error))
                values[row] = math.nan
        return values


def split_dates(column: int, cells: Iterable[str]) -> tuple[Dates, list[str]]:
    """The dates of these cells, and what follows each. A cell with no date is all "date"."""
    indexes: dict[str, int] = {}
    which, times = [], []
    shared = functools.lru_cache(maxsize=100_000)(str)  # one string for all equal times
    opening, index = "\n", 0  # the cell above up to its time, and the index of its date
    for cell in cells:
        time = cell[len(opening) :]
        goes_on_alike = time[:1].isdigit() if opening[-1] in " T" else not time
        if not (goes_on_alike and cell.startswith(opening)):  # most need no second look
            date, time = split_date(cell)
            if not date:
                date, time = cell, ""
            opening = cell.removesuffix(time) if cell and cell.endswith(time) else "\n"
            index = indexes.setdefault(date, len(indexes))
        which.append(index)
        times.append(shared(time))
    return Dates(column, list(indexes), np.array(which)), times


def _readable(texts: Iterable[str]) -> dict[str, Date]:
    dates = {}
    for text in texts:
        with contextlib.suppress(ValueError):
            dates[text] = read_date(text)
    return dates
