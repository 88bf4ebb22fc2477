"""A quicker way to explore a table of plain numbers and `rate` events: many states at a time.

A cell reads few fields, so it is worked out once for each distinct set of their values. At anything
amiss the states go to the symbolic way, which knows what to say.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fsmq.exact.moves import Mover
from fsmq.table import tree
from fsmq.table.changes import Assign
from fsmq.table.evaluate import Evaluator, evaluator
from fsmq.table.fields import IntegralField, NumberField, PeakField, RateField, WordField
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Row
from fsmq.table.tree import Expr

if TYPE_CHECKING:
    from fsmq.exact.chain import Array, Chain


class Counters:
    def __init__(self, mover: Mover) -> None:
        self.table, self.rounding, self.names = mover.table, mover.rounding, mover.layout.names
        self.events = mover.layout.rates
        self.invariants = [
            one.holds for one in self.table.invariants if not self.table.reads_monitor(one.holds)
        ]
        self.watchers = [field for field in self.table.watchers if not isinstance(field, PeakField)]
        self._evaluators: dict[Expr, tuple[list[int], Evaluator]] = {}

    @classmethod
    def of(cls, mover: Mover) -> Counters | None:
        """None unless the table is that plain."""
        table, found = mover.table, cls(mover)
        exprs = [*found.invariants, *(field.watched for field in found.watchers)]
        exprs += (field.argument for field in found.events)
        exprs += (expr for field in table.state for expr in field.exprs)
        for row in table.rows:
            if not row.event or not all(isinstance(update, Assign) for update in row.updates):
                return None
            exprs += (guard.condition for guard in row.guards[1:])
            exprs += (expr for _, expr in found._cells(row))
        leaves = (node for node in tree.nodes(*exprs) if isinstance(node, tree.Leaf))
        is_plain = (
            all(isinstance(field, NumberField | WordField) for field in table.state)
            and all(isinstance(field, RateField) for field in table.event)
            and all(tree.is_constant(x) or getattr(x, "record", "") == "state" for x in leaves)
        )
        return found if is_plain else None

    def explore(self, chain: Chain, numbers: Sequence[int]) -> bool:
        """False, with nothing noted, if some state has a fault."""
        states = np.array([chain.states[number] for number in numbers])
        moves: list[tuple[Array, Array, Array]] = []
        gains: list[tuple[Array, Any, Array]] = []
        try:
            self._follow(np.array(numbers), states, moves, gains)
        except UNDEFINED:
            return False
        for sources, targets, rates in moves:
            found = [chain.number_of(state) for state in zip(*targets.T.tolist(), strict=True)]
            chain.moves.add_columns(sources, found, rates)
        for sources, gain, rates in gains:
            chain.gains.add_columns(sources[rates != 0], chain.gain_number(gain), rates[rates != 0])
        return True

    def _follow(self, numbers: Array, states: Array, moves: list[Any], gains: list[Any]) -> None:
        # Each state is checked here, as it is explored, and not on each move that leads to it.
        _demand(all(self._values(holds, states).all() for holds in self.invariants))
        for field in self.watchers:
            levels = self._values(field.watched, states)
            if isinstance(field, IntegralField):
                gains.append((numbers, ("sum", field.name), levels))
            else:
                for level in np.unique(levels).tolist():
                    gains.append((numbers, ("value", field.name, level), 1.0 * (levels == level)))
        steps = np.zeros(len(states))
        for event in self.events:
            rates = self._values(event.argument, states)
            _demand((rates >= 0).all())
            steps += rates
            matches = np.zeros(len(states))
            for row in (row for row in self.table.rows if row.event == event.name):
                chosen = np.flatnonzero(rates)
                for guard in row.guards[1:]:
                    chosen = chosen[self._values(guard.condition, states[chosen]) != 0]
                matches[chosen] += 1
                before, after = states[chosen], states[chosen]
                for name, expr in self._cells(row):
                    values = self._values(expr, before)
                    if name in self.names:
                        after[:, self.names.index(name)] = values
                    else:
                        gains.append((numbers[chosen], ("sum", name), values * rates[chosen]))
                moves.append((numbers[chosen], after, rates[chosen]))
            _demand((matches == (rates > 0)).all())
        gains.append((numbers, ("steps", ""), steps))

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
        kinds, firsts = np.zeros(len(states), np.int64), np.arange(len(states))[:1]
        for nth, place in enumerate(places):
            _, firsts, codes = np.unique(states[:, place], True, True)
            if nth:
                _, firsts, codes = np.unique(kinds * len(states) + codes, True, True)
            kinds = codes
        found = np.array([value(one) for one in states[firsts][:, places].tolist()], float)
        _demand(np.isfinite(found).all())
        return found[kinds]


def _demand(holds: Any) -> None:
    if not holds:
        raise ValueError("this needs the symbolic way")
