"""Read a data frame, without importing the package that made it."""

import datetime
import numbers
from typing import Any

from fsmq.errors import InputError
from fsmq.files.clock import duration_text
from fsmq.files.rows import TextRows, not_blank, plain_forms
from fsmq.files.sheets import Sheet, shaped
from fsmq.numbers import exact

Columns = list[tuple[str, list[Any]]]


def is_frame(given: object) -> bool:
    """Of pandas or polars, or a structured array of NumPy."""
    return hasattr(given, "columns") or bool(getattr(getattr(given, "dtype", 0), "names", None))


def is_missing(value: Any) -> bool:
    """None, nan, NaT, or pandas' NA, which cannot even say whether it equals itself."""
    try:
        return value is None or bool(value != value)
    except TypeError:
        return True


def frame_columns(frame: Any) -> Columns:
    """Each column's title and values. An index that has a name or holds dates is one too."""
    if not hasattr(frame, "columns"):  # NumPy
        return [(title, _values(frame[title])) for title in frame.dtype.names]
    if not hasattr(frame, "iloc"):  # polars
        return [(str(title), list(frame[title])) for title in frame.columns]
    if _has_index_column(frame):
        frame = frame.reset_index()
    return [(str(title), column.tolist()) for title, column in frame.items()]


def _has_index_column(frame: Any) -> bool:
    names = set(frame.index.names) - {None}
    return (bool(names) or frame.index.dtype.kind == "M") and names.isdisjoint(frame.columns)


def frame_rows(frame: Any, name: str) -> list[dict[str, Any]]:
    columns = frame_columns(frame)
    titles = [title for title, _ in columns]
    for title in titles:
        if titles.count(title) > 1:
            raise InputError(f'{name}: two columns are called "{title}"')
    rows = zip(*(values for _, values in columns), strict=True)
    return [dict(zip(titles, row, strict=True)) for row in rows]


def frame_sheet(columns: Columns, name: str) -> Sheet:
    """The sheet that a file of these columns would give. Its lines are the rows, from 1."""
    rows = zip(*(values for _, values in columns), strict=True)
    cells = not_blank((number, map(_cell, row)) for number, row in enumerate(rows, 1))
    return shaped(name, [title for title, _ in columns], TextRows(cells))


def _values(array: Any) -> list[Any]:
    if array.dtype.kind in "mM":  # finer than microseconds, they would come out as plain counts
        array = array.astype(f"{array.dtype.kind}8[us]")
    return list(array.tolist())


def _cell(value: Any) -> str:
    if is_missing(value):
        return ""
    if isinstance(value, datetime.timedelta):
        return duration_text(value, places=6)
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return exact(float(value))
    return plain_forms(str(value)).replace("\0", "")
