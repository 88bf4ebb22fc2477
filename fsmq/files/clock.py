"""Read clock times, dates and durations."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

from fsmq.files.units import DAY, HOUR, UNITS, unit_named

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(
    r"""(?P<sign>-)? (?P<first>\d{1,9})
    (?: (?P<mark>[:.]) (?P<second>\d\d?) (?: (?P<mark2>[:.]) (?P<third>\d\d?) )?
        (?: [.,] (?P<fraction>\d+) )? )?
    [ ]? (?: (?P<half>[ap]) \.? [ ]? m \.? )?                                 # AM or PM
    [ ]? (?: (?: z | utc | gmt | (?:utc|gmt)? (?P<zone>[-+]\d\d (?::?\d\d)?) ) (?:[ ]utc)? )?
    """,
    re.ASCII | re.VERBOSE,
)
_WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?"
_DATE = re.compile(
    rf"(?:{_WEEKDAY},? +)?"
    # 2024-03-05 or 5/3/24
    r"(?:(?P<a>\d{1,4})(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)(?P<c>\d{4}|\d\d?)"
    # 5 Mar 2024
    r"|(?P<day>\d\d?)(?:\.|st|nd|rd|th)?[-/ ]?(?P<month>[a-z]{3,9})[.,]?[-/ ]?(?P<year>\d{4}|\d\d)"
    # March 5th, 2024
    r"|(?P<month2>[a-z]{3,9})\.? (?P<day2>\d\d?)(?:st|nd|rd|th)?,? (?P<year2>\d{4}))"
    # and then the end, or what stands between a date and its time
    r"(?:$|,? +(?:at |- )?|[t_]|:(?=\d\d:\d\d:))",
    re.ASCII,
)
_YEAR_LAST = re.compile(  # Tue Mar  5 10:00:00 2024
    rf"({_WEEKDAY} [a-z]{{3}}) +(\d\d?) ([\d:.]+)(?: utc| gmt)? (\d{{4}})", re.I
)
SPREADSHEET_DAY_ZERO = datetime.date(1899, 12, 30)
_DAYS_AND_TIME = re.compile(r"(-?\d{1,9})(?: days?,? \+?|\.(?=\d\d:\d\d:))(\d+:\d\d:[\d.]+)")
_PART = re.compile(r"(\d{1,15}(?:\.\d+)?) ?([^\W\d_]+)\.?,? ?")


class Time(NamedTuple):
    seconds: float  # at Greenwich, if it has a zone. Two parts are read as h:m
    is_short: bool  # it has two parts, so it might be m:s
    east: float = 0.0  # its zone, in seconds east of Greenwich


class Date(NamedTuple):
    """The number of the day, read each way. None where that is no date."""

    day_first: int | None
    month_first: int | None

    def day(self, order: str) -> int | None:
        return self.day_first if order == "day-first" else self.month_first


def read_time(text: str) -> Time:
    """7:01:14, 07.01.14, 7:01 PM, 0:02:31 or 2:31.5. Else a ValueError."""
    if not text:
        raise ValueError("the value is missing")
    found = _TIME.fullmatch(text.lower())
    if not found or not (":" in text or found["third"] or found["half"]):
        raise _not_a_time(text)
    east = _zone(found, text) if found["zone"] else 0.0
    seconds = _since_midnight(found, text) - east
    is_short = not any(found.group("third", "fraction", "half"))
    return Time(-seconds if found["sign"] else seconds, is_short, east)


def _since_midnight(found: re.Match[str], text: str) -> float:
    first, second, third, fraction = found.group("first", "second", "third", "fraction")
    if found.group("mark", "mark2", "fraction") == (":", ".", None):
        third, fraction = None, third  # in 2:31.5 the 5 is a fraction
    hours, minutes, seconds = int(first), int(second or 0), int(third or 0)
    if fraction and third is None:  # only seconds have fractions, so it is m:s
        hours, minutes, seconds = hours // 60, hours % 60, minutes
    if max(minutes, seconds) > 59 or (found["half"] and hours > 12):
        raise _not_a_time(text)
    hours = {"a": hours % 12, "p": hours % 12 + 12, None: hours}[found["half"]]
    return hours * HOUR + minutes * 60 + seconds + float(f"0.{fraction or 0}")


def _zone(found: re.Match[str], text: str) -> float:
    sign, digits = found["zone"][0], found["zone"][1:].replace(":", "")
    hours, minutes = int(digits[:2]), int(digits[2:] or 0)
    if len(digits) == 2 and hours > 14 and not found["third"]:  # 9:00-15 is a span, not a zone
        raise _not_a_time(text)
    return (hours * HOUR + minutes * 60) * (-1 if sign == "-" else 1)


def _not_a_time(text: str) -> ValueError:
    return ValueError(f'"{text[:40]}" is not a time')


def read_bare_time(text: str, has_seconds: bool = False) -> float:
    """A time of day without its colon, in seconds: 850, 0850, 8.50, 8h50, or 85012."""
    if found := re.fullmatch(r"(\d\d?)[.,h](\d\d?)", text):  # a spreadsheet cuts 8.50 to 8.5
        return read_time(f"{found[1]}:{found[2]:0<2}").seconds
    if not re.fullmatch(r"\d{1,6}", text, re.ASCII):
        return read_time(text).seconds
    digits = text.zfill(6) if has_seconds else text.zfill(4) + "00"
    hours, minutes, seconds = int(digits[:-4]), int(digits[-4:-2]), int(digits[-2:])
    if hours > 47 or minutes > 59 or seconds > 59:
        raise _not_a_time(text)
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


def duration_text(duration: datetime.timedelta, places: int) -> str:
    """As `read_time` takes it, such as 26:02:31.500."""
    minutes, seconds = divmod(abs(duration.total_seconds()), 60)
    sign = "-" if duration.total_seconds() < 0 else ""
    return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:0{places + 3}.{places}f}"


def is_weekday(text: str) -> bool:
    return bool(re.fullmatch(_WEEKDAY, text.lower()))


def split_date(text: str) -> tuple[str, str]:
    """A cell as its date and the rest. Either may be empty."""
    if last := _YEAR_LAST.fullmatch(text):
        month, day, time, year = last.groups()
        return f"{month} {day} {year}", time
    found = _DATE.match(text.lower())
    if not found:
        return "", text
    rest = text[found.end() :]
    is_dotted_time = found["mark"] == "." and len(found["a"] + found["c"]) < 5 and not rest
    if is_dotted_time or rest.lower().replace(".", "") in ("am", "pm"):  # 07.01.14, 7.01.14 pm
        return "", text
    return re.sub(r"(?<=\d)\D+$", "", text[: found.end()]), rest


def read_date(text: str) -> Date:
    """Else a ValueError."""
    if re.fullmatch(r"[3-5]\d{4}", text):  # a spreadsheet's count of days
        day = SPREADSHEET_DAY_ZERO.toordinal() + int(text)
        return Date(day, day)
    if re.fullmatch(r"(19|20)\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    found = _DATE.fullmatch(text.lower())
    date = _both_ways(found) if found else Date(None, None)
    if not any(date):
        raise ValueError(f'"{text[:40]}" is not a date' if text else "the date is missing")
    return date


def _both_ways(found: re.Match[str]) -> Date:
    if found["a"]:
        a, b, c = map(int, found.group("a", "b", "c"))
        if len(found["a"]) > 2:  # the year comes first
            return Date(_day(a, b, c), _day(a, b, c))
        return Date(_day(c, b, a), _day(c, a, b))
    year, month, day = (found[part] or found[part + "2"] for part in ("year", "month", "day"))
    if month[:3] not in _MONTHS:
        return Date(None, None)
    number = _day(int(year), _MONTHS.index(month[:3]) + 1, int(day))
    return Date(number, number)


def day_order(dates: Iterable[Date]) -> str | None:
    """Either "day-first" or "month-first". None if both are possible, and it matters which."""
    distinct = set(dates)
    not_day_first = sum(date.day_first is None for date in distinct)
    not_month_first = sum(date.month_first is None for date in distinct)
    if not_day_first != not_month_first:
        return "day-first" if not_day_first < not_month_first else "month-first"
    shifts = {(date.day_first or 0) - (date.month_first or 0) for date in distinct}
    return "day-first" if len(shifts) <= 1 else None


def _day(year: int, month: int, day: int) -> int | None:
    try:
        return datetime.date(year + 2000 if year < 100 else year, month, day).toordinal()
    except ValueError:
        return None
