"""What a row means: how it matches, what its cells do, and how the other fields keep up.

Every other reader of tables (the fast engines, the checker, the export) is tested against this.
"""

from collections.abc import Callable, Iterable
from typing import Any

import attrs

from fsmq.engine.cells import CellError, CellValues
from fsmq.engine.containers import Fifo, Ranked
from fsmq.engine.records import record_classes
from fsmq.engine.sources import Drawers
from fsmq.engine.step import Step, draws_from, value_of
from fsmq.engine.time_in import TimeIn
from fsmq.errors import assert_never
from fsmq.numbers import exact
from fsmq.table import tree
from fsmq.table.changes import Assign, Change, Pop, Push, Update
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
from fsmq.table.functions import UNDEFINED, defined
from fsmq.table.parts import RECORDS, Invariant, Row, Table

NewValues = dict[str, Any]  # of some fields of one record, by name


class TooEarlyError(ValueError):
    """An event was set before the clock."""


class Interpreter(CellValues):
    def __init__(self, table: Table, rounding: bool = False, warmup: float = 0.0) -> None:
        super().__init__(table, rounding, warmup)
        self.classes = record_classes(table)
        self._times = [self.evaluator(field.value) for field in table.event]

    # The four parts of a step

    def earliest(self, step: Step) -> float:
        """The time of the next event."""
        return min([time(step) for time in self._times])

    def matching(self, at: Step) -> list[Row]:
        """The rows whose guards all hold."""
        return [row for row in self.table.rows if self._matches(row, at)]

    def fire(self, row: Row, before: Step, now: float, drawers: Drawers) -> Step:
        """The step that a row makes. All its cells read the records from before the step."""
        draws = draws_from(self._draw(row.draws, drawers))
        at = Step(
            before.step + 1,
            now,
            row.number,
            row.name,
            before.state,
            before.event,
            before.monitor,
            draws,
        )

        new: dict[str, NewValues] = {"state": {}, "event": {}, "monitor": {}}
        for update in row.updates:
            self._apply(update, at, new)
        for deadline in self.table.deadlines:
            if deadline.holder in new["state"]:
                new["event"][deadline.name] = new["state"][deadline.holder].deadline(deadline.index)
        new["monitor"] |= self._aged(before, now)

        state, event = self._with(at.state, new["state"]), self._with(at.event, new["event"])
        after = Step(at.step, now, row.number, row.name, state, event, at.monitor, draws)
        monitor = self._with(at.monitor, new["monitor"] | self._levelled(after))
        return Step(at.step, now, row.number, row.name, state, event, monitor, draws)

    def first_broken(self, step: Step) -> Invariant | None:
        is_warm = 0 < self.warmup <= step.time
        for invariant in self.table.invariants:
            if is_warm and self.table.reads_monitor(invariant.holds):
                continue  # the restart of the monitors would break it
            if not self.value_of_cell(invariant.cell, invariant.holds, step):
                return invariant
        return None

    # The start, the warm-up and the end

    def start(self, drawers: Drawers) -> Step:
        """Step 0. Here each cell, and each item of a fill, draws for itself."""
        step = Step(0, 0.0, None, "start", None, None, None, {})
        drawn: dict[str, list[float]] = {}
        state = self._first_record("state", step, drawers, drawn)
        event = self._first_record("event", step._replace(state=state), drawers, drawn)
        return self.restarted(step._replace(state=state, event=event, draws=draws_from(drawn)))

    def restarted(self, step: Step) -> Step:
        """The same step with its monitors as they start."""
        return step._replace(monitor=self._first_record("monitor", step, {}, {}))

    def past_warmup(self, step: Step, now: float) -> Step:
        """If the warm-up ends on the way to `now`, the records as they are just then."""
        if step.time < self.warmup <= now:
            return self.restarted(step._replace(time=self.warmup))
        return step

    def closed(self, step: Step, end: float) -> Step:
        """The records at a later time, with no row fired in between."""
        return step._replace(time=end, monitor=self._with(step.monitor, self._aged(step, end)))

    # Cells

    def _matches(self, row: Row, at: Step) -> bool:
        # In order, so that `line: >0` shields a read of line.work.
        for guard in row.guards:  # noqa: SIM110 (a generator would cost a third of a step)
            if not self.value_of_cell(guard.cell, guard.condition, at):
                return False
        return True

    def _apply(self, update: Update, at: Step, new: dict[str, NewValues]) -> None:
        """Note what one next cell does."""
        field = self.table.fields[update.field]
        try:
            match update:
                case Assign():
                    new[field.role][field.name] = self._number(field, update.value, at)
                case Change():
                    # A deadline's cell and its queue's own both change that queue, in turn.
                    holder = self.table.holders[field.holder]
                    items = new[holder.role].get(holder.name, value_of(holder, at))
                    for operation in update.operations:
                        items = self._operate(field, items, operation, at)
                    new[holder.role][holder.name] = items
                case _:
                    assert_never(update)
        except UNDEFINED as error:
            raise CellError(update.cell) from error

    def _number(self, field: Field, expr: tree.Expr, at: Step) -> float:
        value = self.value(expr, at)
        if field.role == "event":
            _refuse_the_past(value, at.time)
        return value

    def _operate(self, field: Field, items: Any, operation: Push | Pop, at: Step) -> Any:
        match operation:
            case Push():
                return self._pushed(self.table.holders[field.name], items, operation, at)
            case Pop():
                return (
                    items.pop_due(field.index) if isinstance(field, DeadlineField) else items.pop()
                )
        assert_never(operation)

    def _pushed(self, field: Holder, items: Any, push: Push, at: Step) -> Any:
        item = tuple([self.value(value, at) for value in push.values])
        for index in self.table.time_indexes(field):
            _refuse_the_past(item[index], at.time)
        if self.table.is_plain_fifo(field):
            return items.push(item)
        if push.key:
            rank = self.value(push.key, at)
        elif field.order == "fifo":
            rank = 0.0  # equal ranks leave in the order of pushing
        elif field.order == "lifo":
            rank = 0.0 - items.pushes
        else:
            rank = item[field.attributes.index(field.order)]
        return items.push(item, rank)

    # Monitors that keep themselves

    def _aged(self, step: Step, now: float) -> NewValues:
        """Those that count time, once the step's records have lasted until `now`."""
        passed = self.summed(now - step.time)
        new: NewValues = {}
        for field in self.table.watchers if passed else ():
            old = value_of(field, step)
            try:
                match field:
                    case IntegralField():
                        area = self.value(field.watched, step) * passed
                        new[field.name] = self.summed(defined(old + area))
                    case TimeInField():
                        new[field.name] = old.add(self.value(field.watched, step), passed)
                    case PeakField():
                        pass
                    case _:
                        assert_never(field)
            except UNDEFINED as error:
                raise CellError(field.cell) from error
        return new

    def _levelled(self, after: Step) -> NewValues:
        """Those that look at the new state and events, however briefly these last."""
        new: NewValues = {}
        for field in self.table.watchers:
            match field:
                case PeakField():
                    level = self.value_of_cell(field.cell, field.watched, after)
                    if level > value_of(field, after):
                        new[field.name] = level
                case IntegralField() | TimeInField():
                    pass
                case _:
                    assert_never(field)
        return new

    # First values

    def _first_record(
        self, role: str, at: Step, drawers: Drawers, drawn: dict[str, list[float]]
    ) -> Any:
        def drawing(*exprs: tree.Expr) -> Step:
            """The step with fresh draws for these trees."""
            fresh = self._draw(tree.draws_in(*exprs), drawers)
            for stream, values in fresh.items():
                drawn.setdefault(stream, []).extend(values)
            return at._replace(draws=draws_from(fresh))

        values: NewValues = {}
        for field in self.table.record(role):
            try:
                values[field.name] = self._first_value(field, at, drawing)
            except UNDEFINED as error:
                raise CellError(field.cell) from error
        return self._made(self.classes[RECORDS.index(role)], **values)

    def _first_value(self, field: Field, at: Step, drawing: Callable[..., Step]) -> Any:
        match field:
            case NumberField():
                return self._number(field, field.initial, drawing(field.initial))
            case QueueField() | CalendarField():
                is_fifo = self.table.is_plain_fifo(field)
                items = Fifo(field.attributes) if is_fifo else Ranked(field.attributes)
                for fill in field.fills:
                    for _ in range(round(self.value(fill.count, at))):
                        items = self._pushed(field, items, fill.push, drawing(*fill.push.exprs))
                return items
            case DeadlineField():
                return value_of(field.queue, at).deadline(field.index)
            case IntegralField():
                return 0.0
            case PeakField():
                return self.value(field.watched, at)
            case TimeInField():
                return TimeIn({}, self.rounding)
        assert_never(field)

    # A user's own classes and iterators may raise too. No one cell is to blame for that.

    def _draw(self, draws: Iterable[tree.Draw], drawers: Drawers) -> dict[str, list[float]]:
        drawn: dict[str, list[float]] = {}
        try:
            for draw in draws:
                drawn.setdefault(draw.stream, []).append(drawers[draw.stream]())
        except UNDEFINED as error:
            raise CellError(self.table.event[0].cell) from error
        return drawn

    def _with(self, record: Any, new: NewValues) -> Any:
        return self._made(attrs.evolve, record, **new) if new else record

    def _made(self, make: Callable[..., Any], /, *old: Any, **values: Any) -> Any:
        try:
            return make(*old, **values)
        except UNDEFINED as error:
            raise CellError(self.table.event[0].cell) from error


def _refuse_the_past(time: float, now: float) -> None:
    if time < now:
        raise TooEarlyError(f"it sets an event at {exact(time)}, before the clock at {exact(now)}")
