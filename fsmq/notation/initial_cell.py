"""Parse the initial cell of a State, Event or Monitor field."""

import attrs

from fsmq.errors import did_you_mean, listing
from fsmq.notation.parser import Parser
from fsmq.notation.row_cells import push_of
from fsmq.notation.scope import Scope
from fsmq.notation.tokens import Token
from fsmq.table import tree
from fsmq.table.parts import SELF_KEEPING, Field, Fill

ORDERS = ("fifo", "lifo", "random")
_HOME = {"queue": "state", "calendar": "event", "deadline": "event"} | dict.fromkeys(
    SELF_KEEPING, "monitor"
)


def read_field(blank: Field, scope: Scope) -> Field:
    """Complete a field of which only the name, role, cell and meaning are known."""
    place = "a monitor's initial value" if blank.role == "monitor" else "an initial value"
    parser = Parser(blank.cell, attrs.evolve(scope, place=place))
    first = parser.peek()
    kind = first.text.lower()
    hidden = first.text in scope.declared and scope.declared[first.text].role == "stream"
    if kind in _HOME and parser.peek(1).text == "(" and not hidden:
        if _HOME[kind] != blank.role:
            raise parser.slip(first, f"{kind}(...) belongs in the {_HOME[kind].title()} section")
        parser.at += 2
        read = {"queue": _items, "calendar": _items, "deadline": _deadline}.get(kind, _watcher)
        field = read(parser, attrs.evolve(blank, kind=kind))
    else:
        field = attrs.evolve(blank, expr=parser.number())
    parser.end()
    return field


def _watcher(parser: Parser, field: Field) -> Field:
    parser.scope = attrs.evolve(parser.scope, place="a self-keeping monitor")
    watched = parser.number()
    parser.expect(")")
    return attrs.evolve(field, expr=watched)


def _items(parser: Parser, field: Field) -> Field:
    """`queue(arrived, work, order=fifo)` or `calendar(arrived)`, then what it starts with."""
    attributes = ["time"] if field.kind == "calendar" else []
    orders: list[Token] = []

    def argument() -> None:
        token = parser.name("an attribute's name")
        if token.text.lower() == "order" and field.kind == "queue" and parser.accept("="):
            orders.append(parser.name("an order"))
        elif token.text in attributes or token.text in ORDERS:
            hint = f"write order={token.text}" if token.text in ORDERS else "it has one already"
            raise parser.slip(token, f'an attribute cannot be called "{token.text}"', hint)
        else:
            attributes.append(token.text)

    parser.items(argument)
    order = "time" if field.kind == "calendar" else "fifo"
    for token in orders:
        order = token.text if token.text in attributes else token.text.lower()
        known = [*ORDERS, *attributes]
        if order not in known:
            hint = f"the order is {listing(known, 'or')}. {did_you_mean(order, known)}"
            raise parser.slip(token, f'unknown order "{token.text}"', hint)
    if len(orders) > 1:
        raise parser.slip(orders[1], "a queue has one order")
    field = attrs.evolve(field, attributes=tuple(attributes), order=order)
    fills = []
    while parser.accept(";"):
        fills.append(_fill(parser, field))
    return attrs.evolve(field, fills=tuple(fills))


def _fill(parser: Parser, field: Field) -> Fill:
    """`push(values)` for one item, or `fill(count, values)` for many."""
    word = parser.accept("push", "fill")
    if word is None:
        raise parser.unexpected("push(...) or fill(count, ...)")
    parser.expect("(")
    count: tree.Expr = tree.Number(1.0)
    if word == "fill":
        scope = parser.scope
        parser.scope = attrs.evolve(scope, place="a count")
        count = parser.number()
        parser.scope = scope
        if field.attributes:
            parser.expect(",", f"write fill(count, {', '.join(field.attributes)})")
    return Fill(count, push_of(parser, field))


def _deadline(parser: Parser, field: Field) -> Field:
    """`deadline(line.due)`: the earliest `due` among the items of the queue `line`."""
    start = parser.peek()
    parser.scope = attrs.evolve(parser.scope, place="a self-keeping monitor")
    head = parser.expression()
    parser.expect(")")
    queue = parser.scope.declared.get(start.text)
    if not (isinstance(head, tree.Head) and isinstance(queue, Field) and queue.kind == "queue"):
        hint = "name the attribute that holds each item's time: deadline(line.due)"
        raise parser.slip(start, "a deadline watches an attribute of a queue", hint)
    return attrs.evolve(field, attributes=queue.attributes, order=head.attribute, queue=queue.name)
