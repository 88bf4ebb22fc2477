"""The value of a tree.

`evaluator` walks a tree once, and gives a function for each node that calls those of its children.
That is the same as walking the tree at every step, and several times as fast. Such a function
raises one of `UNDEFINED` where the tree has no value, so it never gives nan.
"""

import contextlib
from collections.abc import Callable, Mapping
from typing import Any

from fsmq.errors import assert_never
from fsmq.numbers import exact
from fsmq.table import tree
from fsmq.table.functions import COMPARISONS, FUNCTIONS, OPERATORS, UNDEFINED, defined, offset_of
from fsmq.table.rounding import DECIMALS, Grid, tidy
from fsmq.table.tree import Expr

Evaluator = Callable[[Any], float]  # from whatever holds the leaves' values, such as a step


def evaluator(
    expr: Expr, leaf: Callable[[tree.Leaf], Evaluator], rounding: Grid | None
) -> Evaluator:
    """`leaf` gives the function that looks up a name, a field or a draw."""
    if isinstance(expr, tree.Leaf):
        return leaf(expr)
    parts = [evaluator(child, leaf, rounding) for child in tree.children(expr)]
    match expr:
        case tree.Number(number):
            return lambda at: number
        case tree.Negate():
            (operand,) = parts
            return lambda at: -operand(at)
        case tree.Arithmetic("+", _, tree.Number(1)) if not rounding:  # the commonest next cell
            old, _ = parts
            return lambda at: old(at) + 1.0
        case tree.Arithmetic(sign):
            return _applied(operator_of(sign, rounding), *parts)
        case tree.Call(name):
            function = FUNCTIONS[name].value
            return lambda at: defined(function(*[argument(at) for argument in parts]))
        case tree.Choice():
            test, yes, no = parts
            return lambda at: yes(at) if test(at) else no(at)
        case tree.Compare(sign, _, tree.Number(number)):  # the commonest guard, with a call less
            compare, (left, _) = COMPARISONS[sign], parts
            return lambda at: compare(left(at), number)
        case tree.Compare(sign):
            compare, (left, right) = COMPARISONS[sign], parts
            return lambda at: compare(left(at), right(at))
        case tree.Pick():
            return _picked(expr, parts[: len(expr.subscripts)], parts[len(expr.subscripts) :])
        case tree.Not():
            (operand,) = parts
            return lambda at: not operand(at)
        case tree.Logic("or", (_, _)):  # the commonest invariant
            first, second = parts
            return lambda at: first(at) or second(at)
        case tree.Logic(word):
            return _joined(parts, decider=word == "or")
    assert_never(expr)


def constant(expr: Expr, values: Mapping[str, float], *, rounding: Grid | None = None) -> float:
    """The value of a tree that reads only parameters."""

    def parameter(node: tree.Leaf) -> Evaluator:
        assert isinstance(node, tree.Named)
        return lambda _: values[node.name]

    return float(evaluator(expr, parameter, rounding)(None))


def on_paper(expr: Expr, values: Mapping[str, float]) -> float:
    """The value of a parameter or an argument. If it is a short decimal on paper, it is that."""
    plain = constant(expr, values)
    with contextlib.suppress(*UNDEFINED):
        rounded = constant(expr, values, rounding=DECIMALS)
        if not isinstance(expr, tree.Number):
            rounded = tidy(rounded, abs(rounded), DECIMALS.coarse, DECIMALS.fine)
        if round(rounded, 9) == rounded and abs(rounded) < 1e6:
            return rounded
    return plain


def operator_of(sign: str, rounding: Grid | None) -> Callable[[float, float], float]:
    return (rounding.operator(sign) if rounding else None) or OPERATORS[sign].value


def _applied(operate: Callable[..., float], left: Evaluator, right: Evaluator) -> Evaluator:
    def value(at: Any) -> float:
        result = operate(left(at), right(at))
        return result if result == result else defined(result)  # only nan differs from itself

    return value


def _picked(pick: tree.Pick, subscripts: list[Evaluator], options: list[Evaluator]) -> Evaluator:
    def value(at: Any) -> float:
        found, place = [subscript(at) for subscript in subscripts], 0
        for number, allowed in zip(found, pick.ranges, strict=True):
            try:
                place = place * len(allowed) + offset_of(number, allowed.start, len(allowed))
            except ValueError:
                member = pick.written.format(*map(exact, found))
                why = f"{exact(number)} is not in {allowed[0]}..{allowed[-1]}"
                raise ValueError(f"{member} is out of range: {why}") from None
        return options[place](at)

    return value


def _joined(conditions: list[Evaluator], decider: bool) -> Evaluator:
    """One true condition decides an `or`, and one false an `and`. The rest are never tried."""

    def value(at: Any) -> bool:
        for condition in conditions:
            if condition(at) == decider:
                return decider
        return not decider

    return value
