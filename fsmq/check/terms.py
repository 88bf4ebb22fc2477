"""z3 terms for the numbers of a table: real numbers, with inf and -inf as the loop treats them.

A condition is a z3 formula, or a plain bool where it is known, which keeps the formulas small.
"""

import functools
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import z3

from fsmq.table.rounding import fraction_of

Truth = Any
Term = Any


def every(*parts: Truth) -> Truth:
    if any(part is False for part in parts):
        return False
    rest = [part for part in parts if part is not True]
    return _joined(z3.Z3_mk_and, rest) if rest else True


def some(*parts: Truth) -> Truth:
    if any(part is True for part in parts):
        return True
    rest = [part for part in parts if part is not False]
    return _joined(z3.Z3_mk_or, rest) if rest else False


def _joined(make: Callable[..., Any], parts: list[Truth]) -> Truth:
    """As z3.And and z3.Or do, but without their checks, which would take most of the time."""
    if len(parts) == 1:
        return parts[0]
    array = (z3.Ast * len(parts))(*(part.ast for part in parts))
    return z3.BoolRef(make(parts[0].ctx_ref(), len(parts), array), parts[0].ctx)


def no(part: Truth) -> Truth:
    if isinstance(part, bool):
        return not part
    return z3.BoolRef(z3.Z3_mk_not(part.ctx_ref(), part.ast), part.ctx)


def implies(given: Truth, then: Truth) -> Truth:
    return True if then is True else some(no(given), then)


def either(test: Truth, yes: Any, other: Any) -> Any:
    """`yes if test else other`, for two terms or two conditions. `pick` does it for Values."""
    if isinstance(test, bool) or yes is other:
        return yes if test is not False else other
    if isinstance(yes, z3.ExprRef) and isinstance(other, z3.ExprRef):  # quicker than z3.If
        kind = z3.BoolRef if isinstance(yes, z3.BoolRef) else z3.ArithRef
        return kind(z3.Z3_mk_ite(test.ctx_ref(), test.ast, yes.ast, other.ast), test.ctx)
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


Worked = tuple[Value, Truth]  # a result, and when there is none: nan, or a division by zero


def fraction(number: float) -> Fraction:
    """What a float stands for: 0.1 is a tenth, and 0.333... a third.
    It always rounds back to that float, so two fractions compare as their floats do."""
    simple = fraction_of(float(number))
    return simple if simple and float(simple) == number else Fraction(repr(float(number)))


@functools.lru_cache(maxsize=4096)
def literal(number: float) -> Value:
    if math.isinf(number):
        return Value(z3.RealVal(0), number > 0, number < 0)
    return Value(z3.RealVal(str(fraction(number))))


ZERO, ONE, INF = literal(0), literal(1), literal(math.inf)


def unknown(whole: bool = False, top: bool = False, bottom: bool = False) -> Value:
    """Any value. The flags say which infinities it may be."""
    real = z3.ToReal(z3.FreshInt()) if whole else z3.FreshReal()
    is_top = top and z3.FreshBool()
    return Value(real, is_top, bottom and every(no(is_top), z3.FreshBool()))


def pick(test: Truth, yes: Value, other: Value) -> Value:
    if yes is other:
        return yes
    return Value(*(either(test, a, b) for a, b in zip(yes, other, strict=True)))


def named(value: Value, given: list[Truth]) -> Value:
    return Value(*(named_term(part, given) for part in value))


def named_term(term: Any, given: list[Truth]) -> Any:
    """A fresh variable in place of a large term. What it stands for is added to `given`."""
    term = term if isinstance(term, bool) else z3.simplify(term)
    if z3.is_true(term) or z3.is_false(term):
        return z3.is_true(term)
    if isinstance(term, bool) or z3.is_const(term):
        return term
    name = z3.FreshConst(term.sort())
    given.append(name == term)
    return name


def below(a: Value, b: Value) -> Truth:
    return every(no(a.top), no(b.bottom), some(a.bottom, b.top, _compared(a, b, operator.lt)))


def equal(a: Value, b: Value) -> Truth:
    same_real = every(a.finite, b.finite, _compared(a, b, operator.eq))
    return some(same_real, every(a.top, b.top), every(a.bottom, b.bottom))


def _compared(a: Value, b: Value, test: Callable[[Term, Term], Truth]) -> Truth:
    return False if a.top is True or b.top is True else test(a.real, b.real)


COMPARISONS: dict[str, Callable[[Value, Value], Truth]] = {
    "==": equal,
    "!=": lambda a, b: no(equal(a, b)),
    "<": below,
    ">": lambda a, b: below(b, a),
    "<=": lambda a, b: no(below(b, a)),
    ">=": lambda a, b: no(below(a, b)),
}


def compare(sign: str, a: Value, b: Value) -> Truth:
    return COMPARISONS[sign](a, b)


