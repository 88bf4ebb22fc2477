"""Find the column that says on which day a log's times fall."""

import itertools
import math
import re
import statistics
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from fsmq.files.sheets import Sheet, column_numbers
from fsmq.files.units import DAY
from fsmq.logs.reading import MOMENTS, Reading
from fsmq.logs.survey_cells import Evidence, Form
from fsmq.logs.survey_titles import hint_of, names_days, role_of, words_of

_CLOCKS = (Form.CLOCK, Form.BARE_CLOCK)
_OTHER_DATES = {"birth", "dob", "born", "birthday", "birthdate", "due", "expiry", "since"}

# These are the arrivals' dates only if the clock starts again with them.
_DOUBTFUL_DATES = (
    r"account|member\w*|hired?|regist\w+|signup|enrol\w+|last|previous|next|valid|until|expir\w+"
    r"|deadline|deliver\w+|ship\w*|invoice\w*|paid|updated|modified|export\w*"
)


class Calendar(NamedTuple):
    column: int
    why: str
    has_dates: bool  # or else only names of days, such as Mon or 3, which give no distance


class CalendarFinder:
    """`columns` and `forms` are by role."""

    def __init__(
        self, sheet: Sheet, evidence: Sequence[Evidence], columns: Mapping[str, int],
        forms: Mapping[str, Form],
    ) -> None:  # fmt: skip
        self._sheet, self._evidence, self._titles = sheet, evidence, sheet.titles
        self._columns = {role: columns[role] for role in MOMENTS if role in columns}
        self._forms = {role: forms[role] for role in self._columns}
        self._free = [
            column
            for column in sheet.filled()
            if column not in self._columns.values()
            and _OTHER_DATES.isdisjoint(words_of(sheet.titles[column]))
        ]
        self._dated = [c for c in self._free if _holds_dates(evidence[c], sheet.titles[c])]
        self.notes: list[str] = []

    def find(self, reading: Reading) -> dict[str, Calendar]:
        """By role. A start or a departure without one follows its arrival."""
        if "arrival" not in self._columns or reading.ignores_dates:
            return {}
        calendars = self._by_title()
        if reading.date_column is not None:
            column = self._sheet.find(reading.date_column)
            has_dates = _holds_dates(self._evidence[column], "date")
            calendars["arrival"] = Calendar(column, "as told", has_dates)
        elif "arrival" not in calendars and (found := self._of_arrivals(calendars)):
            calendars["arrival"] = found
        return calendars

    def _by_title(self) -> dict[str, Calendar]:
        """Such as "End date" for the clock times of departure."""
        calendars = {}
        for role, form in self._forms.items():
            own = [column for column in self._dated if hint_of(self._titles[column]) == role]
            if len(own) == 1 and form in _CLOCKS:
                why = f"since it holds dates and names the {role}"
                calendars[role] = Calendar(own[0], why, has_dates=True)
        return calendars

    def _of_arrivals(self, others: dict[str, Calendar]) -> Calendar | None:
        if self._forms["arrival"] is Form.STAMP:
            return None
        if self._forms["arrival"] not in _CLOCKS:
            return self._names_of_days(self._free)
        taken = {calendar.column for calendar in others.values()}
        best = self._best([column for column in self._dated if column not in taken])
        if best is not None:
            self._note_if_unsure(best)
            return Calendar(best, "since it holds dates", has_dates=True)
        if others or Form.STAMP in self._forms.values():  # the arrivals can go by those dates
            return None
        return self._names_of_days(c for c in self._free if c not in self._dated)

    def _names_of_days(self, columns: Iterable[int]) -> Calendar | None:
        for column in columns:
            if self._evidence[column].form is Form.WEEKDAY or names_days(self._titles[column]):
                return Calendar(column, "since it names days", has_dates=False)
        return None

    def _best(self, columns: list[int]) -> int | None:
        if titled := [column for column in columns if role_of(self._titles[column]) == "date"]:
            return titled[-1]
        likely = self._related(columns)
        days = [self._evidence[column].values for column in likely]
        is_one_day = all(len(set(values)) == 1 for values in days)
        if not is_one_day and any(values != days[0] for values in days):
            raise self._sheet.asking(
                f"is the date of arrival in column {column_numbers(likely, 'or')}? Say which with "
                "--date-column, or --date-column none."
            )
        return next(iter(likely), None)

    def _related(self, columns: list[int]) -> list[int]:
        """Those whose dates may be the arrivals'."""
        related = []
        for column in columns:
            is_aside = column >= self._sheet.side and not self._sheet.columns[column][0]
            is_unrelated = _seem_unrelated(self._evidence[column], self._titles[column])
            if is_aside or (is_unrelated and self._is_steady()):
                self.notes.append(
                    f"the dates in {self._sheet.named(column)} do not seem to be the arrivals', "
                    f"and are not used; --date-column {column + 1} uses them"
                )
            else:
                related.append(column)
        return related

    def _note_if_unsure(self, column: int) -> None:
        title = self._titles[column]
        is_sure = role_of(title) == "date" or (names_days(title) and not self._is_steady())
        if not is_sure and len(set(self._evidence[column].sample)) > 1:
            self.notes.append(
                f"the dates in {self._sheet.named(column)} are taken as the arrivals'; "
                "--date-column names another column, or none"
            )

    def _is_steady(self) -> bool:
        """Does the clock of the arrivals never go back, as on a single day?"""
        times = list(filter(math.isfinite, self._evidence[self._columns["arrival"]].values))
        return times == sorted(times)


def _holds_dates(cells: Evidence, title: str) -> bool:
    if cells.form is Form.NUMBER and names_days(title):
        return all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d|[3-5]\d{4}", c) for c in cells.sample)
    return cells.form is Form.DATE or (cells.form is Form.STAMP and role_of(title) == "date")


def _seem_unrelated(dates: Evidence, title: str) -> bool:
    """Beside a steady clock, dates that jump about or lie months apart are of something else."""
    if any(re.fullmatch(_DOUBTFUL_DATES, word) for word in words_of(title)):
        return True
    days = dates.known
    if hint_of(title) or len(days) < 2 or len(set(days)) <= 0.8 * len(days):
        return False
    is_sorted = days in (sorted(days), sorted(days, reverse=True))
    apart = statistics.median(abs(b - a) for a, b in itertools.pairwise(days))
    return not is_sorted or (apart > 62 * DAY and not names_days(title))


def filled_down(cells: Sequence[str]) -> Sequence[str]:
    """With the blanks filled where a value is written once for many rows, as in merged cells.

    Where it is repeated on other rows, a blank is filled only if its neighbours agree.
    """
    if all(cells):
        return cells
    written = list(filter(None, cells))
    if len(set(written)) == 1:
        return written[:1] * len(cells)
    is_once = not any(a == b != "" for a, b in itertools.pairwise(cells))
    result, to_come = [], iter(written)
    above, below = "", next(to_come, "")
    for cell in cells:
        if cell:
            above, below = cell, next(to_come, "")
        result.append(above if cell or is_once or above == below else "")
    return result
