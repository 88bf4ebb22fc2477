"""A table file as frozen records."""

import functools
from collections.abc import Iterator, Mapping
from typing import ClassVar

import attrs

from fsmq.table.slips import Cell, SlipError
from fsmq.table.tree import Arithmetic, Draw, Earliest, Expr, Logic, Named, Read, Size, nodes

RECORDS = ("state", "event", "monitor")
SELF_KEEPING = ("integral", "peak", "time_in")
Argument = Expr | tuple[Expr, ...] | str  # a number, a list or a word


@attrs.frozen
class Parameter:
    role: ClassVar[str] = "parameter"
    name: str
    value: Expr
    cell: Cell
    meaning: str = ""


@attrs.frozen
class Stream:
    role: ClassVar[str] = "stream"
    name: str
    family: str  # a key of distributions.FAMILIES
    arguments: tuple[tuple[str, Argument], ...]
    cell: Cell
    meaning: str = ""
    is_key: bool = False  # it only shuffles the random queue of the same name


@attrs.frozen
class Push:
    """Add an item with one value for each attribute. A random queue draws the item's `key`."""

    values: tuple[Expr, ...]
    key: Draw | None = None

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return (*self.values, self.key) if self.key else self.values


@attrs.frozen
class Pop:
    """Take out the item at the head."""


@attrs.frozen
class Fill:
    """Push `count` items at the start, with fresh draws for each."""

    count: Expr
    push: Push


@attrs.frozen
class Field:
    """One field of the state, event or monitor record."""

    name: str
    role: str  # the record that it belongs to
    kind: str  # "number", "queue", "calendar", "deadline", or one of SELF_KEEPING
    expr: Expr  # a number's initial value, or what a self-keeping monitor watches
    cell: Cell
    meaning: str = ""
    attributes: tuple[str, ...] = ()  # of its items; a calendar's first is "time"
    order: str = ""  # "fifo", "lifo", "random", or the attribute whose lowest value is first
    fills: tuple[Fill, ...] = ()
    queue: str = ""  # for a deadline: the queue whose attribute `order` it watches

    @property
    def holds_items(self) -> bool:
        return self.kind in ("queue", "calendar")

    @property
    def value(self) -> Expr:
        """The one number that its column matches."""
        if self.kind == "queue":
            return Size(self.role, self.name)
        return Earliest(self.name) if self.kind == "calendar" else Read(self.role, self.name)


@attrs.frozen
class Guard:
    """What one current cell, or the `when` cell, demands."""

    cell: Cell
    condition: Expr


@attrs.frozen
class Assign:
    """A next cell that gives a number its new value. For `+1` the value is `field + 1`."""

    field: str
    cell: Cell
    value: Expr

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return (self.value,)

    @property
    def adds(self) -> bool:
        """Does it add to the old value, or take from it?"""
        match self.value:
            case Arithmetic("+" | "-", Read(_, name)):
                return name == self.field
        return False


@attrs.frozen
class Change:
    """A next cell that pushes and pops, in order."""

    field: str
    cell: Cell
    operations: tuple[Push | Pop, ...]

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return tuple(e for push in self.operations if isinstance(push, Push) for e in push.exprs)


@attrs.frozen
class Row:
    number: int  # from 1
    name: str
    meaning: str
    cells: tuple[Cell, ...]  # one for each of the table's columns
    letters: Mapping[str, Expr]
    guards: tuple[Guard, ...]  # in the order they are tried
    updates: tuple[Assign | Change, ...]  # pops of deadlines first, then by column
    draws: tuple[Draw, ...]

    @property
    def label(self) -> str:
        return f'row {self.number} "{self.name}"'

    @property
    def written(self) -> list[str]:
        """Each cell that says something, as "column: text"."""
        return [
            f"{cell.column}: {cell.text}" for cell in self.cells if cell.text not in ("", "-", "=")
        ]

    @property
    def conditions(self) -> list[Expr]:
        """What its guards demand, one by one, in the order in which they are tried."""
        parts: list[Expr] = []
        for guard in self.guards:
            match guard.condition:
                case Logic("and", operands):
                    parts += operands
                case single:
                    parts.append(single)
        return parts


