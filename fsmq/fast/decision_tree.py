"""Arrange a table's guards as a decision tree, so that no comparison is made twice in a step."""

from typing import NamedTuple

from fsmq.table import tree
from fsmq.table.parts import Row, Table
from fsmq.table.source import may_be_nan
from fsmq.table.tree import Expr

# The ways in which two values may be ordered, and those in which each comparison holds.
_ANY = frozenset("<=>")
_HOLDS_IN = {"<": "<", "<=": "<=", "==": "=", "!=": "<>", ">=": ">=", ">": ">"}
_DEEPEST = 40


class RowInPlay(NamedTuple):
    """A row that may still match."""

    row: Row
    tests: list[Expr]  # its conditions that are still to be tried


class Branch(NamedTuple):
    test: Expr
    yes: "Node"
    no: "Node"


Node = Branch | Row | None  # None is a gap or an overlap


class _TooBigError(Exception):
    pass


def decision_tree(table: Table) -> Node:
    """None if the tree would be much larger than the table."""
    branches_left = 8 * len(table.rows) + 16

    def grow(candidates: list[RowInPlay], known: _Known, depth: int) -> Node:
        nonlocal branches_left
        candidates = known.still_in(candidates)
        matching = [row for row, tests in candidates if not tests]
        if len(matching) > 1:
            return None
        test = next((tests[0] for _, tests in candidates if tests), None)
        if test is None:
            return matching[0] if matching else None
        branches_left -= 1
        if branches_left < 0 or depth > _DEEPEST:
            raise _TooBigError
        yes = grow(candidates, known.after(test, True), depth + 1)
        return Branch(test, yes, grow(candidates, known.after(test, False), depth + 1))

    try:
        return grow([RowInPlay(row, row.conditions) for row in table.rows], _Known({}, {}), 0)
    except _TooBigError:
        return None


def leaves(node: Node) -> list[Row]:
    if isinstance(node, Branch):
        return leaves(node.yes) + leaves(node.no)
    return [node] if node else []


def may_raise(expr: Expr) -> bool:
    """Might working it out raise, as a division or a read of an empty queue does?"""
    return any(map(_may_raise_itself, tree.nodes(expr)))


def _may_raise_itself(node: Expr) -> bool:
    match node:
        case tree.Arithmetic("/" | "%", _, tree.Number(divisor)):
            return divisor == 0
        case tree.Arithmetic(sign):
            return sign not in ("+", "-", "*")
        case tree.Compare() | tree.TimeAt() | tree.Call("min" | "max"):  # they refuse a nan
            return any(map(may_be_nan, tree.children(node)))
        case tree.Call(function):
            return function != "abs"
    return isinstance(node, tree.Head | tree.Pick | tree.Statistic)


class _Known:
    """What the tests on the way to a branch have shown."""

    def __init__(
        self, orders: dict[tuple[Expr, Expr], frozenset[str]], truths: dict[Expr, bool]
    ) -> None:
        self._orders = orders  # for each pair that was compared, those that are still possible
        self._truths = truths  # of the other conditions

    def after(self, test: Expr, truth: bool) -> "_Known":
        if not isinstance(test, tree.Compare):
            return _Known(self._orders, self._truths | {test: truth})
        possible, wanted = self._possible(test), frozenset(_HOLDS_IN[test.operator])
        left = possible & wanted if truth else possible - wanted
        return _Known(self._orders | {(test.left, test.right): left}, self._truths)

    def still_in(self, candidates: list[RowInPlay]) -> list[RowInPlay]:
        untried = ((row, self._untried(tests)) for row, tests in candidates)
        return [RowInPlay(row, tests) for row, tests in untried if tests is not None]

    def _untried(self, tests: list[Expr]) -> list[Expr] | None:
        """None if the row is out. It stays in while an earlier test of its own could raise."""
        rest: list[Expr] = []
        for test in tests:
            truth = self._truth(test)
            if truth is False:
                return [*rest, test] if any(map(may_raise, rest)) else None
            if truth is None:
                rest.append(test)
        return rest

    def _truth(self, test: Expr) -> bool | None:
        """None if it is not known."""
        if not isinstance(test, tree.Compare):
            return self._truths.get(test)
        possible, wanted = self._possible(test), set(_HOLDS_IN[test.operator])
        if possible <= wanted:
            return True
        return None if possible & wanted else False

    def _possible(self, test: tree.Compare) -> frozenset[str]:
        """The ways in which its two sides may be ordered."""
        left, right = test.left, test.right
        if (left, right) in self._orders:
            return self._orders[left, right]
        if not isinstance(right, tree.Number):
            return _ANY
        value = self._value(left)
        if value is not None:
            return frozenset("=" if value == right.value else "<" if value < right.value else ">")
        return frozenset("=>") if isinstance(left, tree.Size) and right.value == 0 else _ANY

    def _value(self, expr: Expr) -> float | None:
        """The number that a tree is known to equal, if any."""
        for (left, right), orders in self._orders.items():
            if orders == {"="} and isinstance(right, tree.Number):
                if expr == left:
                    return right.value
                if expr == tree.Call("abs", (left,)):
                    return abs(right.value)
        return None
