"""One feed for a program, and what the table does with it."""

import itertools
import math
from collections.abc import Sequence

import attrs

from fsmq.engine.faults import Fault
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.engine.step import Step, draws_of
from fsmq.engine.trials import Feed
from fsmq.golden.diff.comparison import compare
from fsmq.golden.diff.pairing import pair_columns
from fsmq.golden.diff.sides import Side, side_of, side_of_columns
from fsmq.table.parts import Table
from fsmq.trace.plain import flat_titles, flat_values


@attrs.frozen(eq=False)
class Case:
    """A program is given `feed` and `steps`, and must give `trace`."""

    feed: Feed
    steps: int
    trace: list[Step]  # from step 0. It is short of `steps` only if nothing more was pending
    run: Run
    fault: Fault | None = None  # of the table, at the step after the last

    @property
    def used(self) -> Feed:
        """The draws that the table took or looked at."""
        drawn = draws_of(self.trace)
        return {name: drawn.get(name, []) for name in self.feed}


def case_of(table: Table, feed: Feed, steps: int) -> Case:
    """It has fewer steps than were asked for if the table has no one answer to the rest."""
    run = Run(table, Settings(feed=feed, steps=steps))
    trace, fault = _sound_steps(run)
    sure = _same_in_floats(run, trace)
    if sure < len(trace):
        return Case(feed, sure - 1, trace[:sure], run)
    # A listed stream runs out as inf. The program must follow that, but need not know when to stop.
    ran_out = run.ran_out or any(math.inf in values for values in draws_of(trace).values())
    return Case(feed, len(trace) - 1 if fault or ran_out else steps, trace, run, fault)


def table_side(table: Table, trace: Sequence[Step], with_items: bool) -> Side:
    """The table's trace, as a side to compare. The items of a long queue are slow to compare, and
    few programs give them, so they may be left out."""
    if with_items:
        return side_of("the table", trace)
    fields = list(table.fields.values())
    titles = ["step", "time", "row", "transition", *flat_titles(fields)]
    rows = ([s.step, s.time, s.row, s.transition, *flat_values(fields, s)] for s in trace)
    return side_of_columns("the table", dict(zip(titles, zip(*rows, strict=True), strict=True)))


def _sound_steps(run: Run) -> tuple[list[Step], Fault | None]:
    """Those before any fault, and before the feed runs out, which a program need not allow for."""
    trace: list[Step] = []
    try:
        for step in itertools.takewhile(lambda _: not run.ran_out, run):
            trace.append(step)
    except Fault as fault:
        return trace, None if run.ran_out else fault
    return trace, None


def _same_in_floats(run: Run, trace: list[Step]) -> int:
    """How many steps are the same without fsmq's rounding. In the table 0.1 + 0.2 ties with 0.3,
    and a program is not wrong for missing that."""
    table = run.table
    plain = _sound_steps(Run(table, attrs.evolve(run.settings, rounding=False)))[0][: len(trace)]
    if not plain or plain == trace:
        return len(plain)
    a, b = (table_side(table, steps, with_items=False) for steps in (trace, plain))
    return compare(a, b, pair_columns(a, b, {}, ()), None, strict=False).agreeing
