"""How each kind of field starts, what a next cell does to it, and how a monitor keeps itself.

Like a tree, a cell is turned into a small function once, and that is called at every step.
"""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from fsmq.engine.cells import CellValues
from fsmq.engine.containers import Fifo, Item, Ranked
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

Action = Callable[[Step], Any]  # it reads the step, and gives a field's new value
Operation = Callable[[Any, Step], Any]  # from a queue or a calendar to the next one
Ageing = Callable[[Any, Step, float], Any]  # from a monitor's value to the one a while later


class TooEarlyError(ValueError):
    """An event was set before the clock."""

    def __str__(self) -> str:
        time, now = map(telling_apart(self.args), self.args)
        return f"it sets an event at {time}, before the clock at {now}"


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


def action(update: Update, cells: CellValues, earlier: Action | None = None) -> Action:
    """A deadline's cell and its queue's own cell both change that queue. The second of them starts
    from what the `earlier` one gives."""
    field = cells.table.fields[update.field]
    match update:
        case Assign():
            return new_value(field, update.value, cells)
        case Add():
            tally, value = attrgetter(f"monitor.{field.name}"), cells.evaluator(update.value)
            return lambda at: with_value(tally(at), value(at), at.step, cells.plus)
        case Change():
            holder = cells.table.holders[field.holder]
            old = earlier or attrgetter(f"{holder.role}.{holder.name}")
            operations = [_operation(field, each, cells) for each in update.operations]

            def changed(at: Step) -> Any:
                items = old(at)
                for operate in operations:
                    items = operate(items, at)
                return items

            return changed
    assert_never(update)


def new_value(field: Field, expr: Expr, cells: CellValues) -> Action:
    """What a tree gives to a field that holds one number or one word."""
    value = cells.evaluator(expr)
    if isinstance(field, WordField):
        held = field.held
        return lambda at: held[value(at)]
    if field.role != "event":
        return value

    def not_past(at: Step) -> float:
        time = value(at)
        if time < at.time:
            raise TooEarlyError(time, at.time)
        return time

    return not_past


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
    rank = _ranking(field, push, cells)

    def pushed(items: Any, at: Step) -> Any:
        item: Item = ()
        for value in values:
            item += (value(at),)
        for index in times:
            if item[index] < at.time:
                raise TooEarlyError(item[index], at.time)
        return items.push(item) if is_fifo else items.push(item, rank(item, items, at))

    return pushed


def _ranking(field: Holder, push: Push, cells: CellValues) -> Callable[[Item, Any, Step], float]:
    """Where a new item stands: the lowest rank leaves first, and the older of two equals."""
    if push.key:
        key = cells.evaluator(push.key)
        return lambda item, items, at: cells.random_rank(items.floor, key(at))
    if field.order == "fifo":
        return lambda item, items, at: 0.0
    if field.order == "lifo":
        return lambda item, items, at: 0.0 - items.pushes
    index = field.attributes.index(field.order)
    return lambda item, items, at: item[index]


def ageing(field: Watcher, cells: CellValues) -> Ageing | None:
    """What the passing of time does to a monitor, if anything."""
    level = cells.evaluator(field.watched)
    match field:
        case IntegralField():
            plus = cells.plus

            def area(old: float, at: Step, passed: float) -> float:
                total = plus(old, level(at) * passed)
                return total if total == total else defined(total)  # only nan differs from itself

            return area
        case TimeInField():
            return lambda old, at, passed: old.add(level(at), passed)
        case PeakField():
            return None
    assert_never(field)
