"""The records at one instant, in symbols, and the value of a cell there."""

from collections.abc import Callable
from math import inf, nan
from typing import Any

import attrs
import numpy as np

from fsmq.engine.grid import denominators, grid_of
from fsmq.errors import assert_never
from fsmq.exact import refusals
from fsmq.exact.laws import Law, law_of
from fsmq.exact.refusals import UnsettledError
from fsmq.exact.symbolic_queues import (
    Item,
    Runs,
    head,
    size_of,
)
from fsmq.exact.symbols import (
    NOW,
    Age,
    Drawn,
    Fork,
    Older,
    Sum,
    Total,
    Untracked,
    Value,
    added,
    age_in,
    alone,
    combined,
    sign_of,
    timer,
)
from fsmq.table import tree
from fsmq.table.evaluate import evaluator, operator_of
from fsmq.table.fields import DeadlineField
from fsmq.table.functions import COMPARISONS, FUNCTIONS, UNDEFINED, defined
from fsmq.table.parts import Table
from fsmq.table.tree import Expr

_SOONEST = Law("other", nan, name="the earliest or latest of several times")


@attrs.define
class Instant:
    """One way that a move may go, so far."""

    values: dict[str, Any]  # of the state and the events; a queue or a calendar is `Runs`
    is_start: bool = False
    chance: float = 1.0
    steps: int = 0
    known: dict[Any, Any] = attrs.Factory(dict)  # what chance has decided, by Fork.subject
    gains: tuple[tuple[Any, Value], ...] = ()  # each a monitor's update, and what it adds
    popped: tuple[Item, ...] = ()
    rows: tuple[Any, ...] = ()  # the last few that fired
    fired: frozenset[int] = frozenset()  # the numbers of all that did

    def copy(self) -> "Instant":
        return Instant(
            self.values.copy(), self.is_start, self.chance, self.steps, self.known, self.gains,
            self.popped, self.rows, self.fired,
        )  # fmt: skip

    def decided(self, subject: Any, options: Any) -> Any:
        """What chance chose among the options. If it has yet to choose, the move forks."""
        if len(options) == 1:
            return options[0][1]
        if subject not in self.known:
            raise Fork(subject, options)
        return self.known[subject]


Reading = Callable[[Instant], Any]


