"""One step of a table as z3 terms, with the condition for each kind of fault. It follows the
step loop, line for line."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import attrs
import z3

from fsmq.check import terms
from fsmq.check.lines import ItemTerms, Line, Views
from fsmq.check.terms import (
    INF,
    ZERO,
    Truth,
    Value,
    below,
    every,
    literal,
    no,
    pick,
    some,
)
from fsmq.engine.trials import ranges_of
from fsmq.errors import assert_never
from fsmq.table import tree
from fsmq.table.changes import Assign, Push
from fsmq.table.evaluate import constant
from fsmq.table.fields import (
    CalendarField,
    DeadlineField,
    Field,
    Holder,
    IntegralField,
    NumberField,
    PeakField,
    QueueField,
    TimeInField,
)
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Row, Table
from fsmq.table.rounding import DECIMALS
from fsmq.table.tree import Expr

KINDS = ("gap", "overlap", "invariant", "time_reversal", "undefined")
_LONGEST_CHAIN = 20  # rows. On a far longer chain of choices z3 stalls, and heeds no timeout
_MOST_VALUES = 40  # a stream with more possible values is known by its lowest and highest


@attrs.frozen(eq=False)
class Records:
    clock: Value
    numbers: Mapping[str, Value]
    lines: Mapping[str, Any]  # a Line for each queue and calendar


@attrs.define(eq=False)
class Move:
    """The start, or one step from some records."""

    now: Value
    draws: list[tuple[str, Truth, Value]] = attrs.Factory(list)  # stream, if it is made, value
    pushes: list[tuple[str, Truth, ItemTerms]] = attrs.Factory(list)  # field, if it is made, item
    given: list[Truth] = attrs.Factory(list)  # what is known of its new variables
    matches: list[Truth] = attrs.Factory(list)
    troubles: dict[str, list[Truth]] = attrs.Factory(lambda: {kind: [] for kind in KINDS})
    after: Records = attrs.field(init=False)

    @property
    def happens(self) -> Truth:
        return every(no(self.now.top), *self.given)

    def fault(self, kind: str | None = None) -> Truth:
        return some(*(t for k, found in self.troubles.items() if kind in (k, None) for t in found))


class Cells:
    """Evaluates trees on some records. `when` is the condition under which they are evaluated."""

    def __init__(self, table: Table, records: Records, now: Value, undefined: list[Truth]) -> None:
        self.table, self.records, self.now, self.undefined = table, records, now, undefined
        self.draws: dict[tree.Draw, Value] = {}
        self._known: dict[Expr, tuple[Any, Truth]] = {}

    def of(self, expr: Expr, when: Truth = True) -> Any:
        """A Value for a number, and a Truth for a condition."""
        result, undefined = self._both(expr)
        self.undefined.append(every(when, undefined))
        return result

    def _both(self, expr: Expr) -> tuple[Any, Truth]:
        if expr not in self._known:
            self._known[expr] = self._work_out(expr)
        return self._known[expr]

    def _work_out(self, expr: Expr) -> tuple[Any, Truth]:
        if isinstance(expr, tree.Number) or tree.is_constant(expr):
            return self._constant(expr)
        if isinstance(expr, tree.Leaf):
            return self._leaf(expr)
        parts, troubles = zip(*map(self._both, tree.children(expr)), strict=True)
        match expr:
            case tree.Choice():
                return pick(*parts), some(troubles[0], terms.either(parts[0], *troubles[1:]))
            case tree.Logic(word):
                goes_on = parts if word == "and" else tuple(map(no, parts))
                reached = (
                    t is not False and every(*goes_on[:n], t) for n, t in enumerate(troubles)
                )
                return (every if word == "and" else some)(*parts), some(*reached)
            case tree.Not():
                return no(parts[0]), some(*troubles)
            case tree.Negate():
                return terms.negated(parts[0]), some(*troubles)
            case tree.Compare(operator):
                return terms.compare(operator, *parts), some(*troubles)
            case tree.Arithmetic("**", _, tree.Number(2.0)):
                result, undefined = terms.multiplied(parts[0], parts[0])
            case tree.Arithmetic(name) | tree.Call(name):
                result, undefined = terms.applied(name, *parts)
            case _:
                assert_never(expr)
        return result, some(*troubles, undefined)

    def _constant(self, expr: Expr) -> tuple[Any, Truth]:
        try:
            value = constant(expr, self.table.values, rounding=DECIMALS)
        except UNDEFINED:
            return False if tree.is_condition(expr) else ZERO, True
        return bool(value) if tree.is_condition(expr) else literal(value), False

    def _leaf(self, expr: tree.Leaf) -> tuple[Value, Truth]:
        match expr:
            case tree.Named():
                assert expr == tree.NOW  # a parameter is a constant, and no cell reads the others
                return self.now, False
            case tree.Draw():
                return self.draws[expr], False
            case tree.Size(_, name):
                return Value(self.records.lines[name].size), False
            case tree.TimeAt(_, level):  # some time, 0 or more
                return terms.absolute(terms.unknown()), self._both(level)[1]
            case tree.Read(_, name) if name in self.records.numbers:
                return self.records.numbers[name], False
            case tree.Read() | tree.Earliest() | tree.Head():
                return self._of_first_item(expr)
        assert_never(expr)

    def _of_first_item(self, expr: tree.Read | tree.Earliest | tree.Head) -> tuple[Value, Truth]:
        field = self.table.fields[expr.field]
        line = self.records.lines[field.holder]
        item = line.first(_view_of(field))
        if isinstance(expr, tree.Head):
            return item[field.attributes.index(expr.attribute)], line.size == 0
        time = item[field.index if isinstance(field, DeadlineField) else 0]
        return pick(line.size == 0, INF, time), False


def _view_of(field: Field) -> str:
    return field.name if isinstance(field, DeadlineField) else ""


class Semantics:
    def __init__(self, table: Table) -> None:
        self.table, self.ranges = table, ranges_of(table)
        self.holders = list(table.holders.values())
        self.numbers = [
            f
            for f in table.fields.values()
            if f.fits_a_column and not isinstance(f, Holder | DeadlineField)
        ]
        # Of a monitor that nothing reads, it only matters whether it is infinite.
        reads = [invariant.holds for invariant in table.invariants]
        for update in (u for row in table.rows for u in row.updates if isinstance(u, Assign)):
            reads.append(tree.children(update.value)[1] if update.adds else update.value)
        self.unread = {field.name for field in table.monitor} - set(tree.fields_in(*reads))

    def views(self, field: Holder) -> Views:
        own = (
            field.attributes.index(field.order) if field.order in field.attributes else field.order
        )
        deadlines = (deadline for deadline in self.table.deadlines if deadline.holder == field.name)
        return {"": own} | {deadline.name: deadline.index for deadline in deadlines}

    def cells(self, records: Records, now: Value | None = None) -> Cells:
        """For conditions whose being undefined is no fault of the table's."""
        return Cells(self.table, records, now or records.clock, [])

    def draws_are_positive(self, move: Move) -> Truth:
        """For loops: a stream that can give more than 0 will not give 0 for ever."""
        may_be_zero = {name for name, known in self.ranges.items() if known.low == 0 < known.high}
        return every(*(below(ZERO, value) for name, _, value in move.draws if name in may_be_zero))

    def start(self, empty: Mapping[str, Line], most: int) -> Move:
        """The first records. Of a fill, at most `most` items are drawn and stand for the rest."""
        move, numbers, lines = Move(ZERO), dict[str, Value](), dict(empty)
        records = Records(ZERO, numbers, lines)
        for field in self.table.fields.values():
            match field:
                case NumberField() | PeakField():
                    cells = self._drawing(move, records, tree.draws_in(*field.exprs))
                    numbers[field.name] = self._assigned(
                        move, field, cells.of(field.exprs[0]), True
                    )
                case IntegralField():
                    numbers[field.name] = ZERO
                case QueueField() | CalendarField():
                    lines[field.name] = self._filled(move, records, field, most)
                case DeadlineField() | TimeInField():
                    pass  # the one is read off its queue, and nothing is known of the other
                case _:
                    assert_never(field)
        self._finish(move, records)
        return move

    def _filled(self, move: Move, records: Records, field: Holder, most: int) -> Line:
        line: Line = records.lines[field.name]
        for fill in field.fills:
            count = int(constant(fill.count, self.table.values))
            for _ in range(min(count, most)):
                cells = self._drawing(move, records, tree.draws_in(*fill.push.exprs))
                line = self._push(move, cells, field, line, fill.push, True)
            line = attrs.evolve(line, size=line.size + max(0, count - most))
        return line

    def step(self, records: Records) -> Move:
        times = (self.cells(records).of(field.value) for field in self.table.event)
        move = Move(functools.reduce(terms.least, times))
        now = Value(move.now.real)  # a step is taken only at a finite time
        cells = Cells(self.table, records, now, move.troubles["undefined"])
        for row in self.table.rows:
            move.matches.append(cells.of(tree.all_of(row.conditions)) if row.guards else True)
        move.troubles["gap"].append(no(some(*move.matches)))
        move.troubles["overlap"].append(z3.AtLeast(*map(z3.BoolSort().cast, move.matches), 2))
        is_one = no(move.fault())

        numbers, lines = dict(records.numbers), dict(records.lines)
        for draw, rows in self._drawers.items():
            used = every(is_one, some(*(move.matches[row.number - 1] for row in rows)))
            cells.draws[draw] = self._draw(move, draw, used)
        for row, matches in zip(self.table.rows, move.matches, strict=True):
            if matches is not False:
                self._fire(move, cells, row, every(is_one, matches), numbers, lines)
        passed = Value(now.real - records.clock.real)
        after = Records(now, numbers, lines)
        later = Cells(self.table, after, now, move.troubles["undefined"])
        for field in self.table.watchers:
            match field:
                case PeakField():
                    level = later.of(field.watched, is_one)
                    numbers[field.name] = terms.greatest(numbers[field.name], level)
                case IntegralField():
                    self._age(move, field, cells.of(field.watched, is_one), passed, numbers)
                case TimeInField():
                    cells.of(field.watched, is_one)  # it only has to have a value
                case _:
                    assert_never(field)
        self._finish(move, after)
        return move

    @functools.cached_property
    def _drawers(self) -> dict[tree.Draw, list[Row]]:
        """The rows that make each draw."""
        draws = sorted({d for row in self.table.rows for d in row.draws}, key=attrs.astuple)
        return {draw: [row for row in self.table.rows if draw in row.draws] for draw in draws}

    def _fire(
        self,
        move: Move,
        cells: Cells,
        row: Row,
        when: Truth,
        numbers: dict[str, Value],
        lines: dict[str, Any],
    ) -> None:
        changed: dict[str, Line] = {}
        for update in row.updates:
            field = self.table.fields[update.field]
            if isinstance(update, Assign):
                value = self._assigned(move, field, cells.of(update.value, when), when)
                numbers[field.name] = pick(when, value, numbers[field.name])
                if row.number % _LONGEST_CHAIN == 0:
                    numbers[field.name] = terms.named(numbers[field.name], move.given)
                continue
            name = field.holder
            line = changed.get(name, cells.records.lines[name])
            for operation in update.operations:
                if isinstance(operation, Push):
                    line = self._push(move, cells, self.table.holders[name], line, operation, when)
                else:
                    move.troubles["undefined"].append(every(when, line.size == 0))
                    line = line.pop(_view_of(field))
            changed[name] = line
        for name, new in changed.items():
            lines[name] = new.merged(when, lines[name])

    def _assigned(self, move: Move, field: Field, value: Value, when: Truth) -> Value:
        if field.role == "event":
            move.troubles["time_reversal"].append(every(when, below(value, Value(move.now.real))))
        return value._replace(real=ZERO.real) if field.name in self.unread else value

    def _push(
        self, move: Move, cells: Cells, field: Holder, line: Line, push: Push, when: Truth
    ) -> Line:
        item = tuple(cells.of(value, when) for value in push.values)
        for index in self.table.time_indexes(field):
            move.troubles["time_reversal"].append(every(when, below(item[index], cells.now)))
        move.pushes.append((field.name, when, item))
        return line.push(item, cells.of(push.key) if push.key else ZERO)

    def _age(
        self, move: Move, field: Field, level: Value, passed: Value, numbers: dict[str, Value]
    ) -> None:
        moved = passed.real > 0
        real = ZERO.real if field.name in self.unread else level.real * passed.real
        area = Value(real, every(moved, level.top), every(moved, level.bottom))
        numbers[field.name], undefined = terms.added(numbers[field.name], area)
        move.troubles["undefined"].append(undefined)

    def _finish(self, move: Move, after: Records) -> None:
        move.after = after
        so_far = no(move.fault())
        undefined: list[Truth] = []
        cells = Cells(self.table, after, after.clock, undefined)
        broken = [no(cells.of(invariant.holds)) for invariant in self.table.invariants]
        move.troubles["undefined"].append(every(so_far, some(*undefined)))
        move.troubles["invariant"].append(every(so_far, some(*broken)))

    def _drawing(self, move: Move, records: Records, draws: tuple[tree.Draw, ...]) -> Cells:
        cells = Cells(self.table, records, ZERO, move.troubles["undefined"])
        cells.draws = {draw: self._draw(move, draw, True) for draw in draws}
        return cells

    def _draw(self, move: Move, draw: tree.Draw, when: Truth) -> Value:
        known = self.ranges[draw.stream]
        values = [] if known.values is None else sorted(set(known.values.tolist()))
        if 0 < len(values) <= _MOST_VALUES:
            value = literal(values[0])
            for other in values[1:]:
                value = pick(z3.FreshBool(), literal(other), value)
        else:
            value = terms.unknown(known.whole, top=math.inf in values, bottom=-math.inf in values)
            move.given += (
                no(below(value, literal(known.low))),
                no(below(literal(known.high), value)),
            )
        move.draws.append((draw.stream, when, value))
        return value
