"""Guess simple facts about a table's records. The prover keeps only those that it can prove."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fsmq.check.solver import Deadline
from fsmq.engine.interpreter import Interpreter
from fsmq.engine.step import Step
from fsmq.table import tree
from fsmq.table.fields import Field, NumberField, QueueField
from fsmq.table.parts import Table
from fsmq.table.tree import INF, NOW, Compare, Expr, Number
from fsmq.table.whole import stores, value_if_constant

_ZERO, _BOTTOM = Number(0.0), Number(-math.inf)
_MOST_CASES = 24  # that are tried in pairs
_MOST_BOUNDS = 12


class ItemFact(NamedTuple):
    """An attribute of every item in a field compares so with a number, or with the clock."""

    field: Field
    attribute: int
    operator: str
    bound: Expr


def item_guesses(table: Table) -> Iterator[ItemFact]:
    sources = list(stores(table))
    for field in table.holders.values():
        for index, name in enumerate(field.attributes):
            bounds = _bounds(table, [e for place, e in sources if place == (field.name, name)])
            limits: list[tuple[str, Expr]] = [("<", INF), (">", _BOTTOM), ("<=", NOW), *bounds]
            yield from (ItemFact(field, index, operator, bound) for operator, bound in limits)


def guesses(
    interpreter: Interpreter, unread: set[str], samples: Sequence[Step], deadline: Deadline
) -> list[Expr]:
    """Bounds, equalities, and "this or that". None is false in any of the sample steps."""
    table = interpreter.table

    tests = [n for n in tree.nodes(*table.expressions()) if isinstance(n, Compare)]
    sources = list(stores(table))
    fields = [field for field in table.fields.values() if field.fits_a_column]
    counts: list[Expr] = [f.value for f in table.state if isinstance(f, NumberField)]
    counts += (field.size for field in table.holders.values())

    found: list[Expr] = []
    for field in fields:
        if not isinstance(field, QueueField):
            found += [Compare("<", field.value, INF), Compare(">", field.value, _BOTTOM)]
    for value in dict.fromkeys(
        counts + [f.value for f in table.monitor if f.name not in unread and f in fields]
    ):
        deadline.check()
        near = [test.right for test in tests if test.left == value]
        near += (
            expr for (name, part), expr in sources if (name,) == tree.fields_in(value) and not part
        )
        found += (Compare(operator, value, bound) for operator, bound in _bounds(table, near))
    for field in table.state:
        if isinstance(field, NumberField):
            found.append(
                tree.Logic("or", (Compare("<=", field.value, NOW), Compare("==", field.value, INF)))
            )
    for a, b in itertools.combinations(counts[:_MOST_CASES], 2):
        found += [Compare("<=", a, b), Compare(">=", a, b)]

    def pattern(expr: Expr) -> int:
        """A bit for each sample, set where the condition holds."""
        deadline.check()
        holds = interpreter.evaluator(expr)
        return sum(1 << n for n, step in enumerate(samples) if holds(step))

    always = (1 << len(samples)) - 1
    cases: list[Compare] = [Compare("==", f.value, INF) for f in table.event]
    cases += (Compare("==", value, _ZERO) for value in counts if isinstance(value, tree.Size))
    cases += (t for t in tests if t.left in counts and value_if_constant(t.right, table))
    patterns = {case: pattern(case) for case in list(dict.fromkeys(cases))[:_MOST_CASES]}
    patterns |= {case.opposite: always ^ bits for case, bits in patterns.items()}
    found = [fact for fact in dict.fromkeys(found) if pattern(fact) == always]
    for (a, a_bits), (b, b_bits) in itertools.combinations(patterns.items(), 2):
        if a_bits | b_bits == always and (a.left != b.left or a.right != b.right):
            found.append(tree.Logic("or", (a, b)))
    return found


def _bounds(table: Table, near: Sequence[Expr]) -> list[tuple[str, Expr]]:
    """Comparisons with 0, 1, and the constants that a value meets."""
    parts = (node for node in tree.nodes(*near) if not tree.is_condition(node))
    values = dict.fromkeys(
        [0.0, 1.0, *(value for node in parts for value in value_if_constant(node, table))]
    )
    finite = [Number(value) for value in values if math.isfinite(value)][:_MOST_BOUNDS]
    return [(">", _ZERO), *((operator, bound) for bound in finite for operator in ("<=", ">="))]