def least(a: Value, b: Value) -> Value:
    return pick(below(b, a), b, a)


def greatest(a: Value, b: Value) -> Value:
    return pick(below(a, b), b, a)


def negated(a: Value) -> Value:
    return Value(-a.real, a.bottom, a.top)


def floored(a: Value) -> Value:
    return a._replace(real=z3.ToReal(z3.ToInt(a.real)))


def absolute(a: Value) -> Value:
    return Value(either(a.real < 0, -a.real, a.real), a.infinite)


def added(a: Value, b: Value) -> Worked:
    top, bottom = some(a.top, b.top), some(a.bottom, b.bottom)
    clash = some(every(a.top, b.bottom), every(a.bottom, b.top))
    return Value(a.real + b.real, top, bottom), clash


def _remainder(a: Value, b: Value) -> Worked:
    rest = a.real - b.real * z3.ToReal(z3.ToInt(a.real / b.real))
    odd = some(a.infinite, equal(b, ZERO), b.bottom, every(b.top, a.real < 0))
    return Value(either(b.top, a.real, rest)), odd


def is_above_zero(a: Value) -> bool:
    """Is it plainly so, with no need to ask the solver?"""
    return bool(z3.is_true(z3.simplify(a.real > 0)))


def whole_remainder(a: Value, b: Value) -> Worked:
    """For whole numbers, with b above 0. z3 knows far more of this than of a floored quotient."""
    return Value(z3.ToReal(z3.ToInt(a.real) % z3.ToInt(b.real))), a.infinite


def multiplied(a: Value, b: Value) -> Worked:
    infinite = some(a.infinite, b.infinite)
    undefined = infinite is not False and every(infinite, some(equal(a, ZERO), equal(b, ZERO)))
    return _signed(a.real * b.real, infinite, a, b), undefined


def _divided(a: Value, b: Value) -> Worked:
    real = either(b.infinite, ZERO.real, a.real / b.real)
    return _signed(real, a.infinite, a, b), some(equal(b, ZERO), every(a.infinite, b.infinite))


def _signed(real: Term, infinite: Truth, a: Value, b: Value) -> Value:
    """A product or a quotient. An infinite one takes its sign from a and b."""
    if infinite is False:
        return Value(real)
    negative = z3.Xor(below(a, ZERO), below(b, ZERO))
    return Value(real, every(infinite, no(negative)), every(infinite, negative))


# z3 cannot work the rest out. Each is some function, of which only the range is known.


def any_function(name: str, *arguments: Value) -> Value:
    declared = z3.Function(name, *[z3.RealSort()] * (len(arguments) + 1))
    return Value(declared(*(argument.real for argument in arguments)))


def _size(name: str, *arguments: Value) -> Term:
    return absolute(any_function(name, *arguments)).real


def _wave(name: str, a: Value) -> Worked:
    return Value(either(_size(name, a) > 1, ONE.real, any_function(name, a).real)), a.infinite


def _exp(a: Value) -> Worked:
    return pick(a.bottom, ZERO, Value(_size("exp", a), a.top)), every(a.finite, a.real > 709)


def _log(a: Value) -> Worked:
    return Value(either(a.real < 1, -_size("log", a), _size("log", a)), a.top), no(below(ZERO, a))


def _power(a: Value, b: Value) -> Worked:
    """Wherever a power might be undefined or too large, it is taken to be."""
    huge = some(a.real > 1e6, b.real > 50, b.real < -50, every(a.real < 1e-6, b.real < 0))
    return Value(_size("**", a, b)), some(a.infinite, b.infinite, a.real < 0, huge)


# One row for each of `functions.OPERATORS` and `functions.FUNCTIONS`.
_TERMS: dict[str, Callable[..., Worked]] = {
    "+": added,
    "-": lambda a, b: added(a, negated(b)),
    "*": multiplied,
    "/": _divided,
    "%": _remainder,
    "**": _power,
    "min": lambda *values: (functools.reduce(least, values), False),
    "max": lambda *values: (functools.reduce(greatest, values), False),
    "abs": lambda a: (absolute(a), False),
    "floor": lambda a: (floored(a), False),
    "ceil": lambda a: (negated(floored(negated(a))), False),
    "round": lambda a: (floored(a._replace(real=a.real + literal(0.5).real)), False),
    "sqrt": lambda a: (Value(_size("sqrt", a), a.top), below(a, ZERO)),
    "a_rate": lambda a: (a, below(a, ZERO)),
    "exp": _exp,
    "log": _log,
    "sin": functools.partial(_wave, "sin"),
    "cos": functools.partial(_wave, "cos"),
}


def applied(name: str, *arguments: Value) -> Worked:
    """An operator or a function. Guessing at one that is not known could prove what is false."""
    if name not in _TERMS:
        raise NotImplementedError(f'the checker has no terms for "{name}"')
    return _TERMS[name](*arguments)
