"""Units of time, and the words for them."""

import re

HOUR, DAY = 3600.0, 86400.0
UNITS = {
    "nanoseconds": 1e-9, "microseconds": 1e-6, "milliseconds": 0.001, "seconds": 1.0,
    "minutes": 60.0, "hours": HOUR, "days": DAY, "weeks": 7 * DAY,
}  # fmt: skip
_WORDS = {
    "nanoseconds": "ns nsec nsecs nanos nanosec nanosecond",
    "microseconds": "us μs usec usecs μsec micros microsec microsecond",
    "milliseconds": "ms msec msecs millis millisec millisecond",
    "seconds": "s sec secs second seg segundos sek sekunden secondes secondi detik sekunder сек 秒",
    "minutes": "m min mins minute minutos minuten minuti menit minutter minuter мин 分 分钟",
    "hours": "h hr hrs hour horas stunden heures",
    "days": "d day",
    "weeks": "w wk wks week",
}
_UNIT_OF = {word: unit for unit, words in _WORDS.items() for word in (unit, *words.split())}
_AMOUNT = re.compile(r"(-?[\d.,]*\d) ?([^\W\d_]+)\.?")


def unit_named(word: str) -> str | None:
    return _UNIT_OF.get(word.casefold())


def split_unit(text: str) -> tuple[str, str | None]:
    """A cell such as "2.5 min" as its number and its unit. Any other is all number."""
    found = _AMOUNT.fullmatch(text)
    unit = found and unit_named(found[2])
    return (found[1], unit) if found and unit else (text, None)


def seconds_in(unit: str) -> float:
    """The length of "minutes", "ms" or "30 days". Else a ValueError."""
    count, word = ("1", unit_named(unit)) if unit_named(unit) else split_unit(unit)
    if word is None or not re.fullmatch(r"\d*\.?\d+", count) or not 0 < float(count) < 1e15:
        raise ValueError(f'expected one of {", ".join(UNITS)}, or such as "10 ms", not "{unit}"')
    return float(count) * UNITS[word]
