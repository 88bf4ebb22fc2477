"""The draws of one run: a generator for each stream, or the values that were fed in its place."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sized
from typing import TYPE_CHECKING, Any

import numpy as np

from fsmq.engine.grid import denominators
from fsmq.engine.settings import Settings
from fsmq.errors import InputError, counted, listing, unknown
from fsmq.table.distributions import Distribution, listed
from fsmq.table.names import Members
from fsmq.table.parts import Stream, Table
from fsmq.table.streams import distribution_of

if TYPE_CHECKING:
    from fsmq.table.distributions import Array, Sampler

Drawers = Mapping[str, Callable[[], float]]  # for each stream, what gives its next value

# Every engine cuts the draws into the same blocks, small at first so that a short run is quick.
_FIRST_BLOCK, _LARGEST_BLOCK = 64, 32_768


class Source:
    """One stream's values. Each call of `blocks` or `values` starts from the first again,
    unless the stream is a user's iterator."""

    def __init__(self, stream: Stream, table: Table, settings: Settings) -> None:
        self.name, self.is_key = stream.name, stream.is_key
        given = settings.feed.get(stream.name, table.supplied.get(stream.name))
        self.iterator: Iterator[Any] | None = None
        if given is None:
            self.distribution = distribution_of(stream, table.values)
        else:
            self.distribution, self.iterator = given_source(given, stream.name)
        self._settings = settings
        if not (self.distribution.sample or self.iterator or self.length is not None):
            raise InputError(
                f'the stream "{self.name}" has no distribution. Give its values with '
                f'--feed {self.name}=1,2,3 or use --draws {self.name}="uniform(low=1, high=3)"'
            )

    @property
    def length(self) -> int | None:
        """How many values a fed or listed stream has. None for any other."""
        values = self.distribution.values
        return None if self.distribution.sample or values is None else len(values)

    @functools.cached_property
    def denominators(self) -> set[int] | None:
        """Those of its values, if these are all short decimals or simple fractions."""
        values = self.distribution.values
        if self.distribution.whole or values is None:
            return set() if self.distribution.whole else None
        return denominators(values)

    def blocks(self) -> Iterator[Array]:
        """The values, an array at a time. A fed stream's blocks come to an end."""
        sample, values = self.distribution.sample, self.distribution.values
        if self.iterator:
            yield from (_numbers([value], self.name) for value in self.iterator)
        elif sample:
            yield from blocks_of(sample, self.name, self._settings)
        elif values is not None:
            for start in range(0, len(values), _LARGEST_BLOCK):
                yield values[start : start + _LARGEST_BLOCK]

    def values(self, skip: int, on_end: Callable[[str], None]) -> Iterator[float]:
        """The values after the first `skip`, and then inf for ever."""

        def lists(skip: int) -> Iterator[Any]:
            for block in self.blocks():
                yield block[skip:].tolist()
                skip = max(0, skip - len(block))
            on_end(self.name)
            yield itertools.repeat(math.inf)

        return itertools.chain.from_iterable(lists(skip))

    def ran_out(self) -> str:
        after = "" if self.length is None else f" after {counted(self.length, 'value')}"
        return f'the stream "{self.name}" ran out{after}'


class Lookahead:
    """Gives a stream's values, like any drawer, and knows the next one."""

    def __init__(self, source: Source, skip: int, on_end: Callable[[str], None]) -> None:
        self._name, self._on_end = source.name, on_end
        self.has_run_out = False
        self._values = source.values(skip, self._see_end)
        self.ahead = next(self._values)

    def _see_end(self, stream: str) -> None:
        self.has_run_out = True

    def __call__(self) -> float:
        if self.has_run_out:  # it is told only now, since looking past the end takes nothing
            self._on_end(self._name)
        value, self.ahead = self.ahead, next(self._values)
        return value


def blocks_of(sample: Sampler, stream: str, settings: Settings) -> Iterator[Array]:
    """A stream's draws, which depend on the seed, the replication and its name alone."""
    seed = np.random.SeedSequence(settings.seed, spawn_key=(settings.replication, *stream.encode()))
    generator, size = np.random.Generator(np.random.SFC64(seed)), _FIRST_BLOCK
    while True:
        yield np.asarray(sample(generator, size), dtype=float)
        size = min(2 * size, _LARGEST_BLOCK)


def open_sources(table: Table, settings: Settings) -> dict[str, Source]:
    """A source for each stream that the table draws from."""
    names = [stream.name for stream in table.streams]
    for name in settings.feed:
        if isinstance(family := table.names.get(name), Members) and family.names[0] in names:
            raise InputError(f'"{name}" is a family. Feed each member: {listing(family.names)}')
        if name not in names:
            raise unknown("stream", name, names)
    return {stream.name: Source(stream, table, settings) for stream in table.drawn_streams}


def given_source(given: Any, name: str) -> tuple[Distribution, Iterator[Any] | None]:
    """A list, a frozen SciPy distribution, an iterator, or a function that returns an iterator."""
    if isinstance(given, Sized):
        return listed(_numbers(given, name)), None
    if hasattr(given, "rvs"):
        low, high = map(float, given.support())
        return Distribution(
            lambda rng, n: _numbers(given.rvs(size=n, random_state=rng), name),
            float(given.mean()), float(given.var()), low, high, whole=_is_whole(given),
        ), None  # fmt: skip
    try:
        return Distribution(None), iter(given() if callable(given) else given)
    except TypeError:
        raise InputError(
            f'the stream "{name}" needs a list, an iterator or a frozen SciPy distribution, '
            f"not {given!r}. A function must take nothing, and return an iterator"
        ) from None


def _is_whole(given: Any) -> bool:
    """A discrete SciPy distribution may be shifted by a fraction, or list values of its own."""
    if not hasattr(given, "pmf"):
        return False
    own = getattr(getattr(given, "dist", given), "xk", ())
    return all(float(value).is_integer() for value in (given.median(), *own))


def _numbers(given: Any, name: str) -> Array:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        values = np.array(math.nan)
    if values.ndim != 1 or np.isnan(values).any():
        raise InputError(
            f'the values of the stream "{name}" must be a list of numbers, without nan'
        )
    return values
