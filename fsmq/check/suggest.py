"""Find a few short runs that fire every row and land on every guard's boundary."""

import contextlib
import functools
import itertools
import random
from collections.abc import Iterator

import attrs

from fsmq.check.induction import Fact, Frame, Prover
from fsmq.check.real_runs import RealRuns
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
    hunt = _Hunt(table, timeout)
    # A lucky run meets many goals at once, which keeps the goldens few. The search finds the rest.
    hunt.try_short_runs(while_left=timeout * 0.8)
    if len(table.event) > _FEW_EVENTS:  # the search will not get far
        hunt.try_long_runs(while_left=timeout * 0.7)
    facts: list[Fact] = []
    with contextlib.suppress(UndecidedError):
        facts = hunt.strike_impossible() if hunt.unmet else []
    with contextlib.suppress(UndecidedError):
        hunt.search(facts, depth)
    hunt.try_long_runs(while_left=0)
    missed = [hunt.goals[goal] for goal in hunt.unmet]
    if len(missed) > _MOST_TOLD + 1:
        missed[_MOST_TOLD:] = [f"any of {len(missed) - _MOST_TOLD} more such things happens"]
    return [case.settings for case in _fewest(hunt.cases)], missed


class _Hunt:
    """The runs found so far, and the goals that none of them meets."""

    def __init__(self, table: Table, timeout: float) -> None:
        self.table, self.deadline, self.goals = table, Deadline(timeout), dict(_goals(table))
        self.unmet = list(self.goals)
        self.cases: list[Candidate] = []
        self._runs = RealRuns(RealRuns(table).unlisted())  # a golden feeds listed streams too
        self._far = max(_LONGEST, 6 * len(table.event))
        self._long_feeds = plain_feeds(table, self._far, 40)

    def try_short_runs(self, while_left: float) -> None:
        rng, count = random.Random(0), draws_for(self.table, _SHORT)
        for _ in range(_LUCKY_RUNS):
            if self.deadline.left > while_left:
                self._try(small_feed(self._runs.ranges, rng, count), _SHORT)

    def try_long_runs(self, while_left: float) -> None:
        for feed in self._long_feeds:
            if not self.unmet or (self.cases and self.deadline.left <= while_left):
                break
            self._try(feed, self._far)

    def strike_impossible(self) -> list[Fact]:
        """Drop the goals that no run can meet. It gives the facts that were proved on the way."""
        share = self.deadline.share(0.7)
        samples, _ = self._runs.samples(share.share(1 / 5))
        prover = Prover(Semantics(self._runs.table, share, in_floats=True), samples, share)
        for goal in list(self.unmet):  # most need no earlier step, and are quickly settled
            if prover.solver.example(_meets(goal, prover.frame(0))) is None:
                self.unmet.remove(goal)
        with contextlib.suppress(UndecidedError):
            for goal in list(self.unmet):
                if prover.doubt(functools.partial(_meets, goal)) is None:
                    self.unmet.remove(goal)
        return prover.facts

    def search(self, facts: list[Fact], depth: int) -> None:
        semantics = Semantics(self._runs.table, self.deadline)
        search = Search(semantics, facts, self.deadline.share(0.9))
        for steps, move in itertools.islice(enumerate(search.deepen(depth)), 1, None):
            if not self.unmet:
                break
            cells = semantics.before(move, search.befores[-1])
            for goal in list(self.unmet):
                if goal in self.unmet:  # the run for an earlier one may have met it
                    feed = search.feed_for(every(cells.of(goal), no(move.fault())), plainest=False)
                    if feed is not None:
                        self._try(feed, steps)

    def _try(self, feed: Feed, steps: int) -> None:
        """Keep the run, cut after the last step that meets a wanted goal for the first time."""
        first = self._first_steps(Settings(feed=feed, steps=steps))
        wanted = self.goals if steps <= _SHORT else self.unmet
        if last := max((first[goal] for goal in wanted if goal in first), default=0):
            meets = frozenset(goal for goal, number in first.items() if number <= last)
            self.cases.append(Candidate(Settings(feed=feed, steps=last), meets))
            self.unmet = [goal for goal in self.unmet if goal not in meets]

    def _first_steps(self, settings: Settings) -> dict[Expr, int]:
        """The step at which the real loop first meets each goal."""
        run, first = Run(self.table, settings), dict[Expr, int]()
        with contextlib.suppress(Fault):
            for before, step in itertools.pairwise(run):
                assert step.row
                first.setdefault(_fires(self.table.rows[step.row - 1]), step.step)
                at = before._replace(time=step.time)
                for goal in self.goals:
                    if self.deadline.left <= 0:
                        break
                    if goal not in first and run.interpreter.is_true(goal, at):
                        first[goal] = step.step
        return first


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


def _fewest(cases: list[Candidate]) -> list[Candidate]:
    left, chosen = {goal for case in cases for goal in case.meets}, []
    while left:
        chosen.append(max(cases, key=lambda case: len(case.meets & left)))
        left -= chosen[-1].meets
    return sorted(chosen, key=cases.index)
