"""Read numbers as people write them: 1.5, 1,5, 1 234,5, -3 with a true minus, inf."""

import re
from collections.abc import Iterable

from fsmq.errors import InputError
from fsmq.files.packed import holds
from fsmq.files.sheets import Sheet

_PLAIN = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf|infinity)", re.I)
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[,'’ ][0-9]{3})+(?:\.[0-9]*)?")
_SWAP = str.maketrans(",.", ".,")
# What only a decimal point, or only a decimal comma, can explain.
_POINT = re.compile(
    r"[-+]?(?:(?:0?|\d{4,}|[\d,]+,\d{3})\.\d+|\d+\.(?:\d\d?|\d{4,})|\d+(?:,\d{3}){2,})"
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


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


def has_decimal_comma(sheet: Sheet, columns: Iterable[int], told: str | None = None) -> bool:
    """Which decimal mark these columns use. It asks where 1,234 could be either."""
    if told is not None:
        return told == "comma"
    chosen = {index: sheet.columns[index] for index in columns}
    if not any(holds(cells, ",") for cells in chosen.values()):
        for index in chosen if sheet.delimiter == ";" else ():
            _refuse_thousands_points(sheet, index)
        return False
    cells = [cell for column in chosen.values() for cell in column]
    points = sum(bool(_POINT.fullmatch(cell)) for cell in cells if "." in cell or "," in cell)
    commas = sum(bool(_POINT.fullmatch(cell.translate(_SWAP))) for cell in cells if "," in cell)
    if points or commas:
        return commas > points
    for index, column in chosen.items() if sheet.delimiter != ";" else ():
        for row, cell in enumerate(column):
            if "," in cell and _THOUSANDS.fullmatch(cell):
                raise _which_mark(sheet, row, index)
    return sheet.delimiter == ";"


def _refuse_thousands_points(sheet: Sheet, column: int) -> None:
    """Between semicolons, 950 and then 1.020 is likely to be 950 and then 1020."""
    cells = sheet.columns[column]
    pointed = [row for row, cell in enumerate(cells) if "." in cell]
    hundreds = any(re.fullmatch(r"\d{3}", cell) for cell in cells)
    if (
        pointed
        and hundreds
        and all(re.fullmatch(r"[1-9]\d?\.\d{3}", cells[row]) for row in pointed)
    ):
        raise _which_mark(sheet, pointed[0], column)


def _which_mark(sheet: Sheet, row: int, column: int) -> InputError:
    cell = sheet.columns[column][row]
    return InputError(
        f'{sheet.place(row, column)}: "{cell}" could be {re.sub("[.,]", "", cell)} or '
        f"{cell.replace(',', '.')}. Say which mark is the decimal one: --decimal point or "
        "--decimal comma."
    )
