"""The one place where each column's role, form and unit is decided, with the reason.

What the user says comes first, then what the cells show, then the title. Where two readings are
plausible and differ, it asks or warns, and names the flag that settles it.
"""

import re

import attrs

from fsmq.files.sheets import Sheet
from fsmq.logs.reading import MOMENTS, Reading
from fsmq.logs.survey_cells import Evidence, Form
from fsmq.logs.survey_dates import Calendar, find_calendars
from fsmq.logs.survey_roles import NAMED, Cast, Casting
from fsmq.logs.survey_units import ColumnUnit, Measures


@attrs.frozen
class Surveyed:
    column: int
    why: str  # it has its role
    form: Form
    measure: ColumnUnit | None = None  # the unit of plain numbers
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
            elif found.measure:
                line += f" ({found.measure.unit}, {found.measure.why})"
            said[role, found.column] = f"{line}, {found.why}" if reasons else line
        return list(said.values())


def survey(sheet: Sheet, reading: Reading) -> Survey:
    evidence = [Evidence(cells) for cells in sheet.columns]
    casting = Casting(sheet, evidence, reading.columns)
    roles, notes = casting.roles, casting.notes
    if not reading.priorities:
        roles.pop("priority", None)
    elif "priority" not in roles:
        raise sheet.asking("which column holds the priorities? Name it with --priority.")
    if "service" in reading.columns:  # then the log can do without ends that are of no use
        unusable = _without_hours(evidence, roles)
        roles = {r: cast for r, cast in roles.items() if r not in unusable or cast.why == NAMED}
    forms = {
        role: _form(role, evidence[c.column], sheet.named(c.column), reading)
        for role, c in roles.items()
    }
    columns = {role: choice.column for role, choice in roles.items()}
    plain = {r: c for r, c in columns.items() if forms[r] is Form.NUMBER and r != "priority"}
    _demand_one_kind(sheet, forms)
    for role in _without_hours(evidence, roles):
        raise sheet.asking(
            f"{sheet.named(columns[role])} has minutes and seconds, but has lost its hours. Save "
            "it again in the format h:mm:ss, or name a column of durations with --service."
        )
    _doubt_services(sheet, evidence, roles, forms)
    has_times = any(form is not Form.NUMBER for form in forms.values())
    measures = Measures(sheet, evidence, plain, reading, has_times)
    notes += _doubt_bare_clock(sheet, evidence, plain, reading) + measures.notes
    moments = {role: (columns[role], forms[role]) for role in MOMENTS if role in roles}
    calendars = find_calendars(sheet, evidence, moments, reading.date_column, notes)
    findings = {
        role: Surveyed(column, why, forms[role], measures.of.get(role), calendars.get(role))
        for role, (column, why) in roles.items()
    }
    return Survey(findings, evidence, measures.unit, notes)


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


def _demand_one_kind(sheet: Sheet, forms: dict[str, Form]) -> None:
    counted_from_0 = (Form.NUMBER, Form.DURATION)
    for role in MOMENTS[1:]:
        arrival = forms.get("arrival", Form.NUMBER)
        if role in forms and (forms[role] in counted_from_0) != (arrival in counted_from_0):
            raise sheet.asking(
                f"the {role}s and the arrivals are not the same kind of time. "
                f"Name the columns with --arrival and --{role}."
            )


def _without_hours(evidence: list[Evidence], roles: dict[str, Cast]) -> list[str]:
    """A spreadsheet saves 8:46:29.0 as it shows it, which may be 46:29.0."""
    moments = {role: evidence[roles[role].column] for role in MOMENTS if role in roles}
    if not any(cells.form is Form.STAMP for cells in moments.values()):
        return []
    return [
        role
        for role, cells in moments.items()
        if cells.sample and all(re.fullmatch(r"\d\d:\d\d[.,]\d", cell) for cell in cells.sample)
    ]


def _doubt_services(
    sheet: Sheet, evidence: list[Evidence], roles: dict[str, Cast], forms: dict[str, Form]
) -> None:
    """A column called "service time" may hold the time at which service began."""
    is_clock = forms.get("arrival", Form.NUMBER) is not Form.NUMBER
    if not is_clock or forms.get("service") is not Form.DURATION or roles["service"].why == NAMED:
        return
    arrivals, services = (evidence[roles[role].column].values for role in ("arrival", "service"))
    late = [s >= max(a % 86400, 3600) for a, s in zip(arrivals, services, strict=True)]
    if 2 * sum(late) > len(late):
        number = roles["service"].column + 1
        raise sheet.asking(
            f"column {number} looks like clock times, not durations. "
            f"Say --start {number}, --departure {number} or --service {number}."
        )


def _doubt_bare_clock(
    sheet: Sheet, evidence: list[Evidence], plain: dict[str, int], reading: Reading
) -> list[str]:
    """850, 858, 905 may be clock times. Of plain numbers, four in ten would end in 60 to 99."""
    if "arrival" not in plain or reading.clock or "arrival" in reading.units:
        return []
    cells = {cell for role in MOMENTS if role in plain for cell in evidence[plain[role]].sample}
    cells -= {"0"}
    packed = r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d[012]\d([0-5]\d){1,2}"
    if cells and all(re.fullmatch(packed, cell) for cell in cells):
        raise sheet.asking(
            f"{sheet.named(plain['arrival'])} looks like dates and times without their marks. "
            "Write them as 2024-03-01 09:05:00, or if they are plain numbers say --clock plain."
        )
    for pattern in (
        r"([012]?\d)([0-5]\d)",
        r"([012]?\d)([0-5]\d[0-5]\d)",
        r"([012]?\d)(?:[.,]([0-5]\d?))?",
    ):
        found = [match for cell in cells if (match := re.fullmatch(pattern, cell))]
        if found and len(found) == len(cells) and all(int(match[1]) <= 24 for match in found):
            break
    else:
        return []
    hours = {int(match[1]) for match in found}
    telling = sum(len(match[2] or "") > 1 and match[2][-1] not in "05" for match in found)
    first = evidence[plain["arrival"]].sample[0]
    doubt = (
        f'{sheet.place(0, plain["arrival"])}: "{first}" looks like a clock time without its colon. '
        "If these are clock times, say --clock hhmm; if plain numbers, --clock plain."
    )
    is_padded = any(len(match[1]) == 2 and match[1][0] == "0" and match[2] for match in found)
    if is_padded or (len(hours) > 1 and telling >= 14):  # by chance, less than once in 1,000
        raise sheet.asking(doubt)
    is_plausible = min(hours) > 0 and sum(len(match[2] or "") > 1 for match in found) > 1
    return [f"{doubt} They are taken as numbers"] if is_plausible else []
