"""What a row means: how it matches, what its cells do, and how the other fields keep up.

Every other reader of tables (the fast engines, the checker, the export) is tested against this.
"""

from collections.abc import Iterable, Mapping
from math import inf
from typing import Any

import attrs

from fsmq.engine.actions import Action, action, ageing, first_value, new_value
from fsmq.engine.cells import CellError, CellValues
from fsmq.engine.records import record_classes
from fsmq.engine.sources import Drawers
from fsmq.engine.step import Draws, DrawsAndNext, Step, each_draw, step_of
from fsmq.table import tree
from fsmq.table.evaluate import Evaluator
from fsmq.table.fields import KeptEvent, PeakField
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import RECORDS, Invariant, Row, Table
from fsmq.table.rounding import Grid
from fsmq.table.slips import Cell

Guards = list[tuple[Cell, Evaluator]]
Actions = list[tuple[Cell, int, str, Action]]  # a cell, the record and field it changes, and how
NewValues = dict[str, Any]  # of some fields of one record, by name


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
        self._updated = self._evolved if table.classes else _copied
        self._peeks, self._deadlines = table.peeked, table.deadlines
        # Each cell becomes a function here, once. It stays beside its cell, to blame if it raises.
        self._by_event = self._rows_by_event()
        self._of_any_event = self._by_event.pop(-1)
        self._actions: dict[int, Actions] = {}  # made when a row first fires
        self._kept = {
            field.name: (field.cell, new_value(field, field.time, self))
            for field in table.event
            if isinstance(field, KeptEvent)
        }
        self._ageing = [
            (field.cell, field.name, age)
            for field in table.watchers
            if (age := ageing(field, self))
        ]
        self._peaks = [
            (field, self.evaluator(field.watched))
            for field in table.watchers
            if isinstance(field, PeakField)
        ]
        self._invariants = [(one, self.evaluator(one.holds)) for one in table.invariants]
        # The restart of the monitors at the end of a warm-up would break those that read one.
        self._once_warm = [
            (one, holds) for one, holds in self._invariants if not table.reads_monitor(one.holds)
        ]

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
        candidates = self._of_any_event
        if self._by_event:
            candidates = self._by_event.get(self.first_due(at), candidates)
        for row, guards in candidates:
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
        number, place, name = before.step + 1, row.number, row.name
        state, event, monitor = before.state, before.event, before.monitor
        draws = self._draw(row.draws, drawers) if row.draws else {}
        if self._peeks:
            draws = self.looking_ahead(draws, drawers)

        # Each cell notes a new value for its field, under its record: state, event or monitor.
        at = step_of((number, now, place, name, state, event, monitor, draws))
        new: tuple[NewValues, NewValues, NewValues] = {}, {}, {}
        for cell, record, field, act in self._actions.get(place) or self._actions_of(row):
            try:
                new[record][field] = act(at)
            except UNDEFINED as error:
                raise CellError(cell) from error
        new_state, new_event, new_monitor = new

        # Then the fields that keep themselves follow: first the events, and last the monitors.
        state = self._updated(state, new_state)
        if row.renews or self._deadlines:
            self._renew(row, at._replace(state=state), new_state, new_event)
        event = self._updated(event, new_event)
        self._age(before, now, new_monitor)
        if self._peaks:
            at = step_of((number, now, place, name, state, event, monitor, draws))
            self._peak(at, new_monitor)
        monitor = self._updated(monitor, new_monitor)
        return step_of((number, now, place, name, state, event, monitor, draws))

    def first_broken(self, step: Step) -> Invariant | None:
        is_warm = 0 < self.warmup <= step.time
        for invariant, holds in self._once_warm if is_warm else self._invariants:
            try:
                if not holds(step):
                    return invariant
            except UNDEFINED as error:
                raise CellError(invariant.cell, step) from error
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
        return step._replace(time=end, monitor=self._updated(step.monitor, new))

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

    def _renew(self, row: Row, at: Step, new_state: NewValues, new: NewValues) -> None:
        """Work out the events that keep themselves, as far as the row may have moved them."""
        for deadline in self._deadlines:
            if deadline.holder in new_state:
                new[deadline.name] = new_state[deadline.holder].deadline(deadline.index)
        after = at._replace(event=_Draft(at.event, new))
        for name in row.renews:
            cell, time_of = self._kept[name]
            try:
                new[name] = time_of(after)
            except UNDEFINED as error:
                raise CellError(cell, after) from error

    def _actions_of(self, row: Row) -> Actions:
        """One for each next cell that does something."""
        actions: Actions = []
        latest: dict[str, Action] = {}
        for update in row.updates:
            changed = self.table.fields[self.table.fields[update.field].holder]
            act = latest[changed.name] = action(update, self, latest.get(changed.name))
            actions.append((update.cell, RECORDS.index(changed.role), changed.name, act))
        self._actions[row.number] = actions
        return actions

    def _age(self, step: Step, now: float, new: NewValues) -> None:
        """Note the monitors that count time, once the step's records have lasted until `now`."""
        passed, monitor = self.minus(now, step.time), step.monitor
        if not passed:
            return
        for cell, name, aged in self._ageing:
            try:
                new[name] = aged(getattr(monitor, name), step, passed)
            except UNDEFINED as error:
                raise CellError(cell) from error

    def _peak(self, step: Step, new: NewValues) -> None:
        """A peak sees the new state and events, however briefly these last."""
        for field, level_at in self._peaks:
            try:
                level = level_at(step)
            except UNDEFINED as error:
                raise CellError(field.cell, step) from error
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
        fields = sorted(self.table.record(role), key=lambda field: isinstance(field, KeptEvent))
        for field in fields:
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
        return DrawsAndNext(draws, {name: drawers[name].ahead for name in self._peeks})

    def _evolved(self, record: Any, new: NewValues) -> Any:
        """A user's record with new values, which their validators and converters see."""
        try:
            return attrs.evolve(record, **new) if new else record
        except UNDEFINED as error:
            raise self._blameless() from error

    def _blameless(self) -> CellError:
        """No cell is at fault when a user's own class or iterator raises."""
        return CellError(Cell("", self.table.name, row="in your own Python code"))


def _copied(record: Any, new: NewValues) -> Any:
    """One of our own records with new values. With nothing to validate, a copy does what
    `attrs.evolve` would, and does not have to name each of a network's hundreds of fields."""
    if not new:
        return record
    copy = object.__new__(type(record))
    object.__setattr__(copy, "__dict__", record.__dict__ | new)
    return copy
