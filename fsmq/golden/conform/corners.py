"""Choose the runs for a program: first those that reach the table's corners, then random ones.

A corner is where programs tend to go wrong: a rare row, a tie, or the boundary of a guard.
"""

import importlib.util
import itertools
from collections.abc import Iterator

from fsmq import limits
from fsmq.engine.faults import Fault
from fsmq.engine.interpreter import Interpreter
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.engine.step import Step
from fsmq.engine.trials import Feed
from fsmq.errors import InputError
from fsmq.golden.conform.made_feeds import Feeder
from fsmq.table import tree
from fsmq.table.parts import Row, Table

Feeds = list[tuple[Feed, int]]  # each with the steps to take
Corner = tuple[object, ...]  # a row's number, and something that was so when it fired

# The lengths of runs, taken in turn. There are 4 and 13, and 5 or 7 kinds of feed. Since those
# counts share no factor, each length comes to meet each kind.
_SEARCHED = (12, 30, 30, 100)
_RANDOM = (10, 20, 60, 20, 30, 120, 15, 40, 20, 60, 20, 30, 300)
_PATIENCE = 30  # runs in a row that reach no new corner
_MOST_TRIES = 300
_DEPTH, _SECONDS = 20, 5  # for z3


def plan_runs(feeder: Feeder, random_runs: int) -> Feeds:
    if random_runs > limits.CONFORM_RUNS:
        raise InputError(f"{random_runs:,} runs are more than the limit of {limits.CONFORM_RUNS:,}")
    seen: set[Corner] = set()
    plan = _searched(feeder, seen, zeros=False) + _searched(feeder, seen, zeros=True)
    if not seen.issuperset(_wanted(feeder.table)) and importlib.util.find_spec("z3"):
        plan += _solved(feeder)
    return plan + list(itertools.islice(feeder.in_turn(_RANDOM, zeros=True), random_runs))


def due_together(interpreter: Interpreter, at: Step) -> list[str]:
    """The events whose time is now."""
    times = zip(interpreter.table.event, interpreter.times, strict=True)
    return [field.name for field, time_of in times if time_of(at) == at.time]


def orderings(*exprs: tree.Expr) -> list[tree.Compare]:
    """The comparisons that have a boundary: those with < or >, unless it is with inf."""
    found = (node for node in dict.fromkeys(tree.nodes(*exprs)) if isinstance(node, tree.Compare))
    return [test for test in found if test.operator[0] in "<>" and test.right != tree.INF]


def _searched(feeder: Feeder, seen: set[Corner], zeros: bool) -> Feeds:
    """The table is quick to run, so try many feeds on it. Keep those that reach a new corner."""
    plan: Feeds = []
    tests = {row.number: _tests_of(row) for row in feeder.table.rows}
    idle = 0
    for feed, steps in itertools.islice(feeder.in_turn(_SEARCHED, zeros), _MOST_TRIES):
        last, run = 0, Run(feeder.table, Settings(feed=feed, steps=steps))
        try:
            for before, step in itertools.pairwise(run):
                if new := set(_corners(run.interpreter, before, step, tests)) - seen:
                    seen |= new
                    last = step.step
        except Fault:
            pass  # a run that is tried on the program reports it
        if last:
            # A few steps more, since a wrong value may be hidden until a later row reads it.
            plan.append((feeder.padded(feed, last + 3), last + 3))
        idle = 0 if last else idle + 1
        if idle == _PATIENCE:
            break
    return plan


def _tests_of(row: Row) -> list[tree.Compare]:
    """Those of its guards first."""
    return orderings(*row.conditions, *(expr for update in row.updates for expr in update.exprs))


def _corners(
    interpreter: Interpreter, before: Step, step: Step, tests: dict[int, list[tree.Compare]]
) -> Iterator[Corner]:
    """That the row fired; with which events due; and on which side of each of its boundaries."""
    assert step.row
    at = before._replace(time=step.time)
    yield (step.row,)
    yield from ((step.row, name) for name in due_together(interpreter, at))
    for place, test in enumerate(tests[step.row]):
        # A guard looks at a stream's next value, and a next cell at the value drawn.
        where = at._replace(draws=step.draws) if tree.draws_in(test) else at
        left, right = (interpreter.value_or_nan(side, where) for side in (test.left, test.right))
        yield step.row, place, "above" if left > right else "below" if left < right else "on"


def _wanted(table: Table) -> Iterator[Corner]:
    """Every row, and every boundary that is on its row's side, as that of >= is."""
    for row in table.rows:
        yield (row.number,)
        for place, test in enumerate(orderings(*row.conditions)):
            if "=" in test.operator:
                yield row.number, place, "on"


def _solved(feeder: Feeder) -> Feeds:
    """Feeds from z3, which finds the corners that luck does not."""
    from fsmq.check.suggest import suggestions

    plan = []
    for settings in suggestions(feeder.table, _DEPTH, _SECONDS)[0]:
        feed = {name: xs for name, xs in settings.feed.items() if isinstance(xs, list)}
        steps = (settings.steps or 0) + 3
        plan.append((feeder.padded(feed, steps), steps))
    return plan
