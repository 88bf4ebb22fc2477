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
from fsmq.table.whole import is_whole, whole_places

_SHORT, _LONG = 30, 2000  # steps
_MOST_FED = 500_000  # values in all, which are made up without a look at the time
_MANY_ROWS = 100  # past this, generating code takes too long to go without a look at the time

WrittenRow = tuple[Row, ...]  # the rows that its indexes make of it, or just the one


@attrs.frozen
class Stumble:
    """A run that meets a fault."""

    settings: Settings
    fault: Fault

    @property
    def feed(self) -> Feed:
        return cast(Feed, self.settings.feed)


def attempt(table: Table, settings: Settings, deadline: Deadline) -> Outcome | Stumble:
    """What the real loop makes of a run. If nothing is left pending, the clock is closed too."""
    try:
        outcome = _finished(table, settings, deadline)
        if has_ended(outcome) and table.watchers:
            until = 2 * math.ceil(max(outcome.last.time, settings.warmup)) + 1
            settings = attrs.evolve(settings, until=until, steps=outcome.last.step + 1)
            _finished(table, settings, deadline)
    except Fault as fault:
        return Stumble(attrs.evolve(settings, steps=fault.step), fault)
    return outcome


def has_ended(outcome: Outcome) -> bool:
    """Is nothing pending?"""
    last, table = outcome.last, outcome.table
    return all(f.in_one_cell(value_of(f, last)) == math.inf for f in table.event)


def _finished(table: Table, settings: Settings, deadline: Deadline) -> Outcome:
    deadline.check()
    if table.classes or len(table.rows) > _MANY_ROWS or (settings.steps or 0) <= _SHORT:
        run = Run(table, settings)
        for _ in run:
            deadline.check()
        return run.outcome()
    settings = attrs.evolve(settings, engine="python")
    return simulate(table, settings, progress=lambda step, clock: deadline.check())


def trimmed(table: Table, stumble: Stumble) -> Stumble:
    """With only the draws that its steps use."""
    used = collections.Counter[str]()
    with contextlib.suppress(Fault):
        for step in Run(table, stumble.settings) if stumble.feed else ():
            used.update(stream for stream, _ in each_draw(step))
    # The step that failed drew too.
    last = (
        draws_for(table, 0)
        if stumble.fault.step == 0
        else draws_for(table, 1) - draws_for(table, 0)
    )
    used.update(table.peeked)  # these are read one value ahead
    feed = {stream: values[: used[stream] + last] for stream, values in stumble.feed.items()}
    return attrs.evolve(stumble, settings=attrs.evolve(stumble.settings, feed=feed))


def own_runs(table: Table, deadline: Deadline) -> Iterator[Outcome | Stumble]:
    """A long run on the table's own draws, whose last bits no made-up feed has."""
    steps = _LONG + 100 * sum(lengths_of_lists(ranges_of(table)).values())
    feed = _missing_draws(table, steps)
    found = attempt(table, Settings(feed=feed, steps=steps), deadline)
    yield found
    if isinstance(found, Outcome) and not (has_ended(found) or feed):
        # It may have been cut short within an instant that goes on for too long.
        settings = Settings(until=found.last.time, steps=steps + limits.STEPS_AT_ONE_INSTANT)
        yield attempt(table, settings, deadline)


def hangs_on_floats(table: Table) -> bool:
    """Does a guard or an invariant compare a value that is neither whole nor just an event's time?

    Proofs allow for an error of 1e-9 there, which a float exceeds once the clock is large.
    """
    streams = {name for name, draws in ranges_of(table).items() if draws.whole}
    places = whole_places(table, streams)
    times = {tree.NOW, *(field.value for field in table.event)}
    conditions = [guard.condition for row in table.rows for guard in row.guards]
    conditions += (invariant.holds for invariant in table.invariants)
    tests = {node for node in tree.nodes(*conditions) if isinstance(node, tree.Compare)}
    sides = {side for test in tests if test.right != tree.INF for side in (test.left, test.right)}
    return not all(
        isinstance(side, tree.Peek)
        or tree.is_constant(side)
        or is_whole(side, table, places, streams)
        for side in sides - times
    )


def usual_run(table: Table, deadline: Deadline) -> Outcome | Stumble:
    """As long as `fsmq run` makes it, in which the clock grows large."""
    feed = _missing_draws(table, _LONG)
    return attempt(table, Settings(feed=feed, steps=_LONG if feed else RUN_STEPS), deadline)


def _missing_draws(table: Table, steps: int) -> Feed:
    """Made-up values for the streams that have no distribution."""
    unfed = {name: d for name, d in ranges_of(table).items() if d.values is None and not d.sample}
    return small_feed(unfed, random.Random(0), draws_for(table, steps))


def has_one_run(table: Table) -> bool:
    """Is nothing left to chance?"""
    ranges = ranges_of(table)
    lists = lengths_of_lists(ranges)
    return all(name in lists or draws.low == draws.high for name, draws in ranges.items())


