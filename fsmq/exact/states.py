"""A state of the chain: the records once time passes, with all forgotten that steers nothing.

`freeze` makes one from an instant, and `thaw` gives it fresh symbols. Between the two, a stamp
keeps its *slot*, which is how `ages.py` can follow it from state to state.
"""

from math import inf
from typing import Any, NamedTuple

import attrs

from fsmq import limits
from fsmq.exact import items, refusals
from fsmq.exact.instant import Instant
from fsmq.exact.laws import Law, in_phases
from fsmq.exact.refusals import Reason
from fsmq.exact.symbols import NOW, Age, Chance, Spent, Sum, age_in, timer
from fsmq.table.fields import DeadlineField, Holder, RateField, WhenField
from fsmq.table.parts import Table
from fsmq.table.slips import Cell

State = tuple[Any, ...]  # for each stored field: a number, STAMP, Spent, one of these, or runs
STAMP = "stamp"
_SPENT = Spent(refusals.KEPT, is_finite=True)


class Pending(NamedTuple):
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
        self.rates = [field for field in table.event if isinstance(field, RateField)]
        self.idle = {field.name: inf for field in table.event if isinstance(field, WhenField)}
        self.timers = [f.name for f in self.stored if f.role == "event" and not f.holds_items]
        self.times = {name: table.time_indexes(f) for name, f in table.holders.items()}
        self._ranks: dict[items.Item, int] = {}  # any fixed order will do for sorting

    def thaw(self, state: State) -> tuple[dict[str, Any], list[Carry]]:
        """The values of the fields, but for rates; and the stamps that they hold."""
        values: dict[str, Any] = dict(self.idle)
        held: list[Carry] = []
        ids = slots = 0

        def symbol(kept: Any, place: Any, count: int, length: int) -> Any:
            nonlocal ids, slots
            if isinstance(kept, float | Spent | SameAs):
                return kept
            id, ids = ids, ids + count
            if isinstance(kept, Pending):
                return timer(Chance(id, in_phases(*kept.phases)))
            if isinstance(kept, Unseen):
                return Sum(0.0, kept.number, ((Chance(id, kept.law), kept.factor),))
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
                length, kind = 1 if items.is_unordered(field) else count, _numbers_in(item)
                item = [symbol(x, (field.name, n, kind), count, length) for n, x in enumerate(item)]
                runs.append((tuple(item), count))
            values[field.name] = tuple(runs)
        for name, value in values.items():
            if isinstance(value, SameAs):
                values[name] = values[value.event]
        return values, held

    def freeze(self, at: Instant) -> tuple[State, list[Carry]]:
        owners: dict[Any, str] = {}  # a draw has one owner, and the events claim theirs first
        for rate in self.rates:
            self._pending(at.values[rate.name], rate.name, at, owners)
        pending = {name: self._pending(at.values[name], name, at, owners) for name in self.timers}
        due = {
            (name, place, index): self._pending(item[index], name, at, owners)
            for name, indexes in self.times.items()
            for index in set(indexes)
            for place, (item, _) in enumerate(at.values[name])
        }
        state: list[Any] = []
        carries: list[Carry] = []
        for field in self.stored:
            name, value = field.name, at.values[field.name]
            if isinstance(field, Holder):
                runs = []
                for place, (item, count) in enumerate(value):
                    kept = [
                        due.get((name, place, n)) or _kept(x, at, owners)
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
        return Pending(tuple(phases))

    def _setter(self, names: tuple[str, ...], at: Instant) -> Cell:
        """The cell that last set one of these events."""
        cells = [u.cell for row in at.rows for u in row.updates if u.field in names]
        return cells[-1] if cells else self.table.fields[names[0]].cell

    def _merged(self, field: Holder, runs: list[Any], carries: list[Carry]) -> items.Runs:
        """Join like neighbours, and note where their stamps go."""
        is_unordered = items.is_unordered(field)
        if is_unordered:
            runs.sort(key=lambda run: self._ranks.setdefault(run[0], len(self._ranks)))
        groups: list[tuple[items.Item, list[Any]]] = []
        for kept, count, item in runs:
            if not groups or groups[-1][0] != kept:
                groups.append((kept, []))
            groups[-1][1].append((item, count))
        for kept, parts in groups:
            for n in (n for n, x in enumerate(kept) if x is STAMP):
                slot, place = _end_of(carries), (field.name, n, _numbers_in(kept))
                for item, count in parts:
                    length, stamps = (1, count) if is_unordered else (count, 1)
                    carries.append(Carry(age_in(item[n]), slot, length, stamps, place))
                    slot += 0 if is_unordered else count
        return tuple([(kept, items.size_of(tuple(parts))) for kept, parts in groups])


def _kept(value: Any, at: Instant, owners: dict[Any, str]) -> Any:
    """What a state keeps of a value that is not the time of an event."""
    if not isinstance(value, Sum):
        return value
    if value == NOW or age_in(value):
        return STAMP
    if value.clock or not all(isinstance(s, Chance) and s.id not in owners for s, _ in value.terms):
        return _SPENT
    owners.update((draw.id, "") for draw, _ in value.terms)
    laws = [(at.known.get(draw.id, draw.law), factor) for draw, factor in value.terms]
    if all(law.kind == "phases" and factor > 0 for law, factor in laws):
        phases = [mean for law, factor in laws for mean in _scaled(law, factor)]
        is_short = len(phases) <= limits.PHASES  # which a running total of draws is not for long
        return Unseen(in_phases(*phases), 1.0, value.number) if is_short else _SPENT
    law, factor = laws[0]
    return Unseen(law, factor, value.number) if len(laws) == 1 and law.mean == law.mean else _SPENT


def _scaled(law: Law, factor: float) -> tuple[float, ...]:
    """Its phases. A delay that is scaled and scaled back must come to the same state."""
    return law.phases if factor == 1 else tuple(float(f"{m * factor:.13g}") for m in law.phases)


def _numbers_in(item: items.Item) -> tuple[float, ...]:
    return tuple([x for x in item if isinstance(x, float)])


def _end_of(carries: list[Carry]) -> int:
    return carries[-1].slot + carries[-1].length if carries else 0
