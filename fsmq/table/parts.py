"""A table file as frozen records."""

import functools
import itertools
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Literal

import attrs

from fsmq.frozen import frozen
from fsmq.table.changes import Update
from fsmq.table.fields import (
    CalendarField,
    DeadlineField,
    Field,
    Holder,
    TallyField,
    Watcher,
    WordField,
)
from fsmq.table.names import Definition, Members, Settled, equations, member_named
from fsmq.table.slips import Cell, SlipError
from fsmq.table.tree import Draw, Expr, Logic, Named, Peek, Statistic, fields_in, nodes

RECORDS = ("state", "event", "monitor")
Argument = Expr | tuple[Expr, ...] | str  # a number, a list or a word


@frozen
class Parameter:
    role: ClassVar[str] = "parameter"
    name: str
    value: Expr
    cell: Cell
    meaning: str = ""


@frozen
class Stream:
    role: ClassVar[str] = "stream"
    name: str
    family: str  # a key of distributions.FAMILIES
    arguments: tuple[tuple[str, Argument], ...]
    cell: Cell
    meaning: str = ""
    is_key: bool = False  # it only shuffles the random queue of the same name


@frozen
class Guard:
    """What one current cell, or the `when` cell, demands."""

    cell: Cell
    condition: Expr


@frozen
class Column:
    title: str
    kind: Literal["event", "current", "when", "next", "monitor"]
    # What heads it: a field, a definition, a stream or a family. In a row whose cell there says
    # something, it is that row's member of the family. It is empty for `event` and `when`.
    field: str = attrs.field(eq=False)

    @property
    def is_next(self) -> bool:
        """Do its cells change the field, rather than match it?"""
        return self.kind in ("next", "monitor")


@frozen
class Row:
    number: int  # from 1
    name: str
    meaning: str
    start: Cell  # the cell with its name as written, which knows the file and the line
    written: Mapping[Column, Cell]  # its other cells, under the columns of its own pipe table
    letters: Mapping[str, Expr]
    guards: tuple[Guard, ...]  # in the order they are tried
    updates: tuple[Update, ...]  # pops of deadlines first, then by column
    draws: tuple[Draw, ...]  # those of its cells, its stream columns and its `rate` events
    event: str | None = None  # the event that fires it, which its first guard demands
    renews: tuple[str, ...] = ()  # the `when`, `at` and `rate` events that it works out again
    indexes: Mapping[str, str] = attrs.Factory(dict)  # their values, if it is one of a family

    @property
    def label(self) -> str:
        return row_label(self.number, self.name, self.start.text, self.indexes)

    @property
    def place(self) -> str:
        return f"{self.start.file}:{self.start.line}: {self.label}"

    @property
    def said(self) -> list[str]:
        """Each cell that says something, as "column: text"."""
        cells = self.written.values()
        return [f"{cell.column}: {cell.text}" for cell in cells if not cell.is_idle]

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


def row_label(number: int, name: str, written: str, indexes: Mapping[str, str]) -> str:
    values = equations(indexes)
    return f'row {number} "{name}"' + (f' ("{written}" with {values})' if values else "")


@frozen
class Invariant:
    holds: Expr
    cell: Cell
    meaning: str = ""


@frozen
class Result:
    name: str
    value: Expr
    cell: Cell
    meaning: str = ""
    family: Members | None = None


@frozen
class Recipe:
    """How a table was asked for: MODEL with its --set, --draws and --ties, all as text."""

    model: str = ""  # empty for a table that was made in Python
    set: Mapping[str, str] = attrs.Factory(dict)
    draws: Mapping[str, str] = attrs.Factory(dict)
    ties: str | None = None


