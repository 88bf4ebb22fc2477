"""How each kind of field starts, what a next cell does to it, and how a monitor keeps itself.

Like a tree, a cell is turned into a small function once, and that is called at every step.
"""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from fsmq.engine.cells import CellValues
from fsmq.engine.containers import Fifo, Ranked
from fsmq.engine.step import Step, value_of
from fsmq.engine.tally import Spread, Tally, with_value
from fsmq.engine.time_in import TimeIn
from fsmq.errors import assert_never
from fsmq.numbers import telling_apart
from fsmq.table import tree
from fsmq.table.changes import Add, Assign, Change, Pop, Push, Update
from fsmq.table.fields import (
    AtField,
    CalendarField,
    DeadlineField,
    Field,
    Holder,
    IntegralField,
    NumberField,
    PeakField,
    QueueField,
    RateField,
    TallyField,
    TimeInField,
    Watcher,
    WhenField,
    WordField,
)
from fsmq.table.functions import defined
from fsmq.table.tree import Expr

NewValues = dict[str, Any]  # of some fields of one record, by name
Action = Callable[[Step, NewValues], None]  # it reads the step, and notes a new value
Operation = Callable[[Any, Step], Any]  # from a queue or a calendar to the next one
Ageing = Callable[[Any, Step, float], Any]  # from a monitor's value to the one a while later


class TooEarlyError(ValueError):
    """An event was set before the clock."""


def first_value(field: Field, cells: CellValues, at: Step, drawing: Callable[..., Step]) -> Any:
    """`drawing` gives the step `at` with fresh draws for some trees."""
    match field:
        case NumberField():
            return new_value(field, field.initial, cells)(drawing(field.initial))
        case WordField():
            return field.held[field.words[0].value]
        case TallyField():
            return Tally(spread=Spread.asked_of(cells.table, field.name))
        case WhenField() | AtField() | RateField():
            return new_value(field, field.time, cells)(drawing(field.time))
        case QueueField() | CalendarField():
            is_fifo = cells.table.is_plain_fifo(field)
            items = Fifo(field.attributes) if is_fifo else Ranked(field.attributes)
            for fill in field.fills:
                push = _pushing(field, fill.push, cells)
                for _ in range(round(cells.value(fill.count, at))):
                    items = push(items, drawing(*fill.push.exprs))
            return items
        case DeadlineField():
            return value_of(field.queue, at).deadline(field.index)
        case IntegralField():
            return 0.0
        case PeakField():
            return cells.value(field.watched, at)
        case TimeInField():
            return TimeIn({}, cells.plus, tree.words_of(field.watched))
    assert_never(field)


def action(update: Update, cells: CellValues) -> Action:
    field = cells.table.fields[update.field]
    match update:
        case Assign():
            name, value = field.name, new_value(field, update.value, cells)

            def assign(at: Step, new: NewValues) -> None:
                new[name] = value(at)

            return assign
        case Add():
            name, value = field.name, cells.evaluator(update.value)

            def add(at: Step, new: NewValues) -> None:
                new[name] = with_value(getattr(at.monitor, name), value(at), at.step, cells.plus)

            return add
        case Change():
            holder = cells.table.holders[field.holder]
            name, old = holder.name, attrgetter(f"{holder.role}.{holder.name}")
            operations = [_operation(field, each, cells) for each in update.operations]

            def change(at: Step, new: NewValues) -> None:
                # A deadline's cell and its queue's own both change that queue, in turn.
                items = new[name] if name in new else old(at)
                for operate in operations:
                    items = operate(items, at)
                new[name] = items

            return change
    assert_never(update)


def new_value(field: Field, expr: Expr, cells: CellValues) -> Callable[[Step], Any]:
    """What a tree gives to a field that holds one number or one word."""
    value = cells.evaluator(expr)
    if isinstance(field, WordField):
        held = field.held
        return lambda at: held[value(at)]
    if field.role == "event":
        return lambda at: _not_past(value(at), at.time)
    return value


def _operation(field: Field, operation: Push | Pop, cells: CellValues) -> Operation:
    match operation:
        case Push():
            return _pushing(cells.table.holders[field.name], operation, cells)
        case Pop():
            if isinstance(field, DeadlineField):
                return lambda items, at: items.pop_due(field.index)
            return lambda items, at: items.pop()
    assert_never(operation)


def _pushing(field: Holder, push: Push, cells: CellValues) -> Operation:
    values = [cells.evaluator(value) for value in push.values]
    times, is_fifo = cells.table.time_indexes(field), cells.table.is_plain_fifo(field)

    def pushed(items: Any, at: Step) -> Any:
        item = tuple([value(at) for value in values])
        for index in times:
            _not_past(item[index], at.time)
        if is_fifo:
            return items.push(item)
        if push.key:
            rank = cells.random_rank(items.floor, cells.value(push.key, at))
        elif field.order == "fifo":
            rank = 0.0  # equal ranks leave in the order of pushing
        elif field.order == "lifo":
            rank = 0.0 - items.pushes
        else:
            rank = item[field.attributes.index(field.order)]
        return items.push(item, rank)

    return pushed


def ageing(field: Watcher, cells: CellValues) -> Ageing | None:
    """What the passing of time does to a monitor, if anything."""
    level = cells.evaluator(field.watched)
    match field:
        case IntegralField():
            return lambda old, at, passed: defined(cells.plus(old, level(at) * passed))
        case TimeInField():
            return lambda old, at, passed: old.add(level(at), passed)
        case PeakField():
            return None
    assert_never(field)


def _not_past(time: float, now: float) -> float:
    if time < now:
        text = telling_apart([time, now])
        raise TooEarlyError(f"it sets an event at {text(time)}, before the clock at {text(now)}")
    return time
