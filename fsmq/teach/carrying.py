"""Put a student's values into the records, so that the next step starts from their own line.

A line shows a queue's length and a calendar's earliest time, but not their items. So one line may
stand for several records, and these functions give each that a student is likely to have meant.
"""

import math
from typing import Any

import attrs

from fsmq.engine.containers import Fifo, Item, Queue, fifo_of, ranked_of
from fsmq.engine.step import Step, value_of
from fsmq.table.fields import (
    CalendarField,
    DeadlineField,
    Field,
    Holder,
    QueueField,
    TallyField,
    WordField,
)
from fsmq.teach.blanks import Blank
from fsmq.trace.derived import Derived

# It stands for a draw beyond those on the sheet, or a part of an item that a slip made up. It is so
# large that whatever is worked out from it is huge too, and any answer for such a value is right.
UNKNOWN = 1e100
_LONGEST = 1_000  # a queue that a student says is longer is not carried forward


def is_unknown(value: object) -> bool:
    return isinstance(value, float) and math.sqrt(UNKNOWN) < abs(value) < math.inf


def carried(blank: Blank, value: Any, before: Step, step: Step) -> list[Step]:
    """Each way to change `step` so that it shows `value` in this column. Nonsense has none."""
    field = blank.field
    if isinstance(field, WordField):
        return [_with(step, field, x) for x in field.held.values() if field.in_one_cell(x) == value]
    if isinstance(field, Derived) or not isinstance(value, float):
        return []
    match field:
        case TallyField():
            part: dict[str, Any] = {("count", "sum")[blank.part]: value}
            return [_with(step, field, attrs.evolve(value_of(field, step), **part))]
        case QueueField():
            return _with_length(field, value, before, step)
        case CalendarField():
            return _with_earliest(field, value, before, step)
        case DeadlineField():
            return _with_deadline(field, value, before, step)
    return [_with(step, field, value)]


def made_up_entry(field: CalendarField, time: float) -> Item:
    return (time, *[UNKNOWN] * (len(field.attributes) - 1))


def _with_length(field: QueueField, length: float, before: Step, step: Step) -> list[Step]:
    """The row's change was left out, or items were lost at either end, or made up."""
    if not (length.is_integer() and 0 <= length <= _LONGEST):
        return []
    old, new, size = _items(field, before), _items(field, step), int(length)
    ways = [old] if len(old) == size else []
    if size < len(new):
        ways += [new[:size], new[len(new) - size :]]
    else:
        made_up = [(UNKNOWN,) * len(field.attributes)] * (size - len(new))
        ways += [new + made_up, made_up + new]
    return [with_items(step, field, items) for items in ways]


def _with_earliest(field: CalendarField, time: float, before: Step, step: Step) -> list[Step]:
    """An entry's time is wrong, or the earlier entries were lost, or one was made up."""
    ways = _retimed(_items(field, before), _items(field, step), 0, time)
    later = [item for item in _items(field, step) if item[0] >= time]
    if _due(later, 0) == time:
        ways.append(later)
    if time < math.inf:
        ways.append([made_up_entry(field, time), *later])
    return [with_items(step, field, items) for items in ways]


def _with_deadline(field: DeadlineField, time: float, before: Step, step: Step) -> list[Step]:
    """The slip is in the event alone, or in an item of the queue that it watches."""
    queue, step = field.queue, _with(step, field, time)
    ways = _retimed(_items(queue, before), _items(queue, step), field.index, time)
    as_long = (items for items in ways if len(items) == len(value_of(queue, step)))
    return [step, *(with_items(step, queue, items) for items in as_long)]


def with_items(step: Step, field: Holder, items: list[Item]) -> Step:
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


def _retimed(old: list[Item], new: list[Item], index: int, time: float) -> list[list[Item]]:
    """The row's change was left out, or one item's time was worked out wrongly."""
    ways = [old]
    for place, item in enumerate(new):
        ways.append([*new[:place], (*item[:index], time, *item[index + 1 :]), *new[place + 1 :]])
    return [items for items in ways if _due(items, index) == time]


def _due(items: list[Item], index: int) -> float:
    return min((item[index] for item in items), default=math.inf)


def _items(field: Holder, step: Step) -> list[Item]:
    queue: Queue = value_of(field, step)
    return list(queue.items())


def _with(step: Step, field: Field, value: Any) -> Step:
    record = attrs.evolve(getattr(step, field.role), **{field.name: value})
    return step._replace(**{field.role: record})
