"""One step of a table as z3 terms, with the condition for each kind of fault. It follows the
step loop, line for line."""

import functools
from collections.abc import Mapping
from typing import Any

import attrs
import z3

from fsmq.check import terms
from fsmq.check.draws import any_draw, listed_draw
from fsmq.check.floats import Floats
from fsmq.check.lines import ItemTerms, Line, Views
from fsmq.check.solver import Deadline
from fsmq.check.terms import (
    INF,
    ZERO,
    Term,
    Truth,
    Value,
    below,
    every,
    literal,
    no,
    pick,
    some,
)
from fsmq.engine.trials import lengths_of_lists, ranges_of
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
from fsmq.table.rounding import DECIMALS, Grid
from fsmq.table.tree import Expr

KINDS = ("gap", "overlap", "invariant", "time_reversal", "undefined")
_LONGEST_CHAIN = 20  # rows. On a far longer chain of choices z3 stalls, and heeds no timeout


@attrs.frozen(eq=False)
class Records:
    clock: Value
    numbers: Mapping[str, Value]
    lines: Mapping[str, Any]  # a Line for each queue and calendar
    drawn: dict[str, Term] = attrs.Factory(dict)  # how many values each listed stream has given


@attrs.define(eq=False)
class Move:
    """The start, or one step from some records."""

    now: Value
    drawn: dict[str, Term]  # as in Records, so far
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
    """Evaluates trees on some records. `when` is the condition under which they are evaluated.
    Without `floats`, arithmetic is exact."""

    def __init__(
        self, table: Table, records: Records, now: Value, undefined: list[Truth],
        floats: Floats | None = None,
    ) -> None:  # fmt: skip
        self.floats = floats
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
            case tree.Arithmetic("**", base, tree.Number(2.0)):
                return self._both(tree.Arithmetic("*", base, base))
            case tree.Arithmetic(sign):
                result, undefined = terms.applied(sign, *parts)
                if self.floats:
                    result = self.floats.worked(expr, parts[0], parts[1], result)
            case tree.Call(name):
                result, undefined = terms.applied(name, *parts)
            case _:
                assert_never(expr)  # type: ignore[arg-type]
        return result, some(*troubles, undefined)

    def _constant(self, expr: Expr) -> tuple[Any, Truth]:
        """It is worked out as a run does, in floats, whether that run rounds or not."""
        if not self.floats:
            return self._as_run(expr, DECIMALS)
        rounds = self.floats.rounds
        (a, a_trouble), (b, b_trouble) = (self._as_run(expr, g) for g in (self.floats.grid, None))
        either = terms.either if tree.is_condition(expr) else pick
        return either(rounds, a, b), terms.either(rounds, a_trouble, b_trouble)

    def _as_run(self, expr: Expr, rounding: Grid | None) -> tuple[Any, Truth]:
        try:
            value = constant(expr, self.table.values, rounding=rounding)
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
        assert_never(expr)  # type: ignore[arg-type]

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


def monitors_in_cells(table: Table) -> list[str]:
    """Those that a cell reads, other than to add to them."""
    updates = (u for row in table.rows for u in row.updates if isinstance(u, Assign))
    reads = (tree.children(update.value)[1] if update.adds else update.value for update in updates)
    return [name for name in tree.fields_in(*reads) if table.fields[name].role == "monitor"]


