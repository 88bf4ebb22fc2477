"""How a result develops in the course of a run: so far, or within each stretch of time."""

import math
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from fsmq.engine.outcome import meanings
from fsmq.engine.settings import Settings
from fsmq.errors import InputError, assert_never
from fsmq.fast.simulate import simulate
from fsmq.table import tree
from fsmq.table.evaluate import Evaluator, evaluator
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Table

MOST_STEPS = 1_000_000  # that are followed, since each is kept
_USUAL = ("mean_wait", "mean_response", "utilization", "rejected_fraction", "mean_in_system")


def main_results(table: Table) -> list[str]:
    """The results, with those that people most often ask about first."""
    names = list(meanings(table))
    if not names:
        raise InputError(f"{table.name} has no results and no monitors, so nothing is measured")
    usual = [name for name in _USUAL if name in names]
    return list(dict.fromkeys([*usual, *(name for name in names if "mean" in name), *names]))


class _Moment(NamedTuple):
    leaves: Sequence[float]
    now: float
    elapsed: float


class RunningResult:
    """It keeps the values that a result is made from, at every step. `name` is what it follows."""

    def __init__(self, table: Table, result: str) -> None:
        self.table, self.leaves = table, list[tree.Expr]()
        self._results = {item.name: item.value for item in table.reported}
        self._known: dict[str, Evaluator] = {}
        self._lost: list[str] = []  # tallies, of which it needs more than a count and a sum
        self.name, self._value = result, self._leaf(tree.Named("result", result))
        if self._lost:  # a percentile settles as the mean does, which can be followed
            tally = self._lost[0]
            self.name, self._value = f"{tally}.mean", self._leaf(tree.Statistic(tally, "mean"))

    def follow(self, settings: Settings) -> Any:
        """An array with the time, and then each leaf, for every step."""
        most = min(MOST_STEPS, math.inf if settings.steps is None else settings.steps)
        capped = attrs.evolve(settings, steps=int(most)) if settings.has_stop else settings
        series = simulate(self.table, capped, watch=self.leaves or [tree.NOW]).series
        return np.delete(series, 1, axis=1)

    def value(self, leaves: Sequence[float], now: float, elapsed: float) -> float:
        try:
            return float(self._value(_Moment(leaves, now, elapsed)))
        except UNDEFINED:
            return math.nan

    def _leaf(self, node: tree.Leaf) -> Evaluator:
        match node:
            case tree.Named("parameter", name):
                return lambda _: self.table.values[name]
            case tree.Named("result", name):
                if name not in self._known:
                    self._known[name] = evaluator(self._results[name], self._leaf, rounding=None)
                return self._known[name]
            case tree.Named(_, name):
                return operator.attrgetter(name)
            case tree.Statistic(name, "mean"):  # by its parts, which add up over a stretch of time
                parts = (tree.Statistic(name, which) for which in ("sum", "count"))
                return evaluator(tree.Arithmetic("/", *parts), self._leaf, rounding=None)
            case tree.Statistic(name, which) if which not in ("count", "sum"):
                self._lost.append(name)
                return lambda _: math.nan  # it is no sum of steps, so it is not followed
            case tree.Head() | tree.Draw() | tree.Peek():
                return lambda _: math.nan  # there may be no item, so it is not followed
            case tree.Read() | tree.Size() | tree.Earliest() | tree.TimeAt() | tree.Statistic():
                if node not in self.leaves:
                    self.leaves.append(node)
                index = self.leaves.index(node)
                return lambda moment: moment.leaves[index]
        assert_never(node)
