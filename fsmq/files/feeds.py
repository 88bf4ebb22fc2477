"""Read the values of a --feed: a list, or a column of a file."""

import os
import re
from collections.abc import Callable

from fsmq.errors import InputError, counted
from fsmq.files.clock import read_time
from fsmq.files.numerals import has_decimal_comma, is_dash_or_blank, number
from fsmq.files.packed import holds
from fsmq.files.sheets import Sheet, read_sheet, squeezed


class NoColumnError(InputError):
    """The file can be read, but lacks the column that was named."""


def feed_values(
    stream: str,
    text: str,
    notify: Callable[[str], None],
    tab: str | None,
    decimal: str | None,
    skip_blanks: bool = False,
) -> list[float]:
    """`text` is 1,1,2 or @file or @file:column."""
    if not text.startswith("@"):
        return _listed(stream, text.strip())
    path, wanted = feed_file(text)
    sheet = read_sheet(
        path, lambda word: squeezed(word) == squeezed(wanted or stream), tab, decimal
    )
    column = _column(sheet, stream, path, wanted)
    sheet.refuse_unfit()
    comma = has_decimal_comma(sheet, [column], decimal)
    values = _values(sheet, column, comma, skip_blanks, notify)
    _check_title(sheet, column, stream, wanted, notify)
    if holds(sheet.columns[column], ":"):
        notify(f"{sheet.name}: the times in {sheet.named(column)} are fed as seconds")
    for note in sheet.notes:
        notify(note)
    return values


def _listed(stream: str, text: str) -> list[float]:
    cells = re.split(r"\s*,\s*|\s+", text.rstrip(",")) if text else []
    try:
        return [number(cell) for cell in cells]
    except ValueError as error:
        raise InputError(f"--feed {stream}: {error}. Write it as {stream}=1,2.5,3") from None


def _column(sheet: Sheet, stream: str, path: str, wanted: str | None) -> int:
    if wanted is None:
        if len(sheet.filled()) != 1:
            raise sheet.asking(f"say which column feeds {stream}, as in {stream}=@{path}:COLUMN")
        return sheet.filled()[0]
    try:
        return sheet.find(wanted)
    except InputError as error:
        raise NoColumnError(error) from None


def _values(
    sheet: Sheet, column: int, comma: bool, skip_blanks: bool, notify: Callable[[str], None]
) -> list[float]:
    cells = list(sheet.columns[column])
    while cells and not cells[-1]:  # this column may be shorter than its neighbours
        cells.pop()
    if not cells:
        notify(f"{sheet.name}: {sheet.named(column)} has no values")
    values = []
    for row, cell in enumerate(cells):
        if skip_blanks and is_dash_or_blank(cell):
            continue
        try:
            values.append(_seconds(cell) if ":" in cell else number(cell, comma))
        except ValueError as error:
            raise InputError(f"{sheet.place(row, column)}: {error}") from None
    if blanks := len(cells) - len(values):
        notify(f"{sheet.name}: passed over {counted(blanks, 'blank')} in {sheet.named(column)}")
    return values


def _seconds(cell: str) -> float:
    time = read_time(cell)
    if time.is_short:
        raise ValueError(f'"{cell}" could be m:s or h:m. Write it as h:mm:ss, or as a number')
    return time.seconds


def _check_title(
    sheet: Sheet, column: int, stream: str, wanted: str | None, notify: Callable[[str], None]
) -> None:
    """A mistyped first value, such as 1O, looks like a header, and must not vanish."""
    title = sheet.titles[column]
    if title[:1].isdigit() and title != wanted:
        raise InputError(f'{sheet.name}: the first value, "{title}", is not a number')
    if title and squeezed(title) not in (squeezed(stream), squeezed(wanted or "")):
        notify(f'{sheet.name}: took "{title}" as the header')


def feed_file(text: str) -> tuple[str, str | None]:
    """The path and the column in @path:column."""
    path, _, column = text[1:].rpartition(":")
    if os.path.exists(text[1:]) or not path or "\\" in column:
        return os.path.expanduser(text[1:]), None
    return os.path.expanduser(path), column
