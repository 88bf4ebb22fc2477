"""What a student means by what they typed in a cell, and whether it is near enough."""

import math
import re
from typing import Any

from fsmq.teach.carrying import is_unknown
from fsmq.teach.filled import folded, readings

_DITTOS = (".", "=", "·", "〃")
_NOTHING = ("-", "–", "—", "none", "empty", "[]")
_FEWEST_PLACES = 2
_MOST_ROUNDING = 0.05  # as a share of the value: 0.004 is not 0.00


def is_ditto(text: str) -> bool:
    return _bare(text) in _DITTOS


def meant(text: str, right: Any, before: Any, is_event: bool = False) -> Any:
    """A number, a word, or None for a blank. Of two readings, the right one is taken."""
    text = _bare(text)
    if is_ditto(text):
        return float(before) if isinstance(before, int) else before
    if is_event and right == math.inf and text.lower() in _NOTHING:
        return math.inf
    if isinstance(right, str) and text.casefold() == right.casefold():
        return right
    numbers = readings(text)
    fitting = [number for number in numbers if agrees(text, number, right)]
    return (fitting or numbers)[0] if numbers else text.lower() or None


def agrees(text: str, value: Any, right: Any) -> bool:
    """A number may be rounded, to two places or more."""
    if right is None:  # such as the mean of nothing
        return not isinstance(value, float)
    if not (isinstance(value, float) and isinstance(right, float | int)):
        return bool(value == right)
    if value == right or is_unknown(right):
        return True
    if math.isinf(right):
        return False
    decimals = re.search(r"[.,](\d*?)0*$", text) if not is_ditto(text) else None
    places = max(_FEWEST_PLACES, len(decimals[1]) if decimals else 0)
    slack = min(0.5 * 10.0**-places, _MOST_ROUNDING * abs(right))
    return abs(value - right) <= slack * (1 + 1e-6) + 1e-12 * max(1.0, abs(right))


def events_in(text: str) -> list[tuple[str, str]] | None:
    """The names and times in a future event list. None if it is blank, or holds something else."""
    if text.lower() in _NOTHING:
        return []
    pair = r"([^\W\d]\w*(?:\[[\w, ]+\])?)(?:\s*[,;:=@]\s*|\s+)(\d+(?:[.,/]\d+)?(?:e[-+]?\d+)?)"
    found = re.findall(pair, text)
    if not found or re.search(r"\w", re.sub(pair, "", text)):
        return None
    return [(folded(name), time) for name, time in found]


def _bare(text: str) -> str:
    """A spreadsheet keeps = as text only behind an apostrophe."""
    return text.removeprefix("'").strip()
