"""What a text trace shows when there is not room for everything: fewer columns, shorter names."""

import itertools
import re
from collections.abc import Iterator, Sequence

import attrs

from fsmq.frozen import frozen
from fsmq.table.parts import RECORDS
from fsmq.trace.derived import TraceColumn
from fsmq.trace.grids import width_of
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

    @property
    def before_name(self) -> int:
        """The step and the time, each with two spaces after it."""
        return self.step + self.time + 4


@frozen
class LineLayout:
    names: Sequence[str]  # "start", and then that of each row, perhaps shortened
    name_width: int
    columns: Sequence[TraceColumn]
    listed: Sequence[TraceColumn]  # these have no columns: a step lists those that it changed


def choose_layout(
    fields: Sequence[TraceColumn],
    clocks: Sequence[TraceColumn],
    names: list[str],
    sizes: Sizes,
    view: View,
) -> LineLayout:
    """The fullest layout that fits. `clocks` are the fields that only repeat the time."""

    def room(columns: Sequence[TraceColumn], fel: int = sizes.fel) -> int:
        """What these columns leave for the transition's name."""
        return view.width - _line_width(columns, sizes) - (len(GAP) + fel if view.fel else 0)

    whole, short = _widest(names), _widest(shorten(names, _SHORT_NAME))
    if view.long_names:
        return _layout(names, whole, fields)
    names_a_field = any(name.lower() not in RECORDS for name in view.columns)
    if names_a_field or room(fields) >= short:
        return _layout(names, max(short, room(fields)), fields)

    # The monitors give way first, from the last. Then go the columns that repeat something else.
    needed, without_events, least = _ever_fewer(fields, clocks, view)
    choices = [(fields[:count], whole) for count in range(len(fields), len(needed), -1)]
    choices += [(needed, short), (without_events, short), (least, min(short, _SHORTEST_NAME))]
    for columns, name_width in choices:
        if room(columns) >= name_width:
            return _layout(names, room(columns), columns)
    if view.fel and room(least, len("fel")) >= short:  # a long list goes on below
        return _layout(names, short, least)
    name_width = max(short, room([], 0) - len(GAP) - _ROOM_FOR_CHANGES)
    return _layout(names, name_width, columns=[], listed=without_events)


def _ever_fewer(
    fields: Sequence[TraceColumn], clocks: Sequence[TraceColumn], view: View
) -> Iterator[Sequence[TraceColumn]]:
    """Without the monitors; then without the events, if the future event list shows them; and
    then without the copies of the clock."""
    if not view.columns:
        fields = [field for field in fields if field.role != "monitor"]
    yield fields
    if view.fel:
        fields = [field for field in fields if field.role != "event"]
    yield fields
    yield [field for field in fields if field not in clocks]


def _line_width(columns: Sequence[TraceColumn], sizes: Sizes) -> int:
    """That of a line with these columns, apart from the transition's name."""
    records = len(list(itertools.groupby(field.role for field in columns)))
    cells = sum(sizes.columns[field.name] + 1 for field in columns)
    return sizes.before_name + cells + records * (len(GAP) - 1)


def _layout(
    names: list[str], width: int, columns: Sequence[TraceColumn], listed: Sequence[TraceColumn] = ()
) -> LineLayout:
    short = shorten(names, width)
    return LineLayout(["start", *short], _widest(short), columns, listed)


def _widest(names: Sequence[str]) -> int:
    return max(len("transition"), *map(width_of, names))


# Shorter names


def shorten(names: Sequence[str], width: int) -> list[str]:
    """Each name in at most `width` characters, so that they can still be told apart."""
    by_first_word: dict[str, list[str]] = {}
    for name in names:
        by_first_word.setdefault(name.split()[0], []).append(name)
    short: dict[str, str] = {}
    for alike in by_first_word.values():
        short.update(zip(alike, _without_shared_words(alike, width), strict=True))
    cut = [_cut(short[name], width) for name in names]
    if len(set(cut)) == len(cut):
        return cut
    return [_cut(f"{number} {short[name]}", width) for number, name in enumerate(names, 1)]


def _without_shared_words(names: list[str], width: int) -> list[str]:
    """Drop the words that all these names have, one by one, until they fit. The first stays."""
    if len(names) == 1:
        return names
    words = [re.findall(r"\w+", name) for name in names]
    short = names
    for word in dict.fromkeys(words[0]):
        if max(map(width_of, short)) > width and all(word in others for others in words):
            short = [_without(word, name) for name in short]
    return short if len(set(short)) == len(short) else names


def _without(word: str, name: str) -> str:
    first, _, rest = name.partition(" ")
    rest = re.sub(rf"\b{word}\b ?", "", rest)
    return re.sub(r" ([,)])", r"\1", f"{first} {rest}").strip()


def _cut(name: str, width: int) -> str:
    """Names mostly differ at their ends, so it is the middle that goes."""
    short, kept = name, min(width - 2, len(name) - 1)
    while width_of(short) > width and kept > 3:  # once, unless its signs are wide
        front = max(3, kept // 3)
        short = name[:front] + ".." + name[len(name) - (kept - front) :]
        kept -= 1
    return short
