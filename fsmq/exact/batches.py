"""A quicker way to explore a table of plain numbers and `rate` events: many states at a time.

A cell reads few fields, so it is worked out once for each distinct set of their values. At anything
amiss the states are explored one by one instead, and that names the fault.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fsmq.exact.chain_moves import Mover
from fsmq.exact.ledgers import STEPS, Array, Gain
from fsmq.exact.symbolic_steps import guards_past_event
from fsmq.table import tree
from fsmq.table.changes import Assign
from fsmq.table.evaluate import Evaluator, evaluator
from fsmq.table.fields import Field, IntegralField, NumberField, PeakField, RateField, WordField
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Row, Table
from fsmq.table.tree import Expr

if TYPE_CHECKING:
    from fsmq.exact.chain import Chain


class _NotPlainError(Exception):
    """Some state of the batch has a fault, or a value that is not finite."""


class _Firing(NamedTuple):
    """One row, in those states of a batch in which it can fire."""

    chosen: Array  # their places in the batch
    rates: Array
    cells: dict[str, Array]  # for a state field its new values, and for a monitor what it adds


class BatchExplorer:
    def __init__(self, mover: Mover) -> None:
        self.table, self.rounding, self.names = mover.table, mover.rounding, mover.layout.names
        self.events = mover.layout.rates
        self.invariants = [
            one.holds for one in self.table.invariants if not self.table.reads_monitor(one.holds)
        ]
        self.watchers = [field for field in self.table.watchers if not isinstance(field, PeakField)]
        self._rows: dict[str | None, list[Row]] = defaultdict(list)
        for row in self.table.rows:
            self._rows[row.event].append(row)
        self._evaluators: dict[Expr, tuple[list[int], Evaluator]] = {}

    @classmethod
    def of(cls, mover: Mover) -> BatchExplorer | None:
        """None unless the table is that plain."""
        if not _has_plain_parts(mover.table):
            return None
        found = cls(mover)
        leaves = (node for node in tree.nodes(*found._expressions()) if isinstance(node, tree.Leaf))
        is_plain = all(tree.is_constant(x) or getattr(x, "record", "") == "state" for x in leaves)
        return found if is_plain else None

    def _expressions(self) -> Iterator[Expr]:
        yield from self.invariants
        yield from (field.watched for field in self.watchers)
        yield from (field.argument for field in self.events)
        for field in self.table.state:
            yield from field.exprs
        for row in self.table.rows:
            yield from (guard.condition for guard in guards_past_event(row))
            yield from (expr for _, expr in self._cells(row))

    def explore(self, chain: Chain, batch: Sequence[int]) -> bool:
        """False, with nothing noted, if some state has a fault."""
        numbers, kept = np.array(batch), np.array([chain.states[n] for n in batch], object)
        states = kept.astype(float)
        try:
            # Each state is checked here, as it is explored, and not on each move that leads to it.
            _demand(all(self._values(holds, states).all() for holds in self.invariants))
            levels = [self._values(field.watched, states) for field in self.watchers]
            firings = [one for event in self.events for one in self._firings(event, states)]
        except (_NotPlainError, *UNDEFINED):
            return False
        for field, level in zip(self.watchers, levels, strict=True):
            _note_level(chain, field, numbers, level)
        self._note_firings(chain, firings, numbers, kept)
        return True

    def _firings(self, event: RateField, states: Array) -> Iterator[_Firing]:
        rates = self._values(event.argument, states)
        _demand((rates >= 0).all())
        matches = np.zeros(len(states))
        for row in self._rows[event.name]:
            chosen = np.flatnonzero(rates)
            for guard in guards_past_event(row):
                chosen = chosen[self._values(guard.condition, states[chosen]) != 0]
            matches[chosen] += 1
            before = states[chosen]
            values = {name: self._values(expr, before) for name, expr in self._cells(row)}
            yield _Firing(chosen, rates[chosen], values)
        _demand((matches == (rates > 0)).all())

    def _note_firings(
        self, chain: Chain, firings: list[_Firing], numbers: Array, kept: Array
    ) -> None:
        gains: dict[Gain, Array] = defaultdict(lambda: np.zeros(len(numbers)))
        for chosen, rates, cells in firings:
            after = kept[chosen]
            gains[STEPS][chosen] += rates
            for name, values in cells.items():
                if name in self.names:
                    after[:, self.names.index(name)] = _shared(values)
                else:
                    gains[Gain("sum", name)][chosen] += values * rates
            targets = [chain.number_of(tuple(state)) for state in after.tolist()]
            chain.moves.add_columns(numbers[chosen], targets, rates)
        for gain, rates in gains.items():
            chain.gain_in_each(numbers, gain, rates)

    def _cells(self, row: Row) -> list[tuple[str, Expr]]:
        """For a state field its new value, and for a monitor what it adds."""
        found: list[tuple[str, Expr]] = []
        for update in row.updates:
            match update.exprs[0]:
                case value if update.field in self.names:
                    found.append((update.field, value))
                case tree.Arithmetic("+", tree.Read("monitor", name), gain) if name == update.field:
                    found.append((name, gain))
                case _:
                    found.append((update.field, tree.NOW))  # which is not plain
        return found

    def _values(self, expr: Expr, states: Array) -> Array:
        if expr not in self._evaluators:
            read = tree.fields_in(expr)

            def leaf(node: Any) -> Evaluator:
                if isinstance(node, tree.Named):
                    return lambda _: self.table.values[node.name]
                place = read.index(node.field)
                return lambda values: values[place]

            places = [self.names.index(name) for name in read]
            self._evaluators[expr] = places, evaluator(expr, leaf, self.rounding)
        places, value = self._evaluators[expr]
        # States that agree in these places are of one kind. `firsts` has one state of each kind.
        kinds, firsts = np.zeros(len(states), np.int64), np.arange(len(states))[:1]
        for nth, place in enumerate(places):
            _, firsts, codes = np.unique(states[:, place], return_index=True, return_inverse=True)
            if nth:
                pairs = kinds * len(states) + codes
                _, firsts, codes = np.unique(pairs, return_index=True, return_inverse=True)
            kinds = codes
        found = np.array([value(one) for one in states[firsts][:, places].tolist()], float)
        _demand(np.isfinite(found).all())
        return found[kinds]


def _has_plain_parts(table: Table) -> bool:
    updates = (update for row in table.rows for update in row.updates)
    return (
        all(isinstance(field, NumberField | WordField) for field in table.state)
        and all(isinstance(field, RateField) for field in table.event)
        and all(row.event for row in table.rows)
        and all(isinstance(update, Assign) for update in updates)
    )


def _note_level(chain: Chain, field: Field, numbers: Array, levels: Array) -> None:
    """What an `integral` or a `time_in` gains while time passes."""
    if isinstance(field, IntegralField):
        chain.gain_in_each(numbers, Gain("sum", field.name), levels)
        return
    for level in np.unique(levels).tolist():
        there = numbers[levels == level]
        chain.gain_in_each(there, Gain("value", field.name, level), np.ones(len(there)))


def _shared(values: Array) -> Array:
    """As Python floats, with one object for each distinct value. That halves a state's memory."""
    distinct, codes = np.unique(values, return_inverse=True)
    return distinct.astype(object)[codes]


def _demand(holds: Any) -> None:
    if not holds:
        raise _NotPlainError
