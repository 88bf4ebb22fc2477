"""Made-up feeds, within each stream's range, that steer a run into its corners."""

import math
import random
from collections.abc import Iterator

from fsmq.engine.sources import given_source
from fsmq.table.distributions import Distribution, listed
from fsmq.table.evaluate import constant
from fsmq.table.parts import Table
from fsmq.table.streams import distribution_of

Feed = dict[str, list[float]]


def ranges_of(table: Table) -> dict[str, Distribution]:
    """What is known of each stream's draws. Where nothing is, they are taken to be 0 or more."""
    ranges = {}
    for stream in table.drawn_streams:
        given = table.supplied.get(stream.name)
        if given is None:
            found = distribution_of(stream, table.values)
        else:
            found = given_source(given, stream.name)[0]
        is_empty = found.values is not None and not len(found.values)
        ranges[stream.name] = listed([math.inf]) if is_empty else found
    return ranges


def lengths_of_lists(ranges: dict[str, Distribution]) -> dict[str, int]:
    """The streams that give their values in order and then inf, and how many each has."""
    return {n: len(d.values) for n, d in ranges.items() if d.values is not None and not d.sample}


def small_values(draws: Distribution, most: int) -> list[float]:
    """Up to `most` of the smallest whole numbers above 0 that a stream can give, or failing
    those, other values that are easy to work with."""
    if draws.values is not None:
        return sorted(set(draws.values.tolist()))[: max(most, 6)]
    first = max(1, math.ceil(max(draws.low, 0)))
    whole = [float(n) for n in range(first, first + most) if n <= draws.high]
    if draws.whole or (whole and draws.high > 1):
        return whole or [draws.high]
    low = max(draws.low, draws.high - 10)
    tenths = (low + (draws.high - low) * n / 10 for n in range(1, 10))
    return [min(max(round(value, 9), low), draws.high) for value in tenths]


def small_feed(ranges: dict[str, Distribution], rng: random.Random, count: int) -> Feed:
    """Small whole numbers, which make for many ties."""
    pools = {name: small_values(draws, rng.choice([2, 3, 5, 9])) for name, draws in ranges.items()}
    return {name: rng.choices(pool, k=count) for name, pool in pools.items()}


def lopsided_feed(ranges: dict[str, Distribution], rng: random.Random, count: int) -> Feed:
    """Each stream keeps to one end of its range for a long spell, so that lines fill or drain."""
    feed = small_feed(ranges, rng, count)
    for name, draws in ranges.items():
        if draws.values is None and rng.random() < 0.7:
            spell = rng.randint(count // 2, count)
            feed[name][:spell] = [rng.choice(_ends(draws))] * spell
    return feed


def tidal_feed(ranges: dict[str, Distribution], rng: random.Random, count: int) -> Feed:
    """One stream goes from end to end in spells, so that a line fills and then drains."""
    feed = small_feed(ranges, rng, count)
    for name in rng.sample(sorted(ranges), min(1, len(ranges))):
        start = 0
        while start < count and ranges[name].values is None:
            low, high = _ends(ranges[name])
            spell = [low] * rng.randint(1, count // 5 + 1) + [high] * rng.randint(1, 3)
            feed[name][start : start + len(spell)] = spell
            start += len(spell)
    return feed


def _ends(draws: Distribution) -> list[float]:
    least = max(draws.low, 1 if draws.whole else 1e-6)
    return [min(draws.high, least), min(draws.high, least + 1e6)]


def feeds(table: Table, steps: int, tries: int) -> Iterator[Feed]:
    """Feeds that last for this many steps."""
    rng, ranges, count = random.Random(0), ranges_of(table), draws_for(table, steps)
    for number in range(tries):
        yield (small_feed, lopsided_feed, lopsided_feed, tidal_feed)[number % 4](ranges, rng, count)


def plain_feeds(table: Table, steps: int, tries: int) -> Iterator[Feed]:
    """The same, with each extreme draw swapped for one that a person can work with."""
    swaps = {}
    for name, draws in ranges_of(table).items():
        plain = (small_values(draws, 1)[0], small_values(draws, 50)[-1])
        swaps[name] = dict(zip(_ends(draws), plain, strict=True)) if draws.values is None else {}
    for feed in feeds(table, steps, tries):
        yield {name: [swaps[name].get(x, x) for x in values] for name, values in feed.items()}


def draws_for(table: Table, steps: int) -> int:
    """As many draws as any one stream can be asked for."""
    fills = (fill for field in table.holders.values() for fill in field.fills)
    at_start = len(table.fields) + sum(int(constant(fill.count, table.values)) for fill in fills)
    return at_start + steps * max((d.nth + 1 for row in table.rows for d in row.draws), default=1)
