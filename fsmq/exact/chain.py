"""The chain, as far as it has been explored: its moves, and what the monitors gain on them.

State 0 stands for the start. Its moves have chances in place of rates, and none leads back to it.
"""

from array import array
from collections.abc import Callable, Iterable, Sequence
from math import inf
from typing import Any

import numpy as np
from scipy import sparse

from fsmq import limits
from fsmq.exact import refusals
from fsmq.exact.counters import Counters
from fsmq.exact.instant import Instant
from fsmq.exact.moves import ChainMove, Mover
from fsmq.exact.refusals import NoChainError, Reason, UnsettledError
from fsmq.exact.states import Carry, State
from fsmq.exact.symbols import Age, Chance, Fork, Older, Spent, Sum, Total, added, age_in, alone
from fsmq.table.changes import Add
from fsmq.table.fields import IntegralField, PeakField
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Table

Array = Any
Progress = Callable[[str], None]
# What is gained: ("sum", monitor); ("count", tally); ("value", tally or time_in, x); ("steps", "");
# ("latest", monitor), when it is set to the clock; ("held", place), the stamps there;
# ("clock", monitor, why), when it adds the clock itself, which has no long run; and
# ("lost", monitor, why) or ("blurred", tally, why), when its sum or its spread cannot be followed.
Gain = tuple[Any, ...]


class Ledger:
    """Rows of numbers, kept flat, since there may be millions."""

    def __init__(self, width: int) -> None:
        self._width, self._flat = width, array("d")
        self.add = self._flat.extend

    def __len__(self) -> int:
        return len(self._flat) // self._width

    def add_columns(self, *columns: Any) -> None:
        self._flat.frombytes(np.column_stack(np.broadcast_arrays(*columns)).astype(float).tobytes())

    def columns(self, start: int = 0) -> list[Array]:
        """All but the last are whole numbers."""
        *whole, last = np.frombuffer(self._flat)[start * self._width :].reshape(-1, self._width).T
        return [*(column.astype(np.int32) for column in whole), last.copy()]


