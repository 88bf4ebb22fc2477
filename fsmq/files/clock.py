"""Read clock times, dates and durations."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

HOUR, DAY = 3600.0, 86400.0
UNITS = {"milliseconds": 0.001, "seconds": 1.0, "minutes": 60.0, "hours": HOUR, "days": DAY}
_UNIT_WORDS = {
    "milliseconds": "ms msec millisecond milliseconds",
    "seconds": "s sec secs second seconds",
    "minutes": "m min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "days": "d days",
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(
    r"(?P<sign>-)?(?P<first>\d{1,9})"
    r"(?:[:.](?P<second>\d\d?)(?:[:.](?P<third>\d\d?))?(?P<fraction>[.,]\d+)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<zone>z|utc|[-+]\d\d:?\d\d)?",
    re.ASCII,
)
_DATE = re.compile(
    r"(?:(?P<a>\d{1,4})(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)(?P<c>\d{4}|\d\d?)"
    r"|(?P<day>\d\d?)\.?[- ](?P<month>[a-z]{3,9})\.?[- ](?P<year>\d{4}|\d\d)"
    r"|(?P<month2>[a-z]{3,9})\.? (?P<day2>\d\d?),? (?P<year2>\d{4}))(?:$|,? +|t)",
    re.ASCII,
)


class Time(NamedTuple):
    seconds: float  # reading two parts as h:m
    is_short: bool  # it has two parts, so it might be m:s


class Date(NamedTuple):
    """The number of the day, read each way. None where that is no date."""

    day_first: int | None
    month_first: int | None


def unit_named(word: str) -> str | None:
    return next(
        (unit for unit, words in _UNIT_WORDS.items() if word.lower() in words.split()), None
    )


def read_time(text: str) -> Time:
    """7:01:14, 07.01.14, 7:01 PM, 0:02:31 or 2:31.5. Else a ValueError."""
    found = _TIME.fullmatch(text.lower())
    if not found or not (":" in text or found["third"] or found["half"]):
        raise ValueError(f'"{text[:40]}" is not a time' if text else "the value is missing")
    sign, first, second, third, fraction, half, zone = found.groups()
    if (
        third and text.count(":") == 1 and re.search(r":\d+\.\d", text) and not fraction
    ):  # 2:31.5 is m:s
        third, fraction = None, f".{third}"
    hours, minutes, seconds = int(first), int(second or 0), float(third or 0)
    if fraction and third is None:
        hours, minutes, seconds = hours // 60, hours % 60, minutes
    if minutes > 59 or seconds > 59 or (half and hours > 12):
        raise ValueError(f'"{text}" is not a time')
    if half:
        hours = hours % 12 + 12 * (half == "p")
    total = hours * HOUR + minutes * 60 + seconds + float((fraction or "0").replace(",", "."))
    if zone and zone[0] in "+-":
        total -= int(zone[0] + "1") * (int(zone[1:3]) * HOUR + int(zone[-2:]) * 60)
    return Time(-total if sign else total, not (third or fraction or half))


def split_date(text: str) -> tuple[str, str]:
    """A cell as its date and the rest. Either may be empty."""
    found = _DATE.match(text.lower())
    if not found or (
        found["mark"] == "." and len(found["a"] + found["c"]) < 5 and found.end() == len(text)
    ):
        return "", text  # 07.01.14 alone is a clock time
    rest = text[found.end() :]
    if rest.lower().replace(".", "") in ("am", "pm"):
        return "", text
    return text[: found.end()].rstrip(", Tt"), rest


def read_date(text: str) -> Date:
    found = _DATE.fullmatch(text.lower())
    date = Date(None, None)
    if found and found["a"]:
        a, b, c = (int(found[part]) for part in "abc")
        if len(found["a"]) > 2:
            date = Date(_day(a, b, c), _day(a, b, c))
        else:
            date = Date(_day(c, b, a), _day(c, a, b))
    elif found and (name := (found["month"] or found["month2"])[:3]) in _MONTHS:
        year, day = int(found["year"] or found["year2"]), int(found["day"] or found["day2"])
        date = Date(*[_day(year, _MONTHS.index(name) + 1, day)] * 2)
    if date == (None, None):
        raise ValueError(f'"{text[:40]}" is not a date' if text else "the date is missing")
    return date


def day_order(dates: Iterable[Date]) -> int | None:
    """Which reading of a Date to take: 0 or 1. None if both are possible and they differ."""
    distinct = set(dates)
    failures = [sum(date[way] is None for date in distinct) for way in (0, 1)]
    if failures[0] != failures[1]:
        return failures.index(min(failures))
    shifts = {(date.day_first or 0) - (date.month_first or 0) for date in distinct}
    return 0 if len(shifts) <= 1 else None


def _day(year: int, month: int, day: int) -> int | None:
    try:
        return datetime.date(year + 2000 * (year < 100), month, day).toordinal()
    except ValueError:
        return None
