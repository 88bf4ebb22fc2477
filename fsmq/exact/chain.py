"""The chain, as far as it has been explored: its moves, and what the monitors gain on them.

State 0 stands for the start. Its moves have chances in place of rates, and none leads back to it.
"""

import sys
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence
from math import inf
from typing import Any

import numpy as np
from scipy import sparse

from fsmq import limits
from fsmq.exact import refusals
from fsmq.exact.batches import BatchExplorer
from fsmq.exact.chain_moves import ChainMove, Mover
from fsmq.exact.chain_states import Carry, Phases, State
from fsmq.exact.drawn_once import renewing_rows
from fsmq.exact.ledgers import STEPS, Array, Fate, Gain, Ledger
from fsmq.exact.refusals import NoChainError, Reason, UnsettledError
from fsmq.exact.symbolic_cells import Instant
from fsmq.exact.symbols import (
    Age,
    Drawn,
    Fork,
    Older,
    Sum,
    Terms,
    Total,
    Untracked,
    Value,
    added,
    age_in,
    alone,
    is_stamp,
)
from fsmq.table.changes import Add
from fsmq.table.fields import IntegralField, PeakField
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Table
from fsmq.table.slips import Cell

Progress = Callable[[str], None]
_BATCH_CELLS = 1_000_000  # states times rows and fields, between two looks at the chain's size
_BYTES_TO_SOLVE_A_MOVE = 110  # as measured: solving copies the rates several times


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
        self.fates: set[Fate] = set()
        self.infinite: set[str] = set()  # the monitors that gain inf in some state
        self._renewing = renewing_rows(table)
        self._numbers: dict[State, int] = {}
        self._weighed = self._state_bytes = 0  # how many states were weighed, and their bytes
        self._batches = BatchExplorer.of(self.mover)
        for move in self.mover.first_moves():
            self._note(0, move, [])

    def explore(self, numbers: Sequence[int]) -> None:
        size = _BATCH_CELLS // (len(self.table.rows) + len(self.table.fields)) + 1
        for start in range(0, len(numbers), size):
            batch = numbers[start : start + size]
            is_worth_it = len(batch) > 20
            if not (is_worth_it and self._batches and self._batches.explore(self, batch)):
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

    def gain_in_each(self, numbers: Array, gain: Gain, rates: Array) -> None:
        if rates.any():
            self.gains.add_columns(numbers[rates != 0], self.gain_number(gain), rates[rates != 0])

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

    def held_bytes(self) -> int:
        """About how much memory it takes. Each state and each gain is also a key of a dict."""
        ledgers = self.moves, self.gains, self.slots, self.carries, self.age_gains
        keys = len(self.states) + len(self.gain_numbers)
        return self._state_bytes + 130 * keys + 30 * sum(map(len, ledgers))

    def too_large(self, detail: str = "") -> NoChainError:
        cure = refusals.SMALLER
        if self.most < limits.CHAIN_STATES:
            cure = f"fsmq theory goes up to {limits.CHAIN_STATES:,}"
        return NoChainError(
            f"{self.table.name} needs more states than the limit of {self.most:,}{detail}. {cure}"
        )

    def _check_size(self) -> None:
        if len(self.states) > self.most + 1:
            raise self.too_large()
        is_beside = self.most == limits.CHAIN_STATES_BESIDE and not self._batches
        if is_beside and len(self.moves) > limits.CHAIN_MOVES_BESIDE:
            raise self.too_large(f", or more moves than {limits.CHAIN_MOVES_BESIDE:,}")
        # The newest state stands for all those since the last look.
        self._state_bytes += (len(self.states) - self._weighed) * _bytes_of(self.states[-1])
        self._weighed = len(self.states)
        what = f"{self.table.name}: a chain of {len(self.states) - 1:,} states or more"
        needed = self.held_bytes() + _BYTES_TO_SOLVE_A_MOVE * len(self.moves)
        refusals.demand_memory(needed, what, refusals.SMALLER)

    def _explore(self, number: int) -> None:
        at, held = self.mover.thawed(self.states[number])
        if self._batches:  # the move that led here may not have done it
            self.mover.check_invariants(at)
        for stamps in held:
            self.slots.add((number, stamps.length), stamps.stamps)
            self._gain(number, Gain("held", stamps.place), stamps.length * stamps.stamps)
        self._watch(number, at)
        in_fields = [stamps.age for stamps in held if stamps.place in at.values]
        for move in self.mover.moves(at):
            self._note(number, move, in_fields)

    def _watch(self, number: int, at: Instant) -> None:
        """Note what each `integral` and `time_in` gains while time passes in a state."""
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
                self._lose(number, field.name, level, (refusals.SIZE, field.cell), 1.0)
            elif isinstance(field, IntegralField):
                self._gain(number, Gain("sum", field.name), level)
            else:
                self._gain(number, Gain("value", field.name, level), 1.0)

    def _note(self, source: int, move: ChainMove, in_fields: list[Any]) -> None:
        """Note a move. `in_fields` are the ages of the stamps that were in no queue before it."""
        target = self.number_of(move.target)
        self.moves.add((source, target), move.rate)
        self._gain(source, STEPS, move.rate * move.last.steps)
        for number in move.last.fired & self._renewing:
            self._gain(source, Gain("fired", number), move.rate)
        onward: dict[Any, list[Any]] = defaultdict(list)
        adders: dict[Any, list[Any]] = defaultdict(list)
        for carry in move.carries:
            self._carry(source, target, carry, move.rate)
            onward[carry.age].append(carry.place)
        for update, value in move.last.gains:
            for age, factor in self._note_monitor(source, move, update, value):
                adders[age].append((update.field, factor))
        popped = [age_in(value) for item in move.last.popped for value in item]
        for age in filter(None, {*in_fields, *popped, *onward, *adders}):
            self.fates.add(Fate(age.place, tuple(onward[age]), tuple(adders[age])))

    def _carry(self, source: int, target: int, carry: Carry, rate: float) -> None:
        slot, share = (carry.age.slot, carry.age.share) if carry.age else (-1, 1.0)
        rate *= share * carry.stamps
        self.carries.add((source, slot, target, carry.slot, carry.length), rate)

    def _note_monitor(self, source: int, move: ChainMove, update: Any, value: Any) -> Terms:
        """Note what a monitor's cell does. It gives the ages that the cell adds."""
        name, rate, is_tally = update.field, move.rate, isinstance(update, Add)
        if is_tally:
            self._gain(source, Gain("count", name), rate)
        elif is_stamp(value):
            self._gain(source, Gain("latest", name), rate)
            if age := age_in(value):
                self._age_gain(source, age, Gain("latest", name), rate)
            return ()
        else:
            value = added(value, alone(Total(name)), -1.0)  # the new value less the old
        if reason := _why_no_mean(value):
            self._lose(source, name, value, (reason, update.cell), rate)
            return ()
        value = Sum(0.0, value) if isinstance(value, float) else value
        if value.clock and not move.last.is_start:
            clock = Gain("clock", name, (refusals.CLOCK, update.cell))
            self._gain(source, clock, rate * value.clock)
        ages = self._note_sum(source, move, name, value)
        if is_tally:
            self._note_spread(source, update, value, rate)
        return ages

    def _note_sum(self, source: int, move: ChainMove, name: str, value: Sum) -> Terms:
        """A draw counts as its mean. An age is left for `stamp_ages.py` to work out."""
        mean, ages, rate = value.number, [], move.rate
        for symbol, factor in value.terms:
            if isinstance(symbol, Drawn):
                mean += factor * move.last.known.get(symbol.id, symbol.law).mean
            elif isinstance(symbol, Older):
                self._age_gain(source, symbol.age, Gain("older", name, symbol.bound), rate * factor)
            else:
                self._age_gain(source, symbol, Gain("sum", name), rate * factor)
                ages.append((symbol, factor))
        self._gain(source, Gain("sum", name), rate * mean)
        return tuple(ages)

    def _note_spread(self, source: int, update: Add, value: Sum, rate: float) -> None:
        name = update.field
        match value.terms:
            case ():
                self._gain(source, Gain("value", name, value.number), rate)
            case ((Age() as age, factor),) if factor > 0:
                self._age_gain(source, age, Gain("aged", name, (factor, value.number)), rate)
            case _:
                self._gain(source, Gain("blurred", name, (refusals.SPREAD, update.cell)), rate)

    def _lose(
        self, state: int, name: str, value: Any, why: tuple[Reason, Cell], rate: float
    ) -> None:
        self._gain(state, Gain("lost", name, why), rate)
        if isinstance(value, float):  # a number is lost only by being infinite
            self.infinite.add(name)

    def _gain(self, state: int, gain: Gain, rate: float) -> None:
        if rate:
            self.gains.add((state, self.gain_number(gain)), rate)

    def _age_gain(self, state: int, age: Age, gain: Gain, rate: float) -> None:
        self.age_gains.add((state, age.slot, self.gain_number(gain)), rate * age.share)


def _bytes_of(kept: Any) -> int:
    """Of a state, or a part of one. Its numbers and laws are mostly shared with other states."""
    if type(kept) not in (tuple, Phases):
        return 0
    return sys.getsizeof(kept) + sum(map(_bytes_of, kept))


def _why_no_mean(value: Value) -> Reason | None:
    if isinstance(value, Untracked):
        return value.reason
    if not isinstance(value, Sum):
        return None if abs(value) < inf else refusals.SIZE
    if any(isinstance(symbol, Total) for symbol, _ in value.terms):
        return refusals.NOT_A_SUM
    means = [symbol.law.mean for symbol, _ in value.terms if isinstance(symbol, Drawn)]
    return None if all(abs(mean) < inf for mean in means) else refusals.SIZE
