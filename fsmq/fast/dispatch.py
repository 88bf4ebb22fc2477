"""Arrange a table's guards as a decision tree, so that no comparison is made twice in a step."""

import operator
from collections.abc import Mapping

import attrs

from fsmq.table import tree
from fsmq.table.parts import Row, Table
from fsmq.table.source import may_be_nan
from fsmq.table.tree import Expr

_ORDERINGS = {"<": "<", "<=": "<=", "==": "=", "!=": "<>", ">=": ">=", ">": ">"}
_TESTS = {"<": operator.lt, "=": operator.eq, ">": operator.gt}
_ANY = frozenset("<=>")
_DEEPEST = 40

# For a pair of values, the orderings that are still possible; for another condition, its truth.
Known = Mapping[tuple[Expr, Expr] | Expr, frozenset[str] | bool]
Pending = list[tuple[Row, list[Expr]]]  # the rows still in play, with their untried conditions


@attrs.frozen
class Branch:
    test: Expr
    yes: "Node"
    no: "Node"


Node = Branch | Row | None  # None is a gap or an overlap


class _TooBigError(Exception):
    pass


def decision_tree(table: Table) -> Node:
    """None if the tree would be much larger than the table."""
    branches = 8 * len(table.rows) + 16

    def grow(rows: Pending, known: Known, depth: int) -> Node:
        nonlocal branches
        rows = [(row, rest) for row, tests in rows if (rest := _untried(tests, known)) is not None]
        if sum(not tests for _, tests in rows) > 1:
            return None
        test = next((tests[0] for _, tests in rows if tests), None)
        if test is None:
            return rows[0][0] if rows else None
        branches -= 1
        if branches < 0 or depth > _DEEPEST:
            raise _TooBigError
        yes, no = (grow(rows, _learn(known, test, truth), depth + 1) for truth in (True, False))
        return Branch(test, yes, no)

    try:
        return grow([(row, row.conditions) for row in table.rows], {}, 0)
    except _TooBigError:
        return None


def leaves(node: Node) -> list[Row]:
    if isinstance(node, Branch):
        return leaves(node.yes) + leaves(node.no)
    return [node] if node else []


def _untried(tests: list[Expr], known: Known) -> list[Expr] | None:
    """None if the row is out. It stays in while an earlier test of its own could still raise."""
    rest: list[Expr] = []
    for test in tests:
        truth = _truth(test, known)
        if truth is False:
            return [*rest, test] if any(map(may_raise, rest)) else None
        if truth is None:
            rest.append(test)
    return rest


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


def _possible(test: tree.Compare, known: Known) -> frozenset[str]:
    left, right = test.left, test.right
    if isinstance(found := known.get((left, right)), frozenset):
        return found
    if isinstance(right, tree.Number):
        for pair, orderings in known.items():
            if (
                isinstance(pair, tuple)
                and orderings == frozenset("=")
                and isinstance(pair[1], tree.Number)
            ):
                values = {pair[0]: pair[1].value, tree.Call("abs", (pair[0],)): abs(pair[1].value)}
                if left in values:
                    return frozenset(o for o in _ANY if _TESTS[o](values[left], right.value))
    is_length = isinstance(left, tree.Size) and right == tree.Number(0.0)
    return frozenset("=>") if is_length else _ANY


def _truth(test: Expr, known: Known) -> bool | None:
    if not isinstance(test, tree.Compare):
        return bool(known[test]) if test in known else None
    possible, wanted = _possible(test, known), set(_ORDERINGS[test.operator])
    return True if possible <= wanted else None if possible & wanted else False


def _learn(known: Known, test: Expr, truth: bool) -> Known:
    if not isinstance(test, tree.Compare):
        return {**known, test: truth}
    possible, wanted = _possible(test, known), frozenset(_ORDERINGS[test.operator])
    return {**known, (test.left, test.right): possible & wanted if truth else possible - wanted}
