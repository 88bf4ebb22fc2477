"""z3 terms for the numbers of a table: real numbers, with inf and -inf as the loop treats them.

A condition is a z3 formula, or a plain bool where it is known, which keeps the formulas small.
"""

import functools
import math
from fractions import Fraction
from typing import Any, NamedTuple

import z3

Truth = Any
Term = Any


def every(*parts: Truth) -> Truth:
    if any(part is False for part in parts):
        return False
    rest = [part for part in parts if part is not True]
    return z3.And(rest) if len(rest) > 1 else rest[0] if rest else True


def some(*parts: Truth) -> Truth:
    if any(part is True for part in parts):
        return True
    rest = [part for part in parts if part is not False]
    return z3.Or(rest) if len(rest) > 1 else rest[0] if rest else False


def no(part: Truth) -> Truth:
    return not part if isinstance(part, bool) else z3.Not(part)


def implies(given: Truth, then: Truth) -> Truth:
    return True if then is True else some(no(given), then)


def either(test: Truth, yes: Any, other: Any) -> Any:
    if isinstance(test, bool) or yes is other:
        return yes if test is not False else other
    return z3.If(test, yes, other)


class Value(NamedTuple):
    real: Term  # it means nothing while either flag is set
    top: Truth = False  # the value is inf
    bottom: Truth = False  # the value is -inf

    @property
    def infinite(self) -> Truth:
        return some(self.top, self.bottom)

    @property
    def finite(self) -> Truth:
        return no(self.infinite)


@functools.lru_cache(maxsize=1024)
def literal(number: float) -> Value:
    """0.1 is a tenth, as on paper."""
    if math.isinf(number):
        return Value(z3.RealVal(0), number > 0, number < 0)
    return Value(z3.RealVal(str(Fraction(repr(float(number))))))


ZERO, ONE, INF = literal(0), literal(1), literal(math.inf)


def unknown(whole: bool = False, top: bool = False, bottom: bool = False) -> Value:
    """Any value. The flags say which infinities it may be."""
    real = z3.ToReal(z3.FreshInt()) if whole else z3.FreshReal()
    is_top = top and z3.FreshBool()
    return Value(real, is_top, bottom and every(no(is_top), z3.FreshBool()))


def pick(test: Truth, yes: Value, other: Value) -> Value:
    return (
        yes
        if yes is other
        else Value(*(either(test, a, b) for a, b in zip(yes, other, strict=True)))
    )


def named(value: Value, given: list[Truth]) -> Value:
    return Value(*(named_term(part, given) for part in value))


def named_term(term: Any, given: list[Truth]) -> Any:
    """A fresh variable in place of a large term. What it stands for is added to `given`."""
    term = term if isinstance(term, bool) else z3.simplify(term)
    if isinstance(term, bool) or z3.is_const(term):
        return True if z3.is_true(term) else False if z3.is_false(term) else term
    name = z3.FreshConst(term.sort())
    given.append(name == term)
    return name


def below(a: Value, b: Value) -> Truth:
    return every(no(a.top), no(b.bottom), some(a.bottom, b.top, _compared(a, b, "__lt__")))


def equal(a: Value, b: Value) -> Truth:
    same_real = every(a.finite, b.finite, _compared(a, b, "__eq__"))
    return some(same_real, every(a.top, b.top), every(a.bottom, b.bottom))


def _compared(a: Value, b: Value, method: str) -> Truth:
    return False if a.top is True or b.top is True else getattr(a.real, method)(b.real)


def compare(operator: str, a: Value, b: Value) -> Truth:
    if operator in ("==", "!="):
        return equal(a, b) if operator == "==" else no(equal(a, b))
    strictly = below(a, b) if operator in ("<", ">=") else below(b, a)
    return no(strictly) if "=" in operator else strictly


def least(a: Value, b: Value) -> Value:
    return pick(below(b, a), b, a)


def greatest(a: Value, b: Value) -> Value:
    return pick(below(a, b), b, a)


def negated(a: Value) -> Value:
    return Value(-a.real, a.bottom, a.top)


def floored(a: Value) -> Value:
    return a._replace(real=z3.ToReal(z3.ToInt(a.real)))


def arithmetic(operator: str, a: Value, b: Value) -> tuple[Value, Truth]:
    """The result, and when there is none: nan, or a division by zero."""
    if operator == "-":
        return arithmetic("+", a, negated(b))
    if operator == "+":
        top, bottom = some(a.top, b.top), some(a.bottom, b.bottom)
        return Value(a.real + b.real, top, bottom), some(
            every(a.top, b.bottom), every(a.bottom, b.top)
        )
    if operator == "%":
        rest = a.real - b.real * z3.ToReal(z3.ToInt(a.real / b.real))
        odd = some(a.infinite, equal(b, ZERO), b.bottom, every(b.top, a.real < 0))
        return Value(either(b.top, a.real, rest)), odd
    if operator == "*":
        real, infinite = a.real * b.real, some(a.infinite, b.infinite)
        undefined = infinite is not False and every(infinite, some(equal(a, ZERO), equal(b, ZERO)))
    else:
        real, infinite = either(b.infinite, ZERO.real, a.real / b.real), a.infinite
        undefined = some(equal(b, ZERO), every(a.infinite, b.infinite))
    if infinite is False:
        return Value(real), undefined
    negative = z3.Xor(below(a, ZERO), below(b, ZERO))
    return Value(real, every(infinite, no(negative)), every(infinite, negative)), undefined


def function(name: str, a: Value, b: Value = ZERO) -> tuple[Value, Truth]:
    """A function of one value, or "**". Of those that are not arithmetic only the range is kept."""
    if name == "abs":
        return Value(either(a.real < 0, -a.real, a.real), a.infinite), False
    if name == "floor":
        return floored(a), False
    if name == "ceil":
        return negated(floored(negated(a))), False
    if name == "round":
        return floored(a._replace(real=a.real + literal(0.5).real)), False
    real = z3.Function(name, *[z3.RealSort()] * 3)(a.real, b.real)
    size = either(real < 0, -real, real)
    if name in ("sin", "cos"):
        return Value(either(size > 1, ONE.real, real)), a.infinite
    if name == "log":
        return Value(either(a.real < 1, -size, size), a.top), no(below(ZERO, a))
    if name == "sqrt":
        return Value(size, a.top), below(a, ZERO)
    if name == "exp":
        return Value(size, a.top), every(a.finite, a.real > 709)
    # Wherever a power might be undefined or too large, it is taken to be.
    huge = some(a.real > 1e6, b.real > 50, b.real < -50, every(a.real < 1e-6, b.real < 0))
    return Value(size), some(a.infinite, b.infinite, a.real < 0, huge)