class Semantics:
    """A proof needs `in_floats`. A search does not, since the real loop confirms what it finds.
    With `warms_up`, the monitors may start again before any step."""

    def __init__(
        self, table: Table, deadline: Deadline, *, in_floats: bool = False, warms_up: bool = False
    ) -> None:
        self.table, self.deadline, self.warms_up = table, deadline, warms_up
        self.ranges = ranges_of(table)
        self.listed = lengths_of_lists(self.ranges)
        self.floats = Floats(table, self.ranges) if in_floats else None
        self.holders = list(table.holders.values())
        self.numbers = [
            f
            for f in table.fields.values()
            if f.fits_a_column and not isinstance(f, Holder | DeadlineField)
        ]
        # Of a monitor that nothing reads, it only matters whether it is infinite.
        reads = tree.fields_in(*(invariant.holds for invariant in table.invariants))
        self.unread = {f.name for f in table.monitor} - {*reads, *monitors_in_cells(table)}

    def views(self, field: Holder) -> Views:
        own = (
            field.attributes.index(field.order) if field.order in field.attributes else field.order
        )
        deadlines = (deadline for deadline in self.table.deadlines if deadline.holder == field.name)
        return {"": own} | {deadline.name: deadline.index for deadline in deadlines}

    def cells(
        self, records: Records, now: Value | None = None, undefined: list[Truth] | None = None
    ) -> Cells:
        """Without `undefined`, for trees whose having no value is no fault of the table's."""
        troubles = [] if undefined is None else undefined
        return Cells(self.table, records, now or records.clock, troubles, self.floats)

    def draws_are_positive(self, move: Move, *, surely: bool = False) -> Truth:
        """For loops: a stream that can give more than 0 will not give 0 for ever.
        `surely` leaves out the streams that do give 0 now and then."""
        names = {
            name
            for name, known in self.ranges.items()
            if known.low == 0 < known.high
            and not (surely and (known.whole or known.values is not None))
        }
        return every(*(below(ZERO, value) for name, _, value in move.draws if name in names))

    def start(self, empty: Mapping[str, Line], most: int) -> Move:
        """The first records. Of a fill, at most `most` items are drawn and stand for the rest."""
        move = Move(ZERO, dict.fromkeys(self.listed, ZERO.real))
        numbers, lines = dict[str, Value](), dict(empty)
        records = Records(ZERO, numbers, lines, move.drawn)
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
                    assert_never(field)  # type: ignore[arg-type]
        self._finish(move, records)
        return move

    def _filled(self, move: Move, records: Records, field: Holder, most: int) -> Line:
        line: Line = records.lines[field.name]
        for fill in field.fills:
            count = int(constant(fill.count, self.table.values))
            draws = tree.draws_in(*fill.push.exprs)
            before = {d.stream: move.drawn[d.stream] for d in draws if d.stream in self.listed}
            for _ in range(min(count, most)):
                self.deadline.check()
                if before and count > most:  # it may be any of the items
                    place = terms.unknown(whole=True).real
                    move.given += (place >= 0, place < count)
                    move.drawn |= {name: drawn + place for name, drawn in before.items()}
                cells = self._drawing(move, records, draws)
                line = self._push(move, cells, field, line, fill.push, True)
            move.drawn |= {name: drawn + count for name, drawn in before.items()}
            line = attrs.evolve(line, size=line.size + max(0, count - most))
        return line

    def step(self, records: Records) -> Move:
        times = (self.cells(records).of(field.value) for field in self.table.event)
        move = Move(functools.reduce(terms.least, times), dict(records.drawn))
        now = Value(move.now.real)  # a step is taken only at a finite time
        if self.warms_up:
            records = self._past_warmup(move, records)
        cells = self.cells(records, now, move.troubles["undefined"])
        for row in self.table.rows:
            self.deadline.check()
            move.matches.append(cells.of(tree.all_of(row.conditions)) if row.guards else True)
        move.troubles["gap"].append(no(some(*move.matches)))
        move.troubles["overlap"].append(z3.AtLeast(*map(z3.BoolSort().cast, move.matches), 2))
        is_one = no(move.fault())

        numbers, lines = dict(records.numbers), dict(records.lines)
        for draw, rows in self._drawers.items():
            used = every(is_one, some(*(move.matches[row.number - 1] for row in rows)))
            cells.draws[draw] = self._draw(move, draw.stream, used)
        for row, matches in zip(self.table.rows, move.matches, strict=True):
            self.deadline.check()
            if matches is not False:
                self._fire(move, cells, row, every(is_one, matches), numbers, lines)
        passed = Value(now.real - records.clock.real)
        after = Records(now, numbers, lines, move.drawn)
        later = self.cells(after, now, move.troubles["undefined"])
        for field in self.table.watchers:
            match field:
                case PeakField():
                    level = later.of(field.watched, is_one)
                    numbers[field.name] = terms.greatest(numbers[field.name], level)
                case IntegralField() | TimeInField():
                    self._age(field, cells, is_one, passed, numbers)
                case _:
                    assert_never(field)
        self._finish(move, after)
        return move

    def _past_warmup(self, move: Move, records: Records) -> Records:
        """The same records, or those at the end of a warm-up on the way to this step."""
        ends, cells, numbers = z3.FreshBool(), self.cells(records), dict(records.numbers)
        for field in self.numbers:
            if field.role == "monitor":
                first = ZERO if isinstance(field, IntegralField) else cells.of(field.exprs[0])
                numbers[field.name] = pick(ends, first, numbers[field.name])
        time = z3.FreshReal()
        move.given.append(
            terms.implies(ends, every(records.clock.real < time, time <= move.now.real))
        )
        return attrs.evolve(records, clock=pick(ends, Value(time), records.clock), numbers=numbers)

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
            for operation in update.operations:  # type: ignore[union-attr]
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
        self, field: IntegralField | TimeInField, cells: Cells, when: Truth, passed: Value,
        numbers: dict[str, Value],
    ) -> None:  # fmt: skip
        moved = every(when, passed.real > 0)
        level = cells.of(field.watched, moved)
        if isinstance(field, TimeInField):
            return  # it only has to have a value
        old, is_read = numbers[field.name], field.name not in self.unread
        real = level.real * passed.real if is_read else ZERO.real
        area = Value(real, every(moved, level.top), every(moved, level.bottom))
        total, undefined = terms.added(old, area)
        if self.floats and is_read:
            total = self.floats.integrated(field, area, total)
        numbers[field.name] = total
        cells.undefined.append(undefined)

    def _finish(self, move: Move, after: Records) -> None:
        move.after = after
        so_far = no(move.fault())
        undefined: list[Truth] = []
        cells = self.cells(after, undefined=undefined)
        broken = some(*(no(cells.of(invariant.holds)) for invariant in self.table.invariants))
        # With nothing pending, time still passes as the clock is closed at --until.
        # With something pending, the same is asked of the next step.
        is_last = every(no(broken), *(cells.of(field.value).top for field in self.table.event))
        for field in self.table.watchers:
            if not isinstance(field, PeakField):
                self._age(field, cells, is_last, terms.ONE, dict(after.numbers))
        move.troubles["undefined"].append(every(so_far, some(*undefined)))
        move.troubles["invariant"].append(every(so_far, broken))

    def _drawing(self, move: Move, records: Records, draws: tuple[tree.Draw, ...]) -> Cells:
        cells = self.cells(records, ZERO, move.troubles["undefined"])
        cells.draws = {draw: self._draw(move, draw.stream, True) for draw in draws}
        return cells

    def _draw(self, move: Move, stream: str, when: Truth) -> Value:
        if stream in self.listed:
            drawn = move.drawn[stream]
            move.drawn[stream] = terms.either(when, drawn + 1, drawn)
            return listed_draw(self.ranges[stream], drawn, move.given)
        value = any_draw(self.ranges[stream], move.given)
        move.draws.append((stream, when, value))
        return value
