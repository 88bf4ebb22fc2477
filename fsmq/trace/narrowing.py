"""What a text trace shows, when there is not room for everything."""

from collections.abc import Sequence

import attrs

from fsmq.table.parts import RECORDS
from fsmq.trace.derived import Viewed
from fsmq.trace.shortening import shorten
from fsmq.trace.view import View

GAP = "   "  # between records
_SHORT_NAME = 22  # characters of a transition's name
_SHORTEST_NAME = 18
_ROOM_FOR_CHANGES = 40


@attrs.define(kw_only=True)
class Sizes:
    """The widest text that each column has had."""

    step: int = len("step")
    time: int = len("time")
    columns: dict[str, int]
    fel: int = 0


@attrs.frozen
class LineLayout:
    names: Sequence[str]  # "start", and then that of each row, perhaps shortened
    name_width: int
    columns: Sequence[Viewed]
    listed: Sequence[Viewed]  # these have no columns: a step lists those that it changed


def choose_layout(
    fields: Sequence[Viewed], clocks: Sequence[Viewed], names: list[str], sizes: Sizes, view: View
) -> LineLayout:
    """The first that fits. `clocks` are the fields that only repeat the time."""

    def room(columns: Sequence[Viewed], fel: int = sizes.fel) -> int:
        """What these leave for the transition's name."""
        used = sizes.step + sizes.time + 4 + sum(sizes.columns[f.name] + 1 for f in columns)
        roles = [field.role for field in columns]
        records = sum(a != b for a, b in zip(["", *roles], roles, strict=False))
        return view.width - used - records * (len(GAP) - 1) - (len(GAP) + fel if view.fel else 0)

    def layout(width: int, columns: Sequence[Viewed], listed: Sequence[Viewed] = ()) -> LineLayout:
        short = shorten(names, width)
        return LineLayout(["start", *short], _widest(short), columns, listed)

    whole, short = _widest(names), _widest(shorten(names, _SHORT_NAME))
    if view.long_names:
        return layout(whole, fields)
    if room(fields) >= short or any(name.lower() not in RECORDS for name in view.columns):
        return layout(max(short, room(fields)), fields)  # a field that was named keeps its column

    # The monitors give way first, from the last. Then goes what the line says twice.
    needed = [field for field in fields if view.columns or field.role != "monitor"]
    for count in range(len(fields), len(needed), -1):
        if room(fields[:count]) >= whole:
            return layout(whole, fields[:count])
    unlisted = [field for field in needed if not (view.fel and field.role == "event")]
    least = [field for field in unlisted if field not in clocks]
    for columns in (needed, unlisted, least):
        if room(columns) >= short:
            return layout(room(columns), columns)
    if room(least) >= _SHORTEST_NAME:
        return layout(room(least), least)
    if view.fel and room(least, len("fel")) >= short:  # a long list goes on below
        return layout(short, least)
    return layout(max(short, room([], 0) - len(GAP) - _ROOM_FOR_CHANGES), [], unlisted)


def _widest(names: Sequence[str]) -> int:
    return max(len("transition"), *map(len, names))
