"""The functions that cells may call, and the checks that generated code makes.

Every engine runs these same lines (numba compiles them), so all get the same bits.
"""

import math
from collections.abc import Callable
from typing import Any

inf = math.inf


def tidy(x: float) -> float:
    """Round a sum to nine places, so that 0.1 + 0.2 is the same instant as 0.3."""
    return round(x * 1e9) / 1e9 if -1e6 < x < 1e6 else x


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


# The name in a cell, and the function that it stands for. All but min and max take one value.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "min": min, "max": max, "abs": abs, "floor": floor, "ceil": ceil, "round": nearest,
    "sqrt": sqrt, "exp": exp, "log": log, "sin": sin, "cos": cos,
}  # fmt: skip

# All that the source of an expression can name, apart from the values that it reads.
NAMESPACE: dict[str, Any] = {
    "inf": inf,
    **{function.__name__: function for function in (*FUNCTIONS.values(), tidy, defined, power)},
}

# What evaluating a cell raises when it has no value.
UNDEFINED = (ArithmeticError, ValueError)


def why_undefined(error: Exception) -> str:
    return "division by zero" if isinstance(error, ZeroDivisionError) else str(error)
