"""The moves out of a state: a timer loses a phase or falls due, and the steps run their course."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from fsmq import limits
from fsmq.exact import refusals
from fsmq.exact.chain_states import Carry, State, StateLayout
from fsmq.exact.laws import NEGLIGIBLE, in_phases
from fsmq.exact.refusals import UnsettledError
from fsmq.exact.symbolic_cells import Instant
from fsmq.exact.symbolic_queues import (
    Runs,
    is_unordered,
    split,
)
from fsmq.exact.symbolic_steps import SymbolicSteps
from fsmq.exact.symbols import NOW, Drawn, Fork, Sum, timer
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Table


class ChainMove(NamedTuple):
    rate: float  # from the start it is a chance
    target: State
    carries: list[Carry]
    last: Instant


class Mover(SymbolicSteps):
    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.layout = StateLayout(table)

    def first_moves(self) -> list[ChainMove]:
        moves = list(self._followed(Instant({}, is_start=True), 1.0))
        self.stamps_at_start = any(move.carries for move in moves)
        return moves

    def thawed(self, state: State) -> tuple[Instant, list[Carry]]:
        """A state's records in symbols, with its rates worked out; and the stamps it holds."""
        values, held = self.layout.thaw(state)
        at = Instant(values, steps=-1)  # so that the draws of its rates are not those of a step
        for field in self.layout.rates:
            try:
                values[field.name] = self.kept_time(field, at)
            except Fork:
                raise refusals.SIZE.at(field.cell) from None
            except (UnsettledError, *UNDEFINED) as error:
                raise self.blame(field.cell, error, at) from None
        at.steps = 0
        return at, held

    def moves(self, at: Instant) -> Iterator[ChainMove]:
        for rate, values in self._ticks(at.values):
            for name, field in self.table.holders.items():
                values[name] = split(field, values[name], 0)  # a cell may read the head
            yield from self._followed(Instant(values), rate)

    def _ticks(self, values: dict[str, Any]) -> Iterator[tuple[float, dict[str, Any]]]:
        """Each phase that may end next: its rate, and the records just then."""
        for name in (*self.layout.timers, *(field.name for field in self.layout.rates)):
            if isinstance(time := values[name], Sum):
                rate, later = _ticked(time)
                yield rate, {key: later if old is time else old for key, old in values.items()}
        for name, indexes in self.layout.times.items():
            for index in set(indexes):
                for rate, runs in self._item_ticks(name, values[name], index):
                    yield rate, values | {name: runs}

    def _item_ticks(self, name: str, runs: Runs, index: int) -> Iterator[tuple[float, Any]]:
        field = self.table.holders[name]
        for place, (first, count) in enumerate(runs):
            if not isinstance(first[index], Sum):
                continue
            are_alike = is_unordered(field)
            for nth in range(1 if are_alike else count):
                parts = list(split(field, runs, place, nth))
                own = place + 1 if nth else place
                item = list(parts[own][0])
                rate, item[index] = _ticked(item[index])
                parts[own] = (tuple(item), 1)
                yield rate * (count if are_alike else 1), tuple(parts)

    def _followed(self, first: Instant, rate: float) -> Iterator[ChainMove]:
        """Take steps while anything is due, along every way that chance may go."""
        ways, branches = [first], 0
        while ways:
            at = ways.pop()
            try:
                if not at.values:
                    at = self.started(at)
                while (due := self.first_due(at)) >= 0:
                    at = self.stepped(at, due)
                    if at.steps > limits.STEPS_AT_ONE_INSTANT:
                        raise self.endless(at)
                yield ChainMove(rate * at.chance, *self.layout.freeze(at), at)
            except Fork as fork:
                for chance, outcome in fork.options:
                    way = at.copy()
                    way.chance, way.known = at.chance * chance, at.known | {fork.subject: outcome}
                    if way.chance > NEGLIGIBLE**1.5:  # else a loop of tosses would never end
                        ways.append(way)
                branches += len(fork.options) - 1
                if branches > limits.CHAIN_BRANCHES:
                    raise self.endless(at) from None


def _ticked(time: Sum) -> tuple[float, Sum]:
    """The rate at which a delay's first phase ends, and the event's time when it has."""
    ((draw, factor),) = time.terms
    first, *rest = draw.law.phases
    return 1 / (first * factor), timer(Drawn(draw.id, in_phases(*rest))) if rest else NOW
