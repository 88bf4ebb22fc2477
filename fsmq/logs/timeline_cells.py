"""Read one column of a log, in the form that the survey found."""

from __future__ import annotations

import contextlib
import decimal
import functools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fsmq.errors import InputError
from fsmq.files.clock import (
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
from fsmq.logs.reading import Reading
from fsmq.logs.survey_cells import SAMPLE

if TYPE_CHECKING:
    from fsmq.table.distributions import Array


class ColumnReader:
    """Gives each column as an array, with nan for a bad cell and its problem in `problems`."""

    def __init__(self, sheet: Sheet, reading: Reading) -> None:
        self.sheet, self.reading = sheet, reading
        self.problems: dict[int, tuple[int, str]] = {}  # by row: the column, and what is wrong
        self.notes: list[str] = []
        self.excused: dict[int, set[int]] = {}  # by column, the rows in which it may be empty

    def blame(self, row: int, column: int, problem: str) -> None:
        if row not in self.excused.get(column, ()):
            self.problems.setdefault(row, (column, problem))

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
            with contextlib.suppress(ValueError):
                values = np.fromiter(map(float, cells), float, len(cells))
        if values is None:
            values = self._each(column, read)
        for row in np.flatnonzero(np.isinf(values)).tolist():
            self.blame(row, column, f'"{cells[row]}" is not a finite number')
        return np.where(np.isinf(values), math.nan, values)

    def since(self, column: int, values: Array, origin: int) -> Array:
        """The values less the origin. A Unix time in nanoseconds is too long for a float."""
        result = np.round(values - origin, 6)
        for row, cell in enumerate(self.sheet.columns[column]) if origin > 2**53 else ():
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
            and not self._parts(column, self.reading.durations)
        ):
            self.notes.append(
                f"{self.sheet.named(column)} has hours and no seconds. If a spreadsheet made "
                "2:31:00 of a typed 2:31, say --durations m:s"
            )
        return values

    def clock_times(self, column: int, is_arrival: bool) -> Array:
        """In seconds since midnight. Two parts are h:m, unless they look like a stopwatch's."""
        cells = self.sheet.columns[column]
        if any(cell[-2:].strip(".").lower().endswith("m") for cell in cells[:SAMPLE]):
            for row, cell in enumerate(cells):
                if cell[-1:].isdigit() and re.fullmatch(r"(0?[1-9]|1[0-2])[:.][\d:.]+", cell):
                    self.blame(row, column, f'"{cell}" has no AM or PM, as others have')
        values, short = self._times(column, self.reading.clock)
        hours = values[~np.isnan(values)] / HOUR
        if short and is_arrival and (hours[0] < 6 or hours.max() >= 25):
            doubt = self._which_parts(column, short, "--clock")
            if self.sheet.delimiter != WORKBOOK:
                raise InputError(doubt)
            self.notes.append(f"{doubt} They are taken as the workbook has them, as hours")
        return values

    def bare_clock_times(self, column: int) -> Array:
        has_seconds = any(len(cell) > 4 and cell.isdigit() for cell in self.sheet.columns[column])
        has_point = any(re.search("[.,]", cell) for cell in self.sheet.columns[column])

        def read(cell: str) -> float:  # among 8.50 and 9.05, a 9 is 9.00
            return read_bare_time(
                f"{cell}.00" if has_point and cell.isdigit() else cell, has_seconds
            )

        return self._each(column, read)

    def stamps(
        self, column: int, cells: Iterable[str] | None = None
    ) -> tuple[list[str], Any, list[str]]:
        """The different dates in a column, which of them each cell has, and each cell's time."""
        numbers: dict[str, int] = {}
        which, times, shared = [], [], dict[str, str]()
        opening, number = "\n", 0
        for cell in self.sheet.columns[column] if cells is None else cells:
            # Most cells begin as the one above did, and need no second look.
            rest = cell[len(opening) :]
            if not (
                cell.startswith(opening)
                and (rest[:1].isdigit() if opening[-1] in " T" else not rest)
            ):
                date, rest = split_date(cell)
                date, rest = (date, rest) if date else (cell, "")
                opening = (cell.removesuffix(rest) if cell.endswith(rest) else "") or "\n"
                number = numbers.setdefault(date, len(numbers))
            which.append(number)
            times.append(shared.setdefault(rest, rest) if len(shared) < 100_000 else rest)
        return list(numbers), np.array(which), times

    def times_of_day(self, column: int, times: Sequence[str]) -> Array:
        """After a date, 8.42 can only be a time, and no time at all is midnight."""
        has_seconds = any(len(time) > 4 and time.isdigit() for time in times[:SAMPLE])

        def read(time: str) -> float:
            if ":" in time:
                return read_time(time).seconds
            return read_bare_time(time.zfill(2) + ".00" if len(time) < 3 else time, has_seconds)

        return self._each(column, read, times)

    def days(
        self, dated: Sequence[tuple[int, list[str], Any]], any_order: bool
    ) -> tuple[list[Array], bool]:
        """The number of each cell's day, for columns that `stamps` has read, and whether the
        dates themselves are sure, or only the distances between them."""
        dates = {}
        for text in {text for _, texts, _ in dated for text in texts}:
            with contextlib.suppress(ValueError):
                dates[text] = read_date(text)
        order = self.reading.dates or day_order(dates.values())
        is_sure = (
            self.reading.dates is not None
            or any(None in date for date in dates.values())
            or all(a == b for a, b in dates.values())
        )
        if order is None and not any_order:
            column, texts, which = dated[0]
            n = next((n for n, text in enumerate(texts) if len(set(dates.get(text, ()))) > 1), 0)
            place = self.sheet.place(int(np.argmax(which == n)), column)
            raise InputError(
                f'{place}: "{texts[n]}" could be day-first or month-first. '
                "Say which: --dates day-first or --dates month-first."
            )

        def day(text: str) -> float:
            found = read_date(text).day(order or "day-first")
            if found is None:
                raise ValueError(f'"{text}" is no date when read {order or "day-first"}')
            return found

        return [
            self._each(column, day, map(texts.__getitem__, which.tolist()))
            for column, texts, which in dated
        ], is_sure

    def _parts(self, column: int, told: str | None) -> str | None:
        """What a time of two parts is, by a flag or by the title."""
        title = self.sheet.named(column).lower()
        if told or re.search(r"(?<![h:])\b(m+|mins?):s", title):
            return told or "m:s"
        return "h:m" if re.search(r"\bh+:m+\b(?!:)", title) else None

    def _times(self, column: int, told: str | None) -> tuple[Array, str | None]:
        """The seconds, and a cell that may be m:s as well as h:m, if nothing says which."""
        parts, short = self._parts(column, told), list[str]()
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
            is_minutes = time.is_short and parts == "m:s"
            # A spreadsheet shows a typed 25:10 as 25:10:00.
            is_minutes |= is_typed and bool(short) and time.seconds >= 24 * HOUR
            return time.seconds / 60 if is_minutes else time.seconds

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
        read, values = functools.lru_cache(maxsize=100_000)(read), np.empty(len(self.sheet.lines))
        for row, cell in enumerate(self.sheet.columns[column] if cells is None else cells):
            try:
                values[row] = read(cell)
            except ValueError as error:
                self.blame(row, column, str(error))
                values[row] = math.nan
        return values
