"""What a row means: how it matches, what its cells do, and how the other fields keep up.

Every other reader of tables (the fast engines, the checker, the export) is tested against this.
"""

from collections.abc import Iterable, Mapping
from math import inf
from typing import Any

import attrs

from fsmq.engine.actions import Action, NewValues, action, ageing, first_value, new_value
from fsmq.engine.cells import CellError, CellValues
from fsmq.engine.records import record_classes
from fsmq.engine.sources import Drawers
from fsmq.engine.step import Draws, DrawsAndNext, Step, each_draw
from fsmq.table import tree
from fsmq.table.evaluate import Evaluator
from fsmq.table.fields import (
    KeptEvent,
    PeakField,
)
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import RECORDS, Invariant, Row, Table
from fsmq.table.rounding import Grid
from fsmq.table.slips import Cell

Guards = list[tuple[Cell, Evaluator]]


class _Draft:
    """A record that is not made yet: the new values, and behind them the old record."""

    def __init__(self, old: Any, new: NewValues) -> None:
        self.__old, self.__new = old, new

    def __getattr__(self, name: str) -> Any:
        return self.__new[name] if name in self.__new else getattr(self.__old, name)


class Interpreter(CellValues):
    def __init__(self, table: Table, rounding: Grid | None = None, warmup: float = 0.0) -> None:
        super().__init__(table, rounding, warmup)
        self.classes = record_classes(table)
        # Each cell becomes a function here, once. It stays beside its cell, to blame if it raises.
        self._candidates = self._rows_by_event()
        self._actions: dict[int, list[tuple[Cell, str, Action]]] = {}  # made when a row first fires
        self._kept = {
            field.name: (field.cell, new_value(field, field.time, self))
            for field in table.event
            if isinstance(field, KeptEvent)
        }
        self._ageing = [(field, age) for field in table.watchers if (age := ageing(field, self))]
        self._peaks = [
            (field, self.evaluator(field.watched))
            for field in table.watchers
            if isinstance(field, PeakField)
        ]
        self._invariants = [(one, self.evaluator(one.holds)) for one in table.invariants]
        # The restart of the monitors at the end of a warm-up would break those that read one.
        self._once_warm = [x for x in self._invariants if not table.reads_monitor(x[0].holds)]

    # The four parts of a step

    def earliest(self, step: Step) -> float:
        """The time of the next event."""
        now = inf
        for time_of in self.times:
            if (time := time_of(step)) < now:
                now = time
        return now

    def matching(self, at: Step) -> list[Row]:
        """The rows whose guards all hold."""
        rows = []
        first = self.first_due(at) if len(self._candidates) > 1 else -1
        for row, guards in self._candidates.get(first, self._candidates[-1]):
            for cell, holds in guards:  # in order, so that `line: >0` shields a read of line.work
                try:
                    if not holds(at):
                        break
                except UNDEFINED as error:
                    raise CellError(cell) from error
            else:
                rows.append(row)
        return rows

    def fire(self, row: Row, before: Step, now: float, drawers: Drawers) -> Step:
        """The step that a row makes. All its cells read the records from before the step."""
        draws, number = self._draw(row.draws, drawers), before.step + 1
        state, event, monitor = before.state, before.event, before.monitor
        if self.table.peeked:
            draws = self.looking_ahead(draws, drawers)
        at = Step(number, now, row.number, row.name, state, event, monitor, draws)

        if row.number not in self._actions:
            self._actions[row.number] = self._actions_of(row)
        new: dict[str, NewValues] = {"state": {}, "event": {}, "monitor": {}}
        for cell, role, act in self._actions[row.number]:
            try:
                act(at, new[role])
            except UNDEFINED as error:
                raise CellError(cell) from error
        for deadline in self.table.deadlines:
            if deadline.holder in new["state"]:
                new["event"][deadline.name] = new["state"][deadline.holder].deadline(deadline.index)
        state = self._with(state, new["state"])
        if row.renews:
            self._renew(
                row, at._replace(state=state, event=_Draft(event, new["event"])), new["event"]
            )
        event = self._with(event, new["event"])

        self._age(before, now, new["monitor"])
        if self._peaks:
            self._peak(
                Step(number, now, row.number, "", state, event, monitor, draws), new["monitor"]
            )
        monitor = self._with(monitor, new["monitor"])
        return Step(number, now, row.number, row.name, state, event, monitor, draws)

    def first_broken(self, step: Step) -> Invariant | None:
        is_warm = 0 < self.warmup <= step.time
        for invariant, holds in self._once_warm if is_warm else self._invariants:
            try:
                if not holds(step):
                    return invariant
            except UNDEFINED as error:
                raise CellError(invariant.cell) from error
        return None

    # The start, the warm-up and the end

    def start(self, drawers: Drawers) -> Step:
        """Step 0. Here each cell, and each item of a fill, draws for itself."""
        step = Step(0, 0.0, None, "start", None, None, None, {})
        drawn: dict[str, list[float]] = {}
        state = self._first_record("state", step, drawers, drawn)
        event = self._first_record("event", step._replace(state=state), drawers, drawn)
        draws = {name: xs[0] if len(xs) == 1 else tuple(xs) for name, xs in drawn.items()}
        return self.restarted(step._replace(state=state, event=event, draws=draws))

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
        new: NewValues = {}
        self._age(step, end, new)
        return step._replace(time=end, monitor=self._with(step.monitor, new))

    # Within a step

    def _rows_by_event(self) -> dict[int, list[tuple[Row, Guards]]]:
        """For each event that may be the first due, the rows that could then match, with the rest
        of their guards. Under -1 are the rows that name no event."""
        places = {field.name: place for place, field in enumerate(self.table.event)}
        found: dict[int, list[tuple[Row, Guards]]] = {-1: []}
        for row in self.table.rows:
            rest = row.guards[1:] if row.event else row.guards
            entry = (row, [(guard.cell, self.evaluator(guard.condition)) for guard in rest])
            if row.event:
                found.setdefault(places[row.event], list(found[-1])).append(entry)
            else:
                for entries in found.values():
                    entries.append(entry)
        return found

    def _renew(self, row: Row, after: Step, new: NewValues) -> None:
        """Work out the `when`, `at` and `rate` events that the row may have moved."""
        for name in row.renews:
            cell, time_of = self._kept[name]
            try:
                new[name] = time_of(after)
            except UNDEFINED as error:
                raise CellError(cell) from error

    def _actions_of(self, row: Row) -> list[tuple[Cell, str, Action]]:
        """For each next cell that does something: the record that it changes, and how."""
        fields = self.table.fields
        return [
            (update.cell, fields[fields[update.field].holder].role, action(update, self))
            for update in row.updates
        ]

    def _age(self, step: Step, now: float, new: NewValues) -> None:
        """Note the monitors that count time, once the step's records have lasted until `now`."""
        passed = self.minus(now, step.time)
        for field, aged in self._ageing if passed else ():
            try:
                new[field.name] = aged(getattr(step.monitor, field.name), step, passed)
            except UNDEFINED as error:
                raise CellError(field.cell) from error

    def _peak(self, step: Step, new: NewValues) -> None:
        """A peak sees the new state and events, however briefly these last."""
        for field, level_at in self._peaks:
            try:
                level = level_at(step)
            except UNDEFINED as error:
                raise CellError(field.cell) from error
            if level > getattr(step.monitor, field.name):
                new[field.name] = level

    # First values

    def _first_record(
        self, role: str, at: Step, drawers: Drawers, drawn: dict[str, list[float]]
    ) -> Any:
        def drawing(*exprs: tree.Expr) -> Step:
            """The step with fresh draws for these trees."""
            fresh = at._replace(draws=self._draw(tree.draws_in(*exprs), drawers))
            for stream, value in each_draw(fresh):
                drawn.setdefault(stream, []).append(value)
            return fresh

        values: NewValues = {}
        at = at._replace(event=_Draft(None, values)) if role == "event" else at
        # An event that keeps itself may read any of the others, so it comes after them.
        for field in sorted(
            self.table.record(role), key=lambda field: isinstance(field, KeptEvent)
        ):
            try:
                values[field.name] = first_value(field, self, at, drawing)
            except UNDEFINED as error:
                raise CellError(field.cell) from error
        try:
            return self.classes[RECORDS.index(role)](**values)
        except UNDEFINED as error:
            raise self._blameless() from error

    # Draws and records, which may be a user's own iterators and classes

    def _draw(self, draws: Iterable[tree.Draw], drawers: Drawers) -> Draws:
        drawn: dict[str, Any] = {}
        for draw in draws:
            try:
                value = drawers[draw.stream]()
            except UNDEFINED as error:
                raise self._blameless() from error
            if draw.nth:  # a random queue draws a key for each push
                earlier = drawn[draw.stream]
                drawn[draw.stream] = (*earlier, value) if draw.nth > 1 else (earlier, value)
            else:
                drawn[draw.stream] = value
        return drawn

    def looking_ahead(self, draws: Draws, drawers: Mapping[str, Any]) -> Draws:
        return DrawsAndNext(draws, {name: drawers[name].ahead for name in self.table.peeked})

    def _with(self, record: Any, new: NewValues) -> Any:
        """A record like this one, but for the new values."""
        if not new:
            return record
        if not self.table.classes:
            # What `attrs.evolve` does, but quicker: our own records keep their fields in order.
            values = vars(record) | new
            return type(record)(*values.values())
        try:
            return attrs.evolve(record, **new)
        except UNDEFINED as error:
            raise self._blameless() from error

    def _blameless(self) -> CellError:
        """No one cell is at fault when a user's own code raises, so the first stands in."""
        return CellError(self.table.event[0].cell)
