"""The values that cells have when a table runs on symbols, and their arithmetic.

A state of the chain knows no times. It knows that an event is `now` plus a draw that nobody has
looked at, and that a stamp is `now` less some age. So a value is a number, or a sum of such terms.
"""

from math import inf
from typing import Any, NamedTuple

import attrs

from fsmq.exact import refusals
from fsmq.exact.laws import Law, Options, between
from fsmq.exact.refusals import Reason, UnsettledError


class Chance(NamedTuple):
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
    is_older: bool = True  # this makes it unequal to the other pairs


class Sum(NamedTuple):
    """clock * now + number + each term's factor * its symbol."""

    clock: float
    number: float = 0.0
    terms: tuple[tuple[Any, float], ...] = ()


@attrs.frozen
class Spent:
    """A value that the chain has lost track of. It may be copied, but nothing may hang on it."""

    reason: Reason = attrs.field(eq=False)
    is_finite: bool = False  # surely


Value = float | Sum | Spent
NOW = Sum(1.0)


class Fork(Exception):
    """Chance must decide something. The step is then tried again, once for each option."""

    def __init__(self, subject: Any, options: Options) -> None:
        self.subject, self.options = subject, options


def alone(symbol: Any) -> Sum:
    return Sum(0.0, 0.0, ((symbol, 1.0),))


def timer(draw: Chance) -> Sum:
    return Sum(1.0, 0.0, ((draw, 1.0),))


def added(a: Value, b: Value, factor: float = 1.0) -> Value:
    """a + factor * b"""
    if isinstance(a, Spent) or isinstance(b, Spent):
        return Spent((a if isinstance(a, Spent) else b).reason)  # type: ignore[union-attr]
    x = a if isinstance(a, Sum) else Sum(0.0, a)
    y = b if isinstance(b, Sum) else Sum(0.0, b)
    clock, number = x.clock + factor * y.clock, x.number + factor * y.number
    terms = x.terms
    if y.terms:
        factors = dict(terms)
        for symbol, own in y.terms:
            factors[symbol] = factors.get(symbol, 0.0) + factor * own
        terms = tuple(term for term in factors.items() if term[1])
    return Sum(clock, number, terms) if (clock or terms) and abs(number) < inf else number


def combined(sign: str, a: Value, b: Value) -> Value:
    """An operation of which at least one side is no number."""
    if sign in ("+", "-"):
        return added(a, b, 1.0 if sign == "+" else -1.0)
    if sign == "*" and isinstance(a, float):
        a, b = b, a
    if sign in ("*", "/") and isinstance(b, float) and abs(b) < inf:
        return added(0.0, a, b if sign == "*" else 1 / b)
    return Spent(next((x.reason for x in (a, b) if isinstance(x, Spent)), refusals.NOT_LINEAR))


def sign_of(value: Value, known: dict[Any, Any], clock: tuple[float, float]) -> float:
    """A number on the same side of 0 as the value surely is. `clock` is the range of `now`."""
    if isinstance(value, Spent):
        raise UnsettledError(value.reason)
    if not isinstance(value, Sum):
        return value
    ranges = [(factor, *_range_of(symbol, known)) for symbol, factor in value.terms]
    if value.clock and clock[1]:
        ranges.append((value.clock, *clock))
    if not ranges:
        return value.number
    # No range includes its ends, since a continuous draw never equals a given number.
    if value.number + sum(k * (low if k > 0 else high) for k, low, high in ranges) >= 0:
        return 1.0
    if value.number + sum(k * (high if k > 0 else low) for k, low, high in ranges) <= 0:
        return -1.0
    symbol, factor = value.terms[0] if value.terms else (None, 0.0)
    if len(ranges) == 1 and isinstance(symbol, Chance) and symbol.law.kind == "uniform":
        (_, low, high), cut = ranges[0], -value.number / factor
        if min(cut - low, high - cut) <= 1e-14 * (high - low):  # it was cut here before
            return factor if cut - low < high - cut else -factor
        below = (cut - low) / (high - low)
        raise Fork(symbol.id, ((below, between(low, cut)), (1 - below, between(cut, high))))
    raise UnsettledError(refusals.CLOCK if value.clock else refusals.SIZE)


def _range_of(symbol: Any, known: dict[Any, Any]) -> tuple[float, float]:
    if isinstance(symbol, Chance):
        law = known.get(symbol.id, symbol.law)
        return law.low, law.high
    return (0.0, inf) if isinstance(symbol, Age) else (-inf, inf)


def age_in(value: Value) -> Age | None:
    """The age, if the value is a stamp."""
    if isinstance(value, Sum) and value.clock == 1 and not value.number and len(value.terms) == 1:
        symbol, factor = value.terms[0]
        if factor == -1 and isinstance(symbol, Age):
            return symbol
    return None
