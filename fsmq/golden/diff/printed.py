"""A value as a trace printed it, and how much rounding its digits may hide."""

import functools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import attrs

from fsmq.files.numerals import number
from fsmq.trace.grids import inert

_INFINITY = re.compile(
    r"(-?)\+?(inf|infinity|infinite|infty|∞|\$?\\infty\$?|1\.#inf|oo|never)", re.I
)
# 3, 3.0 and 3e-05 are how programs write those very numbers, so they are no sign of rounding.
_SHORTEST = re.compile(r"[-+]?(\d+([.,]0)?|\d[eE][-+]?\d+)")


@attrs.frozen
class Printed:
    text: str
    number: float | None  # None for words and totals
    blur: float = 0.0  # half a unit in the last place that was printed
    items: Mapping[str, "Printed"] = {}  # of a queue or calendar: "work of item 2" and so on
    totals: Mapping[str, "Printed"] | None = None  # of a time_in, by the value that was held

    @property
    def shown(self) -> str:
        return self.text or "blank"


class _Shape(NamedTuple):
    """How a finite number is written: 0.0250 has 4 places and 3 significant digits."""

    places: int
    digits: int


@functools.lru_cache(maxsize=4096)  # most cells repeat the one above
def printed(text: str, comma: bool = False) -> Printed:
    if infinite := _INFINITY.fullmatch(text):
        return Printed(text, -math.inf if infinite[1] else math.inf)
    try:
        value = number(text, comma)
    except ValueError:
        # In a CSV, text that a spreadsheet would take for a formula has an apostrophe in front.
        return Printed(text[1:] if inert(text[1:]) == text else text, None)
    return Printed(text, math.copysign(math.inf, value) if abs(value) >= 1e99 else value)


def blurred(values: Sequence[Printed], comma: bool = False) -> list[Printed]:
    """A column, with the allowance for rounding that each of its numbers needs."""
    shapes = {value.text: _shape(value.text, comma) for value in values if _is_finite(value)}
    if all(map(_SHORTEST.fullmatch, shapes)):
        return list(values)
    blurs = _blurs(shapes)
    return [attrs.evolve(value, blur=blurs.get(value.text, 0.0)) for value in values]


def _blurs(shapes: Mapping[str, _Shape]) -> dict[str, float]:
    """Zeros at the end are often left off, so 2.5 beside 1.234 means 2.500. Where a column is
    printed to so many significant digits, as by %g, 25.1 beside 1.234 means 25.10."""
    most = _Shape(*map(max, zip(*shapes.values(), strict=True)))
    by_digits = _has_fixed_digits(shapes.values(), most.digits)
    blurs = {}
    for text, shape in shapes.items():
        has_exponent, places = "e" in text.lower(), most.places
        if shape.digits and (by_digits or has_exponent):
            places = min(places, shape.places + most.digits - shape.digits)
        if most.places > 0 or has_exponent:
            blurs[text] = 0.5 * 10.0 ** -max(-99, places)
    return blurs


def _has_fixed_digits(shapes: Iterable[_Shape], digits: int) -> bool:
    """It shows when the longest numbers have different places. Six digits are the usual default."""
    places = {shape.places for shape in shapes if shape.places > 0 and shape.digits == digits}
    return digits >= 6 or (digits >= 3 and len(places) > 1)


def places_of(values: Sequence[Printed]) -> int:
    """The most decimal places that any of them has."""
    return max((_shape(v.text, False).places for v in values if _is_finite(v)), default=0)


def _is_finite(value: Printed) -> bool:
    return value.number is not None and not math.isinf(value.number)


def _shape(text: str, comma: bool) -> _Shape:
    mantissa, _, exponent = text.lower().partition("e")
    decimals = mantissa.partition("," if comma else ".")[2]
    digits = re.sub(r"\D", "", mantissa).lstrip("0")
    return _Shape(len(decimals) - int(exponent[:5] or 0), len(digits))
