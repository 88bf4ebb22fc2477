"""Make one column of a date that a log keeps as Year, Month and Day."""

import functools
import re

import attrs

from fsmq.errors import listing
from fsmq.files.sheets import Sheet, squeezed
from fsmq.logs.reading import Reading
from fsmq.logs.survey_cells import Evidence, Form
from fsmq.logs.survey_dates import written_down

_TITLES = (
    r"year|yr|yyyy|año|ano|année|jahr|tahun",
    r"month(name|no|number)?|mes|mês|mois|monat|bulan",
    r"day(of(the)?(month|year))?|date|dia|jour|tanggal",
)


def with_whole_dates(sheet: Sheet, reading: Reading) -> Sheet:
    """The column of days takes in the month and year, or 1 March would be 1 April."""
    year, month, day = (_titled(sheet, pattern) for pattern in _TITLES)
    larger = [column for column in (year, month) if column is not None]
    if day is None or not larger or (reading.date_column or "").lower() == "none":
        return sheet
    is_dated = any(Evidence(cells).form in (Form.DATE, Form.STAMP) for cells in sheet.columns)
    days = Evidence(sheet.columns[day]).sample
    if is_dated or any(len(cell) > 4 and cell.isdigit() for cell in days):  # as in 20240301
        return sheet
    if day in map(sheet.find, reading.columns.values()):
        return sheet
    grouped = set(map(sheet.find, reading.by))
    is_whole = len(larger) == 2 and all(cell.isdigit() and int(cell) <= 31 for cell in days)
    is_enough = all(c in grouped or len({*sheet.columns[c]} - {""}) < 2 for c in larger)
    if is_enough and (day in grouped or not is_whole):  # the day alone tells the days apart
        return sheet

    @functools.cache
    def joined(*parts: str) -> str:
        if not all(parts):
            return ""
        if not is_whole:
            return " ".join(parts)  # the name of a day, and no date
        y, m, d = parts
        return f"{y:0>4}-{m:0>2}-{d:0>2}" if m.isdigit() else f"{d} {m} {y}"

    columns = list(sheet.columns)
    columns[day] = list(map(joined, *(written_down(columns[c]) for c in larger), columns[day]))
    titles = listing(sheet.named(column) for column in (*larger, day))
    note = f"{titles} are read together, as the day; --date-column names another column, or none"
    return attrs.evolve(sheet, columns=columns, notes=[*sheet.notes, note])


def _titled(sheet: Sheet, pattern: str) -> int | None:
    """The column with such a title. Of Day and Date, one may hold weekdays: numbers come first."""
    found = [
        column
        for column, title in enumerate(sheet.header or ())
        if re.fullmatch(f"(arrival|call|visit)?({pattern})", squeezed(title))
    ]
    return min(
        found, key=lambda c: Evidence(sheet.columns[c]).form is not Form.NUMBER, default=None
    )
