"""The steps of one instant, in symbols. This is `engine/interpreter.py` again, with chance."""

import contextlib
from math import inf
from typing import Any

from fsmq import limits
from fsmq.engine.faults import Fault
from fsmq.errors import assert_never, listing
from fsmq.exact import refusals
from fsmq.exact.refusals import NoChainError, Reason, UnsettledError
from fsmq.exact.symbolic_cells import Instant, SymbolicCells, joined
from fsmq.exact.symbolic_queues import (
    Runs,
    is_unordered,
    next_out,
    size_of,
    without,
)
from fsmq.exact.symbols import NOW, Drawn, Fork, Sum, Untracked, Value, added, age_in
from fsmq.numbers import exact
from fsmq.table import fields, tree
from fsmq.table.changes import Add, Assign, Change, Pop, Push, Update
from fsmq.table.fields import Field, Holder, KeptEvent
from fsmq.table.functions import UNDEFINED, why_undefined
from fsmq.table.parts import Guard, Row, Table
from fsmq.table.slips import Cell


class _BeforeTheClockError(ValueError):
    """The engine's own error for this tells both times, and a chain has neither."""


class SymbolicSteps(SymbolicCells):
    def __init__(self, table: Table) -> None:
        super().__init__(table)
        _refuse_looks_at_random_queues(table)
        guards = {
            row.number: [self.reading(g.condition) for g in guards_past_event(row)]
            for row in table.rows
        }
        self._candidates = [
            [(row, guards[row.number]) for row in table.rows if row.event in (None, field.name)]
            for field in table.event
        ]
        self._invariants = [
            (one, self.reading(one.holds))
            for one in table.invariants
            if not table.reads_monitor(one.holds)
        ]

    def started(self, before: Instant) -> Instant:
        """Step 0. Each cell, and each item of a fill, draws for itself."""
        at = before.copy()
        ordered = sorted(self.table.event, key=lambda field: isinstance(field, KeptEvent))
        for field in (*self.table.state, *ordered):
            try:
                self._start(field, at)
            except (UnsettledError, *UNDEFINED) as error:
                raise self.blame(field.cell, error, at) from None
        at.steps += 1
        self.check_invariants(at)
        return at

    def stepped(self, at: Instant, first_due: int) -> Instant:
        row, after = self._the_row(at, first_due), at.copy()
        cell = row.start
        try:
            for update in row.updates:
                cell = update.cell
                self._update(update, at, after)
            for name in row.renews:
                field = self.table.fields[name]
                assert isinstance(field, KeptEvent)
                cell = field.cell
                after.values[name] = self.kept_time(field, after)
        except (UnsettledError, *UNDEFINED) as error:
            raise self.blame(cell, error, at) from None
        after.steps, after.rows = at.steps + 1, (*at.rows[-5:], row)
        after.fired = at.fired | {row.number}
        self.check_invariants(after)
        return after

    def kept_time(self, field: KeptEvent, at: Instant) -> Value:
        if isinstance(field, fields.RateField):
            rate = self.reading(field.argument)(at)
            if not isinstance(rate, float):
                raise UnsettledError(rate.reason if isinstance(rate, Untracked) else refusals.SIZE)
        return self._as_time(self.reading(field.time)(at), at)

    # Matching

    def _the_row(self, at: Instant, first_due: int) -> Row:
        rows = []
        for row, guards in self._candidates[first_due]:
            try:
                if joined(guards, False, at):
                    rows.append(row)
            except (UnsettledError, *UNDEFINED) as error:
                raise self.blame(self._doubtful_guard(row, at, type(error)), error, at) from None
        if len(rows) == 1:
            return rows[0]
        if not rows:
            raise self.fault("gap", "gap: no row matches", at)
        numbers = listing(str(row.number) for row in rows)
        places = "".join(f"\n  {row.place}" for row in rows[:8])
        problem = f"overlap: rows {numbers} match, and only one may{places}"
        raise self.fault("overlap", problem, at, rows)

    def _doubtful_guard(self, row: Row, at: Instant, kind: type[Exception]) -> Cell:
        for guard in row.guards:
            try:
                self.reading(guard.condition)(at)
            except kind:
                return guard.cell
        return row.start

    def check_invariants(self, at: Instant) -> None:
        for invariant, holds in self._invariants:
            try:
                if not holds(at):
                    cell = invariant.cell
                    problem = f"broken invariant\n  {cell.place}: {invariant.meaning}".rstrip(": ")
                    raise self.fault("invariant", f"{problem}\n      {cell.text}", at, at.rows[-1:])
            except UnsettledError:
                continue  # it is about lengths of time, which only a run or `check` can try
            except UNDEFINED as error:
                raise self.blame(invariant.cell, error, at) from None

    # Next cells

    def _start(self, field: Field, at: Instant) -> None:
        at.steps += 1  # so that its draws are its own
        match field:
            case fields.NumberField():
                value = self.reading(field.initial)(at)
                at.values[field.name] = self._as_time(value, at) if field.role == "event" else value
            case fields.WordField():
                at.values[field.name] = float(field.words[0].value)
            case fields.WhenField() | fields.AtField() | fields.RateField():
                at.values[field.name] = self.kept_time(field, at)
            case fields.QueueField() | fields.CalendarField():
                at.values[field.name] = self._filled(field, at)
            case fields.DeadlineField():
                pass  # it is read from its queue
            case (
                fields.TallyField()
                | fields.IntegralField()
                | fields.PeakField()
                | fields.TimeInField()
            ):
                raise NotImplementedError(f"{field.name} is a monitor")
            case _:
                assert_never(field)

    def _filled(self, field: Holder, at: Instant) -> Runs:
        runs: Runs = ()
        for fill in field.fills:
            count = round(self.reading(fill.count)(at))
            if len(runs) + count > limits.CHAIN_FILL:
                raise UnsettledError(refusals.LARGE_FILL)
            for _ in range(count):
                at.steps += 1
                runs = self._pushed(field, runs, fill.push, at)
        return runs

    def _update(self, update: Update, at: Instant, after: Instant) -> None:
        field = self.table.fields[update.field]
        match update:
            case Assign() | Add() if field.role == "monitor":
                try:
                    value = self.reading(update.value)(at)
                except UnsettledError as error:
                    value = Untracked(error.reason)  # a monitor steers nothing, so the chain stands
                after.gains += ((update, value),)
            case Assign() | Add():
                value = self.reading(update.value)(at)
                is_time = field.role == "event"
                after.values[field.name] = self._as_time(value, at) if is_time else value
            case Change():
                after.values[field.holder] = self._changed(field, update, at, after)
            case _:
                assert_never(update)

    def _changed(self, field: Field, change: Change, at: Instant, after: Instant) -> Runs:
        holder = self.table.holders[field.holder]
        runs: Runs = after.values[holder.name]
        for nth, operation in enumerate(change.operations):
            match operation:
                case Push():
                    runs = self._pushed(holder, runs, operation, at)
                case Pop():
                    if not runs:
                        raise ValueError("there is nothing to pop")
                    place = next_out(field, runs, at, nth)
                    after.popped += (runs[place][0],)
                    runs = without(holder, runs, place)
                case _:
                    assert_never(operation)
        return runs

    def _pushed(self, field: Holder, runs: Runs, push: Push, at: Instant) -> Runs:
        item = [self.reading(value)(at) for value in push.values]
        for index in self.table.time_indexes(field):
            item[index] = self._as_time(item[index], at)
        place = 0 if field.order == "lifo" else len(runs)
        if field.order not in ("fifo", "lifo") and not is_unordered(field):
            index = field.attributes.index(field.order)
            try:
                while place and self.order(runs[place - 1][0][index], item[index], at) > 0:
                    place -= 1
            except Fork:
                raise UnsettledError(refusals.SIZE) from None
        return (*runs[:place], (tuple(item), 1), *runs[place:])

    def _as_time(self, value: Value, at: Instant) -> Value:
        """An event's time must be inf, now, or now plus draws that are made of phases."""
        if value in (inf, NOW):
            return value
        if isinstance(value, Untracked):
            raise UnsettledError(value.reason)
        if at.is_start:  # the clock is 0, so it may be written or left out
            value = value._replace(clock=1.0) if isinstance(value, Sum) else added(NOW, value)
        if _is_now_plus_draws(value):
            return value
        with contextlib.suppress(UnsettledError):
            if self.order(value, NOW, at) < 0:
                raise _BeforeTheClockError("it sets an event before the clock")
        is_fixed = not isinstance(value, Sum) or (value.clock == 1 and value.number > 0)
        raise UnsettledError(refusals.FIXED_DELAY if is_fixed else refusals.ODD_DELAY)

    # What went wrong

    def blame(self, cell: Cell, error: Exception, at: Instant) -> Exception:
        if isinstance(error, UnsettledError):
            return error.reason.at(cell)
        kind = "time_reversal" if isinstance(error, _BeforeTheClockError) else "undefined"
        return self.fault(kind, f"{cell.place}: {why_undefined(error)}\n      {cell.text}", at)

    def fault(self, kind: str, problem: str, at: Instant, rows: Any = ()) -> Fault:
        lines = [f"{self.table.name}: {problem}"]
        lines.append(f"  in a state that a run can reach: {self.described(at.values)}")
        if at.rows:
            lines.append(f"  after {at.rows[-1].label}")
        lines.append("  fsmq check looks for the shortest run that gets there.")
        return Fault(kind, "\n".join(lines), 0, [row.number for row in rows])

    def endless(self, at: Instant) -> Exception:
        labels = listing(dict.fromkeys(row.label for row in at.rows))
        if at.steps > limits.STEPS_AT_ONE_INSTANT:
            return self.fault("loop", f"loop: the clock stands still, firing {labels}", at, at.rows)
        return NoChainError(
            f"{self.table.name}: one instant can go more ways than the limit of "
            f"{limits.CHAIN_BRANCHES:,}, after {labels or 'the start'}. Draw fewer values at a time"
        )

    def described(self, values: dict[str, Any]) -> str:
        parts = (self._field_described(self.table.fields[name], x) for name, x in values.items())
        return ", ".join(part for part in parts if part)

    def _field_described(self, field: Field, value: Any) -> str:
        if isinstance(field, Holder):
            times = [item[n] for item, _ in value for n in self.table.time_indexes(field)]
            size = f"len({field.name}) = {size_of(value)}"
            return f"{size} (one is due)" if NOW in times else size
        if isinstance(value, float):
            is_word = isinstance(field, fields.WordField)
            return f"{field.name} = {self.table.words[value] if is_word else exact(value)}"
        return _against_the_clock(field, value)