@frozen(kw_only=True, eq=False)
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
    columns: tuple[Column, ...]  # those of all its pipe tables
    rows: tuple[Row, ...]
    invariants: tuple[Invariant, ...]
    results: tuple[Result, ...]
    names: Mapping[str, Settled] = attrs.Factory(dict)  # definitions, words, indexes, families
    shaping: frozenset[str] = frozenset()  # the parameters that decided something at loading
    warnings: tuple[SlipError, ...] = attrs.field(default=(), eq=False)  # of what was not read
    # Only a table made in Python has these: its own record classes, and sources for its streams.
    classes: tuple[type, ...] = attrs.field(default=(), eq=False)
    supplied: Mapping[str, Any] = attrs.field(factory=dict, eq=False)  # see __eq__

    def __eq__(self, other: object) -> bool:
        from numpy import array_equal  # a supplied stream may be a list, an array or any object

        if not isinstance(other, Table) or self.supplied.keys() != other.supplied.keys():
            return False
        compared = [field.name for field in attrs.fields(Table) if field.eq]
        return all(getattr(self, name) == getattr(other, name) for name in compared) and all(
            array_equal(source, other.supplied[name]) for name, source in self.supplied.items()
        )

    @functools.cached_property
    def fields(self) -> Mapping[str, Field]:
        """Every field by name: state, then event, then monitor."""
        return {field.name: field for field in (*self.state, *self.event, *self.monitor)}

    def record(self, role: str) -> tuple[Field, ...]:
        return {"state": self.state, "event": self.event, "monitor": self.monitor}[role]

    @functools.cached_property
    def holders(self) -> Mapping[str, Holder]:
        """The queues and calendars, by name."""
        return {name: field for name, field in self.fields.items() if isinstance(field, Holder)}

    @functools.cached_property
    def deadlines(self) -> tuple[DeadlineField, ...]:
        return tuple(field for field in self.event if isinstance(field, DeadlineField))

    @functools.cached_property
    def watchers(self) -> tuple[Watcher, ...]:
        """The monitors that keep themselves."""
        return tuple(field for field in self.monitor if isinstance(field, Watcher))

    @functools.cached_property
    def definitions(self) -> Mapping[str, Definition]:
        return {name: item for name, item in self.names.items() if isinstance(item, Definition)}

    @functools.cached_property
    def defined(self) -> frozenset[Expr]:
        """The trees that definitions stand for."""
        return frozenset(definition.value for definition in self.definitions.values())

    @functools.cached_property
    def family_of(self) -> Mapping[str, Members]:
        """The family of each member, by the member's name."""
        families = (item for item in self.names.values() if isinstance(item, Members))
        return {name: family for family in families for name in family.names}

    @functools.cached_property
    def words(self) -> Mapping[float, str]:
        """The word for each number that stands for one."""
        fields = (field for field in self.state if isinstance(field, WordField))
        return {word.value: word.text for field in fields for word in field.words}

    @functools.cached_property
    def written_rows(self) -> tuple[tuple[Row, ...], ...]:
        """For each row that a person wrote, the rows that it makes."""
        groups = itertools.groupby(self.rows, lambda row: row.start.line)
        return tuple(tuple(rows) for _, rows in groups)

    @functools.cached_property
    def reported(self) -> tuple[Result, ...]:
        """The Results section. A table without one reports its monitors."""
        return self.results or tuple(r for field in self.monitor for r in _results_of(field))

    @functools.cached_property
    def asked_of_tallies(self) -> tuple[Statistic, ...]:
        """The percentiles and shares in the results, for which a tally must keep more."""
        found = nodes(*(result.value for result in self.results))
        return tuple(node for node in found if isinstance(node, Statistic) and node.argument)

    def member_named(self, text: str) -> str:
        """The name that a flag means, which may have brackets: line_1 for line[1]."""
        return member_named(text, self.names)

    def members_named(self, text: str) -> list[str]:
        """The same, where a family's own name means all its members."""
        family = self.names.get(text)
        return family.names if isinstance(family, Members) else [self.member_named(text)]

    def is_idle_parameter(self, text: str) -> bool:
        """Does a flag name a parameter, or a family of them, that nothing uses?"""
        names = set(self.members_named(text))
        return names <= self.values.keys() and names.isdisjoint(self.live_parameters)

    def time_indexes(self, field: Holder) -> list[int]:
        """The places in an item of this field that hold the time of an event."""
        if isinstance(field, CalendarField):
            return [0]
        return [deadline.index for deadline in self.deadlines if deadline.holder == field.name]

    def is_plain_fifo(self, field: Holder) -> bool:
        """Do items only ever leave in the order in which they came?"""
        return field.order == "fifo" and not self.time_indexes(field)

    def reads_monitor(self, expr: Expr) -> bool:
        return any(self.fields[name].role == "monitor" for name in fields_in(expr))

    def expressions(self) -> Iterator[Expr]:
        """Every tree in the fields, rows, invariants and results."""
        for field in self.fields.values():
            yield from field.exprs
        for row in self.rows:
            yield from (guard.condition for guard in row.guards)
            yield from (expr for update in row.updates for expr in update.exprs)
        yield from (invariant.holds for invariant in self.invariants)
        yield from (result.value for result in self.results)

    @functools.cached_property
    def drawn_streams(self) -> tuple[Stream, ...]:
        """The streams that some cell draws from, or looks at."""
        drawn = {
            node.stream for node in nodes(*self.expressions()) if isinstance(node, Draw | Peek)
        }
        return tuple(stream for stream in self.streams if stream.name in drawn)

    @functools.cached_property
    def peeked(self) -> tuple[str, ...]:
        """The streams that head a column."""
        guards = (guard.condition for row in self.rows for guard in row.guards)
        return tuple(dict.fromkeys(n.stream for n in nodes(*guards) if isinstance(n, Peek)))

    @functools.cached_property
    def live_parameters(self) -> tuple[str, ...]:
        """The parameters that something uses, directly or through another."""
        exprs = list(self.expressions())
        for stream in self.streams:
            for _, argument in stream.arguments:
                if not isinstance(argument, str):
                    exprs.extend(argument if isinstance(argument, tuple) else [argument])
        live = _parameters_in(*exprs) | self.shaping
        for parameter in reversed(self.parameters):
            if parameter.name in live:
                live |= _parameters_in(parameter.value)
        return tuple(name for name in self.values if name in live)


def _results_of(field: Field) -> list[Result]:
    values = {field.name: field.value} if field.is_one_number else {}
    if isinstance(field, TallyField):
        values = {f"{field.name}.{x}": Statistic(field.name, x) for x in ("count", "mean")}
    return [Result(name, value, field.cell, field.meaning) for name, value in values.items()]


def _parameters_in(*exprs: Expr) -> set[str]:
    return {n.name for n in nodes(*exprs) if isinstance(n, Named) and n.kind == "parameter"}
