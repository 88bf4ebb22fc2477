"""Read one column of a log as numbers, clock times, dates with times, or durations."""

from __future__ import annotations

import contextlib
import functools
import math
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from fsmq.errors import InputError
from fsmq.files.clock import DAY, HOUR, day_order, read_date, read_time, split_date
from fsmq.files.numerals import number
from fsmq.files.sheets import Sheet

if TYPE_CHECKING:
    from fsmq.table.distributions import Array

_SAMPLE = 200
SPELLINGS = {
    "decimal": ("point", "comma"),
    "dates": ("day-first", "month-first"),
    "clock": ("h:m", "m:s"),
    "durations": ("h:m", "m:s"),
}


@attrs.frozen(kw_only=True)
class Spelling:
    """The user's answers about how a log writes its values. None: find out, or ask."""

    decimal: str | None = None  # "point" or "comma"
    dates: str | None = None  # "day-first" or "month-first"
    clock: str | None = None  # what a time of two parts is: "h:m" or "m:s"
    durations: str | None = None  # the same for a duration


def kind_of(cells: Sequence[str]) -> str:
    """What most cells are: "number", "time" or "date and time"."""
    kinds = ["number"]
    for cell in filter(None, cells[:_SAMPLE]):
        date, rest = split_date(cell)
        is_time = re.search(r"\d:\d|^\d\d?\.\d\d?\.\d\d?\b|\d ?[ap]\.?m", rest, re.IGNORECASE)
        kinds += ["date and time" if date else "time" if is_time else "number"] * 2
    return max(dict.fromkeys(kinds), key=kinds.count)


class ColumnReader:
    """Gives each column as an array, with nan for a bad cell and its problem in `problems`."""

    def __init__(self, sheet: Sheet, spelling: Spelling) -> None:
        self.sheet, self.spelling = sheet, spelling
        self.problems: dict[int, str] = dict(sheet.unfit)  # by row
        self._days: dict[tuple[int, ...], list[Array]] = {}

    def blame(self, row: int, column: int, problem: str) -> None:
        self.problems.setdefault(row, f"{self.sheet.place(row, column)}: {problem}")

    def numbers(self, column: int, comma: bool) -> Array:
        cells = self.sheet.columns[column]
        sample = [cell for cell in cells[:_SAMPLE] if cell]
        disguised = r"[0-2]\d\.[0-5]\d|[0-2]\d[0-5]\d([0-5]\d)?"  # 07.01, 0701 or 070114
        if all(re.fullmatch(disguised, c) for c in sample) and any(c[0] == "0" for c in sample):
            raise InputError(
                f'{self.sheet.place(0, column)}: "{sample[0]}" looks like a clock time, but would '
                "be read as a plain number. Write times with colons, or drop the leading 0."
            )
        values = None
        if not comma and not re.search(r"[^-0-9.eE+]", "".join(cells)):
            with contextlib.suppress(ValueError):
                values = np.array(list(map(float, cells)))
        if values is None:
            values = self._each(column, lambda cell: number(cell, comma))
        for row in np.flatnonzero(np.isinf(values)).tolist():
            self.blame(row, column, f'"{cells[row]}" is not a finite number')
        return np.where(np.isinf(values), math.nan, values)

    def durations(self, column: int) -> Array:
        """In seconds."""
        return self._times(column, self.spelling.durations, "--durations", doubt=lambda _: True)

    def clock_times(self, column: int, is_arrival: bool) -> Array:
        """In seconds since midnight. Two parts are h:m, unless they look like a stopwatch's."""

        def doubt(seconds: Array) -> bool:
            hours = seconds[~np.isnan(seconds)] / HOUR
            return is_arrival and bool(hours[0] < 6 or hours.max() >= 25)

        cells = self.sheet.columns[column]
        if any(cell[-2:].strip(".").lower().endswith("m") for cell in cells[:_SAMPLE]):
            for row, cell in enumerate(cells):
                if re.fullmatch(r"(0?[1-9]|1[0-2])[:.][\d:.]+", cell):
                    self.blame(row, column, f'"{cell}" has no AM or PM, as others have')
        return self._times(column, self.spelling.clock, "--clock", doubt)

    def days(self, columns: Sequence[int]) -> list[Array]:
        """The date in each cell of these columns, as seconds since the earliest of them all."""
        if tuple(columns) not in self._days:
            self._days[tuple(columns)] = self._read_days(columns)
        return self._days[tuple(columns)]

    def _read_days(self, columns: Sequence[int]) -> list[Array]:
        parts = {
            c: [split_date(cell)[0] or cell for cell in self.sheet.columns[c]] for c in columns
        }
        dates = {}
        for text in {text for texts in parts.values() for text in texts}:
            with contextlib.suppress(ValueError):
                dates[text] = read_date(text)
        told = {"day-first": 0, "month-first": 1}.get(self.spelling.dates or "")
        way = day_order(dates.values()) if told is None else told
        if way is None:
            texts = parts[columns[0]]
            row = next((n for n, t in enumerate(texts) if len(set(dates.get(t, ()))) > 1), 0)
            raise InputError(
                f'{self.sheet.place(row, columns[0])}: "{texts[row]}" could be day-first or '
                "month-first. Say which: --dates day-first or --dates month-first."
            )
        numbers = {text: day for text, date in dates.items() if (day := date[way]) is not None}
        first = min(numbers.values(), default=0)

        def seconds(text: str) -> float:
            if text not in numbers:
                read_date(text)
                raise ValueError(f'"{text}" is no date when read {("day", "month")[way]}-first')
            return (numbers[text] - first) * DAY

        return [self._each(column, seconds, parts[column]) for column in columns]

    def times_of_day(self, column: int) -> Array:
        """The time in each cell that holds a date too."""
        times = [split_date(cell)[1] for cell in self.sheet.columns[column]]
        return self._each(column, lambda text: read_time(text).seconds, times)

    def _times(
        self, column: int, told: str | None, flag: str, doubt: Callable[[Array], bool]
    ) -> Array:
        title = self.sheet.title(column).lower()
        asked, told = (
            told,
            told or ("m:s" if re.search(r"(?<![h:])\b(m+|mins?):s", title) else None),
        )
        told = told or ("h:m" if re.search(r"\bh+:m+\b(?!:)", title) else None)
        short: list[str] = []

        def seconds(cell: str) -> float:
            time = read_time(cell)
            if time.is_short and not short:
                short.append(cell)
            return time.seconds / 60 if time.is_short and told == "m:s" else time.seconds

        values = self._each(column, seconds)
        good = values[~np.isnan(values)]
        # A spreadsheet takes a typed 2:31 for 2:31:00.
        if told == "m:s" and not short and len(good) and not (good % 60).any():
            if asked:
                return values / 60
            if good.max() >= HOUR:
                told, short = None, [next(filter(None, self.sheet.columns[column]))]
        if short and told is None and doubt(values):
            row = self.sheet.columns[column].index(short[0])
            raise InputError(
                f'{self.sheet.place(row, column)}: "{short[0]}" could be minutes and seconds, or '
                f"hours and minutes. Say which: {flag} m:s or {flag} h:m."
            )
        return values

    def _each(
        self, column: int, read: Callable[[str], float], cells: Sequence[str] | None = None
    ) -> Array:
        read, values = functools.lru_cache(maxsize=100_000)(read), []
        for row, cell in enumerate(self.sheet.columns[column] if cells is None else cells):
            try:
                values.append(read(cell))
            except ValueError as error:
                self.blame(row, column, str(error))
                values.append(math.nan)
        return np.array(values)
