"""Put a student's values into the records, so that the next step starts from their own line.

A line shows a queue's length and a calendar's earliest time, but not their items. So one line may
stand for several records, and these functions give each that a student is likely to have meant.
"""

import math
from collections.abc import Iterator
from typing import Any

import attrs

from fsmq.engine.containers import Fifo, Item, Queue, fifo_of, ranked_of
from fsmq.engine.step import Step, value_of
from fsmq.table.fields import (
    CalendarField,
    DeadlineField,
    ItemsField,
    QueueField,
    TallyField,
    WordField,
)
from fsmq.teach.blanks import Blank
from fsmq.trace.derived import Derived

# A draw beyond those on the sheet, or a part of an item that a slip made up. It is so large that
# whatever is worked out from it can be told, and any answer is then let pass.
UNKNOWN = 1e100
_LONGEST = 1_000  # a queue that a student says is longer is not carried forward


def is_unknown(value: object) -> bool:
    return isinstance(value, float) and math.sqrt(UNKNOWN) < abs(value) < math.inf


def carried(blank: Blank, value: Any, before: Step, step: Step) -> list[Step]:
    """The ways in which `step` could show `value` in this column. It has none for nonsense."""
    field = blank.field
    if isinstance(field, WordField):
        words = (held for held in field.held.values() if field.in_one_cell(held) == value)
        return [_with(step, field, held) for held in words]
    if isinstance(field, Derived) or not isinstance(value, float):
        return []
    if isinstance(field, TallyField):
        part: dict[str, Any] = {("count", "sum")[blank.part]: value}
        return [_with(step, field, attrs.evolve(value_of(field, step), **part))]
    if isinstance(field, QueueField):
        if not (value.is_integer() and 0 <= value <= _LONGEST):
            return []
        ways = _resized(_items(field, before), _items(field, step), int(value), field)
        return [with_items(step, field, items) for items in ways]
    if isinstance(field, CalendarField):
        ways = _retimed(_items(field, before), _items(field, step), 0, value)
        left = [item for item in _items(field, step) if item[0] >= value]
        made_up = [(value, *[UNKNOWN] * (len(field.attributes) - 1))] * (value < math.inf)
        return [
            with_items(step, field, x) for x in (*ways, left, made_up + left) if _due(x, 0) == value
        ]
    if isinstance(field, DeadlineField):
        queue, step = field.queue, _with(step, field, value)
        ways = _retimed(_items(queue, before), _items(queue, step), field.index, value)
        alike = (items for items in ways if len(items) == len(value_of(queue, step)))
        return [step, *(with_items(step, queue, items) for items in alike)]
    return [_with(step, field, value)]


def with_items(step: Step, field: Any, items: list[Item]) -> Step:
    """The items stand in the order in which they would leave, unless an attribute orders them."""
    old = value_of(field, step)
    if isinstance(old, Fifo):
        return _with(step, field, fifo_of(old.attributes, items))
    if field.order in field.attributes:
        ranks = [item[field.attributes.index(field.order)] for item in items]
    else:
        ranks = sorted(rank for rank, _, _ in old.entries()) or [0.0]
        ranks += ranks[-1:] * len(items)
    entries = zip(ranks, range(len(items)), items, strict=False)
    pushes = max(old.pushes, len(items))
    return _with(step, field, ranked_of(old.attributes, entries, pushes, old.floor))


def _resized(
    old: list[Item], new: list[Item], size: int, field: ItemsField
) -> Iterator[list[Item]]:
    """The row's change was left out, or items were lost at either end, or made up."""
    if len(old) == size:
        yield old
    if size < len(new):
        yield from (new[:size], new[len(new) - size :])
    else:
        made_up = [(UNKNOWN,) * len(field.attributes)] * (size - len(new))
        yield from (new + made_up, made_up + new)


def _retimed(old: list[Item], new: list[Item], index: int, time: float) -> Iterator[list[Item]]:
    """The row's change was left out, or one item's time was worked out wrongly."""
    ways = [old]
    for place, item in enumerate(new):
        ways.append([*new[:place], (*item[:index], time, *item[index + 1 :]), *new[place + 1 :]])
    return (items for items in ways if _due(items, index) == time)


def _due(items: list[Item], index: int) -> float:
    return min((item[index] for item in items), default=math.inf)


def _items(field: Any, step: Step) -> list[Item]:
    queue: Queue = value_of(field, step)
    return list(queue.items())


def _with(step: Step, field: Any, value: Any) -> Step:
    record = attrs.evolve(getattr(step, field.role), **{field.name: value})
    return step._replace(**{field.role: record})