def guards_past_event(row: Row) -> tuple[Guard, ...]:
    """A row's guards, but for the one that its `event` cell makes."""
    return row.guards[1:] if row.event else row.guards


def _against_the_clock(field: Field, value: Value) -> str:
    if value == NOW:
        return f"{field.name} = now"
    if age_in(value):
        return f"{field.name} < now"
    return f"{field.name} > now" if field.role == "event" else ""


def _is_now_plus_draws(value: Value) -> bool:
    """If it is, but one of the draws is not made of phases, it raises."""
    if not isinstance(value, Sum) or value.clock != 1 or value.number:
        return False
    if not all(isinstance(symbol, Drawn) and factor > 0 for symbol, factor in value.terms):
        return False
    for draw, _ in value.terms:
        if draw.law.kind not in ("phases", "mixture"):
            problem = f"this delay is {draw.law.name}, and not made of exponential phases"
            raise UnsettledError(Reason(problem, refusals.PHASES))
    return True


def _refuse_looks_at_random_queues(table: Table) -> None:
    """Whoever was seen at the head of a random queue and left there is no longer random."""
    shuffled = {name for name, field in table.holders.items() if field.order == "random"}

    def check(cell: Cell, exprs: tuple[tree.Expr, ...], kept: set[str]) -> None:
        if any(isinstance(node, tree.Head) and node.field in kept for node in tree.nodes(*exprs)):
            raise refusals.RANDOM_HEAD.at(cell)

    for field in (*table.event, *table.watchers):
        check(field.cell, field.exprs, shuffled)
    for row in table.rows:
        kept = shuffled - _heads_popped(table, row)
        for guard in row.guards:
            check(guard.cell, (guard.condition,), kept)
        for update in row.updates:
            check(update.cell, update.exprs, kept)


def _heads_popped(table: Table, row: Row) -> set[str]:
    """The queues whose head is the first thing that the row takes from them."""
    changes = {update.field: update for update in row.updates if isinstance(update, Change)}
    popped = {name for name, change in changes.items() if isinstance(change.operations[0], Pop)}
    return popped - {deadline.holder for deadline in table.deadlines if deadline.name in changes}
