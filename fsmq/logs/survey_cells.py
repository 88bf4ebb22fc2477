"""What the cells of a log's column show, whatever its title says."""

import collections
import contextlib
import enum
import functools
import itertools
import math
import re
from collections.abc import Sequence

from fsmq.files.clock import is_weekday, read_date, read_time, read_worded, split_date
from fsmq.files.numerals import number
from fsmq.files.units import DAY, split_unit

SAMPLE = 200
# What people and programs write where there is nothing to write.
_VOID_WORDS = (
    "",
    "-",
    "--",
    "---",
    "–",
    "—",
    "−",
    "NA",
    "N/A",
    "NaN",
    "NaT",
    "Null",
    "None",
    "\\N",
)
VOID = frozenset(form for word in _VOID_WORDS for form in (word, word.lower(), word.upper()))


class Form(enum.Enum):
    NUMBER = "numbers"
    CLOCK = "clock times"
    BARE_CLOCK = "clock times without a colon"
    STAMP = "dates and times"
    DURATION = "durations"
    DATE = "dates"
    WEEKDAY = "days of the week"
    TEXT = "words"


class Evidence:
    """What one column shows, judged by its first cells and by some from further down."""

    def __init__(self, cells: Sequence[str]) -> None:
        self._cells = cells

    @functools.cached_property
    def sample(self) -> list[str]:
        """The first cells that hold something."""
        return list(itertools.islice((cell for cell in self._cells if cell not in VOID), SAMPLE))

    @functools.cached_property
    def form(self) -> Form:
        """The form of most cells. A few words among them are only bad cells."""
        counts = collections.Counter(map(form_of, self.sample))
        if counts[Form.STAMP]:  # midnight may be written as a bare date, and a date as midnight
            times = {split_date(cell)[1] for cell in self.sample}
            has_times = any(time.strip("0:.") not in ("", "Z") for time in times)
            stamps = counts.pop(Form.STAMP) + counts.pop(Form.DATE, 0)
            counts[Form.STAMP if has_times else Form.DATE] = stamps
        if counts[Form.DURATION]:  # 45s, and then 1m 5s
            counts[Form.DURATION] += sum(bool(split_unit(cell)[1]) for cell in self.sample)
        words = counts.pop(Form.TEXT, 0)
        if words > 2 * counts.total():
            return Form.TEXT
        return max([Form.NUMBER, *counts], key=lambda form: counts[form])

    @functools.cached_property
    def unit(self) -> str | None:
        """The unit that most cells carry, as "2 min" does."""
        units = collections.Counter(split_unit(cell)[1] for cell in self.sample if cell != "0")
        return units.most_common(1)[0][0] if units else None

    @functools.cached_property
    def values(self) -> list[float]:
        """Roughly, row by row, for comparing columns. Times are in seconds; the rest is nan."""
        further = self._cells[SAMPLE :: len(self._cells) // SAMPLE + 1]
        return [_roughly(cell) for cell in (*self._cells[:SAMPLE], *further)]

    @functools.cached_property
    def known(self) -> list[float]:
        """The same for the sample, without what cannot be read."""
        return [value for value in map(_roughly, self.sample) if math.isfinite(value)]

    def runs_one_way(self) -> bool:
        """Do the values rise, or fall, nearly all the way, as the times of a log do?"""
        steps = [b - a for a, b in itertools.pairwise(self.known) if a != b]
        rises = sum(step > 0 for step in steps)
        return bool(steps) and max(rises, len(steps) - rises) >= 0.8 * len(steps)

    def lags(self, earlier: "Evidence") -> list[float]:
        """How long after the other column this one comes, in the rows that have both."""
        pairs = zip(earlier.values, self.values, strict=True)
        lags = [b - a for a, b in pairs if b != 0 and not math.isnan(b - a)]  # 0 is "never"
        if self.form is Form.CLOCK:  # midnight may lie between
            return [lag + DAY if lag < -0.75 * DAY else lag for lag in lags]
        return lags

    def follows(self, earlier: "Evidence") -> bool:
        """Is this, in nearly every row, a moment at or after the other's?"""
        lags = self.lags(earlier) if self.form is earlier.form else []
        most = DAY / 4 if self.form is Form.CLOCK else math.inf
        return any(lags) and sum(0 <= lag <= most for lag in lags) >= 0.9 * len(lags)


def form_of(cell: str) -> Form:
    date, rest = split_date(cell)
    if date:
        return Form.STAMP if rest else Form.DATE
    if split_unit(cell)[1]:
        return Form.NUMBER
    with contextlib.suppress(ValueError):
        if read_worded(cell) is not None:
            return Form.DURATION
    if re.search(r"\d:\d|^\d\d?\.\d\d?\.\d\d?\b|\d ?[ap]\.?m", cell, re.IGNORECASE):
        return Form.CLOCK
    if is_weekday(cell):
        return Form.WEEKDAY
    return Form.NUMBER if re.match(r"[-+−–]?[.,]?\d", cell) else Form.TEXT


def _roughly(cell: str) -> float:
    date, rest = split_date(cell)
    try:
        if date:
            day = next(filter(None, read_date(date)))
            time = rest if ":" in rest else rest.replace(".", ":", 1)  # 8.42
            return day * DAY + (read_time(time).seconds if time else 0)
        if form_of(cell) is Form.CLOCK:
            return read_time(cell).seconds
        return number(split_unit(cell)[0], comma="," in cell and "." not in cell)
    except ValueError:
        return math.nan
