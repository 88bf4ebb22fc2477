"""The values that cells have when a table runs on symbols, and their arithmetic.

A state of the chain knows no times. It knows that an event is `now` plus a draw that nobody has
looked at. It knows that a *stamp*, a stored time such as that of an arrival, is `now` less some
age. So a value is a number, or a sum of such terms.
"""

from math import inf
from typing import Any, NamedTuple

import attrs

from fsmq.exact import refusals
from fsmq.exact.laws import Law, Options, between
from fsmq.exact.refusals import Reason, UnsettledError


class Drawn(NamedTuple):
    """A draw, or what is left of a delay."""

    id: Any
    law: Law


class Age(NamedTuple):
    """How long ago a stamp was made. It is above 0: a stamp of this instant is plain `now`."""

    id: Any
    slot: int  # where the state that the move left kept it
    share: float  # of that slot, which items in no order have in common
    place: Any  # its field, its attribute and the numbers in its item


class Total(NamedTuple):
    """A monitor's value before the step."""

    name: str


class Older(NamedTuple):
    """1 if an age is above the bound, and otherwise 0."""

    age: Age
    bound: float
    is_older: bool = True  # a third member, so that as a tuple it never equals a `Drawn`


Terms = tuple[tuple[Any, float], ...]  # each a symbol and its factor


class Sum(NamedTuple):
    """clock * now + number + each term's factor * its symbol."""

    clock: float
    number: float = 0.0
    terms: Terms = ()


@attrs.frozen
class Untracked:
    """A value that the chain has lost track of. It may be copied, but nothing may hang on it."""

    reason: Reason = attrs.field(eq=False)
    is_finite: bool = False  # it is known not to be inf


Value = float | Sum | Untracked
NOW = Sum(1.0)


class Fork(Exception):
    """Chance must decide something. The step is then tried again, once for each option."""

    def __init__(self, subject: Any, options: Options) -> None:
        self.subject, self.options = subject, options


def alone(symbol: Any) -> Sum:
    return Sum(0.0, 0.0, ((symbol, 1.0),))


def timer(draw: Drawn) -> Sum:
    return Sum(1.0, 0.0, ((draw, 1.0),))


def added(a: Value, b: Value, factor: float = 1.0) -> Value:
    """a + factor * b"""
    if isinstance(a, Untracked):
        return Untracked(a.reason)
    if isinstance(b, Untracked):
        return Untracked(b.reason)
    x = a if isinstance(a, Sum) else Sum(0.0, a)
    y = b if isinstance(b, Sum) else Sum(0.0, b)
    clock, number = x.clock + factor * y.clock, x.number + factor * y.number
    terms = _added_terms(x.terms, y.terms, factor) if y.terms else x.terms
    return Sum(clock, number, terms) if (clock or terms) and abs(number) < inf else number


def _added_terms(first: Terms, second: Terms, factor: float) -> Terms:
    factors = dict(first)
    for symbol, own in second:
        factors[symbol] = factors.get(symbol, 0.0) + factor * own
    return tuple((symbol, total) for symbol, total in factors.items() if total)


def combined(sign: str, a: Value, b: Value) -> Value:
    """An operation of which at least one side is no number."""
    if sign in ("+", "-"):
        return added(a, b, 1.0 if sign == "+" else -1.0)
    if sign == "*" and isinstance(a, float):
        a, b = b, a
    if sign in ("*", "/") and isinstance(b, float) and abs(b) < inf:
        return added(0.0, a, b if sign == "*" else 1 / b)
    return untracked_from(a, b)


def untracked_from(*operands: Value) -> Untracked:
    """The result of more than adding and scaling. The first reason is the one to tell."""
    reasons = (x.reason for x in operands if isinstance(x, Untracked))
    return Untracked(next(reasons, refusals.NOT_LINEAR))


def sign_of(value: Value, known: dict[Any, Any], is_start: bool) -> float:
    """A number on the same side of 0 as the value surely is. At the start, `now` is 0."""
    if isinstance(value, Untracked):
        raise UnsettledError(value.reason)
    if not isinstance(value, Sum):
        return value
    spans = [_span_of(symbol, factor, known) for symbol, factor in value.terms]
    if value.clock and not is_start:
        spans.append(_scaled_span(0.0, inf, value.clock))
    if not spans:
        return value.number
    # No span includes its ends, since a continuous draw never equals a given number.
    lows, highs = zip(*spans, strict=True)
    if value.number + sum(lows) >= 0:
        return 1.0
    if value.number + sum(highs) <= 0:
        return -1.0
    return _sign_by_chance(value, known, len(spans))


def _sign_by_chance(value: Sum, known: dict[Any, Any], unknowns: int) -> float:
    """The value may be on either side. If it hangs on one uniform draw, split that draw's range."""
    draw, factor = value.terms[0] if value.terms else (None, 0.0)
    if not (unknowns == 1 and isinstance(draw, Drawn) and draw.law.kind == "uniform"):
        raise UnsettledError(refusals.CLOCK if value.clock else refusals.SIZE)
    law = known.get(draw.id, draw.law)
    low, cut, high = law.low, -value.number / factor, law.high
    if min(cut - low, high - cut) <= 1e-14 * (high - low):  # it was cut here before
        return factor if cut - low < high - cut else -factor
    below = (cut - low) / (high - low)
    raise Fork(draw.id, ((below, between(low, cut)), (1 - below, between(cut, high))))


def _span_of(symbol: Any, factor: float, known: dict[Any, Any]) -> tuple[float, float]:
    """The least and the most that a term can be."""
    if isinstance(symbol, Drawn):
        law = known.get(symbol.id, symbol.law)
        return _scaled_span(law.low, law.high, factor)
    return _scaled_span(0.0, inf, factor) if isinstance(symbol, Age) else (-inf, inf)


def _scaled_span(low: float, high: float, factor: float) -> tuple[float, float]:
    return (factor * low, factor * high) if factor > 0 else (factor * high, factor * low)


def age_in(value: Value) -> Age | None:
    """The age, if the value is a stamp."""
    if isinstance(value, Sum) and value.clock == 1 and not value.number and len(value.terms) == 1:
        symbol, factor = value.terms[0]
        if factor == -1 and isinstance(symbol, Age):
            return symbol
    return None


def is_stamp(value: Value) -> bool:
    return value == NOW or age_in(value) is not None
