"""Tell the totals and side notes of a sheet from its data."""

import re
from collections.abc import Sequence

from fsmq.files.packed import holds
from fsmq.files.rows import is_value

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
    rows, side = {}, first_side_column(header, columns)
    for index, cells in enumerate(columns[:side]):
        if not holds(cells, "[A-Za-z]"):
            continue
        found = [n for n, cell in enumerate(cells) if cell > "A" and _SURE.fullmatch(cell)]
        foot = range(max(len(cells) - _FOOT, 0), len(cells))
        likely = [n for n in foot if _LIKELY.fullmatch(cells[n][:80])]
        above = cells[: min([*likely, *found, 50])]
        if likely and above and (all(map(is_value, above)) or not (index or any(above))):
            found = sorted({*found, *likely})
        for row in (
            found if 2 * len(found) <= len(cells) or (above and all(map(is_value, above))) else ()
        ):
            # After a customer's own values, such a word is a remark.
            is_foot = row == len(cells) - 1 and _SURE.fullmatch(cells[row])
            if is_foot or sum(is_value(c[row]) for c in columns[:index]) < 2:
                rows[row] = cells[row]
    return rows


def first_side_column(header: list[str] | None, columns: Sequence[Sequence[str]]) -> int:
    """Where the notes beside a table begin: at an empty column, or where the titles end."""
    titles = header or [""] * len(columns)
    seen = 0
    for index, cells in enumerate(columns):
        is_over = not any(cells) or (header is not None and not any(titles[index:]))
        if seen >= 2 and not titles[index] and is_over:
            return index
        seen += any(cells)
    return len(columns)
