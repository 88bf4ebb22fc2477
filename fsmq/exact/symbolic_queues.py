"""Queues and calendars, in symbols.

Like items in a row are one *run*, so a long line costs no more than a short one. A run holds its
first item; the symbols of the others have the ids that follow. An item that a cell has read is
always split off into a run of its own.
"""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING, Any

from fsmq.exact import refusals
from fsmq.exact.refusals import UnsettledError
from fsmq.exact.symbols import NOW, Age, Drawn, Sum
from fsmq.table.fields import CalendarField, DeadlineField, Field, Holder, ItemsField

if TYPE_CHECKING:
    from fsmq.exact.symbolic_cells import Instant

Item = tuple[Any, ...]
Runs = tuple[tuple[Item, int], ...]  # each an item, and how many like it are in a row


def is_unordered(field: Holder) -> bool:
    """Are like items all as likely to leave next? Then their stamps can share one slot."""
    return isinstance(field, CalendarField) or field.order == "random"


def size_of(runs: Runs) -> int:
    return sum([count for _, count in runs])


def split(field: Holder, runs: Runs, place: int, nth: int = 0) -> Runs:
    """The same items, with the nth of one run on its own."""
    if place >= len(runs) or runs[place][1] == 1:
        return runs
    item, count = runs[place]
    has_own_slots = not is_unordered(field)
    parts = ((0, nth), (nth, 1), (nth + 1, count - nth - 1))
    middle = [(_further(item, skip, has_own_slots), size) for skip, size in parts if size]
    return (*runs[:place], *middle, *runs[place + 1 :])


def head(field: Field, runs: Runs, at: Instant) -> Item:
    if not runs:
        raise ValueError("it reads an item, but none is there")
    return runs[next_out(field, runs, at)][0]


def next_out(field: Field, runs: Runs, at: Instant, nth: int = 0) -> int:
    """The place of the run from which the step's nth `pop` takes."""
    if isinstance(field, CalendarField):
        return _due(runs, 0, in_order=True)
    if isinstance(field, DeadlineField):
        return _due(runs, field.index, in_order=field.queue.order == "fifo")
    assert isinstance(field, ItemsField)
    if field.order != "random":
        return 0
    total = size_of(runs)
    options = tuple((count / total, place) for place, (_, count) in enumerate(runs))
    return int(at.decided((field.name, at.steps, nth), options))


def without(field: Holder, runs: Runs, place: int) -> Runs:
    runs = split(field, runs, place)
    return split(field, runs[:place] + runs[place + 1 :], 0)


def _due(runs: Runs, index: int, in_order: bool) -> int:
    """The place of the earliest item. It is known if that item is due, or has no rival."""
    times = [item[index] for item, _ in runs]
    if times.count(NOW) == 1 or (NOW in times and in_order):
        return times.index(NOW)
    rivals = [place for place, time in enumerate(times) if time != inf] or range(len(runs))
    if sum(runs[place][1] for place in rivals) == 1:
        return rivals[0]
    raise UnsettledError(refusals.NOT_DUE)


def _further(item: Item, skip: int, has_own_slots: bool) -> Item:
    """The item that is `skip` places behind this one in its run."""

    def moved(value: Any) -> Any:
        if not isinstance(value, Sum):
            return value
        ((symbol, factor),) = value.terms
        if isinstance(symbol, Age):
            slot = symbol.slot + skip if has_own_slots else symbol.slot
            symbol = Age(symbol.id + skip, slot, symbol.share, symbol.place)
        else:
            symbol = Drawn(symbol.id + skip, symbol.law)
        return Sum(value.clock, value.number, ((symbol, factor),))

    return tuple(map(moved, item)) if skip else item
