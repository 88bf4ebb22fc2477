"""Tell the totals and side notes of a sheet from its data."""

import re
from collections.abc import Sequence

from fsmq.files.packed import holds
from fsmq.files.rows import count_values, is_value
from fsmq.files.units import split_unit

_WORDS = r"(grand |sub-?)?totals?|sums?|averages?|avg|means?|median"
_SURE = re.compile(rf"({_WORDS})\.?( ?[(\[].*)? ?[:=]?", re.IGNORECASE)
# These could be a customer's name, so they count only in a column that has no other words.
_LIKELY = re.compile(
    rf"(.* )?({_WORDS}|overall|count|min(imum)?|max(imum)?|std?\.? ?dev\w*|std|sd|deviation"
    r"|variance|rata-rata|jumlah|promedio|m[eé]dia|moyenne|summe|mittelwert)\b.*",
    re.IGNORECASE,
)
_FOOT = 12  # how many of the last rows may be a summary under any name


def summary_rows(header: list[str] | None, columns: Sequence[Sequence[str]]) -> dict[int, str]:
    """The rows of totals and averages, each with the word that shows it."""
    rows = {}
    for column, cells in enumerate(columns[: first_side_column(header, columns)]):
        for row in _rows_with_summary_words(cells, is_first_column=column == 0):
            # After a customer's own values, such a word is a remark, except at the very foot.
            is_foot = row == len(cells) - 1 and _SURE.fullmatch(cells[row])
            if is_foot or count_values(before[row] for before in columns[:column]) < 2:
                rows[row] = cells[row]
    return rows


def _rows_with_summary_words(cells: Sequence[str], is_first_column: bool) -> list[int]:
    if not holds(cells, "[A-Za-z]"):
        return []
    sure = _sure_rows(cells)
    foot = range(len(cells))[-_FOOT:]
    likely = [row for row in foot if _is_likely(cells[row][:80])]
    above = cells[: min([*likely, *sure, 50])]
    if above and all(map(is_value, above)):
        return sorted({*sure, *likely})
    found = sorted({*sure, *likely}) if above and is_first_column and not any(above) else sure
    return found if 2 * len(found) <= len(cells) else []  # on most rows, it is a kind of customer


def _is_likely(cell: str) -> bool:
    return bool(_LIKELY.fullmatch(cell)) and not split_unit(cell)[1]  # "3 min" is no minimum


def _sure_rows(cells: Sequence[str]) -> list[int]:
    # Digits sort before "A", so numbers are passed over quickly.
    return [row for row, cell in enumerate(cells) if cell > "A" and _SURE.fullmatch(cell)]


def first_side_column(header: list[str] | None, columns: Sequence[Sequence[str]]) -> int:
    """Where the notes beside a table begin: at an empty column, or where the titles end."""
    titles = header or [""] * len(columns)
    last_titled = max((index for index, title in enumerate(titles) if title), default=-1)
    seen = 0
    for index, cells in enumerate(columns):
        is_over = not any(cells) or (header is not None and index > last_titled)
        if seen >= 2 and not titles[index] and is_over:
            return index
        seen += any(cells)
    return len(columns)
