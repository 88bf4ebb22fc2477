"""The future event list: every pending event, in the order in which they will fire."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from math import inf
from types import SimpleNamespace
from typing import NamedTuple

from fsmq.engine.cells import CellValues
from fsmq.engine.containers import ranked_of
from fsmq.engine.step import Step, value_of
from fsmq.table.parts import Row
from fsmq.trace.grids import filled

FEL_MEANING = "the future event list: each pending event, with its time"


class FutureEvent(NamedTuple):
    event: str
    time: float


def future_events(cells: CellValues, step: Step, until: float | None = None) -> list[FutureEvent]:
    """Those that are pending after a step. `until` is the event `end`, the last of its instant."""
    found: list[FutureEvent] = []
    by_time = sorted(_pending(cells, step), key=lambda one: one.time)
    for time, group in itertools.groupby(by_time, lambda one: one.time):
        tied = list(group)
        order = _firing_order(cells, step, time, list(dict.fromkeys(one.event for one in tied)))
        places = {name: place for place, name in enumerate(order)}
        found += sorted(tied, key=lambda one: places[one.event])
    if until is not None and until < inf:
        found.insert(sum(one.time <= until for one in found), FutureEvent("end", until))
    return found


def fel_parts(events: Iterable[FutureEvent], number: Callable[[float], str]) -> list[str]:
    return [f"({one.event}, {number(one.time)})" for one in events]


def fel_text(events: Iterable[FutureEvent], number: Callable[[float], str]) -> str:
    """Such as: (net, 18) (nat, 23) (end, 25)."""
    return " ".join(fel_parts(events, number))


def fel_lines(
    events: Iterable[FutureEvent], number: Callable[[float], str], width: int
) -> list[str]:
    """The same under a label, in lines of at most `width`."""
    label = "future events: "
    lines = filled(fel_parts(events, number), " ", width - len(label)) or ["none"]
    return [label + lines[0], *(" " * len(label) + line for line in lines[1:])]


def fel_data(events: Iterable[FutureEvent]) -> list[dict[str, str | float]]:
    return [one._asdict() for one in events]


def _pending(cells: CellValues, step: Step) -> Iterator[FutureEvent]:
    for field in cells.table.event:
        value = value_of(field, step)
        times = [item[0] for item in value.items()] if field.holds_items else [value]
        yield from (FutureEvent(field.name, time) for time in times if time < inf)


def _firing_order(cells: CellValues, step: Step, time: float, tied: list[str]) -> list[str]:
    """The order in which the rows would fire events that are all due at one time."""
    if all(row.event for row in cells.table.rows):  # then the Event section settles every tie
        return tied
    order: list[str] = []
    while len(tied) > 1:
        first = _first_to_fire(cells, step, time, tied)
        order.append(first)
        tied = [name for name in tied if name != first]
    return order + tied


def _first_to_fire(cells: CellValues, step: Step, time: float, tied: list[str]) -> str:
    """Find the row that matches, and then the event without which it would not.
    Where the rows do not say, the order is that of the Event section."""

    def matches(row: Row, at: Step) -> bool:
        return all(cells.is_true(guard.condition, at) for guard in row.guards)

    at = _with_only(cells, step, time, tied)
    candidates = (row for row in cells.table.rows if row.event in (None, tied[0]))
    row = next((row for row in candidates if matches(row, at)), None)
    if row:
        for name in tied:
            others = [other for other in tied if other != name]
            if not matches(row, _with_only(cells, step, time, others)):
                return name
    return tied[0]


def _with_only(cells: CellValues, step: Step, time: float, due: list[str]) -> Step:
    """The records at a later time, with no event up to then left but those that are `due`."""

    def is_left(name: str, when: float) -> bool:
        return when > time or (when == time and name in due)

    events = {}
    for field in cells.table.event:
        value = value_of(field, step)
        if field.holds_items:
            left = (entry for entry in value.entries() if is_left(field.name, entry[0]))
            value = ranked_of(value.attributes, left, value.pushes, value.floor)
        elif not is_left(field.name, value):
            value = inf
        events[field.name] = value
    return step._replace(time=time, event=SimpleNamespace(**events))
