"""Make one column of a date that a log keeps as Year, Month and Day."""

import functools
import re

import attrs

from fsmq.errors import listing
from fsmq.files.sheets import Sheet, squeezed
from fsmq.logs.reading import Reading
from fsmq.logs.survey_cells import Evidence, Form
from fsmq.logs.survey_dates import filled_down

_TITLES = (
    r"year|yr|yyyy|año|ano|année|jahr|tahun",
    r"month(name|no|number)?|mes|mês|mois|monat|bulan",
    r"day(of(the)?(month|year))?|date|dia|jour|tanggal",
)


def with_whole_dates(sheet: Sheet, reading: Reading) -> Sheet:
    """The column of days takes in the month and year, or 1 March would be 1 April."""
    year, month, day = (_titled(sheet, pattern) for pattern in _TITLES)
    larger = [column for column in (year, month) if column is not None]
    if day is None or not larger or reading.ignores_dates or not _is_part(sheet, day, reading):
        return sheet
    is_date = len(larger) == 2 and all(map(_is_day_of_month, Evidence(sheet.columns[day]).sample))
    if not _is_needed(sheet, day, larger, is_date, reading):
        return sheet
    parts = [filled_down(sheet.columns[column]) for column in larger]
    joined = functools.cache(_date if is_date else _name_of_day)  # so that rows share their text
    columns = list(sheet.columns)
    columns[day] = list(map(joined, *parts, columns[day]))
    titles = listing(map(sheet.named, [*larger, day]))
    note = f"{titles} are read together, as the day; --date-column names another column, or none"
    return attrs.evolve(sheet, columns=columns, notes=[*sheet.notes, note])


def _is_part(sheet: Sheet, day: int, reading: Reading) -> bool:
    """It is not, if the log has whole dates too, or if a flag gives this column a role."""
    if any(Evidence(cells).form in (Form.DATE, Form.STAMP) for cells in sheet.columns):
        return False
    if any(len(cell) > 4 and cell.isdigit() for cell in Evidence(sheet.columns[day]).sample):
        return False  # as in 20240301
    return day not in map(sheet.find, reading.columns.values())


def _is_needed(sheet: Sheet, day: int, larger: list[int], is_date: bool, reading: Reading) -> bool:
    """To tell the days apart, or to say how far apart they are."""
    grouped = set(map(sheet.find, reading.by))
    changing = {column for column in larger if len(set(sheet.columns[column]) - {""}) > 1}
    return bool(changing - grouped) or (is_date and day not in grouped)


def _is_day_of_month(cell: str) -> bool:
    return len(cell) < 5 and cell.isdecimal() and int(cell) <= 31


def _date(year: str, month: str, day: str) -> str:
    if not (year and month and day):
        return ""
    return f"{year:0>4}-{month:0>2}-{day:0>2}" if month.isdigit() else f"{day} {month} {year}"


def _name_of_day(*parts: str) -> str:
    return " ".join(parts) if all(parts) else ""


def _titled(sheet: Sheet, pattern: str) -> int | None:
    """The column with such a title. Of Day and Date, one may hold weekdays: numbers come first."""
    found = [
        column
        for column, title in enumerate(sheet.titles)
        if re.fullmatch(f"(arrival|call|visit)?({pattern})", squeezed(title))
    ]
    return min(
        found, key=lambda c: Evidence(sheet.columns[c]).form is not Form.NUMBER, default=None
    )
