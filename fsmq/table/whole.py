"""Find out which values of a table are always whole numbers (or infinite)."""

import collections
import math
from collections.abc import Iterator

from fsmq.errors import assert_never
from fsmq.table import tree
from fsmq.table.changes import Add, Assign, Change, Push
from fsmq.table.evaluate import constant
from fsmq.table.fields import DeadlineField, Holder, KeptEvent, NumberField, PeakField, WordField
from fsmq.table.functions import FUNCTIONS, OPERATORS, UNDEFINED, Function
from fsmq.table.parts import Table
from fsmq.table.rounding import DECIMALS
from fsmq.table.tree import Expr

Place = tuple[str, str]  # a field, and one of its attributes or ""
_CLOCK = ("", "now")  # it is given the time of every event


def whole_places(table: Table, streams: set[str]) -> set[Place]:
    """Take all to be whole, and strike out those that are given anything else, until none is.
    `streams` are those that draw whole numbers."""
    pending = [*stores(table), *((_CLOCK, field.value) for field in table.event)]
    whole = {place for place, _ in pending}
    readers = collections.defaultdict(list)  # the stores to look at again if a place is struck out
    for place, expr in pending:
        for read in places_read(table, expr):
            readers[read].append((place, expr))
        if tree.NOW in tree.nodes(expr):
            readers[_CLOCK].append((place, expr))
    while pending:
        place, expr = pending.pop()
        if place in whole and not is_whole(expr, table, whole, streams):
            whole.remove(place)
            pending += readers[place]
    return whole


def places_read(table: Table, *exprs: Expr) -> set[Place]:
    reads = (x for x in tree.nodes(*exprs) if isinstance(x, tree.Read | tree.Earliest | tree.Head))
    return {place_of(read, table) for read in reads}


def is_whole(expr: Expr, table: Table, places: set[Place], streams: set[str]) -> bool:
    """Is it sure to be whole, if these places and streams are?"""

    def are_whole(*parts: Expr) -> bool:
        return all(is_whole(part, table, places, streams) for part in parts)

    def gives_whole(function: Function) -> bool:
        keeps = function.whole == "of wholes" and are_whole(*tree.children(expr))
        return keeps or function.whole == "always"

    if isinstance(expr, tree.Number) or tree.is_constant(expr):
        return all(math.isinf(x) or x.is_integer() for x in value_if_constant(expr, table))
    match expr:
        case tree.Size() | tree.Compare() | tree.Not() | tree.Logic():
            return True
        case tree.TimeAt():
            return False
        case tree.Statistic(_, which):
            return which == "count"
        case tree.Pick():
            return are_whole(*expr.options)
        case tree.Draw(stream) | tree.Peek(stream):
            return stream in streams
        case tree.Read() | tree.Earliest() | tree.Head():
            return place_of(expr, table) in places
        case tree.Named():
            return expr == tree.FIRST_DUE or (expr == tree.NOW and _CLOCK in places)
        case tree.Choice(_, yes, no):
            return are_whole(yes, no)
        case tree.Negate(operand):
            return are_whole(operand)
        case tree.Arithmetic(sign):
            return gives_whole(OPERATORS[sign])
        case tree.Call(name):
            return gives_whole(FUNCTIONS[name])
    assert_never(expr)


def value_if_constant(expr: Expr, table: Table) -> list[float]:
    """The value of a constant, if it is one and has one."""
    try:
        return [constant(expr, table.values, rounding=DECIMALS)] if tree.is_constant(expr) else []
    except UNDEFINED:
        return []


def stores(table: Table) -> Iterator[tuple[Place, Expr]]:
    """Every expression whose value is stored, with where. No other place is taken to be whole."""

    def pushed(field: Holder, push: Push) -> Iterator[tuple[Place, Expr]]:
        return zip(((field.name, name) for name in field.attributes), push.values, strict=True)

    for field in table.fields.values():
        if isinstance(field, NumberField | PeakField | KeptEvent):
            yield (field.name, ""), field.exprs[0]
        elif isinstance(field, WordField):
            yield (field.name, ""), field.words[0]
        elif isinstance(field, Holder):
            for fill in field.fills:
                yield from pushed(field, fill.push)
    for update in (update for row in table.rows for update in row.updates):
        match update:
            case Assign():
                yield (update.field, ""), update.value
            case Change():
                for push in update.pushes:
                    yield from pushed(table.holders[update.field], push)
            case Add():
                yield (update.field, "sum"), update.value
            case _:
                assert_never(update)


def place_of(leaf: tree.Read | tree.Earliest | tree.Head, table: Table) -> Place:
    field = table.fields[leaf.field]
    if isinstance(leaf, tree.Head):
        return field.holder, leaf.attribute
    if isinstance(field, DeadlineField):
        return field.holder, field.due
    return field.name, "time" if isinstance(leaf, tree.Earliest) else ""
