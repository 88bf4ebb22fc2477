"""See a change in what Python gives a stream: a list, a SciPy distribution or an iterator.

A check uses the stored draws in their place, so it would never notice by itself.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sized
from typing import Any

from fsmq.engine.faults import Fault
from fsmq.engine.run import Run, silent, with_members_named
from fsmq.engine.settings import Settings
from fsmq.engine.sources import Source, given_source, open_sources
from fsmq.golden.file import Golden
from fsmq.numbers import exact
from fsmq.table.parts import Table

_LIST, _ITERATOR = "a list", "a Python iterator"
_QUANTILES = (0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99)


def feeds_of(table: Table, settings: Settings) -> dict[str, str]:
    """What each stream is given, unless that is a list, which the draws show well enough."""
    return {
        name: _described(given) if hasattr(given, "rvs") else _ITERATOR
        for name, given in _given(table, settings).items()
        if not isinstance(given, Sized)
    }


def changed_feeds(golden: Golden, table: Table, settings: Settings) -> Iterator[str]:
    """This reads from the iterators, so they must be `repeatable`."""
    settings = with_members_named(table, settings)
    described, sources = feeds_of(table, settings), open_sources(table, settings)
    if _ITERATOR in described.values() and not golden.is_of_first_release:
        # Iterators may share a generator, so their values must be taken in the order of a run.
        with contextlib.suppress(Fault):
            list(itertools.islice(Run(table, settings), len(golden.trace)))
    for name in dict.fromkeys([*golden.fed, *_given(table, settings)]):
        if (name in golden.fed) != (name in settings.feed):
            yield f'the feed of the stream "{name}" changed'
        elif how := _how_changed(golden, name, described.get(name, _LIST), sources.get(name)):
            yield f'the feed of the stream "{name}" changed{how}'


def _how_changed(golden: Golden, name: str, now: str, source: Source | None) -> str | None:
    was = golden.feeds.get(name, _LIST)
    if now != _LIST and golden.is_of_first_release:
        return None  # there is no telling
    if not golden.digits.same(was, now):
        return f" from {was} to {now}"
    if source and now in (_LIST, _ITERATOR):
        pairs = zip(golden.draws.get(name, []), source.values(0, silent), strict=False)
        for count, (old, new) in enumerate(pairs, 1):
            if not math.isclose(old, new, rel_tol=1e-14):
                return f": value {count} was {exact(old)} and is now {exact(new)}"
    return None


def repeatable(given: Mapping[str, object]) -> dict[str, object]:
    """The same feeds, with iterators that start again from their first value at each use."""
    iterators = {name: given_source(one, name)[1] for name, one in given.items() if one is not None}
    return {**given, **{name: _from_the_start(it) for name, it in iterators.items() if it}}


def _from_the_start(values: Iterator[float]) -> Callable[[], Iterator[float]]:
    def again() -> Iterator[float]:
        nonlocal values
        values, copy = itertools.tee(values)
        return copy

    return again


def _given(table: Table, settings: Settings) -> dict[str, Any]:
    both = {**table.supplied, **settings.feed}
    return {name: given for name, given in both.items() if given is not None}


def _described(given: Any) -> str:
    """A SciPy distribution by its numbers, since its arguments can be written in many ways."""
    name = getattr(getattr(given, "dist", given), "name", "")
    text = f"{name} with mean {given.mean():.9g} and variance {given.var():.9g}".strip()
    if hasattr(given, "ppf"):
        text += ", quantiles " + " ".join(f"{given.ppf(p):.9g}" for p in _QUANTILES)
    return text
