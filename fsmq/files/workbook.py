"""Read one worksheet of an xlsx workbook as rows of text."""

import datetime
import io
import warnings
from typing import Any

from fsmq.errors import FsmqError, InputError, listing, require, unknown
from fsmq.files.rows import TextRows, plain_forms

_DAY_ZERO = datetime.datetime(1899, 12, 31)  # a duration of a day or more may come as a date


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
    rows = TextRows()
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        if not (cells and str(cells[0]).startswith("# ") and not any(cells[1:])):
            rows.add(number, map(_text, cells))
    return rows


def _text(cell: object) -> str:
    if isinstance(cell, datetime.datetime) and cell.year <= 1900:
        cell = cell - _DAY_ZERO
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        sign = "-" * (cell.total_seconds() < 0)
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, float):
        return f"{cell:.15g}" if abs(cell - round(cell, 9)) < 1e-15 * abs(cell) else repr(cell)
    return "" if cell is None else plain_forms(str(cell))
