"""Columns that can be read as the survey has them, but that likely mean something else."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from fsmq.files.sheets import Sheet
from fsmq.files.units import DAY, HOUR
from fsmq.logs.reading import MOMENTS, Reading
from fsmq.logs.survey_cells import Evidence, Form

_BARE_STAMP = r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d[012]\d([0-5]\d){1,2}"  # 202403010905
_BARE_CLOCKS = (
    r"([012]?\d)([0-5]\d)",  # 850
    r"([012]?\d)([0-5]\d[0-5]\d)",  # 85012
    r"([012]?\d)(?:[.,]([0-5]\d?))?",  # 8.50
)


def refuse_mixed_moments(sheet: Sheet, forms: Mapping[str, Form]) -> None:
    """Clock times cannot be compared with times that count from 0."""
    from_0 = (Form.NUMBER, Form.DURATION)
    arrival = forms.get("arrival", Form.NUMBER)
    for role in ("start", "departure"):
        if role in forms and (forms[role] in from_0) != (arrival in from_0):
            raise sheet.asking(
                f"the {role}s and the arrivals are not the same kind of time. "
                f"Name the columns with --arrival and --{role}."
            )


def without_hours(evidence: Sequence[Evidence], columns: Mapping[str, int]) -> list[str]:
    """The roles whose cells a spreadsheet saved as it showed them: 8:46:29.0 as 46:29.0."""
    moments = {role: evidence[columns[role]] for role in MOMENTS if role in columns}
    if not any(cells.form is Form.STAMP for cells in moments.values()):
        return []
    return [role for role in moments if _all_match(r"\d\d:\d\d[.,]\d", moments[role].sample)]


def refuse_lost_hours(
    sheet: Sheet, evidence: Sequence[Evidence], columns: Mapping[str, int]
) -> None:
    if roles := without_hours(evidence, columns):
        raise sheet.asking(
            f"{sheet.named(columns[roles[0]])} has minutes and seconds, but has lost its hours. "
            "Save it again in the format h:mm:ss, or name a column of durations with --service."
        )


def refuse_clock_as_service(
    sheet: Sheet, evidence: Sequence[Evidence], columns: Mapping[str, int],
    forms: Mapping[str, Form],
) -> None:  # fmt: skip
    """A column called "service time" may hold the time at which service began."""
    is_clock = forms.get("arrival", Form.NUMBER) is not Form.NUMBER
    if not is_clock or forms.get("service") is not Form.DURATION:
        return
    arrivals, services = evidence[columns["arrival"]].values, evidence[columns["service"]].values
    late = [s >= max(a % DAY, HOUR) for a, s in zip(arrivals, services, strict=True)]
    if 2 * sum(late) > len(late):
        number = columns["service"] + 1
        raise sheet.asking(
            f"column {number} looks like clock times, not durations. "
            f"Say --start {number}, --departure {number} or --service {number}."
        )


class _BareClock(NamedTuple):
    hour: str
    rest: str  # the digits of its minutes and seconds


def doubt_bare_clock(
    sheet: Sheet, evidence: Sequence[Evidence], plain: Mapping[str, int], reading: Reading
) -> list[str]:
    """850, 858, 905 may be clock times. It asks if they surely are, and else gives a note."""
    if "arrival" not in plain or reading.clock or "arrival" in reading.units:
        return []
    samples = [evidence[plain[role]].sample for role in plain.keys() & MOMENTS]
    cells = set[str]().union(*samples) - {"0"}
    if _all_match(_BARE_STAMP, cells):
        raise sheet.asking(
            f"{sheet.named(plain['arrival'])} looks like dates and times without their marks. "
            "Write them as 2024-03-01 09:05:00, or if they are plain numbers say --clock plain."
        )
    clocks, arrivals = _as_clocks(cells), evidence[plain["arrival"]].sample
    if not clocks or not arrivals:
        return []
    doubt = (
        f'{sheet.place(0, plain["arrival"])}: "{arrivals[0]}" looks like a clock time without its '
        "colon. If these are clock times, say --clock hhmm; if plain numbers, --clock plain."
    )
    if _are_surely_clocks(clocks):
        raise sheet.asking(doubt)
    return [f"{doubt} They are taken as numbers"] if _are_likely_clocks(clocks) else []


def _as_clocks(cells: Collection[str]) -> list[_BareClock]:
    """Each cell in its parts, if all are clock times of one shape."""
    for shape in _BARE_CLOCKS:
        matches = [re.fullmatch(shape, cell) for cell in cells]
        clocks = [_BareClock(*match.groups("")) for match in matches if match]
        if len(clocks) == len(cells) and all(int(clock.hour) <= 24 for clock in clocks):
            return clocks
    return []


def _are_surely_clocks(clocks: list[_BareClock]) -> bool:
    if any(len(hour) == 2 and hour[0] == "0" and rest for hour, rest in clocks):
        return True  # nobody writes the number 850 as 0850
    # Of plain numbers, four in ten would end in 60 to 99, unless they are round ones. That 14 do
    # not happens by chance less than once in 1,000.
    not_round = sum(len(rest) > 1 and rest[-1] not in "05" for _, rest in clocks)
    return not_round >= 14 and len({int(hour) for hour, _ in clocks}) > 1


def _are_likely_clocks(clocks: list[_BareClock]) -> bool:
    with_minutes = sum(len(clock.rest) > 1 for clock in clocks)
    return with_minutes > 1 and all(int(clock.hour) > 0 for clock in clocks)


def _all_match(pattern: str, cells: Collection[str]) -> bool:
    return bool(cells) and all(re.fullmatch(pattern, cell) for cell in cells)
