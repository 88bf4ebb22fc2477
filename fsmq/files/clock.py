"""Read clock times, dates and durations."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

from fsmq.files.units import DAY, HOUR, UNITS, unit_named

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(
    r"(?P<sign>-)?(?P<first>\d{1,9})"
    r"(?:[:.](?P<second>\d\d?)(?:[:.](?P<third>\d\d?))?(?P<fraction>[.,]\d+)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[-+]\d\d(?::?\d\d)?)?"
    r"(?(zone)(?: utc)?)",
    re.ASCII,
)
_WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?"
_DATE = re.compile(
    rf"(?:{_WEEKDAY},? +)?"
    r"(?:(?P<a>\d{1,4})(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)(?P<c>\d{4}|\d\d?)"
    r"|(?P<day>\d\d?)(?:\.|st|nd|rd|th)?[-/ ]?(?P<month>[a-z]{3,9})[.,]?[-/ ]?(?P<year>\d{4}|\d\d)"
    r"|(?P<month2>[a-z]{3,9})\.? (?P<day2>\d\d?)(?:st|nd|rd|th)?,? (?P<year2>\d{4}))"
    r"(?:$|,? +(?:at |- )?|[t_]|:(?=\d\d:\d\d:))",
    re.ASCII,
)
_YEAR_LAST = re.compile(
    rf"({_WEEKDAY} [a-z]{{3}}) +(\d\d?) ([\d:.]+)(?: utc| gmt)? (\d{{4}})", re.I
)
_DAYS_AND_TIME = re.compile(r"(-?\d{1,9})(?: days?,? \+?|\.(?=\d\d:\d\d:))(\d+:\d\d:[\d.]+)")
_PART = re.compile(r"(\d{1,15}(?:\.\d+)?) ?([^\W\d_]+)\.?,? ?")


class Time(NamedTuple):
    seconds: float  # reading two parts as h:m
    is_short: bool  # it has two parts, so it might be m:s
    east: float = 0.0  # its zone, in seconds east of Greenwich, which `seconds` is without


class Date(NamedTuple):
    """The number of the day, read each way. None where that is no date."""

    day_first: int | None
    month_first: int | None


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
    east = 0.0
    if zone := (zone or "").lstrip("zutcgm"):
        if len(zone) == 3 and not third and int(zone[1:]) > 14:  # 9:00-15 is a span, not a zone
            raise ValueError(f'"{text}" is not a time')
        east = int(zone[0] + "1") * (int(zone[1:3]) * HOUR + int(zone[3:].strip(":") or 0) * 60)
    total -= east
    return Time(-total if sign else total, not (third or fraction or half), east)


def read_bare_time(text: str, has_seconds: bool = False) -> float:
    """A time of day without its colon, in seconds: 850, 0850, 8.50, 8h50, or 85012."""
    if found := re.fullmatch(r"(\d\d?)[.,h](\d\d?)", text):  # a spreadsheet cuts 8.50 to 8.5
        return read_time(f"{found[1]}:{found[2]:0<2}").seconds
    if not re.fullmatch(r"\d{1,6}", text, re.ASCII):
        return read_time(text).seconds
    digits = text.zfill(6) if has_seconds else text.zfill(4) + "00"
    hours, minutes, seconds = int(digits[:-4]), int(digits[-4:-2]), int(digits[-2:])
    if hours > 47 or minutes > 59 or seconds > 59:
        raise ValueError(f'"{text}" is not a time')
    return hours * HOUR + minutes * 60 + seconds


def read_worded(text: str) -> float | None:
    """The seconds in a duration that names its units: 1h 30m, 0 days 00:02:30 or PT2M30S."""
    if found := _DAYS_AND_TIME.fullmatch(text):
        return int(found[1]) * DAY + read_time(found[2]).seconds
    if re.fullmatch(r"P(\d+[DW])?(T[\d.HMS]+)?", text):
        text = text[1:].replace("T", "")
    parts = [(float(count), unit_named(word)) for count, word in _PART.findall(text)]
    if not parts or _PART.sub("", text) or not all(unit for _, unit in parts):
        return None
    return sum(count * UNITS[unit] for count, unit in parts if unit)


def is_weekday(text: str) -> bool:
    return bool(re.fullmatch(_WEEKDAY, text.lower()))


def split_date(text: str) -> tuple[str, str]:
    """A cell as its date and the rest. Either may be empty."""
    if last := _YEAR_LAST.fullmatch(text):  # Tue Mar  5 10:00:00 2024
        return f"{last[1]} {last[2]} {last[4]}", last[3]
    found = _DATE.match(text.lower())
    if not found or (
        found["mark"] == "." and len(found["a"] + found["c"]) < 5 and found.end() == len(text)
    ):
        return "", text  # 07.01.14 alone is a clock time
    rest = text[found.end() :]
    if rest.lower().replace(".", "") in ("am", "pm"):
        return "", text
    return re.sub(r"\D+$", "", text[: found.end()]), rest


def read_date(text: str) -> Date:
    if re.fullmatch(r"[3-5]\d{4}", text):  # a spreadsheet's count of days
        return Date(*[datetime.date(1899, 12, 30).toordinal() + int(text)] * 2)
    if re.fullmatch(r"(19|20)\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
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
