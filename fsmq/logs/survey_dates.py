"""The column that says on which day a log's times fall, for the survey of a log."""

import itertools
import math
import re
import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fsmq.errors import listing
from fsmq.files.sheets import Sheet
from fsmq.files.summaries import first_side_column
from fsmq.files.units import DAY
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


def find_calendars(
    sheet: Sheet, evidence: Sequence[Evidence], moments: Mapping[str, tuple[int, Form]],
    told: str | None, notes: list[str],
) -> dict[str, Calendar]:  # fmt: skip
    """By role. A start or a departure without one follows its arrival."""
    if "arrival" not in moments or (told or "").lower() == "none":
        return {}
    arrival, form = moments["arrival"]
    titles = sheet.header or [""] * len(evidence)
    taken = {column for column, _ in moments.values()}
    free = [
        c for c in sheet.filled() if c not in taken and not _OTHER_DATES & {*words_of(titles[c])}
    ]
    dated = [c for c in free if _holds_dates(evidence[c], titles[c])]
    calendars = {}
    for role, (_, own_form) in moments.items():
        own = [c for c in dated if hint_of(titles[c]) == role]
        if len(own) == 1 and own_form in _CLOCKS:
            calendars[role] = Calendar(own[0], f"since it holds dates and names the {role}", True)
    if told is not None:
        column = sheet.find(told)
        has_dates = _holds_dates(evidence[column], "date")
        return calendars | {"arrival": Calendar(column, "as told", has_dates)}
    if form is Form.STAMP or "arrival" in calendars:
        return calendars
    general = [c for c in dated if c not in {calendar.column for calendar in calendars.values()}]
    best = _best(sheet, evidence, general, evidence[arrival], notes) if form in _CLOCKS else None
    if best is not None:
        is_sure = role_of(titles[best]) == "date" or (
            names_days(titles[best]) and not _is_steady(evidence[arrival])
        )
        if not is_sure and len(set(evidence[best].sample)) > 1:
            notes.append(
                f"the dates in {sheet.named(best)} are taken as the arrivals'; --date-column "
                "names another column, or none"
            )
        return calendars | {"arrival": Calendar(best, "since it holds dates", True)}
    if form in _CLOCKS and (calendars or any(f is Form.STAMP for _, f in moments.values())):
        return calendars
    for column in free:
        is_day = evidence[column].form is Form.WEEKDAY or names_days(titles[column])
        if is_day and (column not in general or form not in _CLOCKS):
            return {"arrival": Calendar(column, "since it names days", False)}
    return {}


def _holds_dates(cells: Evidence, title: str) -> bool:
    if cells.form is Form.NUMBER and names_days(title):
        return all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d|[3-5]\d{4}", c) for c in cells.sample)
    return cells.form is Form.DATE or (cells.form is Form.STAMP and role_of(title) == "date")


def _best(
    sheet: Sheet,
    evidence: Sequence[Evidence],
    columns: list[int],
    clock: Evidence,
    notes: list[str],
) -> int | None:
    titles = sheet.header or [""] * len(evidence)
    if titled := [column for column in columns if role_of(titles[column]) == "date"]:
        return titled[-1]
    side, likely = first_side_column(sheet.header, sheet.columns), []
    for column in columns:
        is_aside = column >= side and not sheet.columns[column][0]
        if is_aside or (_is_steady(clock) and _seem_unrelated(evidence[column], titles[column])):
            notes.append(
                f"the dates in {sheet.named(column)} do not seem to be the arrivals', and are "
                f"not used; --date-column {column + 1} uses them"
            )
        else:
            likely.append(column)
    is_one_day = all(len(set(evidence[column].values)) == 1 for column in likely)
    if not is_one_day and any(evidence[c].values != evidence[likely[0]].values for c in likely[1:]):
        numbers = listing((str(column + 1) for column in likely), "or")
        raise sheet.asking(
            f"is the date of arrival in column {numbers}? Say which with --date-column, "
            "or --date-column none."
        )
    return likely[0] if likely else None


def _is_steady(clock: Evidence) -> bool:
    """Does it run on, as on a single day?"""
    times = [time for time in clock.values if math.isfinite(time)]
    return all(a <= b for a, b in itertools.pairwise(times))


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


def written_down(cells: Sequence[str]) -> list[str]:
    """With the blanks filled where a value is written once for many rows, as in merged cells.

    Where it is repeated on other rows, a blank is filled only if its neighbours agree.
    """
    filled = [cell for cell in cells if cell]
    if len(set(filled)) == 1:
        return filled[:1] * len(cells)
    is_once = not any(a and a == b for a, b in itertools.pairwise(cells))
    result, passed = [], 0
    for cell in cells:
        passed += bool(cell)
        above, below = filled[passed - 1] if passed else "", filled[passed : passed + 1]
        result.append(cell or (above if is_once or below == [above] else ""))
    return result
