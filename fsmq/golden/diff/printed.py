"""A value as a trace printed it, and how much rounding its digits may hide."""

import functools
import math
import re
from collections.abc import Mapping, Sequence

import attrs

from fsmq.files.numerals import number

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


@functools.lru_cache(maxsize=4096)  # most cells repeat the one above
def printed(text: str, comma: bool = False) -> Printed:
    if infinite := _INFINITY.fullmatch(text):
        return Printed(text, -math.inf if infinite[1] else math.inf)
    try:
        value = number(text, comma)
    except ValueError:
        return Printed(text.removeprefix("'"), None)
    return Printed(text, math.copysign(math.inf, value) if abs(value) >= 1e99 else value)


def blurred(values: Sequence[Printed], comma: bool = False) -> list[Printed]:
    """Allow for rounding. Zeros at the end are often left off, so a number is taken to have its
    column's decimals or, where the column is printed that way, its column's significant digits."""
    shapes = [_shape(value, comma) for value in values]
    if all(_SHORTEST.fullmatch(v.text) for v, shape in zip(values, shapes, strict=True) if shape):
        return list(values)
    places = max(shape[0] for shape in shapes if shape)
    digits = max(shape[1] for shape in shapes if shape)
    full = {shape[0] for shape in shapes if shape and shape[0] > 0 and shape[1] == digits}
    by_digits = digits >= 6 or (digits >= 3 and len(full) > 1)

    def blur(value: Printed, shape: tuple[int, int] | None) -> float:
        has_exponent = "e" in value.text.lower()
        if shape is None or not (places > 0 or has_exponent):
            return 0.0
        decimals = places
        if shape[1] and (by_digits or has_exponent):
            decimals = min(places, shape[0] + digits - shape[1])
        return float(0.5 * 10.0 ** -max(-99, decimals))

    return [attrs.evolve(v, blur=blur(v, shape)) for v, shape in zip(values, shapes, strict=True)]


def places_of(values: Sequence[Printed]) -> int:
    """The most decimal places that any of them has."""
    return max((shape[0] for value in values if (shape := _shape(value, False))), default=0)


def _shape(value: Printed, comma: bool) -> tuple[int, int] | None:
    """The decimal places and the significant digits that a finite number is written with."""
    if value.number is None or math.isinf(value.number):
        return None
    mantissa, _, exponent = value.text.lower().partition("e")
    decimals = mantissa.partition("," if comma else ".")[2]
    return len(decimals) - int(exponent[:5] or 0), len(re.sub(r"\D", "", mantissa).lstrip("0"))
