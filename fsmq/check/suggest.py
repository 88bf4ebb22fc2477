"""Find a few short runs that fire every row and land on every guard's boundary."""

import contextlib
import functools
import itertools
import random
from collections.abc import Iterator

import attrs

from fsmq.check import witnesses
from fsmq.check.induction import Fact, Frame, Prover
from fsmq.check.search import Search
from fsmq.check.semantics import Semantics
from fsmq.check.solver import Deadline, UndecidedError
from fsmq.check.terms import Truth, every, no
from fsmq.engine.faults import Fault
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.engine.trials import Feed, draws_for, plain_feeds, small_feed
from fsmq.table import tree
from fsmq.table.fields import Field, WhenField
from fsmq.table.names import Members
from fsmq.table.parts import Row, Table
from fsmq.table.source import as_cell
from fsmq.table.tree import Expr

_SHORT, _LONGEST = 14, 60  # steps of a run on made-up feeds
_LUCKY_RUNS = 60
_FEW_EVENTS = 6
_MOST_NODES = 100  # of a row's guards, which an argmin over many members makes huge
_MOST_TOLD = 10
_MOST_MEMBERS = 8  # of a family, among which a tie is looked for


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
        wanted = list(goals) if steps <= _SHORT else unmet
        if case := _tried(table, feed, steps, list(goals), wanted, deadline):
            cases.append(case)
            unmet[:] = [goal for goal in unmet if goal not in case.meets]

    def strike_impossible(share: Deadline) -> list[Fact]:
        samples = witnesses.trial_runs(shuffled, Deadline(share.left / 5))[0]
        prover = Prover(Semantics(shuffled, share, in_floats=True), samples, share)
        for goal in list(unmet):  # most need no earlier step, and are quickly settled
            if prover.solver.example(_meets(goal, prover.frame(0))) is None:
                unmet.remove(goal)
        with contextlib.suppress(UndecidedError):
            for goal in list(unmet):
                if prover.doubt(functools.partial(_meets, goal)) is None:
                    unmet.remove(goal)
        return prover.facts

    # A lucky run meets many goals at once, which keeps the goldens few. The search finds the rest.
    rng = random.Random(0)
    for _ in range(_LUCKY_RUNS):
        if deadline.left > timeout * 0.8:
            note(small_feed(semantics.ranges, rng, draws_for(table, _SHORT)), _SHORT)
    far = max(_LONGEST, 6 * len(table.event))
    long_feeds = plain_feeds(table, far, 40)
    if len(table.event) > _FEW_EVENTS:  # the search will not get far
        for feed in long_feeds:
            if not unmet or deadline.left < timeout * 0.7:
                break
            note(feed, far)
    facts: list[Fact] = []
    with contextlib.suppress(UndecidedError):
        facts = strike_impossible(Deadline(deadline.left * 0.7)) if unmet else []
    with contextlib.suppress(UndecidedError):
        search = Search(semantics, facts, Deadline(deadline.left * 0.9))
        for steps, move in itertools.islice(enumerate(search.deepen(depth)), 1, None):
            if not unmet:
                break
            cells = semantics.before(move, search.befores[-1])
            for goal in list(unmet):
                wanted = goal in unmet and every(cells.of(goal), no(move.fault()))
                if (found := search.feed_for(wanted, plainest=False)) is not None:
                    note(found, steps)
    for feed in long_feeds:
        if not unmet or (deadline.left <= 0 and cases):
            break
        note(feed, far)
    missed = [goals[goal] for goal in unmet]
    if len(missed) > _MOST_TOLD + 1:
        missed[_MOST_TOLD:] = [f"any of {len(missed) - _MOST_TOLD} more such things happens"]
    return [case.settings for case in _fewest(cases)], missed


def _meets(goal: Expr, frame: Frame) -> Truth:
    return frame.prover.semantics.before(frame.move, frame.records).of(goal)


