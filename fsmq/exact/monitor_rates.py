"""How fast each monitor grows in the long run, and the spread of what a tally notes."""

import functools
import math
from collections.abc import Callable
from typing import Any

from scipy import optimize

from fsmq.errors import assert_never
from fsmq.exact import refusals
from fsmq.exact.chain import Chain
from fsmq.exact.drawn_once import places_drawn_once
from fsmq.exact.ledgers import STEPS, Array, Gain
from fsmq.exact.refusals import NoChainError
from fsmq.exact.result_trends import NoValueError, Trend
from fsmq.exact.stamp_ages import Ages, by_little
from fsmq.table import tree
from fsmq.table.fields import PeakField
from fsmq.table.functions import COMPARISONS
from fsmq.table.whole import Place, places_read, value_if_constant

_FEW_SLOTS = 20_000  # with more, Little's law is tried first


class MonitorRates:
    def __init__(self, chain: Chain, lasting: Array, p: Array) -> None:
        self._chain, self._lasting, self._p = chain, lasting, p
        gains, names = chain.gain_rates()[lasting], list(chain.gain_numbers)
        totals = (p[lasting] @ gains).tolist()
        self.rates = {names[n]: totals[n] for n in sorted(set(gains.indices.tolist()))}
        state, _, gain, _ = chain.age_gains.columns()
        self._of_ages = {names[n]: n for n in set(gain[p[state] > 0].tolist())}

    def trend(self, node: tree.Leaf, argument: float) -> Trend:
        try:
            return self._trend(node, argument)
        except NoChainError as error:  # the other results can do without this one
            raise NoValueError(str(error)) from None

    def _trend(self, node: tree.Leaf, argument: float) -> Trend:
        match node:
            case tree.Read("monitor", name):
                if isinstance(self._chain.table.fields[name], PeakField):
                    raise NoValueError
                return Trend(self._growth(name), 1)
            case tree.TimeAt(name):
                self._demand_no("lost", name)
                return Trend(self.rates.get(Gain("value", name, argument), 0.0), 1)
            case tree.Statistic():
                return self._statistic(node, argument)
            case tree.Named("run", "step"):
                return Trend(self.rates.get(STEPS, 0.0), 1)
            case tree.Read() | tree.Size() | tree.Earliest() | tree.Head() | tree.Named():
                raise NoValueError  # the last records never settle
            case tree.Draw() | tree.Peek():
                raise NoValueError
        assert_never(node)

    @functools.cached_property
    def _ages(self) -> Ages:
        return Ages(self._chain, self._lasting, self._p)

    def _each(self, kind: str, name: str) -> list[tuple[Any, float]]:
        """The detail and the rate of each such gain."""
        return [(g.detail, x) for g, x in self.rates.items() if (g.kind, g.name) == (kind, name)]

    def _each_of_ages(self, kind: str, name: str) -> list[tuple[Any, int]]:
        """The detail and the number of each such gain of ages."""
        found = [
            (g.detail, n) for g, n in self._of_ages.items() if (g.kind, g.name) == (kind, name)
        ]
        if any(self._ages.is_endless[n] for _, n in found):
            raise NoValueError
        return found

    def _demand_no(self, kind: str, name: str) -> None:
        for (reason, cell), _ in self._each(kind, name):
            raise NoValueError(f"{cell.place}: {reason.problem}\n    {cell.text}\n  {reason.cure}")

    @functools.cached_property
    def _drawn_once(self) -> set[Place]:
        firing = {gain.name for gain in self.rates if gain.kind == "fired"}
        state = self._chain.states[self._lasting[0]]
        return places_drawn_once(self._chain.mover.layout, state, firing)

    def _demand_fresh_draws(self, name: str) -> None:
        table = self._chain.table
        for update in (update for row in table.rows for update in row.updates):
            if update.field == name and self._drawn_once & places_read(table, *update.exprs):
                raise refusals.DRAWN_ONCE.at(update.cell)

    def _growth(self, name: str) -> float:
        self._demand_no("clock", name)
        self._demand_no("lost", name)
        self._demand_fresh_draws(name)
        if name in self._chain.infinite:  # once is enough, even in a state that never comes back
            raise NoValueError
        if Gain("latest", name) in self.rates:
            self._each_of_ages("latest", name)  # a stamp that is never replaced falls behind
            kinds = {gain.kind for gain in (*self.rates, *self._of_ages) if gain.name == name}
            if kinds & {"sum", "older"}:
                raise refusals.NOT_A_SUM.at(self._chain.table.fields[name].cell)
            return 1.0
        if self._starts_infinite(name):
            raise NoValueError
        rate = self.rates.get(Gain("sum", name), 0.0) + self._growth_by_ages(name)
        bounds = self._each_of_ages("older", name)
        return float(rate + sum(self._ages.older(bound)[n] for bound, n in bounds))

    def _starts_infinite(self, name: str) -> bool:
        table = self._chain.table
        firsts = (x for expr in table.fields[name].exprs for x in value_if_constant(expr, table))
        return any(map(math.isinf, firsts))

    def _growth_by_ages(self, name: str) -> float:
        if Gain("sum", name) not in self._of_ages:
            return 0.0
        if self._chain.slots.columns()[1].sum(dtype=float) > _FEW_SLOTS:
            held = {gain.name: rate for gain, rate in self.rates.items() if gain.kind == "held"}
            if (rate := by_little(self._chain, name, held, self._p)) is not None:
                return rate
        return float(sum(self._ages.moment(1)[n] for _, n in self._each_of_ages("sum", name)))

    # Tallies

    def _statistic(self, node: tree.Statistic, argument: float) -> Trend:
        name, which = node.field, node.which
        count = self.rates.get(Gain("count", name), 0.0)
        if which in ("count", "sum"):
            return Trend(count if which == "count" else self._growth(name), 1)
        if which in ("min", "max") or not count:
            raise NoValueError
        if which == "mean":
            return Trend(self._growth(name) / count)
        for kind in ("lost", "clock", "blurred"):
            self._demand_no(kind, name)
        if which == "sd":
            variance = self._squares(name, self._growth(name) / count) / count
            return Trend(math.sqrt(max(0.0, variance)))
        if which == "percentile":
            return Trend(self._percentile(name, count, 1 - argument / 100))
        return Trend(min(1.0, max(0.0, self._how_often(name, which, argument) / count)))

    def _squares(self, name: str, mean: float) -> float:
        total = sum(rate * (value - mean) ** 2 for value, rate in self._each("value", name))
        for (factor, number), n in self._each_of_ages("aged", name):
            often, ages, squares = (self._ages.moment(power)[n] for power in range(3))
            offset = number - mean
            total += factor**2 * squares + 2 * factor * offset * ages + offset**2 * often
        return float(total)

    def _how_often(self, name: str, sign: str, bound: float) -> float:
        holds = COMPARISONS[sign]
        total = sum(rate for value, rate in self._each("value", name) if holds(value, bound))
        for (factor, number), n in self._each_of_ages("aged", name):
            above = self._ages.older((bound - number) / factor)[n]
            below = self._ages.older(0)[n] - above  # an age never equals the bound
            total += (above if holds(1, 0) else 0.0) + (below if holds(0, 1) else 0.0)
        return float(total)

    def _percentile(self, name: str, count: float, above: float) -> float:
        """The value that leaves this share above it."""
        if not 0 < above < 1:
            raise NoValueError

        def excess(x: float, sign: str = ">") -> float:
            return self._how_often(name, sign, x) / count - above

        aged = [number for (_, number), _ in self._each_of_ages("aged", name)]
        values = sorted(value for value, _ in self._each("value", name))
        value = next((value for value in values if excess(value) < 1e-10), None)
        if value is not None:
            if excess(value) > -1e-10 and min(aged, default=math.inf) > value:
                raise NoValueError  # runs fall on this value or on the next
            if excess(value, ">=") >= 0:
                return float(value)
        return self._root(excess, min(values + aged), self._growth(name) / count)

    @staticmethod
    def _root(excess: Callable[[float], float], low: float, mean: float) -> float:
        """Where a falling function comes to 0. The mean only gives the scale."""
        span = (mean - low) or 1.0
        while excess(low + span) > 0:
            span *= 1.5
        return float(optimize.brentq(excess, low, low + span, xtol=1e-13 * span))
