"""Find the matching row of a large table, without trying the rows that cannot match.

Each piece of the search names the piece that follows it. One piece tries a few rows. Another
jumps on a value, past the rows that demand some other value. So every row that could match is
tried, and gaps and overlaps are found.
"""

import collections
from collections.abc import Callable, Iterator

from fsmq.fast.decision_tree import RowInPlay, may_raise
from fsmq.fast.flat import TROUBLE, Lines, indented
from fsmq.fast.lookups import Lookups
from fsmq.fast.pieces import Pieces
from fsmq.table import tree
from fsmq.table.parts import Row
from fsmq.table.tree import Expr

FEW = 3  # rows that are simply tried, one after another
_DEEPEST = 20  # jumps on the way to a row
_END = 0  # the piece at which the search is over

Split = tuple[int, list[RowInPlay]]  # a piece that deals with some rows, and the rows that are left


class RowSearch:
    def __init__(self, lookups: Lookups, plan: list[int], placed: Callable[[Lines], Lines]) -> None:
        """`placed` puts the place in memory for each name in some code."""
        self.lookups, self.table, self.spell = lookups, lookups.table, lookups.spell
        self.plan, self.placed, self.pieces = plan, placed, Pieces(plan, lookups.keep)
        self._places = {field.value: place for place, field in enumerate(self.table.event)}

    def code(self) -> Lines:
        """It sets `row`."""
        start = self._plan_first_pieces()
        search = ["while piece:", *indented(self.pieces.one("piece"))] if self.pieces.count else []
        return [
            f"piece = plan[{start} + event]",
            "if piece < 0:",
            "    row = -piece",
            "else:",
            *indented(["matches, due = 0, event", *search, f"if matches != 1: return {TROUBLE}"]),
        ]

    def _plan_first_pieces(self) -> int:
        """For each event, put in the plan the piece with which the search starts, or minus the
        number of the only row that there is. It gives the place in the plan of the first."""
        count = len(self.table.event)
        rows: list[list[RowInPlay]] = [[] for _ in range(count + 1)]  # the last, those of no event
        sees_ties = False
        for row in self.table.rows:
            place, conditions = self._event_of(row)
            rows[place].append(RowInPlay(row, conditions))
            if place < count and not row.event:
                sees_ties = True  # a row that says `=now` may match though its event is not first

        then, start = self._search(rows[count], _END), len(self.plan)
        self.plan += [then] * (count + 1)
        if sees_ties:  # so go on to the rows of each other event that is due
            later = self.lookups.stores.next_due()
            then = self._piece([f"due = {later}", f"piece = plan[{start} + due]"])
        for place, own in enumerate(rows[:count]):
            if not sees_ties:  # each row's first condition names the event, so it holds
                own = [RowInPlay(row, tests[1:]) for row, tests in own]
            if then == _END and len(own) == 1 and not own[0].tests:
                self.plan[start + place] = -own[0].row.number
            else:
                self.plan[start + place] = self._search(own, then)
        return start

    def _event_of(self, row: Row) -> tuple[int, list[Expr]]:
        """The place of an event that must be due for the row to match, and its other conditions."""
        conditions = row.conditions
        if row.event:
            return self._places[self.table.fields[row.event].value], conditions
        for index, left, right in _equalities(conditions):
            if right == tree.NOW and left in self._places:
                return self._places[left], conditions[:index] + conditions[index + 1 :]
        return len(self.table.event), conditions

    def _search(self, rows: list[RowInPlay], then: int, depth: int = 0) -> int:
        """The first of the pieces that try these rows, and then go on to the piece `then`."""
        while len(rows) > FEW and depth < _DEEPEST:
            depth += 1
            found = self._jump(rows, then, depth) or self._shared_test(rows, then, depth)
            if not found:
                break
            then, rows = found
        for start in range(0, len(rows), FEW):
            tries = map(self._try, rows[start : start + FEW])
            then = self._piece([*tries, f"piece = {then}"])
        return then

    def _try(self, candidate: RowInPlay) -> str:
        row, conditions = candidate
        match = f"matches += 1; row = {row.number}"
        return f"if {self.spell(tree.all_of(conditions))}: {match}" if conditions else match

    def _jump(self, rows: list[RowInPlay], then: int, depth: int) -> Split | None:
        """A piece that jumps on what most rows demand a value of."""
        demands = [self._demands(conditions) for _, conditions in rows]
        counts = collections.Counter(subject for one in demands for subject in one)
        if not counts or max(counts.values()) <= FEW:
            return None
        [(subject, _)] = counts.most_common(1)
        groups, others = collections.defaultdict(list), []
        for (row, conditions), demand in zip(rows, demands, strict=True):
            if subject in demand:
                index, value = demand[subject]
                groups[value].append(RowInPlay(row, conditions[:index] + conditions[index + 1 :]))
            else:
                others.append(RowInPlay(row, conditions))
        values = sorted(groups)
        targets = [self._search(groups[value], then, depth) for value in values]
        first, start = self.lookups.keep(values), len(self.plan)
        self.plan += targets
        return self._piece([
            f"value = {self.spell.value(subject)}",
            f"at = bisect_left(constants, value, {first}, {first + len(values) - 1})",
            f"piece = plan[at - {first} + {start}] if constants[at] == value else {then}",
        ]), others  # fmt: skip

    def _demands(self, conditions: list[Expr]) -> dict[Expr, tuple[int, float]]:
        """For each tree that must equal a constant: which condition says so, and the constant."""
        found = {}
        for index, left, right in _equalities(conditions):
            if (value := self.lookups.value_of(right)) is not None:
                found[left] = index, value
        return found

    def _shared_test(self, rows: list[RowInPlay], then: int, depth: int) -> Split | None:
        """A piece that makes the test with which most rows start."""
        counts = collections.Counter(conditions[0] for _, conditions in rows if conditions)
        if not counts or max(counts.values()) <= FEW:
            return None
        [(test, _)] = counts.most_common(1)
        sharing = [RowInPlay(row, tests[1:]) for row, tests in rows if tests[:1] == [test]]
        passed = self._search(sharing, then, depth)
        piece = self._piece([f"piece = {passed} if ({self.spell(test)}) else {then}"])
        return piece, [one for one in rows if one.tests[:1] != [test]]

    def _piece(self, lines: Lines) -> int:
        return self.pieces.add(self.placed(lines))


def _equalities(conditions: list[Expr]) -> Iterator[tuple[int, Expr, Expr]]:
    """The `==` conditions that may be tried out of turn: the index and the sides, both ways round.

    Trying one early must not skip a condition that would raise. Nor may it raise itself where an
    earlier condition would have failed first.
    """
    for index, condition in enumerate(conditions):
        is_risky = may_raise(condition)
        may_go_first = index == 0 or not is_risky
        if may_go_first and isinstance(condition, tree.Compare) and condition.operator == "==":
            yield index, condition.left, condition.right
            yield index, condition.right, condition.left
        if is_risky:
            return
