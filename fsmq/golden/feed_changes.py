"""See a change in what Python gives a stream: a list, a SciPy distribution or an iterator.

A replay uses the stored draws in their place, so it would never notice.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sized
from typing import Any

from fsmq.engine.faults import Fault
from fsmq.engine.run import Run, silent, with_members_named
from fsmq.engine.settings import Settings
from fsmq.engine.sources import given_source, open_sources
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
    if _ITERATOR in described.values() and golden.digits.significant:
        # Iterators may share a generator, so their values must be taken in the order of a run.
        with contextlib.suppress(Fault):
            list(itertools.islice(Run(table, settings), len(golden.trace)))
    for name in dict.fromkeys([*golden.fed, *_given(table, settings)]):
        changed = f'the feed of the stream "{name}" changed'
        was, now = golden.feeds.get(name, _LIST), described.get(name, _LIST)
        if (name in golden.fed) != (name in settings.feed):
            yield changed
        elif now != _LIST and not golden.digits.significant:
            continue  # a golden of six decimals does not say what it was given
        elif not golden.digits.same(was, now):
            yield f"{changed} from {was} to {now}"
        elif name in sources and now in (_LIST, _ITERATOR):
            pairs = zip(golden.draws.get(name, []), sources[name].values(0, silent), strict=False)
            for count, (old, new) in enumerate(pairs, 1):
                if not math.isclose(old, new, rel_tol=1e-14):
                    yield f"{changed}: value {count} was {exact(old)} and is now {exact(new)}"
                    break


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
    """By its numbers, since one distribution can be spelt in many ways, and a histogram in none."""
    name = getattr(getattr(given, "dist", given), "name", "")
    text = f"{name} with mean {given.mean():.9g} and variance {given.var():.9g}".strip()
    if hasattr(given, "ppf"):
        text += ", quantiles " + " ".join(f"{given.ppf(p):.9g}" for p in _QUANTILES)
    return text
