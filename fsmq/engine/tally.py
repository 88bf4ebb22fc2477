"""The value of a `tally()` monitor: a summary of the values that rows have noted."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from fsmq import limits
from fsmq.engine.containers import unlinked
from fsmq.frozen import frozen
from fsmq.numbers import exact
from fsmq.table import tree
from fsmq.table.evaluate import on_paper
from fsmq.table.functions import COMPARISONS, defined
from fsmq.table.parts import Table

_MOST_PENDING = 2_048
_DROPPED_BITS = 42  # of a float's 52, which leaves it within 0.05% of what it was


@frozen(eq=False)
class Spread:
    """How a tally's values are spread, as far as the results will ask.

    For each bound of a `share`, it counts the values below it and at it. For a `percentile` it
    counts each different value, and once there are many, each different value to 11 binary digits.
    """

    bounds: tuple[float, ...]
    keeps_values: bool
    below: Any
    at: Any
    values: Any = attrs.Factory(lambda: np.empty(0))  # in order
    counts: Any = attrs.Factory(lambda: np.empty(0))

    @classmethod
    def asked_of(cls, table: Table, name: str) -> "Spread | None":
        asked = [node for node in table.asked_of_tallies if node.field == name]
        shares = (node.argument for node in asked if node.which != "percentile")
        bounds = tuple({on_paper(bound, table.values) for bound in shares if bound})
        keeps = any(node.which == "percentile" for node in asked)
        return cls(bounds, keeps, np.zeros(len(bounds)), np.zeros(len(bounds))) if asked else None

    def including(self, new: Any) -> "Spread":
        new = np.sort(np.asarray(new, dtype=float))
        below, up_to = (np.searchsorted(new, self.bounds, side) for side in ("left", "right"))
        later = attrs.evolve(self, below=self.below + below, at=self.at + up_to - below)
        if not self.keeps_values:
            return later
        values = np.concatenate([self.values, new]) + 0.0  # which makes -0 into 0
        counts = np.concatenate([self.counts, np.ones(len(new))])
        if counts.sum() > limits.EXACT_VALUES:
            bits = (values.view(np.int64) + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS
            values = (bits << _DROPPED_BITS).view(float)
        values, places = np.unique(values, return_inverse=True)
        return attrs.evolve(later, values=values, counts=np.bincount(places, counts))

    def percentile(self, percent: float) -> float:
        """Between the two nearest values, as `numpy.percentile` has it."""
        ends = np.cumsum(self.counts)
        place = (ends[-1] - 1) * (percent / 100)
        ranks = [math.floor(place), math.ceil(place)]
        low, high = self.values[np.searchsorted(ends, ranks, "right")].tolist()
        if low == high or math.isinf(low) or math.isinf(high):
            return float(low if low == high else low + high)
        return float(np.quantile([low, high], place % 1))

    def how_many(self, comparison: str, bound: float, count: float) -> float:
        place = self.bounds.index(bound)
        below, at = float(self.below[place]), float(self.at[place])
        parts = {-1.0: below, 0.0: at, 1.0: count - below - at}
        return sum(part for side, part in parts.items() if COMPARISONS[comparison](side, 0.0))


@frozen
class Tally:
    """`mean`, `sd`, `min` and `max` are None until there are enough values.
    Two are equal if a trace would show them alike: by count, sum, min and max."""

    count: float = 0.0
    sum: float = 0.0
    _least: float = math.inf
    _most: float = -math.inf
    # Welford's way to a variance, which keeps its digits where the mean is large.
    _centre: float = attrs.field(default=0.0, eq=False)
    _squares: float = attrs.field(default=0.0, eq=False)  # nan, once a value was infinite
    _latest: tuple[int, float] | None = attrs.field(default=None, eq=False)  # a step and its value
    # Values wait in a linked list, and join the spread many at a time.
    _spread: Spread | None = attrs.field(default=None, eq=False)
    _pending: Any = attrs.field(default=None, eq=False)

    @property
    def mean(self) -> float | None:
        return self.sum / self.count if self.count else None

    @property
    def sd(self) -> float | None:
        has_one = self.count > 1 and self._squares >= 0
        return math.sqrt(self._squares / (self.count - 1)) if has_one else None

    @property
    def min(self) -> float | None:
        return self._least if self.count else None

    @property
    def max(self) -> float | None:
        return self._most if self.count else None

    def __repr__(self) -> str:
        shown = (f"{k}={'None' if v is None else exact(v)}" for k, v in summary_of(self).items())
        return f"Tally({', '.join(shown)})"

    def __reduce__(self) -> tuple[Any, ...]:  # long links would overflow pickle's stack
        return Tally, (*numbers_of(self), self._latest, spread_of(self))


# What the engines and printers need is kept off the class, which users hold.


def with_value(old: Tally, x: float, step: int, plus: Callable[[float, float], float]) -> Tally:
    count, away = old.count + 1.0, x - old._centre
    centre = old._centre + away / count
    spread, pending = old._spread, None
    if spread and count % _MOST_PENDING:
        pending = (x, old._pending)
    elif spread:
        spread = spread.including([x, *unlinked(old._pending)])
    return Tally(
        count, defined(plus(old.sum, x)), min(old._least, x), max(old._most, x),
        centre, old._squares + away * (x - centre), (step, x), spread, pending,
    )  # fmt: skip


def numbers_of(tally: Tally) -> tuple[float, ...]:
    """In the order in which `Tally` takes them."""
    return tally.count, tally.sum, tally._least, tally._most, tally._centre, tally._squares


def spread_of(tally: Tally) -> Spread | None:
    return tally._spread and tally._spread.including(list(unlinked(tally._pending)))


def added_at(tally: Tally, step: int) -> float | None:
    """The value that this step added, if it added one."""
    return tally._latest[1] if tally._latest and tally._latest[0] == step else None


def summary_of(tally: Tally) -> dict[str, float | None]:
    return {"count": tally.count, "sum": tally.sum, "min": tally.min, "max": tally.max}


def statistic(tally: Tally, node: tree.Statistic, argument: float) -> float:
    if node.argument is None:
        value: float | None = getattr(tally, node.which)
    elif (spread := spread_of(tally)) is None or not tally.count:
        value = None
    elif node.which != "percentile":
        value = spread.how_many(node.which, argument, tally.count) / tally.count
    elif argument in (0, 100):
        value = tally.max if argument else tally.min
    else:
        value = min(max(defined(spread.percentile(argument)), tally._least), tally._most)
    if value is None and tally.count > 1:  # only `sd` can lack a value then
        raise ValueError(f'the tally "{node.field}" has no sd: a value in it is inf, or too large')
    if value is None:
        raise ValueError(f'the tally "{node.field}" has too few values for that')
    return value
