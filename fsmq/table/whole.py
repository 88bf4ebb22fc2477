"""Find out which values of a table are always whole numbers (or infinite)."""

import math
from collections.abc import Iterator

from fsmq.table import tree
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Assign, Change, Field, Push, Table
from fsmq.table.source import constant
from fsmq.table.tree import Expr

Place = tuple[str, str]  # a field, and one of its attributes or ""


def whole_places(table: Table, streams: set[str]) -> set[Place]:
    """Take all to be whole, and strike out those that are given anything else, until none is.
    `streams` are those that draw whole numbers."""
    stored = list(stores(table))
    whole = {place for place, _ in stored}
    while spoilt := {p for p, e in stored if p in whole and not is_whole(e, table, whole, streams)}:
        whole -= spoilt
    return whole


def is_whole(expr: Expr, table: Table, places: set[Place], streams: set[str]) -> bool:
    parts: tuple[Expr, ...] = tree.children(expr)
    if tree.is_constant(expr):
        return all(math.isinf(x) or x.is_integer() for x in value_if_constant(expr, table))
    match expr:
        case tree.Size() | tree.Call("floor" | "ceil" | "round"):
            return True
        case tree.Draw(stream):
            return stream in streams
        case tree.Read(_, name) | tree.Earliest(name) | tree.Head(_, name):
            field = table.fields[name]
            return (field.queue or name, getattr(expr, "attribute", field.order)) in places
        case tree.Named():  # now
            parts = tuple(field.value for field in table.event)
        case tree.Choice(_, yes, no):
            parts = (yes, no)
        case (
            tree.Negate()
            | tree.Arithmetic("+" | "-" | "*" | "%")
            | tree.Call("min" | "max" | "abs")
        ):
            pass
        case _:
            return False
    return all(is_whole(part, table, places, streams) for part in parts)


def value_if_constant(expr: Expr, table: Table) -> list[float]:
    """The value of a constant, if it is one and has one."""
    try:
        return [constant(expr, table.values, rounding=True)] if tree.is_constant(expr) else []
    except UNDEFINED:
        return []


def stores(table: Table) -> Iterator[tuple[Place, Expr]]:
    """Every expression whose value is stored, with where."""

    def pushed(field: Field, push: Push) -> Iterator[tuple[Place, Expr]]:
        return zip(((field.name, name) for name in field.attributes), push.values, strict=True)

    for field in table.fields.values():
        if field.kind in ("number", "peak"):
            yield (field.name, ""), field.expr
        for fill in field.fills:
            yield from pushed(field, fill.push)
    for update in (update for row in table.rows for update in row.updates):
        if isinstance(update, Assign):
            yield (update.field, ""), update.value
        for operation in update.operations if isinstance(update, Change) else ():
            if isinstance(operation, Push):
                yield from pushed(table.fields[update.field], operation)
