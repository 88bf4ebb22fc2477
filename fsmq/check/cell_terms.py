"""A tree as a z3 term, with the condition under which it has no value."""

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from fsmq.check import terms
from fsmq.check.floats import Floats, Grain
from fsmq.check.terms import INF, ZERO, Term, Truth, Value, Worked, every, literal, no, pick, some
from fsmq.errors import assert_never
from fsmq.table import tree
from fsmq.table.evaluate import constant
from fsmq.table.fields import DeadlineField, Field
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Table
from fsmq.table.rounding import DECIMALS, Grid
from fsmq.table.tree import Expr

# What is kept of a tally, and how that starts. Among the numbers they are "wait.count" and so on.
EMPTY_TALLY = dict.fromkeys(("count", "sum", "min", "max"), ZERO)


@attrs.frozen(eq=False)
class Records:
    clock: Value
    numbers: Mapping[str, Value]
    lines: Mapping[str, Any]  # a Line for each queue and calendar
    drawn: dict[str, Term] = attrs.Factory(dict)  # how many values each listed stream has given


class Cells:
    """Evaluates trees on some records. `when` is the condition under which they are evaluated.
    Without `floats`, arithmetic is exact."""

    def __init__(
        self, table: Table, records: Records, now: Value, undefined: list[Truth],
        floats: Floats | None = None,
    ) -> None:  # fmt: skip
        self.floats = floats
        self.table, self.records, self.now, self.undefined = table, records, now, undefined
        self.draws: dict[tree.Draw, Value] = {}  # a stream's next value is its draw, made or not
        self._known: dict[Expr, tuple[Any, Truth]] = {}

    def of(self, expr: Expr, when: Truth = True) -> Any:
        """A Value for a number, and a Truth for a condition."""
        result, undefined = self._both(expr)
        self.undefined.append(every(when, undefined))
        return result

    def _both(self, expr: Expr) -> tuple[Any, Truth]:
        if expr not in self._known:
            self._known[expr] = self._work_out(expr)
        return self._known[expr]

    def _work_out(self, expr: Expr) -> tuple[Any, Truth]:
        if isinstance(expr, tree.Number) or tree.is_constant(expr):
            return self._constant(expr)
        if isinstance(expr, tree.Leaf):
            return self._leaf(expr)
        if isinstance(expr, tree.Compare) and expr.left == tree.FIRST_DUE:  # an `event` cell
            assert expr.operator == "==" and isinstance(expr.right, tree.Word)
            return self._is_first_due[int(expr.right.value)], False
        if isinstance(expr, tree.Pick):
            return self._member(expr)
        parts, troubles = zip(*map(self._both, tree.children(expr)), strict=True)
        match expr:
            case tree.Choice():
                return pick(*parts), some(troubles[0], terms.either(parts[0], *troubles[1:]))
            case tree.Logic(word):
                goes_on = parts if word == "and" else tuple(map(no, parts))
                reached = (
                    t is not False and every(*goes_on[:n], t) for n, t in enumerate(troubles)
                )
                return (every if word == "and" else some)(*parts), some(*reached)
            case tree.Not():
                return no(parts[0]), some(*troubles)
            case tree.Negate():
                return terms.negated(parts[0]), some(*troubles)
            case tree.Compare(operator):
                return terms.compare(operator, *parts), some(*troubles)
            case tree.Arithmetic("**", base, tree.Number(2.0)):
                return self._both(tree.Arithmetic("*", base, base))
            case tree.Arithmetic(sign):
                result, undefined = self._operated(sign, expr.left, expr.right)
                if self.floats:
                    result = self.floats.worked(expr, parts[0], parts[1], result)
            case tree.Call(name):
                result, undefined = terms.applied(name, *parts)
            case _:
                assert_never(expr)
        return result, some(*troubles, undefined)

    @functools.cached_property
    def _is_first_due(self) -> list[Truth]:
        due = [terms.equal(self.of(field.value), self.now) for field in self.table.event]
        above = itertools.accumulate(due, some, initial=False)
        return [every(own, no(other)) for own, other in zip(due, above, strict=False)]

    def _operated(self, sign: str, left: Expr, right: Expr) -> Worked:
        """x * hours[k] is a choice among x * hours[1], x * hours[2] and so on. z3 finds that far
        easier than a product of two unknowns."""
        for one in (right, left) if sign in ("*", "/") else ():
            if isinstance(one, tree.Pick) and all(map(tree.is_constant, one.options)):
                pairs = ((left, x) if one is right else (x, right) for x in one.options)
                options = [
                    terms.applied(sign, self._both(a)[0], self._both(b)[0]) for a, b in pairs
                ]
                return _chosen([self._both(s)[0] for s in one.subscripts], one.ranges, options)
        a, b = self._both(left)[0], self._both(right)[0]
        if sign == "%" and self.floats and tree.is_constant(right):
            is_whole = self.floats.grain(left) == self.floats.grain(right) == Grain.WHOLE
            if is_whole and b.finite is True and terms.is_above_zero(b):
                return terms.whole_remainder(a, b)
        return terms.applied(sign, a, b)

    def _member(self, expr: tree.Pick) -> Worked:
        subscripts, troubles = zip(*map(self._both, expr.subscripts), strict=True)
        is_in_range = (
            some(*(terms.equal(subscript, literal(number)) for number in allowed))
            for subscript, allowed in zip(subscripts, expr.ranges, strict=True)
        )
        value, undefined = _chosen(subscripts, expr.ranges, [*map(self._both, expr.options)])
        return value, some(*troubles, no(every(*is_in_range)), undefined)

    def _constant(self, expr: Expr) -> tuple[Any, Truth]:
        """It is worked out as a run does, in floats, whether that run rounds or not."""
        if not self.floats:
            return self._as_run(expr, DECIMALS)
        rounds = self.floats.rounds
        (a, a_trouble), (b, b_trouble) = (self._as_run(expr, g) for g in (self.floats.grid, None))
        either = terms.either if tree.is_condition(expr) else pick
        return either(rounds, a, b), terms.either(rounds, a_trouble, b_trouble)

    def _as_run(self, expr: Expr, rounding: Grid | None) -> tuple[Any, Truth]:
        try:
            value = constant(expr, self.table.values, rounding=rounding)
        except UNDEFINED:
            return False if tree.is_condition(expr) else ZERO, True
        return bool(value) if tree.is_condition(expr) else literal(value), False

    def _leaf(self, expr: tree.Leaf) -> tuple[Value, Truth]:
        match expr:
            case tree.Named():
                assert expr == tree.NOW  # a parameter is a constant, and no cell reads the others
                return self.now, False
            case tree.Draw():
                return self.draws[expr], False
            case tree.Peek(stream):
                return self.draws[tree.Draw(stream)], False
            case tree.Statistic():
                return self._of_tally(expr)
            case tree.Size(_, name):
                return Value(self.records.lines[name].size), False
            case tree.TimeAt(_, level):  # some time, 0 or more
                return terms.absolute(terms.unknown()), self._both(level)[1]
            case tree.Read(_, name) if name in self.records.numbers:
                return self.records.numbers[name], False
            case tree.Read() | tree.Earliest() | tree.Head():
                return self._of_first_item(expr)
        assert_never(expr)

    def _of_tally(self, expr: tree.Statistic) -> Worked:
        kept = {which: self.records.numbers[f"{expr.field}.{which}"] for which in EMPTY_TALLY}
        count, total = kept["count"], kept["sum"]
        if expr.which == "sd":  # some number, 0 or more
            return terms.absolute(terms.unknown()), some(count.real < 2, total.infinite)
        if expr.which == "mean":
            mean, undefined = terms.applied("/", total, count)
            return self.floats.divided(total, count, mean) if self.floats else mean, undefined
        return kept[expr.which], expr.which in ("min", "max") and count.real == 0

    def _of_first_item(self, expr: tree.Read | tree.Earliest | tree.Head) -> tuple[Value, Truth]:
        field = self.table.fields[expr.field]
        line = self.records.lines[field.holder]
        item = line.first(view_of(field))
        if isinstance(expr, tree.Head):
            return item[field.attributes.index(expr.attribute)], line.size == 0
        time = item[field.index if isinstance(field, DeadlineField) else 0]
        return pick(line.size == 0, INF, time), False


def view_of(field: Field) -> str:
    return field.name if isinstance(field, DeadlineField) else ""


def _chosen(
    subscripts: Sequence[Value], ranges: Sequence[range], options: Sequence[Worked]
) -> Worked:
    """Halve the options until one is left, since z3 stalls on a long chain of choices."""
    if not ranges:
        return options[0]
    first, *rest = ranges
    if len(first) == 1:
        return _chosen(subscripts[1:], rest, options)
    half = len(first) // 2
    cut = len(options) // len(first) * half
    low = _chosen(subscripts, [first[:half], *rest], options[:cut])
    high = _chosen(subscripts, [first[half:], *rest], options[cut:])
    is_low = subscripts[0].real < first[half]
    return pick(is_low, low[0], high[0]), terms.either(is_low, low[1], high[1])
