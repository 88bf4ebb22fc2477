"""Find the customers who left unserved: those with nothing for a start and an end."""

import contextlib
from collections.abc import Mapping

from fsmq.files.clock import read_time, split_date
from fsmq.files.sheets import Sheet
from fsmq.logs.reading import MOMENTS
from fsmq.logs.survey import Surveyed
from fsmq.logs.survey_cells import VOID, Form

# How spreadsheets and databases show a time of 0.
_ZEROS = {"12:00:00 AM", "12:00 AM"} | {
    f"{day}{mark}00:00:00{zone}"
    for day in ("0001-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01")
    for mark in " T"
    for zone in ("", "Z")
}
_NEVER = {"-1", "-1.0"}  # what programs write for a time that never came


def unserved_rows(sheet: Sheet, findings: Mapping[str, Surveyed]) -> list[int]:
    ends = [role for role in ("start", "departure") if role in findings]
    if not ends or arrives_at_start(findings):
        return []
    cells = {role: sheet.columns[found.column] for role, found in findings.items()}

    def of_row(row: int) -> dict[str, str]:
        return {role: column[row] for role, column in cells.items()}

    suspects = (row for row, cell in enumerate(cells[ends[0]]) if _is_nothing(cell))
    rows = [row for row in suspects if _is_unserved(of_row(row), row == 0, findings)]
    return rows + _at_midnight_before(sheet, findings)


def arrives_at_start(findings: Mapping[str, Surveyed]) -> bool:
    """Is one column both, since the log has no arrivals?"""
    arrival, start = findings.get("arrival"), findings.get("start")
    return bool(arrival and start and arrival.column == start.column)


def _is_unserved(cells: dict[str, str], is_first: bool, findings: Mapping[str, Surveyed]) -> bool:
    """`cells` are those of a row, by role, that has nothing for its start (or its only end)."""
    marks = [cells[role] for role in ("start", "departure", "service") if role in cells]
    if len(marks) == 1:  # alone, a blank may be a slip, and 0:00:00 may be midnight
        return marks[0] in VOID - {""}
    comes_at_0 = _is_nothing(cells["arrival"]) if "arrival" in cells else is_first
    if comes_at_0 and marks[0] not in VOID | _NEVER:  # it may well be served at time 0
        return False
    return all(map(_is_nothing, marks)) or _hung_up(cells, findings)


def _hung_up(cells: dict[str, str], findings: Mapping[str, Surveyed]) -> bool:
    """Is there an end, but a dash for the start, or a 0:00:00 that cannot be midnight?"""
    if not cells.keys() >= set(MOMENTS):
        return False
    if not cells["start"] or not _is_nothing(cells.get("service", "")):
        return False
    if cells["start"] in VOID:
        return True
    with contextlib.suppress(ValueError):
        came, went = read_time(cells["arrival"]).seconds, read_time(cells["departure"]).seconds
        return 0 < came <= went and not findings["departure"].calendar
    return False


def _at_midnight_before(sheet: Sheet, findings: Mapping[str, Surveyed]) -> list[int]:
    """The rows that start and end at 0:00 of the arrival's date, before they arrive."""
    if not findings.keys() >= set(MOMENTS) or findings["start"].form is not Form.STAMP:
        return []
    cells = {role: sheet.columns[found.column] for role, found in findings.items()}
    dates = sheet.columns[(findings["arrival"].calendar or findings["arrival"]).column]
    rows = []
    for row, (start, end) in enumerate(zip(cells["start"], cells["departure"], strict=True)):
        if start != end or ("service" in cells and not _is_nothing(cells["service"][row])):
            continue
        if _is_midnight_before(start, cells["arrival"][row], dates[row]):
            rows.append(row)
    return rows


def _is_midnight_before(start: str, arrival: str, arrival_date: str) -> bool:
    date, time = split_date(start)
    is_that_day = date == split_date(arrival_date)[0] != ""
    return is_that_day and _is_midnight(time) and not _is_midnight(split_date(arrival)[1])


def _is_nothing(cell: str) -> bool:
    return cell in VOID or cell in _ZEROS or cell in _NEVER or not cell.strip("0:.-/ ")


def _is_midnight(time: str) -> bool:
    """By the log's own clock, whatever its zone."""
    with contextlib.suppress(ValueError):
        read = read_time(time)
        return read.seconds + read.east == 0
    return _is_nothing(time)
