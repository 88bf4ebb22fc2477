"""Try a table on the real loop: for sample steps, to meet faults, and to see rows fire."""

import collections
import contextlib
import math
import random
from collections.abc import Container, Iterable, Iterator
from typing import cast

import attrs

from fsmq import limits
from fsmq.check.solver import Deadline, UndecidedError
from fsmq.engine.faults import Fault
from fsmq.engine.outcome import Outcome
from fsmq.engine.run import Run
from fsmq.engine.settings import RUN_STEPS, Settings
from fsmq.engine.step import Step, each_draw, value_of
from fsmq.engine.trials import (
    Feed,
    draws_for,
    feeds,
    lengths_of_lists,
    plain_feeds,
    ranges_of,
    small_feed,
)
from fsmq.errors import InputError
from fsmq.fast.simulate import simulate
from fsmq.notation.reader import reread
from fsmq.numbers import exact
from fsmq.table import tree
from fsmq.table.parts import Row, Stream, Table

_SHORT, _LONG = 30, 2000  # steps
_MOST_FED = 500_000  # values in all, which are made up without a look at the time
_MANY_ROWS = 100  # past this, generating code takes too long to go without a look at the time
_FILLED_IN_A_SECOND = 50_000  # items, or somewhat more

WrittenRow = tuple[Row, ...]  # the rows that its indexes make of it, or just the one


@attrs.frozen
class FailedRun:
    """A run that meets a fault."""

    settings: Settings
    fault: Fault

    @property
    def feed(self) -> Feed:
        return cast(Feed, self.settings.feed)


