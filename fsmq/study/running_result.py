"""How a result develops in the course of a run: so far, or within each stretch of time."""

import math
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from fsmq import limits
from fsmq.engine.settings import Settings
from fsmq.errors import assert_never
from fsmq.fast.simulate import simulate
from fsmq.table import tree
from fsmq.table.evaluate import Evaluator, evaluator
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Table


class _Moment(NamedTuple):
    leaves: Sequence[float]
    now: float
    elapsed: float


class RunningResult:
    """A result is made of `leaves`, such as a monitor or the length of a queue. `follow` gives
    those at every step, and `value` works the result out from them, or from how much they grew."""

    def __init__(self, table: Table, name: str) -> None:
        self.table, self.name = table, name
        self.leaves: list[tree.Expr] = []
        self._results = {item.name: item.value for item in table.reported}
        self._known: dict[str, Evaluator] = {}
        self._tallies: list[str] = []  # those of which it needs more than a count and a sum
        self._value = self._leaf(tree.Named("result", name))
        if self._tallies:  # a percentile settles as the mean does, so follow that instead
            tally = self._tallies[0]
            self.name, self._value = f"{tally}.mean", self._leaf(tree.Statistic(tally, "mean"))

    def follow(self, settings: Settings) -> Any:
        """An array with the time, and then each leaf, for every step."""
        most = min(limits.STEPS_SETTLING, math.inf if settings.steps is None else settings.steps)
        capped = attrs.evolve(settings, steps=int(most)) if settings.has_stop else settings
        series = simulate(self.table, capped, watch=self.leaves or [tree.NOW]).series
        return np.delete(series, 1, axis=1)  # without the row that fired

    def value(self, leaves: Sequence[float], now: float, elapsed: float) -> float:
        try:
            return float(self._value(_Moment(leaves, now, elapsed)))
        except UNDEFINED:
            return math.nan

    def _leaf(self, node: tree.Leaf) -> Evaluator:
        match node:
            case tree.Named(kind, name):
                return self._named(kind, name)
            case tree.Statistic(name, "mean"):  # by its parts, which add up over a stretch of time
                parts = (tree.Statistic(name, which) for which in ("sum", "count"))
                return evaluator(tree.Arithmetic("/", *parts), self._leaf, rounding=None)
            case tree.Statistic(name, which) if which not in ("count", "sum"):
                self._tallies.append(name)
                return lambda _: math.nan  # it is no sum of steps, so it is not followed
            case tree.Head() | tree.Draw() | tree.Peek():
                return lambda _: math.nan  # there may be no item, so it is not followed
            case tree.Read() | tree.Size() | tree.Earliest() | tree.TimeAt() | tree.Statistic():
                if node not in self.leaves:
                    self.leaves.append(node)
                index = self.leaves.index(node)
                return lambda moment: moment.leaves[index]
        assert_never(node)

    def _named(self, kind: str, name: str) -> Evaluator:
        if kind == "parameter":
            return lambda _: self.table.values[name]
        if kind != "result":
            return operator.attrgetter(name)  # now or elapsed
        if name not in self._known:
            self._known[name] = evaluator(self._results[name], self._leaf, rounding=None)
        return self._known[name]
