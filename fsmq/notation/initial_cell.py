"""Parse the initial cell of a State, Event or Monitor field."""

import functools
from collections.abc import Callable

import attrs

from fsmq.errors import did_you_mean, listing
from fsmq.notation.parser import Parser
from fsmq.notation.row_cells import push_of
from fsmq.notation.scope import Scope
from fsmq.notation.tokens import OWN_VALUES, Token, is_name, tokenize
from fsmq.table import tree
from fsmq.table.changes import Fill
from fsmq.table.fields import (
    AtField,
    CalendarField,
    DeadlineField,
    Field,
    Holder,
    IntegralField,
    KeptEvent,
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
from fsmq.table.names import Label
from fsmq.table.slips import Cell

ORDERS = ("fifo", "lifo", "random")
KEPT_EVENTS = ("when", "at", "rate")
Common = tuple[str, str, Cell, str]  # what every field has: its name, role, cell and meaning


def read_field(name: str, role: str, cell: Cell, meaning: str, scope: Scope) -> Field:
    """A number, or a word such as `queue` and what it takes in brackets."""
    place = "a monitor's initial value" if role == "monitor" else "an initial value"
    parser, common = Parser(cell, scope.at(place)), (name, role, cell, meaning)
    if word := kind_named(cell, scope):
        home, read = _KINDS[word]
        if home != role:
            raise parser.slip(parser.peek(), f"{word}(...) belongs in the {home.title()} section")
        parser.take()
        parser.expect("(")
        field = read(parser, common)
    else:
        if role == "state" and cell.text not in scope.known.definitions:
            parser.scope = attrs.evolve(parser.scope, field=name)
        field = NumberField(*common, parser.number())
    parser.end()
    return field


def kind_named(cell: Cell, scope: Scope) -> str | None:
    """The kind that an initial cell starts with, such as "queue"."""
    first, *rest = tokenize(cell)
    is_stream = scope.role_of(first.text) == "stream"  # `peak (0)` is then a draw
    is_kind = first.text.lower() in _KINDS and rest[0].text == "(" and not is_stream
    return first.text.lower() if is_kind else None


def _one_of(parser: Parser, common: Common) -> Field:
    """Fields may share a word, so each has one number throughout the table."""
    names = parser.scope.known.names
    count = sum(item.role == "word" for item in names.values())  # in the table so far
    words: dict[str, tree.Word] = {}
    for token in parser.items(lambda: parser.name("a word", "such as: one_of(idle, busy)")):
        if token.text not in names and is_name(token.text) and token.text not in OWN_VALUES:
            names[token.text] = Label(token.text, "word", tree.Word(float(count), token.text))
            count += 1
        label = names.get(token.text)
        if not (isinstance(label, Label) and isinstance(label.value, tree.Word)):
            problem = f'"{token.text}" is a declared name, so it cannot be a word too'
            raise parser.slip(token, problem, "rename one")
        if token.text in words:
            raise parser.slip(token, f'"{token.text}" comes twice')
        words[token.text] = label.value
    if not words:
        raise parser.slip(parser.last(), "one_of needs its words", "such as: one_of(idle, busy)")
    return WordField(*common, tuple(words.values()))


def _tally(parser: Parser, common: Common) -> Field:
    parser.expect(")", "a tally starts empty; rows note its values with add(x)")
    return TallyField(*common)


def _kept_event(kind: type[KeptEvent], parser: Parser, common: Common) -> Field:
    parser.scope = parser.scope.at("a self-keeping event")
    argument = parser.condition() if kind is WhenField else parser.number()
    parser.expect(")")
    return kind(*common, argument)


def _watcher(kind: type[Watcher], parser: Parser, common: Common) -> Field:
    parser.scope = parser.scope.at("a self-keeping monitor")
    watched = tree.as_number(parser.expression()) if kind is TimeInField else parser.number()
    parser.expect(")")
    return kind(*common, watched)


def _calendar(parser: Parser, common: Common) -> Field:
    """`calendar(arrived)`, then what it starts with."""
    attributes = ["time"]
    parser.items(lambda: _attribute(parser, attributes))
    return _filled(parser, CalendarField(*common, tuple(attributes), "time"))


def _queue(parser: Parser, common: Common) -> Field:
    """`queue(arrived, work, order=fifo)`, then what it starts with."""
    attributes: list[str] = []
    orders: list[Token] = []

    def argument() -> None:
        if parser.peek().text.lower() == "order" and parser.peek(1).text == "=":
            parser.take()
            parser.expect("=")
            orders.append(parser.name("an order"))
        else:
            _attribute(parser, attributes)

    parser.items(argument)
    named = [_order(parser, token, attributes) for token in orders]
    if len(orders) > 1:
        raise parser.slip(orders[1], "a queue has one order")
    return _filled(parser, QueueField(*common, tuple(attributes), named[0] if named else "fifo"))


def _attribute(parser: Parser, attributes: list[str]) -> None:
    token = parser.name("an attribute's name")
    if token.text in attributes or token.text in ORDERS:
        hint = f"write order={token.text}" if token.text in ORDERS else "it has one already"
        raise parser.slip(token, f'an attribute cannot be called "{token.text}"', hint)
    attributes.append(token.text)


def _order(parser: Parser, token: Token, attributes: list[str]) -> str:
    order = token.text if token.text in attributes else token.text.lower()
    known = [*ORDERS, *attributes]
    if order not in known:
        hint = f"the order is {listing(known, 'or')}. {did_you_mean(order, known)}"
        raise parser.slip(token, f'unknown order "{token.text}"', hint)
    return order


def _filled(parser: Parser, field: Holder) -> Holder:
    fills = []
    while parser.accept(";"):
        fills.append(_fill(parser, field))
    return attrs.evolve(field, fills=tuple(fills))


def _fill(parser: Parser, field: Holder) -> Fill:
    """`push(values)` for one item, or `fill(count, values)` for many."""
    word = parser.accept("push", "fill")
    if word is None:
        raise parser.unexpected("push(...) or fill(count, ...)")
    parser.expect("(")
    count: tree.Expr = tree.ONE
    if word == "fill":
        scope = parser.scope
        parser.scope = scope.at("a count")
        count = parser.number()
        parser.scope = scope
        if field.attributes:
            parser.expect(",", f"write fill(count, {', '.join(field.attributes)})")
    return Fill(count, push_of(parser, field))


def _deadline(parser: Parser, common: Common) -> Field:
    """`deadline(line.due)`: the earliest `due` among the items of the queue `line`."""
    start = parser.peek()
    parser.scope = parser.scope.at("a self-keeping monitor")  # which may read the same names
    head = parser.expression()
    parser.expect(")")
    queue = parser.scope.declared.get(head.field) if isinstance(head, tree.Head) else None
    if not (isinstance(head, tree.Head) and isinstance(queue, QueueField)):
        hint = "name the attribute that holds each item's time: deadline(line.due)"
        raise parser.slip(start, "a deadline watches an attribute of a queue", hint)
    return DeadlineField(*common, queue, head.attribute)


# For each word that starts an initial cell: the record that it belongs in, and what reads the rest.
_KINDS: dict[str, tuple[str, Callable[[Parser, Common], Field]]] = {
    "one_of": ("state", _one_of),
    "queue": ("state", _queue),
    "calendar": ("event", _calendar),
    "deadline": ("event", _deadline),
    "when": ("event", functools.partial(_kept_event, WhenField)),
    "at": ("event", functools.partial(_kept_event, AtField)),
    "rate": ("event", functools.partial(_kept_event, RateField)),
    "tally": ("monitor", _tally),
    "integral": ("monitor", functools.partial(_watcher, IntegralField)),
    "peak": ("monitor", functools.partial(_watcher, PeakField)),
    "time_in": ("monitor", functools.partial(_watcher, TimeInField)),
}
