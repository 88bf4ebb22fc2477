"""Read numbers as people write them: 1.5, 1,5, 1 234,5, -3 with a true minus, inf."""

import re
from collections.abc import Sequence

from fsmq.errors import InputError
from fsmq.files.packed import holds
from fsmq.files.sheets import Sheet

_PLAIN = re.compile(
    r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf|infinity)", re.I
)
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[,'’ ][0-9]{3})+(?:\.[0-9]*)?")
_SWAP = str.maketrans(",.", ".,")
# A number whose point can only be a decimal one: 0.125, 1.5 or 1,234.567, but not 1.234.
_POINT = re.compile(
    r"[-+]?(?:(?:0?|\d{4,}|[\d,]+,\d{3})\.\d+|\d+\.(?:\d\d?|\d{4,})|\d+(?:,\d{3}){2,})"
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def number(text: str, comma: bool = False) -> float:
    """The number in a cell, whose decimal mark is a comma or a point. Else a ValueError."""
    plain = text.translate(_SWAP) if comma else text
    if not plain.isascii():
        plain = plain.replace("−", "-").replace("–", "-").replace("∞", "inf")
    if _PLAIN.fullmatch(plain):
        return float(plain)
    if _GROUPED.fullmatch(plain):
        return float(re.sub(r"[,'’ ]", "", plain))
    if not text:
        raise ValueError("the value is missing")
    if _PLAIN.fullmatch(plain.translate(_SWAP)):
        raise ValueError(
            f'"{text}" lacks the decimal {"comma" if comma else "point"} of the others'
        )
    raise ValueError(f'"{text[:40]}" is not a number')


def is_dash_or_blank(cell: str) -> bool:
    return not cell.strip("-–—")


def has_decimal_comma(sheet: Sheet, columns: Sequence[int], told: str | None = None) -> bool:
    """Which decimal mark these columns use. It asks where 1,234 could be either."""
    if told is not None:
        return told == "comma"
    # Semicolons stand between the cells in those countries that write a decimal comma.
    has_semicolons = sheet.delimiter == ";"
    if not any(holds(sheet.columns[column], ",") for column in columns):
        if has_semicolons:
            for column in columns:
                _refuse_thousands_points(sheet, column)
        return False
    points, commas = _sure_marks(sheet, columns)
    if points or commas:
        return commas > points
    if not has_semicolons:
        for column in columns:
            _refuse_thousands_commas(sheet, column)
    return has_semicolons


def _sure_marks(sheet: Sheet, columns: Sequence[int]) -> tuple[int, int]:
    """How many cells surely have a decimal point, and how many a decimal comma."""
    points = commas = 0
    for column in columns:
        for cell in sheet.columns[column]:
            if _POINT.fullmatch(cell):
                points += 1
            elif "," in cell and _POINT.fullmatch(cell.translate(_SWAP)):
                commas += 1
    return points, commas


def _refuse_thousands_commas(sheet: Sheet, column: int) -> None:
    for row, cell in enumerate(sheet.columns[column]):
        if _THOUSANDS.fullmatch(cell):
            raise _which_mark(sheet, row, column)


def _refuse_thousands_points(sheet: Sheet, column: int) -> None:
    """Between semicolons, 950 and then 1.020 is likely to be 950 and then 1020."""
    cells = sheet.columns[column]
    pointed = [row for row, cell in enumerate(cells) if "." in cell]
    if not pointed or not all(re.fullmatch(r"[1-9]\d?\.\d{3}", cells[row]) for row in pointed):
        return
    if any(re.fullmatch(r"\d{3}", cell) for cell in cells):
        raise _which_mark(sheet, pointed[0], column)


def _which_mark(sheet: Sheet, row: int, column: int) -> InputError:
    cell = sheet.columns[column][row]
    return InputError(
        f'{sheet.place(row, column)}: "{cell}" could be {re.sub("[.,]", "", cell)} or '
        f"{cell.replace(',', '.')}. Say which mark is the decimal one: --decimal point or "
        "--decimal comma."
    )
