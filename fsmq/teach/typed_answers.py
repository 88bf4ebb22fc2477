"""What a student means by what they typed in a cell, and whether it is near enough."""

import math
import re
from typing import Any

from fsmq.engine.step import Step
from fsmq.teach.blanks import Blank
from fsmq.teach.carrying import is_unknown
from fsmq.teach.filled import DITTOS, folded, readings
from fsmq.trace.lanes import words_in

_NOTHING = ("-", "–", "—", "none", "empty", "[]")
_MONTH = "(jan|feb|mar|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])"  # English and German
_DATE = re.compile(
    rf"(\d{{4}}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{{4}})( 00:00(:00)?)?"
    rf"|\d\d?(-|\. ){_MONTH}|{_MONTH}-\d\d",
    re.IGNORECASE,
)
_AS_INFINITY = 1e99  # a spreadsheet has no inf that MIN can use
_FEWEST_PLACES = 2
_MOST_ROUNDING = 0.05  # as a share of the value: 0.004 is not 0.00


def is_ditto(text: str) -> bool:
    return _bare(text) in DITTOS


def meant(text: str, right: Any, before: Any) -> Any:
    """A number, other text, or None for a blank. Of two readings, the right one is taken."""
    text = _bare(text)
    if is_ditto(text):
        return float(before) if isinstance(before, int) else before
    numbers = [math.inf if number >= _AS_INFINITY else number for number in readings(text)]
    if not numbers:
        return text or None
    return next((number for number in numbers if agrees(text, number, right)), numbers[0])


def meant_in(blank: Blank, text: str, before: Step, step: Step) -> Any:
    """The same in a field's column, where a word may be in any case, and a dash means no event."""
    right, typed = blank.value(step), _bare(text)
    words = words_in(blank.field)
    if typed in words:
        return typed
    for word in words:
        if word.casefold() == typed.casefold():
            return word
    if blank.field.role == "event" and right == math.inf and typed.lower() in _NOTHING:
        return math.inf
    return meant(text, right, blank.value(before))


def is_date(text: str) -> bool:
    """A spreadsheet may turn 1/3 into the third of January, and 1.5 into the first of May."""
    return bool(_DATE.fullmatch(text))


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
