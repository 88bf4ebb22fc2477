"""The golden of a test that uses the pytest fixture. The test gives the model and the feeds."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import attrs

from fsmq.engine.faults import Fault
from fsmq.engine.run import Notify, Run, silent, with_members_named
from fsmq.engine.settings import Settings
from fsmq.engine.sources import Source, given_source, open_sources
from fsmq.errors import InputError
from fsmq.golden.checking import difference
from fsmq.golden.file import Golden, read_golden, write_golden
from fsmq.golden.pinned import origin_of
from fsmq.golden.record import ITERATOR, feeds_of, given_feeds, record
from fsmq.notation.reader import read_file
from fsmq.numbers import exact
from fsmq.table.parts import Table

_LIST = "a list"


class FixtureGolden:
    def __init__(self, path: Path, table: Table, settings: Settings) -> None:
        self.path = path
        self.table = attrs.evolve(table, supplied=_repeatable(table.supplied))
        self.settings = attrs.evolve(settings, feed=_repeatable(settings.feed))
        self.stored = read_golden(path) if path.exists() else None
        self.differences = self._differences()

    def update(self, scratch: Path, notify: Notify) -> None:
        """A golden that passes is written again only if it does not say where its model is."""
        origin, model = _lasting_origin(self.table, self.path, scratch)
        golden = self.stored
        if golden is None or self.differences:
            golden = record(self.table, self.settings, origin, model)
        elif not (golden.by_fixture or golden.origin == "python"):
            return  # it was recorded by hand
        elif (golden.origin, golden.recipe.model) == (origin, model):
            return
        recipe = attrs.evolve(self.table.recipe, model=model)
        golden = attrs.evolve(golden, origin=origin, recipe=recipe, by_fixture=True)
        self.path.parent.mkdir(parents=True, exist_ok=True)
        write_golden(golden, self.path, notify)
        notify(f"wrote {self.path}")

    def _differences(self) -> list[str]:
        if self.stored is None:
            return ["there is no such golden yet"]
        return (
            list(_other_settings(self.stored, self.settings))
            or list(difference(self.stored, self.table))
            or list(_changed_feeds(self.stored, self.table, self.settings))
        )


def _lasting_origin(table: Table, path: Path, scratch: Path) -> tuple[str, str]:
    """As `origin_of`, but it names a file only if the model can be read from it again:
    a file in the folder `scratch` will soon be gone, and the test may have changed any other."""
    model = table.recipe.model
    with contextlib.suppress(InputError):
        origin, name = origin_of(model, str(path))
        if origin != "file":
            return origin, name
        will_stay = scratch.resolve() not in Path(model).resolve().parents
        if will_stay and read_file(model) == table.text:
            return origin, name
    return "python", table.name


def _other_settings(golden: Golden, settings: Settings) -> Iterator[str]:
    """How a run that a test asks for is not the run that its golden holds."""
    for name in ("seed", "replication", "until", "steps", "stop", "warmup"):
        old, new = getattr(golden.settings, name), getattr(settings, name)
        by_default = name == "steps" and not settings.has_stop and old == settings.default_steps
        if old != new and not by_default:
            yield f"the setting {name} changed from {old} to {new}"


def _changed_feeds(golden: Golden, table: Table, settings: Settings) -> Iterator[str]:
    """A check runs on the stored draws, so it cannot see that a list, a SciPy distribution or an
    iterator has changed. This reads from the iterators, so they must be `_repeatable`."""
    settings = with_members_named(table, settings)
    described, sources = feeds_of(table, settings), open_sources(table, settings)
    if ITERATOR in described.values() and not golden.is_of_first_release:
        # Iterators may share a generator, so their values must be taken in the order of a run.
        with contextlib.suppress(Fault):
            list(itertools.islice(Run(table, settings), len(golden.trace)))
    for name in dict.fromkeys([*golden.fed, *given_feeds(table, settings)]):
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
    if source and now in (_LIST, ITERATOR):
        pairs = zip(golden.draws.get(name, []), source.values(0, silent), strict=False)
        for count, (old, new) in enumerate(pairs, 1):
            if not math.isclose(old, new, rel_tol=1e-14):
                return f": value {count} was {exact(old)} and is now {exact(new)}"
    return None


def _repeatable(given: Mapping[str, object]) -> dict[str, object]:
    """The same feeds, with iterators that start again from their first value at each use."""
    iterators = {name: given_source(one, name)[1] for name, one in given.items() if one is not None}
    return {**given, **{name: _from_the_start(it) for name, it in iterators.items() if it}}


def _from_the_start(values: Iterator[float]) -> Callable[[], Iterator[float]]:
    def again() -> Iterator[float]:
        nonlocal values
        values, copy = itertools.tee(values)
        return copy

    return again