def _goals(table: Table) -> Iterator[tuple[Expr, str]]:
    """Conditions on the records before a step: a row matches; it is on an edge of one of its
    comparisons, or of those of a `when` event; two events tie."""
    for row in table.rows:
        yield _fires(row), f"{row.label} fires"
        yield from _edges(row.conditions, row.label)
    for field in table.event:
        if isinstance(field, WhenField):
            test = field.argument
            is_and = isinstance(test, tree.Logic) and test.operator == "and"
            yield from _edges(list(tree.children(test)) if is_and else [test], field.name)
    if any(row.event for row in table.rows):  # else the guards on times have the ties
        yield from _ties(table)


def _fires(row: Row) -> Expr:
    return tree.all_of(row.conditions or [tree.Compare("<", tree.NOW, tree.INF)])


def _edges(parts: list[Expr], owner: str) -> Iterator[tuple[Expr, str]]:
    """A comparison is just met, or just missed, while the rest hold; and with room to spare."""
    nodes = itertools.islice(tree.nodes(*parts), _MOST_NODES)
    for test in dict.fromkeys(node for node in nodes if isinstance(node, tree.Compare)):
        if test.operator[0] in "<>" and test.right != tree.INF:
            others = [part for part in parts if not _rests_on(part, test)]
            finite = tree.Compare("<", test.left, tree.INF)
            for operator in ("==", test.operator[0]):
                edge = attrs.evolve(test, operator=operator)
                yield tree.all_of([*others, edge, finite]), f"{as_cell(edge)} at {owner}"


def _ties(table: Table) -> Iterator[tuple[Expr, str]]:
    """For each two lines of the Event section, one is the first due and the other is due too.
    Any member of a family will do."""
    lines = itertools.groupby(enumerate(table.event), lambda pair: pair[1].cell.line)
    families = [list(members) for _, members in lines]
    for above, below in itertools.combinations_with_replacement(families, 2):
        ways: list[Expr] = []
        for place, event in above[:_MOST_MEMBERS]:
            is_first = tree.Compare("==", tree.FIRST_DUE, tree.Word(float(place), event.name))
            later = [other for n, other in below if n > place][:_MOST_MEMBERS]
            ways += (tree.all_of([is_first, tree.Compare("==", x.value, tree.NOW)]) for x in later)
        if ways:
            first, second = (_name_of(table, members[0][1]) for members in (above, below))
            yield tree.Logic("or", tuple(ways)), f"{first} ties with {second}"


def _name_of(table: Table, event: Field) -> str:
    families = (one for one in table.names.values() if isinstance(one, Members))
    own = (one.title for one in families if one.role == "event" and event.name in one.names)
    return next(own, event.name)


def _rests_on(part: Expr, test: tree.Compare) -> bool:
    """Is it the test itself, or does it read an item that the test says is there?"""
    heads = {node.field for node in tree.nodes(part) if isinstance(node, tree.Head)}
    return test in tree.nodes(part) or (
        isinstance(test.left, tree.Size) and test.left.field in heads
    )


def _tried(
    table: Table, feed: Feed, steps: int, goals: list[Expr], unmet: list[Expr], deadline: Deadline
) -> Candidate | None:
    """The run on the real loop, cut after the last step that meets a goal for the first time."""
    run, first = Run(table, Settings(feed=feed, steps=steps)), dict[Expr, int]()
    with contextlib.suppress(Fault):
        for before, step in itertools.pairwise(run):
            assert step.row
            first.setdefault(_fires(table.rows[step.row - 1]), step.step)
            at = before._replace(time=step.time)
            for goal in goals:
                if deadline.left <= 0:
                    break
                if goal not in first and run.interpreter.is_true(goal, at):
                    first[goal] = step.step
    last = max((first[goal] for goal in unmet if goal in first), default=0)
    meets = frozenset(goal for goal, number in first.items() if number <= last)
    return Candidate(Settings(feed=feed, steps=last), meets) if last else None


def _fewest(cases: list[Candidate]) -> list[Candidate]:
    left, chosen = {goal for case in cases for goal in case.meets}, []
    while left:
        chosen.append(max(cases, key=lambda case: len(case.meets & left)))
        left -= chosen[-1].meets
    return sorted(chosen, key=cases.index)
