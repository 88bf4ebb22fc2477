"""Try a table on the real loop with made-up feeds: for sample steps, and to see rows fire."""

import contextlib
import math

import attrs

from fsmq.check.solver import Deadline
from fsmq.engine.faults import Fault
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.engine.step import Step
from fsmq.engine.trials import Feed, feeds, plain_feeds
from fsmq.errors import InputError
from fsmq.fast.simulate import simulate
from fsmq.notation.reader import reread
from fsmq.numbers import exact
from fsmq.table.parts import Row, Table

_SHORT = 30  # steps


def trial_runs(table: Table, deadline: Deadline) -> tuple[list[Step], list[tuple[Feed, int]]]:
    """The steps of a few short runs, and the feed and length of each that failed."""
    steps, stumbles = list[Step](), []
    for feed in plain_feeds(table, _SHORT, 9):
        try:
            for step in Run(table, Settings(feed=feed, steps=_SHORT)) if deadline.left > 0 else ():
                steps.append(step)
        except Fault as fault:
            stumbles.append((feed, fault.step))
    return steps, stumbles


def never_fired(
    table: Table, rows: list[Row], steps: int, tries: int, deadline: Deadline
) -> list[Row]:
    """Those of the rows that fire in none of some runs."""
    for feed in feeds(table, steps, tries):
        if not rows or deadline.left <= 0:
            break
        with contextlib.suppress(Fault):
            fired = simulate(table, Settings(feed=feed, steps=steps, engine=_engine(table))).fired
            rows = [row for row in rows if not fired[row.name]]
    return rows


def switch_for(table: Table, row: Row, deadline: Deadline) -> str | None:
    """A setting of a parameter, such as "capacity=3", under which a dead row does fire."""
    if deadline.left <= 0:
        return None
    in_guards = " ".join(guard.cell.text for guard in row.guards)
    others = sorted({round(v) + 1 for v in table.values.values() if 2 < v < 1000})
    for name in sorted(table.live_parameters, key=lambda name: name not in in_guards):
        now = table.values[name]
        for value in dict.fromkeys([3, 1, 2, 0, 0.5, 10, *others, now / 2, now * 2, math.inf]):
            recipe = attrs.evolve(table.recipe, set={**table.recipe.set, name: exact(value)})
            if value == now or deadline.left <= 0:
                continue
            with contextlib.suppress(InputError):
                if not never_fired(reread(table, recipe=recipe), [row], 280, 6, deadline):
                    return f"{name}={exact(value)}"
    return None


def fault_of(table: Table, feed: Feed, steps: int | None) -> Fault | None:
    """What the real loop makes of a feed."""
    try:
        simulate(table, Settings(feed=feed, steps=steps, engine=_engine(table)))
    except Fault as fault:
        return fault
    return None


def _engine(table: Table) -> str:
    return "step" if table.classes else "python"
