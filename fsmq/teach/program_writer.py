"""Write the records and the functions of an exported program: the part that is the table's own."""

import keyword
import textwrap
from collections.abc import Iterable, Iterator

from fsmq.errors import assert_never
from fsmq.numbers import exact
from fsmq.table import tree
from fsmq.table.changes import Add, Change, Pop, Push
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
from fsmq.table.parts import RECORDS, Row, Table
from fsmq.table.source import Speller, may_be_nan
from fsmq.table.whole import is_whole, whole_places
from fsmq.teach.assets import asset
from fsmq.trace.grids import filled
from fsmq.trace.handout import with_indexes

_TYPES = {
    "queue": "tuple",
    "calendar": "tuple",
    "time_in": "dict",
    "one_of": "str",
    "tally": "Tally",
}


def code_lines(line: str) -> list[str]:
    """A line that holds a long list, broken at its spaces."""
    return textwrap.wrap(
        line, 100, subsequent_indent=" " * 8, break_long_words=False, break_on_hyphens=False
    )


def _indented(lines: Iterable[str], levels: int = 1) -> list[str]:
    return ["    " * levels + line for line in lines]


def _commented(code: str, comment: str) -> str:
    return f"{code}  # {comment}" if comment else code


def _called(start: str, arguments: list[str]) -> list[str]:
    line = f"{start}({', '.join(arguments)})"
    return [line] if len(line) <= 92 else [f"{start}(", *(f"    {a}," for a in arguments), ")"]


def _first(field: Field, items: str) -> str:
    """The item that the field's `pop` would take."""
    if isinstance(field, DeadlineField):
        return f"most_due({items}, {field.due!r})"
    return f"head({items})"


def _word(expr: tree.Expr) -> str | None:
    """The program holds a word, or an event's name, as text."""
    return repr(expr.text) if isinstance(expr, tree.Word) else None


def _parameter(name: str) -> str:
    """A parameter may be called lambda, which Python keeps for itself."""
    return f"_{name}" if keyword.iskeyword(name) else name


def _named(node: tree.Named) -> str:
    if node == tree.FIRST_DUE:
        return "due"
    return f"P.{_parameter(node.name)}" if node.kind == "parameter" else node.name


def _drawn(draw: tree.Draw) -> str:
    """The variable that holds a draw."""
    return f"drawn{draw.nth or ''}_{draw.stream}"


def _statistic(node: tree.Statistic) -> str:
    """It is never a percentile or a share, which only a result may ask for."""
    text = f"monitor.{node.field}.{node.which}"
    return text if node.which in ("count", "sum") else f"{text}()"


def _set_next(field: Field, value: str) -> str:
    return f"next_{field.role} = replace(next_{field.role}, {field.name}={value})"


