"""The feeds that a program is tried on.

Draws are whole numbers, halves, quarters and so on where the stream allows it, since every
language adds those exactly, and so sees the same ties.
"""

import itertools
import math
import random
from collections.abc import Iterator

from fsmq.engine.run import silent
from fsmq.engine.settings import Settings
from fsmq.engine.sources import Source
from fsmq.engine.trials import Feed, draws_for, ranges_of, small_values
from fsmq.table import tree
from fsmq.table.distributions import Distribution
from fsmq.table.evaluate import on_paper
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Table

_SPARE = 3  # draws, for a program that draws ahead


class Feeder:
    """Makes feeds of several kinds. Each kind is a method that takes the count of draws."""

    def __init__(self, table: Table, seed: int) -> None:
        self.table, self.rng, self.ranges = table, random.Random(seed), ranges_of(table)
        # For each stream, the values that are easiest to follow by hand, easiest first.
        self.plain = {name: _plain_values(draws) for name, draws in self.ranges.items()}
        marks = _thresholds(table)
        self.edges = {name: _edge_values(draws, marks) for name, draws in self.ranges.items()}

    def in_turn(self, lengths: tuple[int, ...], zeros: bool) -> Iterator[tuple[Feed, int]]:
        """Feeds of every kind, without end, each with the steps that it lasts for."""
        kinds = [self.small, self.in_spells, self.on_edges, self.natural, self.lopsided]
        kinds += [self.with_zeros, self.fine] if zeros else []
        for kind, steps in zip(itertools.cycle(kinds), itertools.cycle(lengths)):
            yield kind(self.enough(steps)), steps

    def enough(self, steps: int) -> int:
        return draws_for(self.table, steps) + _SPARE

    def padded(self, feed: Feed, steps: int) -> Feed:
        """The same first values, and then plain ones, to last for this many steps."""
        count = self.enough(steps)
        return {
            name: (feed.get(name, []) + plain[:1] * count)[:count]
            for name, plain in self.plain.items()
        }

    def small(self, count: int) -> Feed:
        """A few plain values, which make for many ties."""
        pools = {n: xs[: self.rng.choice([2, 3, 5, 9])] for n, xs in self.plain.items()}
        return {name: self.rng.choices(pool, k=count) for name, pool in pools.items()}

    def in_spells(self, count: int) -> Feed:
        """Each stream stays low or high for a while, so that lines fill and then drain."""
        feed: Feed = {name: [] for name in self.plain}
        for name, values in feed.items():
            while len(values) < count:
                values += self._spell(name, self.rng.randint(1, count // 4 + 1))
        return {name: values[:count] for name, values in feed.items()}

    def lopsided(self, count: int) -> Feed:
        """Each stream stays low or high throughout, so that lines grow long."""
        return {name: self._spell(name, count) for name in self.plain}

    def on_edges(self, count: int) -> Feed:
        return self._mixed(self.small(count), self.edges)

    def with_zeros(self, count: int) -> Feed:
        zero = {n: [0.0] for n, draws in self.ranges.items() if _allows(draws, 0)}
        feed = self._mixed(self.small(count), zero)
        for name in zero:  # several steps at time 0 show up a program that takes 0 for "never"
            first = min(count, self.rng.randrange(5))
            feed[name][:first] = [0.0] * first
        return feed

    def natural(self, count: int, parts: int = 4) -> Feed:
        """The streams' own draws, each to the nearest of about so many parts of its spread."""
        feed, settings = self.small(count), Settings(seed=self.rng.getrandbits(32))
        for stream in self.table.drawn_streams:
            draws = self.ranges[stream.name]
            if draws.sample or draws.values is not None:
                own = Source(stream, self.table, settings).values(0, silent)
                feed[stream.name] = [_snapped(next(own), draws, parts) for _ in range(count)]
        return feed

    def fine(self, count: int) -> Feed:
        """With enough digits to show up a program that rounds."""
        return self.natural(count, parts=256)

    def _spell(self, name: str, count: int) -> list[float]:
        values = sorted(self.plain[name])
        few = max(1, min(3, len(values) // 2))
        return self.rng.choices(self.rng.choice([values[:1], values[:few], values[-few:]]), k=count)

    def _mixed(self, feed: Feed, others: Feed) -> Feed:
        for name, pool in others.items():
            if pool:
                share = self.rng.choice([0.1, 0.3, 0.6])
                feed[name] = [
                    self.rng.choice(pool) if self.rng.random() < share else x for x in feed[name]
                ]
        return feed


def _plain_values(draws: Distribution) -> list[float]:
    values = small_values(draws, 20)
    if draws.values is not None or all(value.is_integer() for value in values):
        return values
    # Tenths do not add up exactly. Those with fewest digits come first: 0.5, 0.25, 0.75.
    exact = {_snapped(value, draws, 2) for value in values}
    return sorted(exact, key=lambda value: (value.as_integer_ratio()[1], value))


def _snapped(value: float, draws: Distribution, parts: int) -> float:
    """The nearest multiple of a power of two that is about one of so many `parts` of the stream's
    standard deviation. It is never 0. If the stream can give no such multiple, the value stays.
    """
    if draws.whole or draws.values is not None or not value or not 0 < draws.variance < math.inf:
        return value
    unit = 2.0 ** math.floor(math.log2(math.sqrt(draws.variance) / parts))
    near = round(value / unit) * unit or math.copysign(unit, value)
    return next((x for x in (near, near - unit, near + unit) if x and _allows(draws, x)), value)


def _allows(draws: Distribution, value: float) -> bool:
    if draws.values is not None:
        return value in draws.values
    return draws.low <= value <= draws.high and (not draws.whole or value == int(value))


def _thresholds(table: Table) -> list[float]:
    """The constants that the table compares anything with."""
    found = set()
    for node in tree.nodes(*table.expressions()):
        for side in (node.left, node.right) if isinstance(node, tree.Compare) else ():
            if tree.is_constant(side) and not isinstance(side, tree.Word):
                try:
                    found.add(float(on_paper(side, table.values)))
                except UNDEFINED:  # in a branch that is never taken
                    continue
    return sorted(value for value in found if value and math.isfinite(value))


def _edge_values(draws: Distribution, thresholds: list[float]) -> list[float]:
    """Each threshold that a stream can give, and a value just to either side of it."""
    values: list[float] = [] if draws.values is None else sorted(set(draws.values.tolist()))
    for mark in thresholds:
        unit = 1 if draws.whole else min(1, 2.0 ** math.floor(math.log2(abs(mark)) - 5))
        below = (math.ceil(mark / unit) - 1) * unit
        above = (math.floor(mark / unit) + 1) * unit
        values += [float(x) for x in (below, mark, above) if _allows(draws, x)]
    return values
