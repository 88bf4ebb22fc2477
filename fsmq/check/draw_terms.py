"""A stream's draws as z3 terms: any value in its range, or the next of its list."""

import math

import z3

from fsmq.check import terms
from fsmq.check.terms import INF, Term, Truth, Value, below, literal, no, pick
from fsmq.table.distributions import Distribution

MOST_VALUES = 40  # a stream with more possible values is known by its lowest and highest


def any_draw(known: Distribution, given: list[Truth]) -> Value:
    """What is known of its new variables is added to `given`."""
    values = [] if known.values is None else sorted(set(known.values.tolist()))
    if 0 < len(values) <= MOST_VALUES:
        value = literal(values[0])
        for other in values[1:]:
            value = pick(z3.FreshBool(), literal(other), value)
        return value
    value = terms.unknown(known.whole, top=math.inf in values, bottom=-math.inf in values)
    given += (no(below(value, literal(known.low))), no(below(literal(known.high), value)))
    return value


def listed_draw(known: Distribution, drawn: Term, given: list[Truth]) -> Value:
    """The value that follows `drawn` others. Far down a long list, it may be any of them."""
    assert known.values is not None
    value = INF
    if len(known.values) > MOST_VALUES:
        value = pick(drawn < len(known.values), any_draw(known, given), INF)
    for place, number in enumerate(known.values[:MOST_VALUES].tolist()):
        value = pick(drawn == place, literal(number), value)
    return value
