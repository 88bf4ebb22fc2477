"""Find a draw that is kept for good. Draws average out to their mean only if there are many."""

from collections.abc import Container, Iterator

from fsmq.exact.chain_states import State, StateLayout, Unseen
from fsmq.table import tree
from fsmq.table.changes import Assign, Change
from fsmq.table.fields import Holder
from fsmq.table.parts import Row, Table
from fsmq.table.whole import Place, places_read


def renewing_rows(table: Table) -> set[int]:
    """The numbers of the rows that store a new draw, other than as the time of an event."""
    return {row.number for row in table.rows if _renewed_by(table, row)}


def places_drawn_once(layout: StateLayout, lasting: State, firing: Container[int]) -> set[Place]:
    """Those that hold a draw in a lasting state, and never get a new one from the rows that go
    on firing; and those that it is copied to."""
    table = layout.table
    renewed = {at for row in table.rows if row.number in firing for at in _renewed_by(table, row)}
    renewed = _with_copies(table, renewed)
    return _with_copies(table, set(_holding_draws(layout, lasting)) - renewed) - renewed


def _renewed_by(table: Table, row: Row) -> set[Place]:
    """What is left of a delay, as in `net - now`, is a new draw too."""
    return {
        place
        for place, expr in _stores(table, row)
        if any(isinstance(node, tree.Draw | tree.Peek) for node in tree.nodes(expr))
        or any(_is_a_time(table, read) for read in places_read(table, expr))
    }


def _with_copies(table: Table, places: set[Place]) -> set[Place]:
    stores = [store for row in table.rows for store in _stores(table, row)]
    while more := {to for to, expr in stores if places & places_read(table, expr)} - places:
        places = places | more
    return places


def _stores(table: Table, row: Row) -> Iterator[tuple[Place, tree.Expr]]:
    """What a row keeps in the state and in items, and where."""
    for update in row.updates:
        field = table.fields[update.field]
        if isinstance(update, Assign) and field.role == "state":
            yield (field.name, ""), update.value
        for push in update.pushes if isinstance(update, Change) else ():
            for attribute, value in zip(field.attributes, push.values, strict=True):
                if not _is_a_time(table, (field.name, attribute)):
                    yield (field.name, attribute), value


def _is_a_time(table: Table, place: Place) -> bool:
    field = table.fields[place[0]]
    if isinstance(field, Holder):
        return field.attributes.index(place[1]) in table.time_indexes(field)
    return field.role == "event"


def _holding_draws(layout: StateLayout, state: State) -> Iterator[Place]:
    for field, kept in zip(layout.stored, state, strict=True):
        if isinstance(kept, Unseen):
            yield field.name, ""
        for item, _ in kept if isinstance(field, Holder) else ():
            for attribute, value in zip(field.attributes, item, strict=True):
                if isinstance(value, Unseen):
                    yield field.name, attribute