@attrs.frozen
class Column:
    title: str
    kind: str  # "current", "when", "next" or "monitor"
    field: str


@attrs.frozen
class Invariant:
    holds: Expr
    cell: Cell
    meaning: str = ""


@attrs.frozen
class Result:
    name: str
    value: Expr
    cell: Cell
    meaning: str = ""


@attrs.frozen
class Recipe:
    """How a table was asked for: MODEL with its --set, --draws and --ties, all as text."""

    model: str = ""  # empty for a table that was made in Python
    set: Mapping[str, str] = attrs.Factory(dict)
    draws: Mapping[str, str] = attrs.Factory(dict)
    ties: str | None = None


@attrs.frozen(kw_only=True, slots=False, unsafe_hash=False)
class Table:
    """A whole model. Two are equal when they say the same, wherever they came from."""

    name: str = attrs.field(eq=False)
    title: str = attrs.field(eq=False)
    introduction: str = attrs.field(eq=False)
    text: str = attrs.field(eq=False, repr=False)  # as read, before --set and --draws
    recipe: Recipe = attrs.field(default=Recipe(), eq=False)
    parameters: tuple[Parameter, ...]
    values: Mapping[str, float]  # of the parameters
    streams: tuple[Stream, ...]
    state: tuple[Field, ...]
    event: tuple[Field, ...]
    monitor: tuple[Field, ...]
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    invariants: tuple[Invariant, ...]
    results: tuple[Result, ...]
    warnings: tuple[SlipError, ...] = attrs.field(default=(), eq=False)  # of what was not read
    # Only a table made in Python has these: its own record classes, and sources for its streams.
    classes: tuple[type, ...] = attrs.field(default=(), eq=False)
    supplied: Mapping[str, object] = attrs.field(factory=dict, eq=False)

    @functools.cached_property
    def fields(self) -> Mapping[str, Field]:
        """Every field by name: state, then event, then monitor."""
        return {field.name: field for field in (*self.state, *self.event, *self.monitor)}

    def record(self, role: str) -> tuple[Field, ...]:
        return {"state": self.state, "event": self.event, "monitor": self.monitor}[role]

    def expressions(self) -> Iterator[Expr]:
        """Every tree in the fields, rows, invariants and results."""
        for field in self.fields.values():
            yield field.expr
            for fill in field.fills:
                yield from (fill.count, *fill.push.exprs)
        for row in self.rows:
            yield from (guard.condition for guard in row.guards)
            yield from (expr for update in row.updates for expr in update.exprs)
        yield from (invariant.holds for invariant in self.invariants)
        yield from (result.value for result in self.results)

    @functools.cached_property
    def drawn_streams(self) -> tuple[Stream, ...]:
        """The streams that some cell draws from."""
        drawn = {node.stream for node in nodes(*self.expressions()) if isinstance(node, Draw)}
        return tuple(stream for stream in self.streams if stream.name in drawn)

    @functools.cached_property
    def live_parameters(self) -> tuple[str, ...]:
        """The parameters that something uses, directly or through another."""
        exprs = list(self.expressions())
        for stream in self.streams:
            for _, argument in stream.arguments:
                if not isinstance(argument, str):
                    exprs.extend(argument if isinstance(argument, tuple) else [argument])
        live = _parameters_in(*exprs)
        for parameter in reversed(self.parameters):
            if parameter.name in live:
                live |= _parameters_in(parameter.value)
        return tuple(name for name in self.values if name in live)


def _parameters_in(*exprs: Expr) -> set[str]:
    return {n.name for n in nodes(*exprs) if isinstance(n, Named) and n.kind == "parameter"}
