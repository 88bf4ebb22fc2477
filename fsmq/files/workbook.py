"""Read one worksheet of an xlsx workbook as rows of text."""

import datetime
import io
import re
import warnings
from typing import Any

from fsmq.errors import FsmqError, InputError, listing, require, unknown
from fsmq.files.rows import WORKBOOK, TextRows, not_blank, plain_forms

# A time of 24:00 or more may come as a date, in the first year of the workbook's date system.
_DAY_ZERO = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}
_NO_SECONDS = re.compile(r"(\[\$.*\])?\[?h+\]?:mm(;@)?", re.IGNORECASE)


def workbook_rows(data: bytes, name: str, tab: str | None) -> TextRows:
    openpyxl = require("openpyxl", "xlsx", "reading a workbook")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _chosen(book.worksheets, name, tab)
    except (FsmqError, MemoryError):
        raise
    except Exception as error:  # a damaged archive can fail in any way
        raise InputError(f"{name} cannot be read as an xlsx workbook ({error})") from None


def _chosen(sheets: list[Any], name: str, tab: str | None) -> TextRows:
    titles = [sheet.title for sheet in sheets]
    if tab is not None:
        folded = [title.strip().casefold() for title in titles]
        numbers = [str(number) for number in range(1, len(titles) + 1)]
        for keys in (folded, numbers):
            if tab.strip().casefold() in keys:
                return _rows(sheets[keys.index(tab.strip().casefold())])
        raise unknown("sheet", tab, titles)
    filled = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _has_numbers(sheet)]
    if len(filled) > 1:
        choices = listing((f'"{sheet.title}"' for sheet in filled), "or")
        raise InputError(f"{name} has several sheets with data. Choose {choices} with --sheet.")
    return _rows((filled or sheets)[0])


def _has_numbers(sheet: Any) -> bool:
    sheet.reset_dimensions()
    rows = sheet.iter_rows(max_row=200, values_only=True)
    return any(_text(cell)[:1].isdigit() for row in rows for cell in row)


def _rows(sheet: Any) -> TextRows:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    rows = ([_shown(cell) for cell in cells] for cells in sheet.iter_rows())
    kept = (
        (number, row)
        for number, row in enumerate(rows, 1)
        if not (row and row[0].startswith("# ") and not any(row[1:]))
    )
    return TextRows(iter(list(not_blank(kept))), WORKBOOK)


def _shown(cell: Any) -> str:
    """A typed 2:30 is stored as 2:30:00. Only its format tells that it may have meant minutes."""
    text = _text(cell.value)
    if ":" in text and _NO_SECONDS.fullmatch(cell.number_format or ""):
        return re.sub(r"^(\d+:\d\d):00(\.000)?$", r"\1", text)
    return text


def _text(cell: object) -> str:
    if isinstance(cell, datetime.datetime) and cell.year <= 1904:
        cell = cell - _DAY_ZERO[1904 if cell.year == 1904 else 1900]
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        sign = "-" * (cell.total_seconds() < 0)
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, float):
        return f"{cell:.15g}" if abs(cell - round(cell, 9)) < 1e-15 * abs(cell) else repr(cell)
    return "" if cell is None else plain_forms(str(cell))