def unlisted(table: Table) -> Table:
    """The same table, but that each listed stream gives its values in any order, for ever."""
    ranges = ranges_of(table)
    lists = lengths_of_lists(ranges)

    def shuffled(stream: Stream) -> Stream:
        if stream.name not in lists or (values := ranges[stream.name].values) is None:
            return stream
        numbers = tuple(map(tree.Number, sorted(set(values.tolist()))))
        return attrs.evolve(stream, family="discrete", arguments=(("values", numbers),))

    supplied = {name: given for name, given in table.supplied.items() if name not in lists}
    return attrs.evolve(table, streams=tuple(map(shuffled, table.streams)), supplied=supplied)


def keeping_lists(table: Table, made_up: Iterable[Feed]) -> Iterator[Feed]:
    """The feeds, without the streams that the table lists for itself."""
    lists = lengths_of_lists(ranges_of(table))
    for feed in made_up:
        yield {name: values for name, values in feed.items() if name not in lists}
        if has_one_run(table):
            return


def trial_runs(table: Table, deadline: Deadline) -> tuple[list[Step], list[Stumble]]:
    """The steps of a few short runs, and those of the runs that failed."""
    steps, stumbles = list[Step](), []
    length = min(max(_SHORT, 10 * len(table.event)), 10 * _SHORT)  # a network is slow to fill
    with contextlib.suppress(UndecidedError):
        for feed in keeping_lists(table, plain_feeds(table, length, 9)):
            deadline.check()
            try:
                for step in Run(table, Settings(feed=feed, steps=length)):
                    steps.append(step)
                    deadline.check()
            except Fault as fault:
                stumbles.append(Stumble(Settings(feed=feed, steps=fault.step), fault))
    return steps, stumbles


def after_warmup(table: Table, depth: int, deadline: Deadline) -> Stumble | None:
    """A short run that fails if a warm-up ends at one of its steps."""
    for feed in keeping_lists(table, plain_feeds(table, depth, 6)):
        settings = Settings(feed=feed, steps=depth)
        with contextlib.suppress(Fault):
            for step in Run(table, settings):
                found = attempt(table, attrs.evolve(settings, warmup=step.time), deadline)
                if isinstance(found, Stumble):
                    return found
    return None


def not_among(written: Iterable[WrittenRow], fired: Container[int | None]) -> list[WrittenRow]:
    """The written rows none of whose members has one of these numbers."""
    return [rows for rows in written if not any(row.number in fired for row in rows)]


def fired_in(outcome: Outcome) -> set[int]:
    return {row.number for row in outcome.table.rows if outcome.fired[row.name]}


def never_fired(
    table: Table, written: list[WrittenRow], steps: int, tries: int, deadline: Deadline
) -> list[WrittenRow]:
    """Those of the written rows that fire in none of some runs."""
    steps = min(steps, _MOST_FED // (len(table.drawn_streams) + 1) + _SHORT)
    with contextlib.suppress(UndecidedError):
        deadline.check()
        for feed in keeping_lists(table, feeds(table, steps, tries)) if written else ():
            with contextlib.suppress(Fault):
                outcome = _finished(table, Settings(feed=feed, steps=steps), deadline)
                written = not_among(written, fired_in(outcome))
            if not written:
                break
    return written


def switch_for(table: Table, rows: WrittenRow, deadline: Deadline) -> str | None:
    """How a dead row does fire, such as "these parameters; it does with --set capacity=3"."""
    if deadline.left <= 0:
        return None
    has_lists = lengths_of_lists(ranges_of(table))
    if has_lists and not never_fired(unlisted(table), [rows], 280, 12, deadline):
        return "these lists; it does if their values come in another order, or go on for longer"
    in_guards = " ".join(guard.cell.text for guard in rows[0].guards)
    others = sorted({round(v) + 1 for v in table.values.values() if 2 < v < 1000})
    for name in sorted(table.live_parameters, key=lambda name: name not in in_guards):
        now = table.values[name]
        for value in dict.fromkeys([3, 1, 2, 0, 0.5, 10, *others, now / 2, now * 2, math.inf]):
            recipe = attrs.evolve(table.recipe, set={**table.recipe.set, name: exact(value)})
            is_huge = name in table.shaping and value > max(now, 10)  # too slow to load
            if value == now or is_huge or deadline.left <= 0:
                continue
            with contextlib.suppress(InputError):
                other = reread(table, recipe=recipe)
                same = [r for r in other.written_rows if r[0].start.line == rows[0].start.line]
                if same and not never_fired(other, same, 280, 6, deadline):
                    return f"these parameters; it does with --set {name}={exact(value)}"
    return None


def label_of(rows: WrittenRow) -> str:
    first, last = rows[0], rows[-1]
    if len(rows) == 1:
        return first.label
    return f'"{first.start.text}" (rows {first.number} to {last.number})'