class ProgramWriter:
    def __init__(self, table: Table) -> None:
        self.table, self._whole = table, whole_places(table, set())
        self.spell = Speller(
            self._leaf, grid="", is_exact=self._is_whole, checked=False, number=exact, known=_word
        )
        self._kept = {field.name: field for field in table.event if isinstance(field, KeptEvent)}

    def classes(self) -> Iterator[str]:
        table = self.table
        yield '\n\nclass P:\n    """The parameters."""\n'
        for parameter in table.parameters:
            value = exact(table.values[parameter.name])
            yield _commented(f"    {_parameter(parameter.name)} = {value}", parameter.meaning)
        if any(isinstance(field, TallyField) for field in table.monitor):
            yield "\n\n" + asset("program-tallies.txt").rstrip()
        for role in RECORDS:
            yield f"\n\n@dataclass(frozen=True)\nclass {role.title()}:"
            for field in table.record(role):
                kind = _TYPES.get(field.kind, "float")
                yield _commented(f"    {field.name}: {kind}", field.meaning)
            if not table.record(role):
                yield "    pass"

    def functions(self) -> list[str]:
        """The source of each function that this table needs."""
        parts = [
            self._start(), self._next_time(), self._first_due(), self._matching(), self._step(),
            self._keep_events(), self._invariants(),
        ]  # fmt: skip
        return list(filter(None, map("\n".join, parts)))

    def _start(self) -> Iterator[str]:
        yield "def start(draw, now=0):"
        for role in RECORDS:
            values = []
            for field in self.table.record(role):
                *lines, value = self._initial(field)
                yield from _indented(lines)
                values.append(f"{field.name}={value}")
            yield from _indented(_called(f"{role} = {role.title()}", values))
            if role == "event" and self._kept:
                yield from code_lines(f"    renewed = {list(self._kept)}")
                yield "    event = keep_events(renewed, state, event, now, draw)"
        yield "    return state, event, monitor"

    def _next_time(self) -> Iterator[str]:
        times = [self.spell(field.value) for field in self.table.event]
        yield f"def next_time(event):\n    return min([{', '.join(times)}])"

    def _first_due(self) -> Iterator[str]:
        if any(row.event for row in self.table.rows):
            yield "def first_due(event, now):"
            yield '    """The event that fires. At a tie, it is the one that is declared first."""'
            for field in self.table.event:
                yield f"    if {self.spell(field.value)} == now:\n        return {field.name!r}"

    def _matching(self) -> Iterator[str]:
        yield "def matching(state, event, now, peek):"
        yield '    """The numbers of the rows whose guards all hold. There must be just one."""'
        if any(row.event for row in self.table.rows):
            yield "    due = first_due(event, now)"
        for row in self.table.rows:
            yield f"    if {self.spell(tree.all_of(row.conditions)) if row.guards else True}:"
            yield f"        yield {row.number}  # {row.name}"

    def _step(self) -> Iterator[str]:
        yield "def step(row, state, event, monitor, clock, now, draw):"
        yield '    """Fire a row. Its cells read the records from before the step."""'
        for row in self.table.rows:
            yield f"    if row == {row.number}:"
            said = [with_indexes(row), *row.said]
            yield from (f"        # {line}" for line in filled(said, " | ", 90))
            yield from _indented(self._row(row), 2)
        yield ""
        yield from _indented(self._afterwards())
        yield "    return state, event, monitor"

    def _keep_events(self) -> Iterator[str]:
        if not self._kept:
            return
        yield "def keep_events(renewed, state, event, now, draw):"
        yield '    """Work out some of the when, at and rate events, from the new records."""'
        for name, field in self._kept.items():
            yield f"    if {name!r} in renewed:  # {field.cell.text}"
            yield from _indented(self._drawing(field.time), 2)
            time = self._stored(field.time, is_time=not isinstance(field, WhenField))
            yield f"        event = replace(event, {name}={time})"
        yield "    return event"

    def _invariants(self) -> Iterator[str]:
        yield "def check_invariants(state, event, monitor, now):"
        for invariant in self.table.invariants:
            words = invariant.meaning or invariant.cell.text
            yield f"    if not ({self.spell(invariant.holds)}):"
            yield f"        raise Fault({'broken invariant: ' + words!r})"
        if not self.table.invariants:
            yield '    """This table has none."""'

    def _row(self, row: Row) -> Iterator[str]:
        yield from self._drawing(*(draw for draw in row.draws if draw.stream not in self._kept))
        new: dict[str, str] = {}  # the source of each field's next value
        for update in row.updates:
            field = self.table.fields[update.field]
            if isinstance(update, Change):
                yield from self._change(field, update, is_first=field.holder not in new)
                new[field.holder] = f"new_{field.holder}"
            elif isinstance(update, Add):
                new[field.name] = f"monitor.{field.name}.add({self.spell(update.value)})"
            elif update.value != field.value:
                new[field.name] = self._stored(update.value, field.role == "event")
        yield from self._next_records(new)
        if self._kept:
            yield from code_lines(f"renewed = {list(row.renews)}")

    def _change(self, field: Field, change: Change, is_first: bool) -> Iterator[str]:
        """A cell's pushes and pops. A queue's deadline may have changed its items already."""
        holder = self.table.holders[field.holder]
        items = f"new_{holder.name}"
        if is_first:
            yield f"{items} = {holder.role}.{holder.name}"
        for operation in change.operations:
            if isinstance(operation, Pop) and field is holder and holder.order == "random":
                yield f"FLOORS[{holder.name!r}] = head({items})['random']"
            yield f"{items} = {self._changed(field, items, operation)}"

    def _next_records(self, new: dict[str, str]) -> Iterator[str]:
        for role in RECORDS:
            values = [f"{f.name}={new[f.name]}" for f in self.table.record(role) if f.name in new]
            if values:
                yield from _called(f"next_{role} = replace", [role, *values])
            else:
                yield f"next_{role} = {role}"

    def _afterwards(self) -> Iterator[str]:
        for deadline in self.table.deadlines:
            yield _set_next(deadline, f"earliest(next_state.{deadline.holder}, {deadline.due!r})")
        if self._kept:
            yield "next_event = keep_events(renewed, next_state, next_event, now, draw)"
        if ageing := [line for field in self.table.watchers for line in self._aged(field)]:
            yield "if passed := minus(now, clock):"
            yield from _indented(ageing)
        yield "state, event, monitor = next_state, next_event, next_monitor"
        for field in self.table.watchers:
            if isinstance(field, PeakField):
                highest = f"max(monitor.{field.name}, {self.spell(field.watched)})"
                yield f"monitor = replace(monitor, {field.name}={highest})"

    def _aged(self, field: Watcher) -> list[str]:
        old, level = f"monitor.{field.name}", f"level = {self.spell(field.watched)}"
        match field:
            case IntegralField():
                return [level, _set_next(field, f"plus({old}, level * passed)")]
            case TimeInField():
                return [
                    level,
                    _set_next(field, f"{{**{old}, level: plus({old}.get(level, 0), passed)}}"),
                ]
            case PeakField():
                return []
        assert_never(field)

    def _initial(self, field: Field) -> list[str]:
        """Any statements that come first, and last the field's value."""
        match field:
            case NumberField() | PeakField():
                return self._initial_number(field)
            case QueueField() | CalendarField():
                return self._initial_items(field)
            case DeadlineField():
                return [f"earliest(state.{field.holder}, {field.due!r})"]
            case IntegralField():
                return ["0"]
            case TimeInField():
                return [repr({word.text: 0 for word in tree.words_of(field.watched)})]
            case WordField():
                return [self.spell(field.words[0])]
            case TallyField():
                return ["Tally()"]
            case WhenField() | AtField() | RateField():
                return ["inf"]  # until keep_events has worked it out
        assert_never(field)

    def _initial_number(self, field: Field) -> list[str]:
        name, drawn = f"first_{field.name}", self._drawing(*field.exprs)
        value = self._stored(field.exprs[0], field.role == "event")
        return [*drawn, f"{name} = {value}", name] if drawn else [value]

    def _initial_items(self, field: Holder) -> list[str]:
        if not field.fills:
            return ["()"]
        name = f"first_{field.name}"
        lines = [f"{name} = ()"]
        for fill in field.fills:
            lines.append(f"for _ in range(int({self.spell(fill.count)})):")
            lines += _indented(self._drawing(*fill.push.exprs))
            lines.append(f"    {name} = {self._changed(field, name, fill.push)}")
        return [*lines, name]

    def _drawing(self, *exprs: tree.Expr) -> list[str]:
        return [f"{_drawn(draw)} = draw({draw.stream!r})" for draw in tree.draws_in(*exprs)]

    def _changed(self, field: Field, items: str, operation: object) -> str:
        if not isinstance(operation, Push):
            return f"without({items}, {_first(field, items)})"
        assert isinstance(field, Holder)
        times = self.table.time_indexes(field)
        pairs = [
            f"{field.attributes[index]!r}: {self._stored(value, index in times)}"
            for index, value in enumerate(operation.values)
        ]
        if operation.key:
            floor = f"FLOORS.get({field.name!r}, 0)"
            pairs.append(f"'random': {floor} + lifetime({self.spell(operation.key)})")
        return f"push({items}, {{{', '.join(pairs)}}}, {field.order!r})"

    def _stored(self, value: tree.Expr, is_time: bool) -> str:
        may_be_past = is_time and value not in (tree.INF, tree.NOW)
        return f"not_past({self.spell(value)}, now)" if may_be_past else self.spell(value)

    def _leaf(self, node: tree.Leaf) -> str:
        match node:
            case tree.Named():
                return _named(node)
            case tree.Read(record, name):
                return f"{record}.{name}"
            case tree.Size(record, name):
                return f"len({record}.{name})"
            case tree.Earliest(name):
                return f"earliest(event.{name}, 'time')"
            case tree.Head(_, name, attribute):
                field = self.table.fields[name]
                holder = self.table.holders[field.holder]
                return f"{_first(field, f'{holder.role}.{holder.name}')}[{attribute!r}]"
            case tree.TimeAt(name, value):
                return f"monitor.{name}.get({self.spell(value)}, 0)"
            case tree.Draw():
                return _drawn(node)
            case tree.Peek(stream):
                return f"peek({stream!r})"
            case tree.Statistic():
                return _statistic(node)
        assert_never(node)

    def _is_whole(self, expr: tree.Expr) -> bool:
        """A count, whose sums need no rounding, whatever is fed, and always have a value."""
        return not may_be_nan(expr) and is_whole(expr, self.table, self._whole, set())
