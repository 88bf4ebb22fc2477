"""How a result develops in the course of a run: so far, or within each stretch of time."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from fsmq.engine.outcome import meanings
from fsmq.engine.settings import Settings
from fsmq.errors import InputError
from fsmq.fast.simulate import simulate
from fsmq.table import tree
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Table
from fsmq.table.source import Speller, define

MOST_STEPS = 1_000_000  # that are followed, since each is kept
_USUAL = ("mean_wait", "mean_response", "utilization", "rejected_fraction", "mean_in_system")


def main_results(table: Table) -> list[str]:
    """The results, with those that people most often ask about first."""
    names = [
        name for name in meanings(table) if table.results or table.fields[name].kind != "time_in"
    ]
    if not names:
        raise InputError(f"{table.name} has no results and no monitors, so nothing is measured")
    usual = [name for name in _USUAL if name in names]
    return list(dict.fromkeys([*usual, *(name for name in names if "mean" in name), *names]))


class Course:
    """It keeps the values that a result is made from, at every step."""

    def __init__(self, table: Table, result: str) -> None:
        self.table, self.leaves = table, list[tree.Expr]()
        self._results = {item.name: item.value for item in table.results}
        self._lines: dict[str, str] = {}
        last = self._leaf(
            tree.Named("result", result) if table.results else table.fields[result].value
        )
        body = "".join(f"    {name} = {text}\n" for name, text in self._lines.items())
        self._value = define(f"def f(x, now, elapsed):\n{body}    return {last}", "f", {})

    def follow(self, settings: Settings) -> Any:
        """An array with the time, and then each leaf, for every step."""
        most = min(MOST_STEPS, math.inf if settings.steps is None else settings.steps)
        capped = attrs.evolve(settings, steps=int(most)) if settings.has_stop else settings
        series = simulate(self.table, capped, watch=self.leaves or [tree.NOW]).series
        return np.delete(series, 1, axis=1)

    def value(self, leaves: Sequence[float], now: float, elapsed: float) -> float:
        try:
            return float(self._value(leaves, now, elapsed))
        except UNDEFINED:
            return math.nan

    def _leaf(self, node: tree.Expr) -> str | None:
        match node:
            case tree.Named("parameter", name):
                return repr(self.table.values[name])
            case tree.Named("result", name):
                if f"result_{name}" not in self._lines:
                    text = Speller(self._leaf)(self._results[name])
                    self._lines[f"result_{name}"] = text
                return f"result_{name}"
            case tree.Named(_, name):
                return name
            case tree.Head():
                return "(inf - inf)"  # there may be no item, so it is not followed
            case tree.Read() | tree.Size() | tree.Earliest() | tree.TimeAt():
                self.leaves += [node] * (node not in self.leaves)
                return f"x[{self.leaves.index(node)}]"
        return None
