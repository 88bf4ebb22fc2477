"""Read one worksheet of an xlsx workbook as rows of text."""

import contextlib
import datetime
import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

from fsmq import limits
from fsmq.errors import FsmqError, InputError, listing, require, unknown
from fsmq.files.clock import duration_text
from fsmq.files.rows import WORKBOOK, Numbered, TextRows, plain_forms, refuse_large

# A time of 24:00 or more may come as a date, in the first year of the workbook's date system.
_DAY_ZERO = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}
_NO_SECONDS = re.compile(r"(\[\$.*\])?\[?h+\]?:mm(;@)?", re.IGNORECASE)


def is_workbook(data: bytes, name: str) -> bool:
    """Is it a zip archive, as xlsx is? Excel's older kind of file is refused."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or locked Excel file. Save it as .xlsx or CSV.")
    return data.startswith(b"PK\x03\x04")


def check_archive(data: bytes, name: str) -> None:
    """Refuse, before anything is unpacked, one that is no workbook or would swamp the machine."""
    import zipfile

    with _reading(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    if sum(sizes.values()) > limits.FILE_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {limits.FILE_BYTES:,} bytes. "
            "Save the sheet that is needed as CSV."
        )
    if "[Content_Types].xml" not in sizes:
        raise InputError(
            f"{name} is a zip archive, but no xlsx workbook. Unpack it, or if it is another "
            "program's spreadsheet, save it as .xlsx or CSV."
        )


def workbook_rows(data: bytes, name: str, tab: str | None) -> TextRows:
    openpyxl = require("openpyxl", "xlsx", "reading a workbook")
    check_archive(data, name)
    with _reading(name):
        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
        return _rows(_with_data(sheets, name) if tab is None else _named(sheets, tab), name)


@contextlib.contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            yield
    except (FsmqError, MemoryError):
        raise
    except Exception as error:  # a damaged archive can fail in any way
        raise InputError(f"{name} cannot be read as an xlsx workbook ({error})") from None


def _named(sheets: list[Any], tab: str) -> Any:
    """The sheet with this title, or else with this number."""
    by_number = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    by_title = {sheet.title.strip().casefold(): sheet for sheet in sheets}
    try:
        return (by_number | by_title)[tab.strip().casefold()]
    except KeyError:
        raise unknown("sheet", tab, [sheet.title for sheet in sheets]) from None


def _with_data(sheets: list[Any], name: str) -> Any:
    filled = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _has_numbers(sheet)]
    if len(filled) > 1:
        choices = listing((f'"{sheet.title}"' for sheet in filled), "or")
        raise InputError(f"{name} has several sheets with data. Choose {choices} with --sheet.")
    return (filled or sheets)[0]


def _has_numbers(sheet: Any) -> bool:
    sheet.reset_dimensions()
    rows = sheet.iter_rows(max_row=200, values_only=True)
    return any(_text(cell)[:1].isdigit() for row in rows for cell in row)


def _rows(sheet: Any, name: str) -> TextRows:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    rows: list[Numbered] = []
    width = seen = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        seen += len(cells)  # those that are only formatted take time too
        refuse_large(name, number, seen // number)
        row = ["" if cell.value is None else _shown(cell).strip() for cell in cells]
        while row and not row[-1]:
            row.pop()
        is_comment = row and row[0].startswith("# ") and not any(row[1:])
        if any(row) and not is_comment:
            rows.append((number, row))
            width = max(width, len(row))
            refuse_large(name, len(rows), width)
    return TextRows(iter(rows), WORKBOOK)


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
        return duration_text(cell, places=3)
    if isinstance(cell, float):  # a formula may leave 0.30000000000000004 where the user sees 0.3
        return f"{cell:.15g}" if abs(cell - round(cell, 9)) < 1e-15 * abs(cell) else repr(cell)
    return "" if cell is None else plain_forms(str(cell))
