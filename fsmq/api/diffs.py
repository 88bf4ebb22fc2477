"""fsmq.diff: where two traces part."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from fsmq.api.keywords import demand, demand_amounts, demand_choice, with_hints
from fsmq.api.listener import notify
from fsmq.errors import InputError
from fsmq.files.frames import frame_rows, is_frame
from fsmq.golden.diff.comparison import Comparison, compare
from fsmq.golden.diff.diff_report import diff_lines
from fsmq.golden.diff.pairing import pair_columns
from fsmq.golden.diff.sides import Side, read_side, side_of


class Diff:
    """`agree` says whether two traces do, and `step` where they first part, or None."""

    def __init__(self, found: Comparison) -> None:
        self.agree, self._lines = diff_lines(found)
        self.step = found.parting_step() if found.differs else None

    def __bool__(self) -> bool:
        """`assert diff(a, b)` reads both ways, and must not pass by default."""
        raise InputError("a diff is neither true nor false. Ask for its .agree")

    def __repr__(self) -> str:
        return "\n".join(self._lines)


@with_hints
def diff(
    a: Any, b: Any, *, tolerance: float | None = None, ignore: str | Iterable[str] = (),
    map: Mapping[str, str] | None = None, strict: bool = False,
    sheet: str | None = None, decimal: str | None = None,
) -> Diff:  # fmt: skip
    """Compare two traces. Each is a path, a Trace, a list of dicts or a data frame.

    `map` pairs columns, as {theirs: ours}. `strict` allows no rounding and no column left out.
    """
    if tolerance is not None:
        demand_amounts(tolerance=tolerance)
    demand_choice("decimal mark", decimal, ("point", "comma"))
    left_out, mapped = ignored_titles(ignore), mapped_titles(map)
    first, second = _side(a, "a", sheet, decimal), _side(b, "b", sheet, decimal)
    pairing = pair_columns(first, second, mapped, left_out)
    return Diff(compare(first, second, pairing, tolerance, strict))


def ignored_titles(ignore: str | Iterable[str]) -> list[str]:
    # A title may hold spaces, and the comma in route[1,2] does not end one.
    demand(ignore, Iterable, "ignore takes a list of titles")
    return re.split(r",(?![^\[]*\])", ignore) if isinstance(ignore, str) else [*map(str, ignore)]


def mapped_titles(map: Mapping[str, str] | None) -> dict[str, str]:
    demand(map, Mapping | None, "map takes a dict that gives our title for each of theirs")
    return {str(theirs): str(ours) for theirs, ours in (map or {}).items()}


def _side(given: Any, name: str, sheet: str | None, decimal: str | None) -> Side:
    if isinstance(given, str | os.PathLike):
        return read_side(os.fspath(given), notify, sheet, decimal)
    from fsmq.api.traces import Trace

    if isinstance(given, Trace):
        return side_of(name, given._whole_rows())
    if is_frame(given):
        return side_of(name, frame_rows(given, name))
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise InputError(
            f"diff takes paths, traces, lists of dicts and data frames. It was given {given!r:.60}"
        )
    return side_of(name, given)
