"""The operators and functions that cells may use, each a row of data.

Every engine runs the same lines for a function, compiled or not, so all get the same bits.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, Literal

from fsmq.frozen import frozen

inf = math.inf


def defined(x: float) -> float:
    if x != x:
        raise ValueError("the value is nan (not a number), as inf - inf and 0 * inf are")
    return x


def floor(x: float) -> float:
    return float(math.floor(x)) if -1e18 < x < 1e18 else x


def ceil(x: float) -> float:
    return float(math.ceil(x)) if -1e18 < x < 1e18 else x


def nearest(x: float) -> float:
    """`round` in a cell: halves go up, as on paper."""
    return floor(x + 0.5)


def sqrt(x: float) -> float:
    if x < 0:
        raise ValueError("the square root of a negative number is nan (not a number)")
    return math.sqrt(x)


def log(x: float) -> float:
    if x <= 0:
        raise ValueError("log needs a number above 0")
    return math.log(x)


def exp(x: float) -> float:
    if 709 < x < inf:
        raise ValueError("the power is too large: the limit is about 1e308")
    return math.exp(x)


def sin(x: float) -> float:
    return math.sin(x) if -inf < x < inf else math.nan


def cos(x: float) -> float:
    return math.cos(x) if -inf < x < inf else math.nan


def power(x: float, y: float) -> float:
    if y == 2 and abs(x) < 1e150:
        return x * x  # what a compiler makes of it, which is not always what pow gives
    if y == 0.5:
        return sqrt(x)
    if (x < 0 and y != floor(y)) or (x == 0 and y < 0) or x != x or y != y:
        raise ValueError("the power is nan (not a number)")
    if 0 < abs(x) < inf and abs(y) < inf and y * math.log(abs(x)) > 709:
        raise ValueError("the power is too large: the limit is about 1e308")
    return math.pow(x, y)


def lifetime(key: float) -> float:
    """An exponential draw made from a key between 0 and 1. A fed key may be any number, and the
    lower of two still gives less."""
    if 0 <= key < 1:
        return -math.log(1.0 - key)
    return max(key, -1e6) if key < 0 else 40.0 + min(key, 1e6)


def a_rate(x: float) -> float:
    if x < 0:
        raise ValueError("a rate cannot be negative")
    return x


def if_any(count: float, value: float) -> float:
    """A tally's least or greatest value."""
    if count == 0:
        raise ValueError("the tally has no values")
    return value


def offset_of(subscript: float, first: int, count: int) -> int:
    """Where a subscript stands in its range, counted from 0."""
    if not (first <= subscript < first + count and subscript == floor(subscript)):
        raise ValueError("a subscript is out of range")
    return int(subscript) - first


@frozen
class Function:
    """All that fsmq knows of a function, but for its terms in `check/terms.py`."""

    value: Callable[..., Any]
    # When its value is a whole number (or infinite), which the checker and the export rely on.
    whole: Literal["always", "of wholes", "unknown"] = "unknown"
    takes_several: bool = False  # two values or more; else exactly one
    makes_nan: bool = False  # it may give nan rather than raise
    is_offered: bool = True  # else only the reader writes it into trees


FUNCTIONS = {
    "min": Function(min, "of wholes", takes_several=True),
    "max": Function(max, "of wholes", takes_several=True),
    "abs": Function(abs, "of wholes"),
    "floor": Function(floor, "always"),
    "ceil": Function(ceil, "always"),
    "round": Function(nearest, "always"),
    "sqrt": Function(sqrt),
    "exp": Function(exp),
    "log": Function(log),
    "sin": Function(sin, makes_nan=True),
    "cos": Function(cos, makes_nan=True),
    "a_rate": Function(a_rate, "of wholes", is_offered=False),
}
OPERATORS = {
    "+": Function(operator.add, "of wholes", makes_nan=True),
    "-": Function(operator.sub, "of wholes", makes_nan=True),
    "*": Function(operator.mul, "of wholes", makes_nan=True),
    "%": Function(operator.mod, "of wholes", makes_nan=True),
    "/": Function(operator.truediv, makes_nan=True),
    "**": Function(power, makes_nan=True),
}
COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt, "<=": operator.le, "==": operator.eq,
    "!=": operator.ne, ">=": operator.ge, ">": operator.gt,
}  # fmt: skip

# What evaluating a cell raises when it has no value.
UNDEFINED = (ArithmeticError, ValueError)


def offered() -> list[str]:
    """The functions that a cell may name."""
    return [name for name, function in FUNCTIONS.items() if function.is_offered]


def why_undefined(error: Exception) -> str:
    return "division by zero" if isinstance(error, ZeroDivisionError) else str(error)
