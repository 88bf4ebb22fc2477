"""A state of the chain: the records once time passes, with all forgotten that steers nothing.

`freeze` makes one from an instant, and `thaw` gives it fresh symbols. Between the two, a stamp
keeps its *slot*, which is how `stamp_ages.py` can follow it from state to state.
"""

import itertools
import operator
from math import inf, isnan
from typing import Any, NamedTuple

import attrs

from fsmq import limits
from fsmq.exact import refusals
from fsmq.exact.laws import Law, in_phases
from fsmq.exact.refusals import Reason
from fsmq.exact.symbolic_cells import Instant
from fsmq.exact.symbolic_queues import (
    Item,
    Runs,
    is_unordered,
    size_of,
)
from fsmq.exact.symbols import Age, Drawn, Sum, Untracked, age_in, is_stamp, timer
from fsmq.table.fields import DeadlineField, Holder, RateField, WhenField
from fsmq.table.parts import Table
from fsmq.table.slips import Cell

State = tuple[Any, ...]  # for each stored field: a number, STAMP, Untracked, one of these, or runs
STAMP = "stamp"
_UNTRACKED = Untracked(refusals.KEPT, is_finite=True)


class Phases(NamedTuple):
    """The time of an event: the means of the phases that it has left."""

    phases: tuple[float, ...]


class Unseen(NamedTuple):
    """number + factor * a draw. It waits unseen, so it adds no states."""

    law: Law
    factor: float
    number: float


@attrs.frozen
class SameAs:
    """A copy of the time of an event."""

    event: str


class Carry(NamedTuple):
    """Stamps that a move puts in slots of the new state."""

    age: Age | None  # None for a new stamp
    slot: int
    length: int  # how many slots in a row
    stamps: int  # how many go in each
    place: Any


