"""Where a run's floats may part from exact fractions, and by how much.

In a run that does not round, 49 * (1/49) is just below 1, so a proof must not lean on its being 1.
Each result that a float may not hold is given an error, known only to be small.
"""

import contextlib
import enum
import math
from collections.abc import Iterable, Mapping
from typing import Any

import z3

from fsmq.check import terms
from fsmq.check.solver import value_in
from fsmq.check.terms import ZERO, Term, Truth, Value, every, implies, literal
from fsmq.engine.grid import grid_of
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.errors import InputError, assert_never
from fsmq.table import tree
from fsmq.table.distributions import Distribution
from fsmq.table.evaluate import constant
from fsmq.table.fields import IntegralField, WhenField
from fsmq.table.functions import FUNCTIONS, OPERATORS, UNDEFINED
from fsmq.table.parts import Table
from fsmq.table.rounding import Grid
from fsmq.table.tree import Expr
from fsmq.table.whole import Place, is_whole, place_of, stores, whole_places

LARGEST_ERROR = 1e-9  # of one operation, which is ample for numbers up to a million


class Grain(enum.IntEnum):
    """What is sure about a value, from the most to the least."""

    WHOLE = 0
    ON_GRID = 1  # the run rounds it onto its grid, which keeps it exact
    ROUGH = 2  # a float may be a little off


class FloatErrors:
    def __init__(self, table: Table, ranges: Mapping[str, Distribution]) -> None:
        self.table, self.ranges = table, ranges
        # Whether a run rounds may hang on what it is fed. A proof must then hold either way.
        own = _own_grid(table)
        self.rounds: Truth = own is not None or z3.FreshBool()
        self.grid = own or grid_of(table, ())
        self._scales = self._usable(own) if own else []
        self._scalings: list[tuple[str, Value, Value, Term]] = []  # operator, operands, error
        self._grains: dict[Expr, Grain] = {}
        # Take every stored value to be whole, and worsen those that are given anything else.
        stored = list(dict.fromkeys(stores(table)))
        self.places: dict[Place, Grain] = {place: Grain.WHOLE for place, _ in stored}
        while worse := [(p, self.grain(e)) for p, e in stored if self.grain(e) > self.places[p]]:
            self.places |= dict(worse)
            self._grains.clear()

    def worked(self, expr: tree.Arithmetic, a: Value, b: Value, exact: Value) -> Value:
        """What a run may get for an operation whose exact result is given."""
        if self._is_exact(expr):
            return exact
        match expr.operator:
            case "+" | "-":
                b = b if expr.operator == "+" else terms.negated(b)
                return _off(exact, _error("+", a, b) + _error("+", b, a), a, b)
            case "*":
                error = _error("*", a, b) + _error("*", b, a)
            case "/":
                error = _error("/", a, b)
            case "%":  # a slight error may take it right round: 0.3 % 0.1 is nearly 0.1
                return terms.applied("%", _off(a, _error("%", a, b)), b)[0]
            case _:
                return exact  # of a power, only the range is known anyway
        self._scalings.append((expr.operator, a, b, error))
        return _off(exact, error)

    def integrated(self, field: IntegralField, area: Value, exact: Value) -> Value:
        """The same for an integral that grows by an area."""
        if self.grain(field.watched) == Grain.WHOLE and self.grain(tree.NOW) < Grain.ROUGH:
            return exact
        return _off(exact, z3.FreshReal(), area)

    def divided(self, total: Value, count: Value, exact: Value) -> Value:
        """The same for a tally's mean, which no run rounds."""
        return _off(exact, _error("mean", total, count))

    def corrections(self, model: Any) -> list[Truth]:
        """Where a model gives a product or a quotient an error that it does not really have."""
        found = []
        for operator, a, b, error in self._scalings:
            with contextlib.suppress(*UNDEFINED):
                x, y, operate = value_in(model, a), value_in(model, b), OPERATORS[operator].value
                is_right = operate(x, y) == float(operate(terms.fraction(x), terms.fraction(y)))
                if is_right and value_in(model, Value(error)) != 0:
                    there = every(a.real == literal(x).real, b.real == literal(y).real)
                    found.append(implies(there, error == 0))
        return found

    def grain(self, expr: Expr) -> Grain:
        if expr not in self._grains:
            self._grains[expr] = self._grain(expr)
        return self._grains[expr]

    def _grain(self, expr: Expr) -> Grain:
        if tree.is_constant(expr):
            return self._grain_of(self._values(expr))
        if isinstance(expr, tree.Leaf):
            return self._grain_of_leaf(expr)
        match expr:
            case tree.Number() | tree.Compare() | tree.Not() | tree.Logic():
                return Grain.WHOLE
            case tree.Pick():
                return max(map(self.grain, expr.options))
            case tree.Choice(_, yes, no):
                return max(self.grain(yes), self.grain(no))
            case tree.Negate(operand):
                return self.grain(operand)
            case tree.Arithmetic(sign, left, right):
                return _grain_of_operation(sign, self.grain(left), self.grain(right))
            case tree.Call(name, arguments):
                return _grain_of_call(name, map(self.grain, arguments))
        assert_never(expr)

    def _grain_of_leaf(self, leaf: tree.Leaf) -> Grain:
        match leaf:
            case tree.Size() | tree.Statistic(_, "count") | tree.FIRST_DUE:
                return Grain.WHOLE
            case tree.Statistic(name, "sum" | "min" | "max"):
                return self.places.get((name, "sum"), Grain.WHOLE)
            case tree.Statistic() | tree.TimeAt():
                return Grain.ROUGH
            case tree.Draw(stream) | tree.Peek(stream):
                return self._grain_of_draws(self.ranges[stream])
            case tree.Read() | tree.Earliest() | tree.Head():
                return self.places.get(place_of(leaf, self.table), Grain.ROUGH)
            case tree.Named():  # `now`, which is the time of some event
                return max(self.grain(field.value) for field in self.table.event)
        assert_never(leaf)

    def _grain_of_draws(self, known: Distribution) -> Grain:
        if known.whole:
            return Grain.WHOLE
        return Grain.ROUGH if known.values is None else self._grain_of(set(known.values.tolist()))

    def _grain_of(self, values: Iterable[float]) -> Grain:
        grain = Grain.WHOLE
        for value in values:
            if math.isfinite(value) and not value.is_integer():
                denominator = terms.fraction(value).denominator
                if all(scale % denominator for scale in self._scales):
                    return Grain.ROUGH
                grain = Grain.ON_GRID
        return grain

    def _usable(self, grid: Grid) -> list[int]:
        """Those of the grid's denominators that a float can follow up to the table's numbers."""
        nodes = dict.fromkeys(tree.nodes(*self.table.expressions()))
        sizes = [x for node in nodes if tree.is_constant(node) for x in self._values(node)]
        sizes += (end for known in self.ranges.values() for end in (known.low, known.high))
        largest = max((abs(size) for size in sizes if math.isfinite(size)), default=0)
        return [int(scale) for scale in (grid.coarse, grid.fine) if largest * scale < 1e14]

    def _is_exact(self, expr: tree.Arithmetic) -> bool:
        match expr.operator:
            case "*" if self._only_shifts(expr.left) or self._only_shifts(expr.right):
                return True
            # A quotient of whole numbers is the very float that stands for the fraction.
            case "/" if self._of_wholes(expr) or self._only_shifts(expr.right):
                return True
        return self.grain(expr) < Grain.ROUGH

    def _of_wholes(self, expr: Expr) -> bool:
        return all(self.grain(part) == Grain.WHOLE for part in tree.children(expr))

    def _only_shifts(self, expr: Expr) -> bool:
        """Is it a power of two, which changes no digit of a float?"""
        return tree.is_constant(expr) and all(
            abs(math.frexp(x)[0]) == 0.5 for x in self._values(expr)
        )

    def _values(self, expr: Expr) -> list[float]:
        """What a constant may come to."""
        values = []
        for rounding in (self.grid,) if self.rounds is True else (self.grid, None):
            with contextlib.suppress(*UNDEFINED):
                values.append(constant(expr, self.table.values, rounding=rounding))
        return values


