"""The one place where each column's role, form and unit is decided, with the reason.

What the user says comes first, then what the cells show, then the title. Where two readings are
plausible and differ, it asks or warns, and names the flag that settles it.
"""

import attrs

from fsmq.files.sheets import Sheet
from fsmq.logs.reading import MOMENTS, Reading
from fsmq.logs.survey_cells import Evidence, Form
from fsmq.logs.survey_dates import Calendar, CalendarFinder
from fsmq.logs.survey_doubts import (
    doubt_bare_clock,
    refuse_clock_as_service,
    refuse_lost_hours,
    refuse_mixed_moments,
    without_hours,
)
from fsmq.logs.survey_roles import NAMED, RoleColumn, RoleFinder
from fsmq.logs.survey_units import ColumnUnit, UnitFinder


@attrs.frozen
class Surveyed:
    """How one column is to be read."""

    column: int
    why: str  # the reason for its role
    form: Form
    unit: ColumnUnit | None = None  # of plain numbers
    calendar: Calendar | None = None  # the column that dates its clock times


@attrs.frozen
class Survey:
    findings: dict[str, Surveyed]  # by role
    evidence: list[Evidence]  # by column
    unit: str | None  # of the report
    notes: list[str]

    def lines(self, sheet: Sheet, reasons: bool) -> list[str]:
        """What was taken as what, and why."""
        said: dict[tuple[str, int], str] = {}
        for role, found in sorted(self.findings.items(), key=lambda item: item[1].column):
            if found.calendar:
                column, why = found.calendar.column, found.calendar.why
                said.setdefault(("date", column), f"date: {sheet.named(column)}, {why}")
            line = f"{role}: {sheet.named(found.column)}"
            if found.form is not Form.NUMBER:
                line += f" ({found.form.value})"
            elif found.unit:
                line += f" ({found.unit.unit}, {found.unit.why})"
            said[role, found.column] = f"{line}, {found.why}" if reasons else line
        return list(said.values())


def survey(sheet: Sheet, reading: Reading) -> Survey:
    evidence = [Evidence(cells) for cells in sheet.columns]
    finder = RoleFinder(sheet, evidence, reading.columns)
    roles = _wanted(sheet, evidence, finder.roles, reading)
    columns = {role: found.column for role, found in roles.items()}
    forms = {
        role: _form(role, evidence[c], sheet.titles[c], reading) for role, c in columns.items()
    }
    refuse_mixed_moments(sheet, forms)
    refuse_lost_hours(sheet, evidence, columns)
    if "service" not in reading.columns:
        refuse_clock_as_service(sheet, evidence, columns, forms)

    plain = _of_plain_numbers(columns, forms)
    has_times = set(forms.values()) != {Form.NUMBER}
    units = UnitFinder(sheet, evidence, plain, reading, has_times)
    doubts = doubt_bare_clock(sheet, evidence, plain, reading)

    dates = CalendarFinder(sheet, evidence, columns, forms)
    calendars = dates.find(reading)
    findings = {
        role: Surveyed(column, why, forms[role], units.units.get(role), calendars.get(role))
        for role, (column, why) in roles.items()
    }
    notes = [*finder.notes, *doubts, *units.notes, *dates.notes]
    return Survey(findings, evidence, units.unit, notes)


def _wanted(
    sheet: Sheet, evidence: list[Evidence], roles: dict[str, RoleColumn], reading: Reading
) -> dict[str, RoleColumn]:
    """The roles, without those that the replay can do without."""
    if not reading.priorities:
        roles.pop("priority", None)
    elif "priority" not in roles:
        raise sheet.asking("which column holds the priorities? Name it with --priority.")
    if "service" in reading.columns:
        for role in without_hours(evidence, {r: found.column for r, found in roles.items()}):
            if roles[role].why != NAMED:
                del roles[role]
    return roles


def _of_plain_numbers(columns: dict[str, int], forms: dict[str, Form]) -> dict[str, int]:
    """The columns of times that need a unit."""
    return {r: c for r, c in columns.items() if forms[r] is Form.NUMBER and r != "priority"}


def _form(role: str, cells: Evidence, title: str, reading: Reading) -> Form:
    """The cells' own form, as this role takes it: 0:02:31 is a moment or a length."""
    if role == "priority" or cells.form in (Form.TEXT, Form.WEEKDAY):
        return Form.NUMBER  # and each cell that is none is pointed out
    if role not in MOMENTS:
        return Form.NUMBER if cells.form is Form.NUMBER else Form.DURATION
    is_bare = reading.clock == "hhmm" or (not reading.clock and "hhmm" in title.lower())
    if is_bare and cells.form is Form.NUMBER:
        return Form.BARE_CLOCK
    return Form.STAMP if cells.form is Form.DATE else cells.form