class Chain:
    def __init__(self, table: Table, most: int, progress: Progress) -> None:
        self.table, self.most, self.progress = table, most, progress
        self.mover = Mover(table)
        self.states: list[State] = [()]  # all that a move has led to, explored or not
        self.explored = array("i", [0])
        self.moves = Ledger(3)  # from, to, rate
        self.gains = Ledger(3)  # state, gain, how much in a unit of time
        self.slots = Ledger(3)  # state, slots in a row, stamps in each
        self.carries = Ledger(6)  # from, its slot or -1, to, its slot, slots in a row, rate
        self.age_gains = Ledger(4)  # state, slot, gain, how often
        self.gain_numbers: dict[Gain, int] = {}
        self.fates: set[tuple[Any, ...]] = set()  # a place, where its stamp went, who added its age
        self._numbers: dict[State, int] = {}
        self._counters = Counters.of(self.mover)
        for move in self.mover.first_moves():
            self._note(0, move, [])

    def explore(self, numbers: Sequence[int]) -> None:
        for start in range(0, len(numbers), 50_000):
            batch = numbers[start : start + 50_000]
            if not (self._counters and len(batch) > 20 and self._counters.explore(self, batch)):
                for count, number in enumerate(batch, len(self.explored)):
                    self._explore(number)
                    if count % 20 == 0:
                        self.progress(f"{count:,} states")
                        self._check_size()
            self.explored.extend(batch)
            self.progress(f"{len(self.explored):,} states")
            self._check_size()

    def number_of(self, state: State) -> int:
        number = self._numbers.setdefault(state, len(self.states))
        if number == len(self.states):
            self.states.append(state)
        return number

    def gain_number(self, gain: Gain) -> int:
        return self.gain_numbers.setdefault(gain, len(self.gain_numbers))

    def rates(self) -> Any:
        source, target, rate = self.moves.columns()
        return sparse.csr_array((rate, (source, target)), shape=(len(self.states),) * 2)

    def gain_rates(self) -> Any:
        state, gain, rate = self.gains.columns()
        shape = len(self.states), len(self.gain_numbers)
        return sparse.csr_array((rate, (state, gain)), shape=shape)

    def unexplored(self) -> Array:
        found = np.ones(len(self.states), bool)
        found[np.array(self.explored)] = False
        return found

    def too_large(self, detail: str = "") -> NoChainError:
        cure = "Make its counts or its load smaller, or estimate the results with fsmq study"
        if self.most < limits.CHAIN_STATES:
            cure = f"fsmq theory goes up to {limits.CHAIN_STATES:,}"
        return NoChainError(
            f"{self.table.name} needs more states than the limit of {self.most:,}{detail}. {cure}"
        )

    def _check_size(self) -> None:
        if len(self.states) > self.most + 1:
            raise self.too_large()
        is_beside = self.most == limits.CHAIN_STATES_BESIDE and not self._counters
        if is_beside and len(self.moves) > limits.CHAIN_MOVES_BESIDE:
            raise self.too_large(f", or more moves than {limits.CHAIN_MOVES_BESIDE:,}")
        rows = len(self.moves) + len(self.gains) + 2 * len(self.carries)
        if 3 * rows + 4 * len(self.states) * len(self.states[-1]) > limits.CHAIN_NUMBERS:
            raise self.too_large(f", or more numbers than {limits.CHAIN_NUMBERS:,} to hold them")

    def _explore(self, number: int) -> None:
        at, held = self.mover.thawed(self.states[number])
        if self._counters:  # the move that led here may not have done it
            self.mover.check_invariants(at)
        for stamps in held:
            self.slots.add((number, stamps.length, stamps.stamps))
            self._gain(number, ("held", stamps.place), stamps.length * stamps.stamps)
        self._watch(number, at)
        in_fields = [stamps.age for stamps in held if stamps.place in at.values]
        for move in self.mover.moves(at):
            self._note(number, move, in_fields)

    def _watch(self, number: int, at: Instant) -> None:
        for field in self.table.watchers:
            if isinstance(field, PeakField):
                continue
            try:
                level = self.mover.reading(field.watched)(at)
            except (UnsettledError, Fork):
                level = None
            except UNDEFINED as error:
                raise self.mover.blame(field.cell, error, at) from None
            if not isinstance(level, float) or abs(level) == inf:
                self._gain(number, ("lost", field.name, (refusals.SIZE, field.cell)), 1.0)
            elif isinstance(field, IntegralField):
                self._gain(number, ("sum", field.name), level)
            else:
                self._gain(number, ("value", field.name, level), 1.0)

    def _note(self, source: int, move: ChainMove, in_fields: list[Any]) -> None:
        target = self.number_of(move.target)
        self.moves.add((source, target, move.rate))
        self._gain(source, ("steps", ""), move.rate * move.last.steps)
        popped = (age_in(value) for item in move.last.popped for value in item)
        fates: dict[Age, tuple[list[Any], list[Any]]] = {
            age: ([], []) for age in (*in_fields, *popped) if age
        }
        for carry in move.carries:
            self._carry(source, target, carry, move.rate)
            if carry.age:
                fates.setdefault(carry.age, ([], []))[0].append(carry.place)
        for update, value in move.last.gains:
            for age, factor in self._add(source, move, update, value):
                if age not in fates:
                    fates[age] = ([], [])
                fates[age][1].append((update.field, factor))
        self.fates.update((age.place, tuple(to), tuple(by)) for age, (to, by) in fates.items())

    def _carry(self, source: int, target: int, carry: Carry, rate: float) -> None:
        slot, share = (carry.age.slot, carry.age.share) if carry.age else (-1, 1.0)
        rate *= share * carry.stamps
        self.carries.add((source, slot, target, carry.slot, carry.length, rate))

    def _add(
        self, source: int, move: ChainMove, update: Any, value: Any
    ) -> Iterable[tuple[Age, float]]:
        """Note what a monitor's cell adds. It gives the ages in that, with their factors."""
        name, rate, is_tally = update.field, move.rate, isinstance(update, Add)
        if is_tally:
            self._gain(source, ("count", name), rate)
        elif isinstance(value, Sum) and (value == Sum(1.0) or age_in(value)):
            self._gain(source, ("latest", name), rate)
            if age := age_in(value):
                self._age_gain(source, age, ("latest", name), rate)
            return ()
        else:
            value = added(value, alone(Total(name)), -1.0)
        value = Sum(0.0, value) if isinstance(value, float) else value
        if move.last.is_start and isinstance(value, Sum):
            value = value._replace(clock=0.0)
        if reason := _why_no_mean(value):
            self._gain(source, ("lost", name, (reason, update.cell)), rate)
            return ()
        self._gain(source, ("clock", name, (refusals.CLOCK, update.cell)), rate * value.clock)
        mean, ages = value.number, []
        for symbol, factor in value.terms:
            if isinstance(symbol, Chance):
                mean += factor * move.last.known.get(symbol.id, symbol.law).mean
            elif isinstance(symbol, Older):
                self._age_gain(source, symbol.age, ("older", name, symbol.bound), rate * factor)
            else:
                self._age_gain(source, symbol, ("sum", name), rate * factor)
                ages.append((symbol, factor))
        self._gain(source, ("sum", name), rate * mean)
        if is_tally and not value.terms:
            self._gain(source, ("value", name, value.number), rate)
        elif is_tally and len(value.terms) == len(ages) == 1 and ages[0][1] > 0:
            self._age_gain(source, ages[0][0], ("aged", name, ages[0][1], value.number), rate)
        elif is_tally:
            self._gain(source, ("blurred", name, (_BLURRED, update.cell)), rate)
        return ages

    def _gain(self, state: int, gain: Gain, rate: float) -> None:
        if rate:
            self.gains.add((state, self.gain_number(gain), rate))

    def _age_gain(self, state: int, age: Age, gain: Gain, rate: float) -> None:
        self.age_gains.add((state, age.slot, self.gain_number(gain), rate * age.share))


_BLURRED = Reason(
    "the spread of this tally is known only if it adds a number, or the time since one stamp",
    "Add now less a stored time.",
)


def _why_no_mean(value: Sum | Spent) -> Reason | None:
    if isinstance(value, Spent):
        return value.reason
    if any(isinstance(symbol, Total) for symbol, _ in value.terms):
        return refusals.NOT_A_SUM
    means = [value.number, *(s.law.mean for s, _ in value.terms if isinstance(s, Chance))]
    if not all(abs(mean) < inf for mean in means):
        return refusals.SIZE
    return None
