"""One step of a table as z3 terms, with the condition for each kind of fault. It follows the
step loop, line for line."""

import functools
import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import attrs
import z3

from fsmq.check import terms
from fsmq.check.cell_terms import EMPTY_TALLY, CellTerms, RecordTerms, view_of
from fsmq.check.draw_terms import any_draw, listed_draw
from fsmq.check.float_errors import FloatErrors
from fsmq.check.queue_terms import ItemTerms, QueueTerms, Views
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
from fsmq.table.changes import Add, Assign, Change, Push
from fsmq.table.distributions import Distribution
from fsmq.table.evaluate import constant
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
    WhenField,
    WordField,
)
from fsmq.table.parts import Row, Table

KINDS = ("gap", "overlap", "invariant", "time_reversal", "undefined")
_LONGEST_CHAIN = 20  # rows. On a far longer chain of choices z3 stalls, and heeds no timeout


class DrawTerms(NamedTuple):
    stream: str
    made: Truth  # the step uses the value up
    value: Value
    plain: Value  # what a person thinks of: the value, or the delay that it gives a `rate` event


@attrs.define(eq=False)
class Move:
    """The start, or one step from some records."""

    now: Value
    drawn: dict[str, Term]  # as in RecordTerms, so far
    draws: list[DrawTerms] = attrs.Factory(list)  # but for those of listed streams
    ahead: dict[tree.Draw, Value] = attrs.Factory(dict)  # what the guards see in the streams
    pushes: list[tuple[str, Truth, ItemTerms]] = attrs.Factory(list)  # field, if it is made, item
    given: list[Truth] = attrs.Factory(list)  # what is known of its new variables
    matches: list[Truth] = attrs.Factory(list)  # for each row
    has_a_row: Truth = True  # every guard has a value, and just one row matches
    troubles: dict[str, list[Truth]] = attrs.Factory(lambda: {kind: [] for kind in KINDS})
    after: RecordTerms = attrs.field(init=False)

    @property
    def happens(self) -> Truth:
        return every(*self.given)

    def matches_any(self, rows: Iterable[Row]) -> Truth:
        return some(*(self.matches[row.number - 1] for row in rows))

    def fires_any(self, rows: Iterable[Row]) -> Truth:
        return every(self.has_a_row, self.matches_any(rows))

    def fault(self, kind: str | None = None) -> Truth:
        return some(*(t for k, found in self.troubles.items() if kind in (k, None) for t in found))


def monitors_in_cells(table: Table) -> list[str]:
    """Those that a cell reads, other than to add to them."""
    updates = (u for row in table.rows for u in row.updates if not isinstance(u, Change))
    reads = (
        tree.children(u.value)[1] if isinstance(u, Assign) and u.adds else u.value for u in updates
    )
    return [name for name in tree.fields_in(*reads) if table.fields[name].role == "monitor"]


def _is_continuous(known: Distribution) -> bool:
    return not known.whole and known.values is None


