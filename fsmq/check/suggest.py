"""Find a few short runs that fire every row and land on every guard's boundary."""

import contextlib
import functools
import itertools
import random
from collections.abc import Iterator

import attrs

from fsmq.check import witnesses
from fsmq.check.induction import Frame, Prover
from fsmq.check.search import Search
from fsmq.check.semantics import Semantics
from fsmq.check.solver import Deadline, UndecidedError
from fsmq.check.terms import Truth, every, no
from fsmq.engine.faults import Fault
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.engine.trials import Feed, draws_for, plain_feeds, small_feed
from fsmq.table import tree
from fsmq.table.parts import Table
from fsmq.table.source import as_cell
from fsmq.table.tree import Expr

_SHORT, _LONGEST = 14, 60  # steps of a run on made-up feeds
_LUCKY_RUNS = 60


@attrs.frozen(eq=False)
class Candidate:
    settings: Settings
    meets: frozenset[Expr]


def suggestions(table: Table, depth: int, timeout: float) -> tuple[list[Settings], list[str]]:
    """The runs, and the goals that were neither met nor proved impossible."""
    deadline, goals = Deadline(timeout), dict(_goals(table))
    shuffled = witnesses.unlisted(table)  # a golden feeds every stream, so no list binds it
    semantics = Semantics(shuffled, deadline)
    cases: list[Candidate] = []
    unmet = list(goals)

    def note(feed: Feed, steps: int) -> None:
        if case := _tried(
            table, feed, steps, list(goals), list(goals) if steps <= _SHORT else unmet
        ):
            cases.append(case)
            unmet[:] = [goal for goal in unmet if goal not in case.meets]

    # A lucky run meets many goals at once, which keeps the goldens few. The search finds the rest.
    rng = random.Random(0)
    for _ in range(_LUCKY_RUNS):
        if deadline.left > timeout * 0.7:
            note(small_feed(semantics.ranges, rng, draws_for(table, _SHORT)), _SHORT)
    with contextlib.suppress(UndecidedError):
        samples = witnesses.trial_runs(shuffled, deadline)[0]
        prover = Prover(Semantics(shuffled, deadline, in_floats=True), samples, deadline)
        for goal in list(unmet):
            if prover.doubt(functools.partial(_meets, goal)) is None:
                unmet.remove(goal)
        search = Search(semantics, prover.facts, deadline)
        for steps, move in itertools.islice(enumerate(search.deepen(depth)), 1, None):
            if not unmet:
                break
            cells = semantics.before(move, search.befores[-1])
            for goal in list(unmet):
                wanted = goal in unmet and every(cells.of(goal), no(move.fault()))
                if (feed := search.feed_for(wanted, plainest=False)) is not None:
                    note(feed, steps)
    for feed in plain_feeds(table, _LONGEST, 30):
        if unmet and (deadline.left > 0 or not cases):
            note(feed, _LONGEST)
    return [case.settings for case in _fewest(cases)], [goals[goal] for goal in unmet]


def _meets(goal: Expr, frame: Frame) -> Truth:
    return frame.prover.semantics.before(frame.move, frame.records).of(goal)


def _goals(table: Table) -> Iterator[tuple[Expr, str]]:
    """Conditions on the records before a step: a row matches; one of its comparisons is just met,
    or just missed, while the rest hold; and the same with room to spare."""
    for row in table.rows:
        parts = row.conditions or [tree.Compare("<", tree.NOW, tree.INF)]
        yield tree.all_of(parts), f"{row.label} fires"
        for test in dict.fromkeys(tree.nodes(*parts)):
            if (
                isinstance(test, tree.Compare)
                and test.operator[0] in "<>"
                and test.right != tree.INF
            ):
                others = [part for part in parts if not _rests_on(part, test)]
                finite = tree.Compare("<", test.left, tree.INF)
                for operator in ("==", test.operator[0]):
                    edge = attrs.evolve(test, operator=operator)
                    yield tree.all_of([*others, edge, finite]), f"{as_cell(edge)} at {row.label}"


def _rests_on(part: Expr, test: tree.Compare) -> bool:
    """Is it the test itself, or does it read an item that the test says is there?"""
    heads = {node.field for node in tree.nodes(part) if isinstance(node, tree.Head)}
    return test in tree.nodes(part) or (
        isinstance(test.left, tree.Size) and test.left.field in heads
    )


def _tried(
    table: Table, feed: Feed, steps: int, goals: list[Expr], unmet: list[Expr]
) -> Candidate | None:
    """The run on the real loop, cut after the last step that meets a goal for the first time."""
    run, first = Run(table, Settings(feed=feed, steps=steps)), dict[Expr, int]()
    with contextlib.suppress(Fault):
        for before, step in itertools.pairwise(run):
            at = before._replace(time=step.time)
            first |= {
                goal: step.step
                for goal in goals
                if goal not in first and run.interpreter.is_true(goal, at)
            }
    last = max((first[goal] for goal in unmet if goal in first), default=0)
    meets = frozenset(goal for goal, number in first.items() if number <= last)
    return Candidate(Settings(feed=feed, steps=last), meets) if last else None


def _fewest(cases: list[Candidate]) -> list[Candidate]:
    left, chosen = {goal for case in cases for goal in case.meets}, []
    while left:
        chosen.append(max(cases, key=lambda case: len(case.meets & left)))
        left -= chosen[-1].meets
    return sorted(chosen, key=cases.index)
