"""A tree as a z3 term, with the condition under which it has no value."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from fsmq.check import terms
from fsmq.check.float_errors import FloatErrors, Grain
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
class RecordTerms:
    clock: Value
    numbers: Mapping[str, Value]
    queues: Mapping[str, Any]  # a QueueTerms for each queue and calendar
    drawn: dict[str, Term] = attrs.Factory(dict)  # how many values each listed stream has given


class CellTerms:
    """Works trees out on some records, and adds to `undefined` the conditions under which one has
    no value. Without `floats`, arithmetic is exact."""

    def __init__(
        self, table: Table, records: RecordTerms, now: Value, undefined: list[Truth],
        floats: FloatErrors | None = None,
    ) -> None:  # fmt: skip
        self.floats = floats
        self.table, self.records, self.now, self.undefined = table, records, now, undefined
        self.draws: dict[tree.Draw, Value] = {}  # a stream's next value is its draw, made or not
        self._known: dict[Expr, tuple[Any, Truth]] = {}

    def of(self, expr: Expr, when: Truth = True) -> Any:
        """A Value for a number, and a Truth for a condition. The run reads it only `when`."""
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
        match expr:
            case tree.Compare("==", tree.FIRST_DUE, tree.Word(place)):  # an `event` cell
                return self._is_first_due[int(place)], False
            case tree.Pick():
                return self._member(expr)
            case tree.Logic():
                return self._joined(expr)
            case tree.Arithmetic():
                return self._arithmetic(expr)
        return self._of_parts(expr)

    def _of_parts(
        self, expr: tree.Choice | tree.Not | tree.Negate | tree.Compare | tree.Call
    ) -> tuple[Any, Truth]:
        parts, troubles = zip(*map(self._both, tree.children(expr)), strict=True)
        match expr:
            case tree.Choice():
                return pick(*parts), some(troubles[0], terms.either(parts[0], *troubles[1:]))
            case tree.Not():
                return no(parts[0]), some(*troubles)
            case tree.Negate():
                return terms.negated(parts[0]), some(*troubles)
            case tree.Compare(sign):
                return terms.compare(sign, *parts), some(*troubles)
            case tree.Call(name):
                result, undefined = terms.applied(name, *parts)
                return result, some(*troubles, undefined)
        assert_never(expr)

    def _joined(self, expr: tree.Logic) -> tuple[Truth, Truth]:
        """An operand that has no value matters only if those before it leave the answer open."""
        parts, troubles = zip(*map(self._both, expr.operands), strict=True)
        is_and = expr.operator == "and"
        goes_on = parts if is_and else tuple(map(no, parts))
        reached = [every(*goes_on[:n], t) for n, t in enumerate(troubles) if t is not False]
        return every(*parts) if is_and else some(*parts), some(*reached)

    @functools.cached_property
    def _is_first_due(self) -> list[Truth]:
        due = [terms.equal(self.of(field.value), self.now) for field in self.table.event]
        above = itertools.accumulate(due, some, initial=False)
        return [every(own, no(other)) for own, other in zip(due, above, strict=False)]

    def _arithmetic(self, expr: tree.Arithmetic) -> Worked:
        (a, a_trouble), (b, b_trouble) = self._both(expr.left), self._both(expr.right)
        match expr:
            case tree.Arithmetic("**", base, tree.Number(2.0)):
                return self._both(tree.Arithmetic("*", base, base))
            case tree.Arithmetic("*" | "/" as sign, _, tree.Pick() as one) if _is_of_constants(one):
                result, undefined = self._for_each_member(one, lambda x: terms.applied(sign, a, x))
            case tree.Arithmetic("*" | "/" as sign, tree.Pick() as one) if _is_of_constants(one):
                result, undefined = self._for_each_member(one, lambda x: terms.applied(sign, x, b))
            case tree.Arithmetic("%") if self._is_whole_remainder(expr, b):
                result, undefined = terms.whole_remainder(a, b)
            case _:
                result, undefined = terms.applied(expr.operator, a, b)
        if self.floats:
            result = self.floats.worked(expr, a, b, result)
        return result, some(a_trouble, b_trouble, undefined)

    def _for_each_member(self, member: tree.Pick, operate: Callable[[Value], Worked]) -> Worked:
        """x * hours[k] is a choice among x * hours[1], x * hours[2] and so on. z3 finds that far
        easier than a product of two unknowns."""
        options = [operate(self._both(option)[0]) for option in member.options]
        return _chosen([self._both(s)[0] for s in member.subscripts], member.ranges, options)

    def _is_whole_remainder(self, expr: tree.Arithmetic, divisor: Value) -> bool:
        if not (self.floats and tree.is_constant(expr.right)):
            return False
        is_whole = self.floats.grain(expr.left) == self.floats.grain(expr.right) == Grain.WHOLE
        return is_whole and divisor.finite is True and terms.is_above_zero(divisor)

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
                return Value(self.records.queues[name].size), False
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
        queue = self.records.queues[field.holder]
        item = queue.first(view_of(field))
        if isinstance(expr, tree.Head):
            return item[field.attributes.index(expr.attribute)], queue.size == 0
        time = item[field.index if isinstance(field, DeadlineField) else 0]
        return pick(queue.size == 0, INF, time), False


def view_of(field: Field) -> str:
    return field.name if isinstance(field, DeadlineField) else ""


def _is_of_constants(member: tree.Pick) -> bool:
    return all(map(tree.is_constant, member.options))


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