class RealRuns:
    """The runs that the checker makes of one table."""

    def __init__(self, table: Table) -> None:
        self.table, self.ranges = table, ranges_of(table)
        self.lists = lengths_of_lists(self.ranges)
        # Nothing is left to chance.
        self.is_one_run = all(n in self.lists or d.low == d.high for n, d in self.ranges.items())

    def attempt(self, settings: Settings, deadline: Deadline) -> Outcome | FailedRun:
        """What the real loop makes of a run. If nothing is left pending, it closes the clock."""
        try:
            outcome = _finished(self.table, settings, deadline)
            if has_ended(outcome) and self.table.watchers:
                until = 2 * math.ceil(max(outcome.last.time, settings.warmup)) + 1
                settings = attrs.evolve(settings, until=until, steps=outcome.last.step + 1)
                _finished(self.table, settings, deadline)
        except Fault as fault:
            return FailedRun(attrs.evolve(settings, steps=fault.step), fault)
        return outcome

    def samples(self, deadline: Deadline) -> tuple[list[Step], list[FailedRun]]:
        """The steps of a few short runs, and those of the runs that failed."""
        steps, failures = list[Step](), []
        length = min(max(_SHORT, 10 * len(self.table.event)), 10 * _SHORT)  # a network fills slowly
        with contextlib.suppress(UndecidedError):
            for feed in self._keeping_lists(plain_feeds(self.table, length, 9)):
                _demand_time_to_start(self.table, deadline)
                try:
                    for step in Run(self.table, Settings(feed=feed, steps=length)):
                        steps.append(step)
                        deadline.check()
                except Fault as fault:
                    failures.append(FailedRun(Settings(feed=feed, steps=fault.step), fault))
        return steps, failures

    def on_own_draws(self, deadline: Deadline) -> Iterator[Outcome | FailedRun]:
        """A long run on the table's own draws, whose last bits no made-up feed has."""
        steps = _LONG + 100 * sum(self.lists.values())
        feed = self._missing_draws(steps)
        found = self.attempt(Settings(feed=feed, steps=steps), deadline)
        yield found
        if isinstance(found, Outcome) and not (has_ended(found) or feed):
            # It may have been cut short within an instant that goes on for too long.
            settings = Settings(until=found.last.time, steps=steps + limits.STEPS_AT_ONE_INSTANT)
            yield self.attempt(settings, deadline)

    def of_usual_length(self, deadline: Deadline) -> Outcome | FailedRun:
        """As long as `fsmq run` makes it, in which the clock grows large."""
        feed = self._missing_draws(_LONG)
        return self.attempt(Settings(feed=feed, steps=_LONG if feed else RUN_STEPS), deadline)

    def failing_within(self, depth: int, deadline: Deadline) -> Iterator[FailedRun]:
        """Runs on made-up feeds that fail, each sooner than the one before."""
        steps = depth
        for feed in self._keeping_lists(plain_feeds(self.table, depth, 30)):
            found = self.attempt(Settings(feed=feed, steps=steps), deadline)
            if isinstance(found, FailedRun):
                yield found
                steps = max(0, found.fault.step - 1)

    def failing_after_warmup(self, depth: int, deadline: Deadline) -> FailedRun | None:
        """A short run that fails if a warm-up ends at one of its steps."""
        for feed in self._keeping_lists(plain_feeds(self.table, depth, 6)):
            _demand_time_to_start(self.table, deadline)
            settings = Settings(feed=feed, steps=depth)
            with contextlib.suppress(Fault):
                for step in Run(self.table, settings):
                    found = self.attempt(attrs.evolve(settings, warmup=step.time), deadline)
                    if isinstance(found, FailedRun):
                        return found
        return None

    def never_fired(
        self, written: list[WrittenRow], steps: int, tries: int, deadline: Deadline
    ) -> list[WrittenRow]:
        """Those of the written rows that fire in none of some runs."""
        if not written or deadline.left <= 0:
            return written
        steps = min(steps, _MOST_FED // (len(self.ranges) + 1) + _SHORT)
        with contextlib.suppress(UndecidedError):
            for feed in self._keeping_lists(feeds(self.table, steps, tries)):
                with contextlib.suppress(Fault):
                    outcome = _finished(self.table, Settings(feed=feed, steps=steps), deadline)
                    written = not_among(written, fired_in(outcome))
                if not written:
                    break
        return written

    def what_would_fire(self, rows: WrittenRow, deadline: Deadline) -> str | None:
        """How a dead row does fire, such as "these parameters; it does with --set capacity=3"."""
        if deadline.left <= 0:
            return None
        if self.lists and not RealRuns(self.unlisted()).never_fired([rows], 280, 12, deadline):
            return "these lists; it does if their values come in another order, or go on for longer"
        for name, value in _other_values(self.table, rows[0]):
            if deadline.left > 0 and self._fires_with(name, value, rows[0], deadline):
                return f"these parameters; it does with --set {name}={value}"
        return None

    def _fires_with(self, name: str, value: str, row: Row, deadline: Deadline) -> bool:
        recipe = attrs.evolve(self.table.recipe, set={**self.table.recipe.set, name: value})
        try:
            other = reread(self.table, recipe=recipe)
            same = [rows for rows in other.written_rows if rows[0].start.line == row.start.line]
            return bool(same) and not RealRuns(other).never_fired(same, 280, 6, deadline)
        except InputError:
            return False

    def unlisted(self) -> Table:
        """The same table, but that each listed stream gives its values in any order, for ever."""

        def shuffled(stream: Stream) -> Stream:
            values = self.ranges[stream.name].values if stream.name in self.lists else None
            if values is None:
                return stream
            numbers = tuple(map(tree.Number, sorted(set(values.tolist()))))
            return attrs.evolve(stream, family="discrete", arguments=(("values", numbers),))

        streams = tuple(map(shuffled, self.table.streams))
        supplied = {n: given for n, given in self.table.supplied.items() if n not in self.lists}
        return attrs.evolve(self.table, streams=streams, supplied=supplied)

    def _missing_draws(self, steps: int) -> Feed:
        """Made-up values for the streams that have no distribution."""
        unfed = {name: d for name, d in self.ranges.items() if d.values is None and not d.sample}
        return small_feed(unfed, random.Random(0), draws_for(self.table, steps))

    def _keeping_lists(self, made_up: Iterable[Feed]) -> Iterator[Feed]:
        """The feeds, without the streams that the table lists for itself."""
        for feed in made_up:
            yield {name: values for name, values in feed.items() if name not in self.lists}
            if self.is_one_run:
                return


def _other_values(table: Table, row: Row) -> Iterator[tuple[str, str]]:
    """Parameters to try, each with a value. Those that the row's guards name come first."""
    in_guards = " ".join(guard.cell.text for guard in row.guards)
    others = sorted({round(v) + 1 for v in table.values.values() if 2 < v < 1000})
    for name in sorted(table.live_parameters, key=lambda name: name not in in_guards):
        now = table.values[name]
        most = max(now, 10) if name in table.shaping else math.inf  # more is too slow to load
        for value in dict.fromkeys([3, 1, 2, 0, 0.5, 10, *others, now / 2, now * 2, math.inf]):
            if value != now and value <= most:
                yield name, exact(value)


def has_ended(outcome: Outcome) -> bool:
    """Is nothing pending?"""
    last, table = outcome.last, outcome.table
    return all(f.in_one_cell(value_of(f, last)) == math.inf for f in table.event)


def has_time_to_start(table: Table, deadline: Deadline) -> bool:
    """A run makes its first records without a look at the time, and a fill may be huge."""
    return deadline.left > draws_for(table, 0) / _FILLED_IN_A_SECOND


def _demand_time_to_start(table: Table, deadline: Deadline) -> None:
    if not has_time_to_start(table, deadline):
        raise UndecidedError


def _finished(table: Table, settings: Settings, deadline: Deadline) -> Outcome:
    _demand_time_to_start(table, deadline)
    if table.classes or len(table.rows) > _MANY_ROWS or (settings.steps or 0) <= _SHORT:
        run = Run(table, settings)
        for _ in run:
            deadline.check()
        return run.outcome()
    settings = attrs.evolve(settings, engine="python")
    return simulate(table, settings, progress=lambda step, clock: deadline.check())


def trimmed(table: Table, failure: FailedRun) -> FailedRun:
    """With only the draws that its steps use."""
    used = collections.Counter[str]()
    with contextlib.suppress(Fault):
        for step in Run(table, failure.settings) if failure.feed else ():
            used.update(stream for stream, _ in each_draw(step))
    # The step that failed drew too.
    last = (
        draws_for(table, 0)
        if failure.fault.step == 0
        else draws_for(table, 1) - draws_for(table, 0)
    )
    used.update(table.peeked)  # these are read one value ahead
    feed = {stream: values[: used[stream] + last] for stream, values in failure.feed.items()}
    return attrs.evolve(failure, settings=attrs.evolve(failure.settings, feed=feed))


def not_among(written: Iterable[WrittenRow], fired: Container[int | None]) -> list[WrittenRow]:
    """The written rows none of whose members has one of these numbers."""
    return [rows for rows in written if not any(row.number in fired for row in rows)]


def fired_in(outcome: Outcome) -> set[int]:
    return {row.number for row in outcome.table.rows if outcome.fired[row.name]}


def label_of(rows: WrittenRow) -> str:
    first, last = rows[0], rows[-1]
    if len(rows) == 1:
        return first.label
    return f'"{first.start.text}" (rows {first.number} to {last.number})'