class SymbolicCells:
    """Turns each tree into a function of an instant, as `table/evaluate.py` does for a step."""

    def __init__(self, table: Table) -> None:
        self.table = table
        for stream in table.drawn_streams:
            if stream.name in table.supplied:
                problem = f"the values of {stream.name} come from Python"
                raise refusals.Reason(problem, refusals.PHASES).at(stream.cell)
        self.laws = {s.name: law_of(s, table.values) for s in table.drawn_streams if not s.is_key}
        drawn = [x for law in self.laws.values() if law.kind == "discrete" for _, x in law.options]
        self.rounding = grid_of(table, denominators(np.array(drawn)) or ())
        self.stamps_at_start = False  # if not, every stamp is above 0
        self._readings: dict[Expr, Reading] = {}
        self.times = [self.reading(field.value) for field in table.event]

    def reading(self, expr: Expr) -> Reading:
        if expr not in self._readings:
            self._readings[expr] = self._reading(expr)
        return self._readings[expr]

    def first_due(self, at: Instant) -> int:
        """The place of the first event that is due, or -1 if none is."""
        for place, time_of in enumerate(self.times):
            if time_of(at) == NOW:
                return place
        return -1

    def order(self, a: Value, b: Value, at: Instant) -> float:
        """Above 0 if a is the greater, below 0 if b is, and 0 if they are equal."""
        if isinstance(a, float) and isinstance(b, float):
            return (a > b) - (a < b)
        if b == NOW and (a == NOW or _is_running(a)):  # the commonest guard, the short way
            return 0.0 if a == NOW else 1.0
        if isinstance(b, float) and (side := self._plain_order(a, b)):
            return side
        if isinstance(a, float) and (side := self._plain_order(b, a)):
            return -side
        return sign_of(added(a, b, -1.0), at.known, at.is_start)

    def _plain_order(self, value: Value, number: float) -> float | None:
        """The same, where it needs no sums: against inf, or a stamp against 0 or less."""
        if isinstance(value, Untracked) and not value.is_finite:
            return None
        if abs(number) == inf:
            return -number
        is_before_all_stamps = number < 0 or (number == 0 and not self.stamps_at_start)
        return 1.0 if is_before_all_stamps and age_in(value) else None

    def _reading(self, expr: Expr) -> Reading:
        if isinstance(expr, tree.Leaf):
            return self._leaf(expr)
        parts = [self.reading(child) for child in tree.children(expr)]
        match expr:
            case tree.Number(number):
                value = float(number)
                return lambda at: value
            case tree.Negate():
                return lambda at: added(0.0, parts[0](at), -1.0)
            case tree.Arithmetic(sign):
                return self._arithmetic(sign, *parts)
            case tree.Call(name):
                return lambda at: self._call(name, [part(at) for part in parts], at)
            case tree.Choice():
                return lambda at: self._choice(expr, parts, at)
            case tree.Pick():
                return self._pick(expr, parts)
            case tree.Compare() | tree.Not() | tree.Logic():
                return self._condition(expr, parts)
        assert_never(expr)

    def _condition(
        self, expr: tree.Compare | tree.Not | tree.Logic, parts: list[Reading]
    ) -> Reading:
        match expr:
            case tree.Compare(sign):
                compare, (left, right) = COMPARISONS[sign], parts
                return lambda at: compare(self.order(left(at), right(at), at), 0.0)
            case tree.Not():
                return lambda at: not parts[0](at)
            case tree.Logic(word):
                return lambda at: joined(parts, word == "or", at)
        assert_never(expr)

    def _arithmetic(self, sign: str, left: Reading, right: Reading) -> Reading:
        operate = operator_of(sign, self.rounding)

        def value(at: Instant) -> Value:
            a, b = left(at), right(at)
            if isinstance(a, float) and isinstance(b, float):
                return defined(operate(a, b))
            return combined(sign, a, b)

        return value

    def _call(self, name: str, values: list[Value], at: Instant) -> Value:
        if all(isinstance(value, float) for value in values):
            return float(defined(FUNCTIONS[name].value(*values)))
        if name in ("min", "max"):
            return self._extreme(name, values, at)
        if name != "abs":
            return Untracked(refusals.NOT_LINEAR)
        (value,) = values
        if isinstance(value, Untracked) or age_in(value):
            return value
        return self._extreme("max", [value, added(0.0, value, -1.0)], at)

    def _extreme(self, name: str, values: list[Value], at: Instant) -> Value:
        """`min` or `max`. Of several pending times it is known only to be pending too."""
        side = 1.0 if name == "max" else -1.0
        best: list[Value] = []  # those that no other surely beats
        for value in values:
            if not any(self._surely(other, value, side, at) for other in best):
                best = [other for other in best if not self._surely(value, other, side, at)]
                best.append(value)
        if len(best) == 1:
            return best[0]
        if all(self._is_ahead(value, at) for value in best):
            return timer(Drawn((name, *best), _SOONEST))
        return Untracked(refusals.SIZE)

    def _is_ahead(self, value: Value, at: Instant) -> bool:
        return isinstance(value, Sum) and value.clock == 1 and self._surely(value, NOW, 1, at)

    def _surely(self, a: Value, b: Value, side: float, at: Instant) -> bool:
        """Is a >= b for certain? With a `side` of -1, is a <= b?"""
        try:
            return side * self.order(a, b, at) >= 0
        except UnsettledError:
            return False

    def _choice(self, expr: tree.Choice, parts: list[Reading], at: Instant) -> Any:
        test, yes, no = parts
        try:
            holds = test(at)
        except UnsettledError as error:
            return self._by_age(expr, at) or Untracked(error.reason)
        return yes(at) if holds else no(at)

    def _by_age(self, expr: tree.Choice, at: Instant) -> Value | None:
        """A monitor may count the waits within a bound, though no row may depend on one."""
        test = expr.test
        if not (isinstance(test, tree.Compare) and all(map(tree.is_constant, (expr.yes, expr.no)))):
            return None
        gap = added(self.reading(test.left)(at), self.reading(test.right)(at), -1.0)
        if not isinstance(gap, Sum) or gap.clock or len(gap.terms) != 1:
            return None
        age, factor = gap.terms[0]
        holds, yes, no = COMPARISONS[test.operator], self.reading(expr.yes), self.reading(expr.no)
        young = yes(at) if holds(-factor, 0.0) else no(at)
        old = yes(at) if holds(factor, 0.0) else no(at)
        if not isinstance(age, Age) or abs(young) + abs(old) == inf:
            return None
        return added(young, alone(Older(age, -gap.number / factor)), old - young)

    def _pick(self, pick: tree.Pick, parts: list[Reading]) -> Reading:
        """The interpreter's own code finds which member is meant, and says if none is."""
        count = len(pick.subscripts)
        places = tuple(tree.Number(place) for place in range(len(pick.options)))
        subscripts = tuple(tree.Draw("", nth) for nth in range(count))
        place_of = evaluator(
            attrs.evolve(pick, subscripts=subscripts, options=places),
            lambda leaf: lambda found: found[subscripts.index(leaf)],
            None,
        )

        def value(at: Instant) -> Any:
            found = [part(at) for part in parts[:count]]
            if not all(isinstance(subscript, float) for subscript in found):
                raise UnsettledError(refusals.SIZE)
            return parts[count + int(place_of(found))](at)

        return value

    def _leaf(self, node: tree.Leaf) -> Reading:
        match node:
            case tree.Read("monitor", name):
                return lambda at: alone(Total(name))
            case tree.TimeAt() | tree.Statistic():
                return lambda at: Untracked(refusals.NOT_A_SUM)
            case tree.Read(_, name):
                field = self.table.fields[name]
                if isinstance(field, DeadlineField):
                    queue, due = field.holder, field.index
                    return lambda at: _earliest(name, at.values[queue], due, at)
                return lambda at: at.values[name]
            case tree.Size(_, name):
                holder = self.table.fields[name].holder
                return lambda at: float(size_of(at.values[holder]))
            case tree.Earliest(name):
                return lambda at: _earliest(name, at.values[name], 0, at)
            case tree.Head(_, name, attribute):
                field = self.table.fields[name]
                index = field.attributes.index(attribute)
                return lambda at: head(field, at.values[field.holder], at)[index]
            case tree.Draw(stream) | tree.Peek(stream):
                # A value that is looked at and not used decided nothing, so it is as good as new.
                return lambda at: self._draw(stream, at)
            case tree.Named():
                return self._named(node)
        assert_never(node)

    def _draw(self, stream: str, at: Instant) -> Any:
        law, id = self.laws[stream], (stream, at.steps)
        if law.kind == "discrete":
            return float(at.decided(id, law.options))
        return alone(Drawn(id, law))

    def _named(self, node: tree.Named) -> Reading:
        if node == tree.FIRST_DUE:
            return lambda at: float(self.first_due(at))
        if node.kind == "parameter":
            number = float(self.table.values[node.name])
            return lambda at: number
        return lambda at: NOW if node == tree.NOW else Untracked(refusals.CLOCK)


def joined(conditions: list[Reading], decider: bool, at: Instant) -> bool:
    """One true condition decides an `or`, and one false an `and`, even if another is unsettled."""
    doubt = None
    for condition in conditions:
        try:
            if condition(at) == decider:
                return decider
        except UnsettledError as error:
            doubt = doubt or error
        except UNDEFINED:
            if not doubt:  # else the unsettled one may have shielded it
                raise
            break
    if doubt:
        raise doubt
    return not decider


def _is_running(value: Value) -> bool:
    """Is it `now` plus a delay that is made of phases?"""
    if not isinstance(value, Sum) or value.clock != 1 or value.number or len(value.terms) != 1:
        return False
    ((symbol, factor),) = value.terms
    return factor > 0 and isinstance(symbol, Drawn) and bool(symbol.law.phases)


def _earliest(name: str, runs: Runs, index: int, at: Instant) -> Any:
    pending = [(item[index], count) for item, count in runs if item[index] != inf]
    if any(time == NOW for time, _ in pending):
        return NOW
    if len(pending) == 1 and pending[0][1] == 1:
        return pending[0][0]
    return timer(Drawn((name, at.steps), _SOONEST)) if pending else inf