class StateLayout:
    """Which fields a state holds. `when` is inf while time passes, and a rate is worked out."""

    def __init__(self, table: Table) -> None:
        self.table = table
        worked_out = DeadlineField | RateField | WhenField
        self.stored = [f for f in (*table.state, *table.event) if not isinstance(f, worked_out)]
        self.names = [field.name for field in self.stored]
        self.rates: list[RateField] = []
        self.idle: dict[str, float] = {}
        self.timers: list[str] = []  # the events that hold one time of their own
        for field in table.event:
            if isinstance(field, RateField):
                self.rates.append(field)
            elif isinstance(field, WhenField):
                self.idle[field.name] = inf
            elif not isinstance(field, DeadlineField | Holder):
                self.timers.append(field.name)
        self.times = {name: table.time_indexes(f) for name, f in table.holders.items()}
        self._ranks: dict[Item, int] = {}  # any fixed order will do for sorting

    def thaw(self, state: State) -> tuple[dict[str, Any], list[Carry]]:
        """The values of the fields, but for rates; and the stamps that they hold."""
        values: dict[str, Any] = dict(self.idle)
        held: list[Carry] = []
        ids = slots = 0

        def symbol(kept: Any, place: Any, count: int, length: int) -> Any:
            """For the first of `count` like values, whose stamps take `length` slots."""
            nonlocal ids, slots
            if isinstance(kept, float | Untracked | SameAs):
                return kept
            id, ids = ids, ids + count
            if isinstance(kept, Phases):
                return timer(Drawn(id, in_phases(*kept.phases)))
            if isinstance(kept, Unseen):
                return Sum(0.0, kept.number, ((Drawn(id, kept.law), kept.factor),))
            age = Age(id, slots, length / count, place)
            held.append(Carry(age, slots, length, count // length, place))
            slots += length
            return Sum(1.0, 0.0, ((age, -1.0),))

        for field, kept in zip(self.stored, state, strict=True):
            if not isinstance(field, Holder):
                values[field.name] = symbol(kept, field.name, 1, 1)
                continue
            runs = []
            for item, count in kept:
                length, kind = 1 if is_unordered(field) else count, _numbers_in(item)
                item = [symbol(x, (field.name, n, kind), count, length) for n, x in enumerate(item)]
                runs.append((tuple(item), count))
            values[field.name] = tuple(runs)
        for name, value in values.items():
            if isinstance(value, SameAs):
                values[name] = values[value.event]
        return values, held

    def freeze(self, at: Instant) -> tuple[State, list[Carry]]:
        """The state in which an instant ends, and where its stamps go."""
        owners: dict[Any, str] = {}  # a draw has one owner, and the events claim theirs first
        pending = self._event_times(at, owners)
        state: list[Any] = []
        carries: list[Carry] = []
        for field in self.stored:
            name, value = field.name, at.values[field.name]
            if isinstance(field, Holder):
                runs = []
                for place, (item, count) in enumerate(value):
                    kept = [
                        pending.get((name, place, n)) or _kept(x, at, owners)
                        for n, x in enumerate(item)
                    ]
                    runs.append((tuple(kept), count, item))
                state.append(self._merged(field, runs, carries))
            elif name in pending:
                state.append(pending[name])
            else:
                state.append(self._copy_of(value, at) or _kept(value, at, owners))
                if state[-1] is STAMP:
                    carries.append(Carry(age_in(value), _end_of(carries), 1, 1, name))
        return tuple(state), carries

    def _event_times(self, at: Instant, owners: dict[Any, str]) -> dict[Any, Any]:
        """What a state keeps of each, by its name, or by its field, run and attribute."""
        found: dict[Any, Any] = {}
        for name in (*(rate.name for rate in self.rates), *self.timers):
            found[name] = self._pending(at.values[name], name, at, owners)
        for name, indexes in self.times.items():
            for index in set(indexes):
                for place, (item, _) in enumerate(at.values[name]):
                    found[name, place, index] = self._pending(item[index], name, at, owners)
        return found

    def _copy_of(self, value: Any, at: Instant) -> SameAs | None:
        if not isinstance(value, Sum):
            return None
        time = value._replace(clock=1.0) if at.is_start else value
        return next((SameAs(name) for name in self.timers if at.values[name] == time), None)

    def _pending(self, time: Any, name: str, at: Instant, owners: dict[Any, str]) -> Any:
        if not isinstance(time, Sum):
            return time
        phases: list[float] = []
        for draw, factor in time.terms:
            if draw.id in owners:
                other = owners[draw.id]
                both = f"two times in {name}" if name == other else f"{other} and {name}"
                reason = Reason(f"{both} hang on one draw", "Give each event a stream of its own.")
                raise reason.at(self._setter((name, other), at))
            owners[draw.id] = name
            law = at.decided(draw.id, draw.law.options) if draw.law.options else draw.law
            phases += _scaled(law, factor)
        if len(phases) > limits.CHAIN_PHASES or not 1e-100 < phases[0] < 1e100:
            raise refusals.ENDLESS_DELAY.at(self._setter((name,), at))
        return Phases(tuple(phases))

    def _setter(self, names: tuple[str, ...], at: Instant) -> Cell:
        """The cell that last set one of these events."""
        cells = [u.cell for row in at.rows for u in row.updates if u.field in names]
        return cells[-1] if cells else self.table.fields[names[0]].cell

    def _merged(self, field: Holder, runs: list[Any], carries: list[Carry]) -> Runs:
        """Join like neighbours, and note where their stamps go. Each of `runs` is an item as the
        state keeps it, a count, and the item in symbols."""
        if is_unordered(field):
            runs.sort(key=lambda run: self._ranks.setdefault(run[0], len(self._ranks)))
        merged = []
        for kept, group in itertools.groupby(runs, operator.itemgetter(0)):
            parts = tuple([(item, count) for _, count, item in group])
            merged.append((kept, size_of(parts)))
            for index, value in enumerate(kept):
                if value is STAMP:
                    _carry_stamps(field, parts, index, _numbers_in(kept), carries)
        return tuple(merged)


def _carry_stamps(
    field: Holder, parts: Runs, index: int, kind: tuple[float, ...], carries: list[Carry]
) -> None:
    """Give slots to one attribute of like items: one each, or one in all if they have no order."""
    slot, place = _end_of(carries), (field.name, index, kind)
    for item, count in parts:
        if is_unordered(field):
            carries.append(Carry(age_in(item[index]), slot, 1, count, place))
        else:
            carries.append(Carry(age_in(item[index]), slot, count, 1, place))
            slot += count


def _kept(value: Any, at: Instant, owners: dict[Any, str]) -> Any:
    """What a state keeps of a value that is not the time of an event."""
    if not isinstance(value, Sum):
        return value
    if is_stamp(value):
        return STAMP
    if value.clock or not all(isinstance(s, Drawn) and s.id not in owners for s, _ in value.terms):
        return _UNTRACKED
    owners.update((draw.id, "") for draw, _ in value.terms)
    laws = [(at.known.get(draw.id, draw.law), factor) for draw, factor in value.terms]
    return _unseen(laws, value.number)


def _unseen(laws: list[tuple[Law, float]], number: float) -> Unseen | Untracked:
    """A number plus some draws, each with its factor, as one draw if that can be."""
    if all(law.kind == "phases" and factor > 0 for law, factor in laws):
        phases = [mean for law, factor in laws for mean in _scaled(law, factor)]
        is_short = len(phases) <= limits.PHASES  # a running total of draws soon is not
        return Unseen(in_phases(*phases), 1.0, number) if is_short else _UNTRACKED
    law, factor = laws[0]
    return Unseen(law, factor, number) if len(laws) == 1 and not isnan(law.mean) else _UNTRACKED


def _scaled(law: Law, factor: float) -> tuple[float, ...]:
    """Its phases. A delay that is scaled and scaled back must come to the same state."""
    return law.phases if factor == 1 else tuple(float(f"{m * factor:.13g}") for m in law.phases)


def _numbers_in(item: Item) -> tuple[float, ...]:
    return tuple([x for x in item if isinstance(x, float)])


def _end_of(carries: list[Carry]) -> int:
    return carries[-1].slot + carries[-1].length if carries else 0