class Semantics:
    """A proof needs `in_floats`. A search does not, since the real loop confirms what it finds.
    With `warms_up`, the monitors may start again before any step."""

    def __init__(
        self, table: Table, deadline: Deadline, *, in_floats: bool = False, warms_up: bool = False
    ) -> None:
        self.table, self.deadline, self.warms_up = table, deadline, warms_up
        self.ranges = ranges_of(table)
        self.listed = lengths_of_lists(self.ranges)
        self.floats = FloatErrors(table, self.ranges) if in_floats else None
        self.holders = list(table.holders.values())
        self.numbers = [
            f
            for f in table.fields.values()
            if f.fits_a_column and not isinstance(f, Holder | DeadlineField | TallyField)
        ]
        self.tallies = [field.name for field in table.monitor if isinstance(field, TallyField)]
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
        self, records: RecordTerms, now: Value | None = None, undefined: list[Truth] | None = None
    ) -> CellTerms:
        """Without `undefined`, for trees whose having no value is no fault of the table's."""
        troubles = [] if undefined is None else undefined
        return CellTerms(self.table, records, now or records.clock, troubles, self.floats)

    def before(self, move: Move, records: RecordTerms) -> CellTerms:
        """What the guards of a step from these records see."""
        cells = self.cells(records, move.now)
        cells.draws = move.ahead
        return cells

    def draws_are_positive(self, move: Move, *, surely: bool = False) -> Truth:
        """For loops: a stream that can give more than 0 will not give 0 for ever.
        `surely` leaves out the streams that do give 0 now and then."""
        names = {
            name
            for name, known in self.ranges.items()
            if known.low == 0 < known.high and (_is_continuous(known) or not surely)
        }
        draws = (draw for draw in move.draws if draw.stream in names)
        return every(*(terms.implies(draw.made, below(ZERO, draw.plain)) for draw in draws))

    def start(self, empty: Mapping[str, QueueTerms], most: int) -> Move:
        """The first records. Of a fill, at most `most` items are drawn and stand for the rest."""
        move = Move(ZERO, dict.fromkeys(self.listed, ZERO.real))
        numbers, queues = dict[str, Value](), dict(empty)
        records = RecordTerms(ZERO, numbers, queues, move.drawn)
        # An event that keeps itself may read any of the others, so it comes after them.
        events = sorted(self.table.event, key=lambda field: isinstance(field, KeptEvent))
        for field in (*self.table.state, *events, *self.table.monitor):
            self.deadline.check()
            match field:
                case WordField():
                    numbers[field.name] = literal(field.words[0].value)
                case WhenField() | AtField() | RateField():
                    cells = self._drawing(move, records, ())
                    numbers[field.name] = self._time_of(move, field, cells, True)
                case TallyField():
                    numbers |= {f"{field.name}.{k}": first for k, first in EMPTY_TALLY.items()}
                case NumberField() | PeakField():
                    cells = self._drawing(move, records, tree.draws_in(*field.exprs))
                    numbers[field.name] = self._assigned(
                        move, field, cells.of(field.exprs[0]), True
                    )
                case IntegralField():
                    numbers[field.name] = ZERO
                case QueueField() | CalendarField():
                    queues[field.name] = self._filled(move, records, field, most)
                case DeadlineField() | TimeInField():
                    pass  # the one is read off its queue, and nothing is known of the other
                case _:
                    assert_never(field)
        self._finish(move, records)
        return move

    def _filled(self, move: Move, records: RecordTerms, field: Holder, most: int) -> QueueTerms:
        queue: QueueTerms = records.queues[field.name]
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
                queue = self._push(move, cells, field, queue, fill.push, True)
            move.drawn |= {name: drawn + count for name, drawn in before.items()}
            queue = attrs.evolve(queue, size=queue.size + max(0, count - most))
        return queue

    def step(self, records: RecordTerms) -> Move:
        move = self._at_next_event(records)
        if self.warms_up:
            records = self._past_warmup(move, records)
        cells = self.cells(records, move.now, move.troubles["undefined"])
        self._match_rows(move, cells)
        self._make_draws(move, cells)
        numbers, queues = dict(records.numbers), dict(records.queues)  # to become the new records
        for row, matches in zip(self.table.rows, move.matches, strict=True):
            self.deadline.check()
            if matches is not False:
                self._fire(move, cells, row, every(move.has_a_row, matches), numbers, queues)
        after = RecordTerms(move.now, numbers, queues, move.drawn)
        later = self.cells(after, move.now, move.troubles["undefined"])
        self._renew_events(move, later, numbers)
        self._update_watchers(move, cells, later, numbers)
        self._finish(move, after)
        return move

    def _at_next_event(self, records: RecordTerms) -> Move:
        """A step is taken at the earliest of the events' times, and only if that is finite."""
        move, cells = Move(terms.unknown(), dict(records.drawn)), self.cells(records)
        times = [cells.of(field.value) for field in self.table.event]
        move.given += (no(below(time, move.now)) for time in times)
        move.given.append(some(*(terms.equal(time, move.now) for time in times)))
        return move

    def _match_rows(self, move: Move, cells: CellTerms) -> None:
        # A value that is looked at lasts until it is used. To offer any value at every step is no
        # different, since a row that leaves it for later fires whatever it is.
        move.ahead = {tree.Draw(name): self._next(move, name) for name in self.table.peeked}
        cells.draws |= move.ahead
        for row in self.table.rows:
            self.deadline.check()
            move.matches.append(cells.of(tree.all_of(row.conditions)) if row.guards else True)
        move.troubles["gap"].append(no(some(*move.matches)))
        move.troubles["overlap"].append(z3.AtLeast(*map(z3.BoolSort().cast, move.matches), 2))
        move.has_a_row = no(move.fault())

    def _make_draws(self, move: Move, cells: CellTerms) -> None:
        for draw, rows in self._drawers.items():
            self.deadline.check()
            is_made = move.fires_any(rows)
            cells.draws[draw] = self._draw(move, draw.stream, is_made, move.ahead.get(draw))

    def _renew_events(self, move: Move, later: CellTerms, numbers: dict[str, Value]) -> None:
        for event, rows in self._renewers.items():
            self.deadline.check()
            is_renewed = move.fires_any(rows)
            time = self._time_of(move, event, later, is_renewed)
            # A `when` or an `at` that is not worked out again would come to the same if it were.
            keeps = no(is_renewed) if isinstance(event, RateField) else False
            numbers[event.name] = pick(keeps, numbers[event.name], time)

    def _update_watchers(
        self, move: Move, cells: CellTerms, later: CellTerms, numbers: dict[str, Value]
    ) -> None:
        """A peak looks at the new records, and the others at the old, for the time that passed."""
        passed = Value(move.now.real - cells.records.clock.real)
        for field in self.table.watchers:
            self.deadline.check()
            match field:
                case PeakField():
                    level = later.of(field.watched, move.has_a_row)
                    numbers[field.name] = terms.greatest(numbers[field.name], level)
                case IntegralField() | TimeInField():
                    self._age(field, cells, move.has_a_row, passed, numbers)
                case _:
                    assert_never(field)

    def _past_warmup(self, move: Move, records: RecordTerms) -> RecordTerms:
        """The same records, or those at the end of a warm-up on the way to this step."""
        ends, cells, numbers = z3.FreshBool(), self.cells(records), dict(records.numbers)
        for field in self.numbers:
            if field.role == "monitor":
                first = ZERO if isinstance(field, IntegralField) else cells.of(field.exprs[0])
                numbers[field.name] = pick(ends, first, numbers[field.name])
        for name in self.tallies:
            for which, first in EMPTY_TALLY.items():
                numbers[f"{name}.{which}"] = pick(ends, first, numbers[f"{name}.{which}"])
        time = z3.FreshReal()
        move.given.append(
            terms.implies(ends, every(records.clock.real < time, time <= move.now.real))
        )
        return attrs.evolve(records, clock=pick(ends, Value(time), records.clock), numbers=numbers)

    @functools.cached_property
    def _drawers(self) -> dict[tree.Draw, list[Row]]:
        """The rows that make each draw, but for the draws of `rate` events."""
        found: dict[tree.Draw, list[Row]] = {}
        for row in self.table.rows:
            for draw in row.draws:
                if draw.stream not in row.renews:
                    found.setdefault(draw, []).append(row)
        return {draw: found[draw] for draw in sorted(found, key=attrs.astuple)}

    @functools.cached_property
    def _renewers(self) -> dict[KeptEvent, list[Row]]:
        """The rows that work out each `when`, `at` and `rate` event again."""
        kept = [field for field in self.table.event if isinstance(field, KeptEvent)]
        found: dict[str, list[Row]] = {field.name: [] for field in kept}
        for row in self.table.rows:
            for name in row.renews:
                found[name].append(row)
        return {field: found[field.name] for field in kept}

    def _time_of(self, move: Move, field: KeptEvent, cells: CellTerms, when: Truth) -> Value:
        if isinstance(field, RateField):
            known = self.ranges[field.name]
            if known.low == 0 and known.high == math.inf and _is_continuous(known):
                return self._after_any_delay(move, field, cells, when)
            cells.draws[tree.Draw(field.name)] = self._draw(move, field.name, when)
        return self._assigned(move, field, cells.of(field.time, when), when)

    def _after_any_delay(
        self, move: Move, field: RateField, cells: CellTerms, when: Truth
    ) -> Value:
        """If a draw may be any number from 0 up, so may draw / rate. That spares z3 a division."""
        rate = cells.of(field.argument, when)
        cells.undefined.append(every(when, below(rate, ZERO)))
        delay, is_off = any_draw(self.ranges[field.name], move.given), terms.equal(rate, ZERO)
        draw = pick(every(rate.finite, rate.real > 0), Value(delay.real * rate.real), delay)
        move.draws.append(DrawTerms(field.name, when, draw, delay))
        return pick(is_off, INF, pick(rate.top, move.now, Value(move.now.real + delay.real)))

    def _fire(
        self,
        move: Move,
        cells: CellTerms,
        row: Row,
        when: Truth,
        numbers: dict[str, Value],
        queues: dict[str, Any],
    ) -> None:
        """Write what a row does into `numbers` and `queues`, under the condition `when`."""
        new, changed = dict[str, Value](), dict[str, QueueTerms]()
        for update in row.updates:
            field = self.table.fields[update.field]
            match update:
                case Assign():
                    new[field.name] = self._assigned(
                        move, field, cells.of(update.value, when), when
                    )
                case Add():
                    new |= self._added(cells, update, when)
                case Change():
                    queue = changed.get(field.holder, cells.records.queues[field.holder])
                    changed[field.holder] = self._changed(move, cells, update, queue, when)
                case _:
                    assert_never(update)
        for name, value in new.items():
            numbers[name] = pick(when, value, numbers[name])
            if row.number % _LONGEST_CHAIN == 0:
                numbers[name] = terms.named(numbers[name], move.given)
        for name, queue in changed.items():
            queues[name] = queue.merged(when, queues[name])

    def _changed(
        self, move: Move, cells: CellTerms, update: Change, queue: QueueTerms, when: Truth
    ) -> QueueTerms:
        field = self.table.fields[update.field]
        for operation in update.operations:
            if isinstance(operation, Push):
                holder = self.table.holders[field.holder]
                queue = self._push(move, cells, holder, queue, operation, when)
            else:
                move.troubles["undefined"].append(every(when, queue.size == 0))
                queue = queue.pop(view_of(field))
        return queue

    def _added(self, cells: CellTerms, update: Add, when: Truth) -> dict[str, Value]:
        """A tally's numbers, once it has noted a value."""
        name, old, value = update.field, cells.records.numbers, cells.of(update.value, when)
        total = cells.of(tree.Arithmetic("+", tree.Statistic(name, "sum"), update.value), when)
        if name in self.unread:
            return {f"{name}.sum": total._replace(real=ZERO.real)}
        count = old[f"{name}.count"].real
        return {
            f"{name}.count": Value(count + 1),
            f"{name}.sum": total,
            f"{name}.min": pick(count == 0, value, terms.least(old[f"{name}.min"], value)),
            f"{name}.max": pick(count == 0, value, terms.greatest(old[f"{name}.max"], value)),
        }

    def _assigned(self, move: Move, field: Field, value: Value, when: Truth) -> Value:
        if field.role == "event":
            move.troubles["time_reversal"].append(every(when, below(value, Value(move.now.real))))
        return value._replace(real=ZERO.real) if field.name in self.unread else value

    def _push(
        self,
        move: Move,
        cells: CellTerms,
        field: Holder,
        queue: QueueTerms,
        push: Push,
        when: Truth,
    ) -> QueueTerms:
        item = tuple(cells.of(value, when) for value in push.values)
        for index in self.table.time_indexes(field):
            move.troubles["time_reversal"].append(every(when, below(item[index], cells.now)))
        move.pushes.append((field.name, when, item))
        return queue.push(item, cells.of(push.key) if push.key else ZERO)

    def _age(
        self, field: IntegralField | TimeInField, cells: CellTerms, when: Truth, passed: Value,
        numbers: dict[str, Value],
    ) -> None:  # fmt: skip
        """Let time pass for an `integral` or a `time_in`."""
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

    def _finish(self, move: Move, after: RecordTerms) -> None:
        """Try the invariants on the new records."""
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

    def _drawing(self, move: Move, records: RecordTerms, draws: tuple[tree.Draw, ...]) -> CellTerms:
        cells = self.cells(records, ZERO, move.troubles["undefined"])
        cells.draws = {draw: self._draw(move, draw.stream, True) for draw in draws}
        return cells

    def _next(self, move: Move, stream: str) -> Value:
        if stream in self.listed:
            return listed_draw(self.ranges[stream], move.drawn[stream], move.given)
        return any_draw(self.ranges[stream], move.given)

    def _draw(self, move: Move, stream: str, when: Truth, seen: Value | None = None) -> Value:
        """Use up a stream's next value, which the guards may have seen already."""
        value = self._next(move, stream) if seen is None else seen
        if stream in self.listed:
            move.drawn[stream] = terms.either(when, move.drawn[stream] + 1, move.drawn[stream])
        else:
            move.draws.append(DrawTerms(stream, when, value, value))
        return value
