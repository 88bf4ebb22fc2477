"""What a result comes to as the run grows longer.

After a long time T every monitor is nearly its rate times T. So each value in a result is a factor
times a power of T, and the result has a long-run value if that power ends as 0, or less.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from fsmq.errors import assert_never
from fsmq.table import tree
from fsmq.table.evaluate import constant
from fsmq.table.functions import COMPARISONS, FUNCTIONS, OPERATORS, UNDEFINED, defined
from fsmq.table.parts import Table
from fsmq.table.tree import Expr


class Trend(NamedTuple):
    """factor * T ** power. A factor of 0 says only that it is small beside that power."""

    factor: float
    power: float = 0.0
    is_fixed: bool = False  # it is the factor in every run, and does not merely tend to it


class NoValueError(Exception):
    """With a text, if there may be a value that the chain cannot give."""


OfMonitor = Callable[[tree.Leaf, float], Trend]  # from a node, and the value of its argument


class LongRunResults:
    def __init__(self, table: Table, of_monitor: OfMonitor) -> None:
        self._table, self._of_monitor = table, of_monitor
        self._found: dict[str, Trend | NoValueError] = {}
        self.values: dict[str, float] = {}
        self.unknown: dict[str, str] = {}  # why, for those that may have a value
        for result in table.reported:
            try:
                self._found[result.name] = trend = self._trend(result.value)
                self.values[result.name] = _limit(trend)
            except NoValueError as error:
                self._found.setdefault(result.name, error)
                if error.args:
                    self.unknown[result.name] = str(error)
            except UNDEFINED:
                self._found[result.name] = NoValueError()

    def _trend(self, expr: Expr) -> Trend:
        if tree.is_constant(expr):
            return Trend(constant(expr, self._table.values), is_fixed=True)
        if isinstance(expr, tree.Leaf):
            return self._leaf(expr)
        match expr:
            case tree.Number(number):
                return Trend(number, is_fixed=True)
            case tree.Negate(operand):
                return _combined("-", Trend(0.0, is_fixed=True), self._trend(operand))
            case tree.Arithmetic(sign, left, right):
                return _combined(sign, self._trend(left), self._trend(right))
            case tree.Call(name, arguments):
                return _called(name, [self._trend(argument) for argument in arguments])
            case tree.Choice(test, yes, no):
                return self._trend(yes if self._trend(test).factor else no)
            case tree.Compare() | tree.Not() | tree.Logic():
                return Trend(float(self._holds(expr)), is_fixed=True)
            case tree.Pick():
                raise NoValueError
        assert_never(expr)

    def _holds(self, condition: tree.Compare | tree.Not | tree.Logic) -> bool:
        """Is it true in the end?"""
        match condition:
            case tree.Compare(sign, left, right):
                return COMPARISONS[sign](_order(self._trend(left), self._trend(right)), 0.0)
            case tree.Not(operand):
                return not self._trend(operand).factor
            case tree.Logic(word, operands):
                truths = (self._trend(operand).factor for operand in operands)
                return any(truths) if word == "or" else all(truths)
        assert_never(condition)

    def _leaf(self, node: tree.Leaf) -> Trend:
        if isinstance(node, tree.Named) and node.kind == "result":
            found = self._found[node.name]
            if isinstance(found, NoValueError):
                raise found
            return found
        if node in (tree.NOW, tree.Named("run", "elapsed")):
            return Trend(1.0, 1)
        arguments = [self._trend(child) for child in tree.children(node)]
        if not all(argument.is_fixed for argument in arguments):
            raise NoValueError
        return self._of_monitor(node, arguments[0].factor if arguments else 0.0)


def _limit(trend: Trend) -> float:
    if trend.power > 0 or (trend.power < 0 and math.isinf(trend.factor)):
        raise NoValueError
    return trend.factor + 0.0 if trend.power == 0 else 0.0  # adding 0.0 turns -0.0 into 0.0


def _combined(sign: str, a: Trend, b: Trend) -> Trend:
    operate = OPERATORS[sign].value
    if a.is_fixed and b.is_fixed:
        return Trend(defined(operate(a.factor, b.factor)), is_fixed=True)
    match sign:
        case "+" | "-":
            return _summed(operate, a, b)
        case "*":
            return Trend(defined(operate(a.factor, b.factor)), a.power + b.power)
        case "/":
            return Trend(defined(operate(a.factor, b.factor)), a.power - b.power)
        case "**" if b.is_fixed:
            return Trend(operate(a.factor, b.factor), a.power * b.factor)
        case "**":
            return Trend(operate(_limit(a), _limit(b)))
    return Trend(_away_from_jumps(lambda x: operate(x, _limit(b)), _limit(a)))


def _summed(operate: Callable[..., float], a: Trend, b: Trend) -> Trend:
    """The side with the higher power drowns the other, unless it is exactly 0."""
    if math.inf in (abs(a.factor), abs(b.factor)) and (a.power, b.power) != (0, 0):
        raise NoValueError
    power = max(x.power for x in (a, b) if x.factor or not x.is_fixed)
    x, y = (one.factor if one.power == power else 0.0 for one in (a, b))
    total = defined(operate(x, y))
    # Two counts that keep pace differ only by the error of the chain, which is no trend.
    return Trend(0.0 if power and abs(total) < 1e-12 * abs(x) else total, power)


def _called(name: str, trends: list[Trend]) -> Trend:
    function, first = FUNCTIONS[name].value, trends[0]
    if all(trend.is_fixed for trend in trends):
        return Trend(defined(function(*map(_limit, trends))), is_fixed=True)
    if name in ("min", "max"):
        return functools.reduce(functools.partial(_extreme, name), trends)
    if name in ("abs", "sqrt"):
        return Trend(function(first.factor), first.power / (2 if name == "sqrt" else 1))
    if FUNCTIONS[name].whole == "always":
        return first if first.power > 0 else Trend(_away_from_jumps(function, _limit(first)))
    return Trend(defined(function(*map(_limit, trends))))


def _extreme(name: str, a: Trend, b: Trend) -> Trend:
    """The `min` or the `max` of two."""
    if a.power == b.power:
        return Trend(FUNCTIONS[name].value(a.factor, b.factor), a.power)
    return b if (_order(b, a) > 0) == (name == "max") else a


def _away_from_jumps(function: Callable[[float], float], x: float) -> float:
    """At a jump, runs fall on both sides for ever."""
    step = 1e-9 * max(1.0, abs(x))
    if abs(function(x + step) - function(x - step)) > 3 * step:
        raise NoValueError
    return function(x)


def _order(a: Trend, b: Trend) -> float:
    """Above 0 if a ends up the greater, and below 0 if b does."""
    if a.is_fixed and b.is_fixed:
        return (a.factor > b.factor) - (a.factor < b.factor)
    gap = _combined("-", a, b)
    if not gap.factor or (a.power == b.power and abs(gap.factor) < 1e-7 * abs(a.factor)):
        raise NoValueError
    return gap.factor
