"""Numbers as people read them."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import SupportsFloat

from fsmq.errors import InputError


def as_float(value: SupportsFloat) -> float:
    """A number from a Python call, where an int may be larger than any float."""
    try:
        return float(value)
    except OverflowError:
        raise InputError("a number is too large: the largest is about 1.8e308") from None


def exact(value: float) -> str:
    """The shortest text that reads back as the same number: 3, 0.1, inf."""
    return str(whole_if_so(value))


def whole_if_so(value: float) -> float:
    """A whole number as an int, so that it prints without a point."""
    value = float(value)
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def rounded(value: float, places: int) -> str:
    """At most `places` decimals, without trailing zeros."""
    if not abs(value) < 1e15:
        return f"{value:.6g}"
    text = f"{value:.{places}f}"
    text = text.rstrip("0").rstrip(".") if places else text
    return "0" if text == "-0" else text


def brief(value: float | None) -> str:
    """A result or a message's number: six decimals, more if it is tiny, n/a if undefined."""
    if value is None or math.isnan(value):
        return "n/a"
    return f"{value:.4g}" if 0 < abs(value) < 1e-3 else rounded(value, 6)


def as_typed(value: float) -> str:
    """A short decimal in full, and any other number to four places."""
    if rounded(value, 9) == rounded(value, 12) != "0":
        return rounded(value, 9)
    return brief(value) if abs(value) < 1e-3 else rounded(value, 4)


def to_places(value: float, places: int) -> str:
    """Zeros are kept, so that only a whole number looks like one."""
    return f"{value:.{places}f}" if value % 1 > 0 else rounded(value, 0)


def telling_apart(values: Iterable[float], short: bool = False) -> Callable[[float], str]:
    """How to write the numbers of one message: rounded as in a trace, but with enough digits that
    no two of them look equal unless they are. `short` is for a run that could be done on paper."""
    distinct = {0.0, *(float(value) for value in values if math.isfinite(value))}
    styles: list[Callable[[float], str]] = [
        functools.partial(to_places, places=places) for places in range(2, 13)
    ]
    if short or all(round(value, 4) == value for value in distinct):
        styles[:3] = [as_typed]
    for style in styles:
        if len({float(style(value)) for value in distinct}) == len(distinct):
            return style
    return exact
