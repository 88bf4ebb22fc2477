"""Numbers as people read them."""

import math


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