def _grain_of_operation(sign: str, a: Grain, b: Grain) -> Grain:
    stays_on_grid = sign in ("+", "-", "%") or (sign == "*" and Grain.WHOLE in (a, b))
    return max(a, b) if stays_on_grid else Grain.ROUGH


def _grain_of_call(name: str, arguments: Iterable[Grain]) -> Grain:
    if FUNCTIONS[name].whole == "of wholes":  # it gives one of them, or its size
        return max(arguments)
    return Grain.WHOLE if FUNCTIONS[name].whole == "always" else Grain.ROUGH


def _own_grid(table: Table) -> Grid | None:
    try:
        return Run(table, Settings()).interpreter.rounding
    except InputError:  # a stream has to be fed
        return None


def _error(operator: str, a: Value, b: Value) -> Term:
    """Some number, but always the same one for the same operands."""
    return terms.any_function(f"error of {operator}", a, b).real


def _off(exact: Value, error: Term, *terms_of_sum: Value) -> Value:
    """An error is small, changes no sign, and does not undo a term: a + b > a if b > 0."""
    size = terms.absolute(Value(error)).real
    bounds = (literal(LARGEST_ERROR), exact, *terms_of_sum)
    is_small = every(*(size < terms.absolute(bound).real for bound in bounds))
    return exact._replace(real=exact.real + terms.either(is_small, error, ZERO.real))


def hangs_on_floats(table: Table, ranges: Mapping[str, Distribution]) -> bool:
    """Does the table compare a value that is neither whole nor just an event's time?

    Proofs allow for an error of 1e-9 there, which a float exceeds once the clock is large.
    """
    streams = {name for name, draws in ranges.items() if draws.whole}
    places = whole_places(table, streams)
    times = {tree.NOW, *(field.value for field in table.event)}
    return not all(
        isinstance(side, tree.Peek)
        or tree.is_constant(side)
        or is_whole(side, table, places, streams)
        for side in _compared(table) - times
    )


def _compared(table: Table) -> set[Expr]:
    """The sides of the comparisons in guards, `when` events and invariants, but those with inf."""
    conditions = [condition for row in table.rows for condition in row.conditions]
    conditions += (field.argument for field in table.event if isinstance(field, WhenField))
    conditions += (invariant.holds for invariant in table.invariants)
    sides: set[Expr] = set()
    for node in tree.nodes(*conditions):
        if isinstance(node, tree.Compare) and node.right != tree.INF:
            sides |= {node.left, node.right}
    return sides
