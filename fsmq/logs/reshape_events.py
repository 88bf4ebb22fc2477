"""Turn a log with a row for each event, as process mining has, into a row for each customer."""

import collections
import re
from collections.abc import Callable, Sequence

import attrs

from fsmq.errors import counted, listing
from fsmq.files.clock import split_date
from fsmq.files.sheets import Sheet, squeezed
from fsmq.logs.reading import MOMENTS, Reading
from fsmq.logs.survey_cells import SAMPLE, Evidence, Form
from fsmq.logs.survey_dates import find_calendars, written_down
from fsmq.logs.survey_titles import hint_of, role_of, unit_of, words_of

_GAVE_UP = "gave up"
_EVENTS = {
    "arrival": r"schedul(e|ed)|enqueue|enter(queue|ed)?|join(queue)?|in",
    "start": r"dequeued?|connect(ed)?|serve",
    "departure": r"out|done|leave|left",
    _GAVE_UP: r"withdrawn?|(ate|pi)abort|abort(ed)?|abandon(ed)?|renege[ds]?|balk(ed)?"
    r"|cancel(l?ed)?",
}
_CASE = (
    r"case(conceptname|id)?"
    r"|(customer|cust|call|job|ticket|patient|entity|trace|order|request)?(id|no|number)?"
)
_ACTIVITY = r"activity(name)?|conceptname|task|station"
_TIME = r"(time|event|date)*(time|timestamp|ts|t|when|clock)"


def by_customer(sheet: Sheet, reading: Reading) -> tuple[Sheet, Reading, list[str]] | None:
    """The new sheet, how to read it, and what was taken as what. None for any other log.

    In such a log --arrival, --start and --departure name events, not columns.
    """
    event = _event_column(sheet, reading)
    if event is None:
        return None
    case = _column(sheet, reading.case_column, "case", lambda c: _titled(sheet, c, _CASE), event)
    time = _column(
        sheet, reading.time_column, "time", lambda c: _holds_times(sheet, c), event, case
    )
    activities = [
        c for c in sheet.filled() if _titled(sheet, c, _ACTIVITY) and c not in (event, case)
    ]
    told = {squeezed(word): role for role, word in reading.columns.items() if role in MOMENTS}
    meaning = {}
    for word in dict.fromkeys(sheet.columns[event]):
        guess = _meaning(word)
        meaning[word] = told.get(squeezed(word)) or (None if guess in told.values() else guess)
    _demand_clear(sheet, event, meaning, [reading.columns[role] for role in told.values()])
    roles = [role for role in MOMENTS if role in meaning.values()]
    dated = _date_column(sheet, time, reading)
    days = sheet.columns[time] if dated is None else written_down(sheet.columns[dated])
    events = [meaning[word] for word in sheet.columns[event]]
    visits = _visits(sheet, [case, *activities[:1]], events, days)
    notes = list(sheet.notes)
    if ignored := [f'"{word}"' for word, role in meaning.items() if not role]:
        notes.append(f"passed over the events {listing(ignored)}; a pause counts as service")
    unseen = sum("start" in visit and "arrival" not in visit for visit in visits)
    if unseen and "arrival" in roles:
        notes.append(f"{counted(unseen, 'customer')} had no arrival, and came at the start")
    if activities and len(set(sheet.columns[activities[0]])) > 1 and not reading.by:
        notes.append(
            f"all activities share the servers; --by {activities[0] + 1} replays each apart"
        )
    said = [
        f"events: {sheet.named(event)}, of the case in {sheet.named(case)}, at the time in "
        f"{sheet.named(time)}; {counted(len(sheet.lines), 'row')}"
    ]
    words = {role: next(word for word in meaning if meaning[word] == role) for role in roles}
    width = len(sheet.columns)
    columns = {role: wanted for role, wanted in reading.columns.items() if role not in MOMENTS}
    columns |= {role: str(width + n) for n, role in enumerate(roles, 1)}
    columns.setdefault("arrival", columns.get("start", ""))
    joined = _joined(sheet, time, visits, words, notes)
    if dated is not None:
        joined = _with_dates(joined, dated, days, visits, roles)
    return joined, attrs.evolve(reading, columns=columns), said


def _date_column(sheet: Sheet, time: int, reading: Reading) -> int | None:
    evidence = [Evidence(cells) for cells in sheet.columns]
    moments = {
        "arrival": (time, Form.BARE_CLOCK if reading.clock == "hhmm" else evidence[time].form)
    }
    calendar = find_calendars(sheet, evidence, moments, reading.date_column, []).get("arrival")
    return calendar.column if calendar and calendar.has_dates else None


def _meaning(word: str) -> str | None:
    own = (role for role, pattern in _EVENTS.items() if re.fullmatch(pattern, squeezed(word)))
    role = next(own, None) or role_of(word) or hint_of(word)
    return role if role in (*MOMENTS, _GAVE_UP) else None


def _event_column(sheet: Sheet, reading: Reading) -> int | None:
    """One whose words are kinds of event, in a log that has no column of departures."""
    if reading.event_column is not None:
        return sheet.find(reading.event_column)
    is_told = reading.case_column is not None or reading.time_column is not None
    titled = {role_of(title) or hint_of(title) for title in sheet.header or ()}
    if not is_told and ("departure" in titled or "service" in reading.columns):
        return None
    for column in sheet.filled():
        sample = collections.Counter(sheet.columns[column][:SAMPLE])
        roles = {word: _meaning(word) for word in sample if len(sample) <= 20}
        known = sum(sample[word] for word, role in roles.items() if role)
        found = set(roles.values())
        is_events = (
            "departure" in found and found & {"arrival", "start"} and 3 * known > sample.total()
        )
        if is_events and (is_told or "service" not in titled or _has_repeated_cases(sheet)):
            return column
    if is_told:
        raise sheet.asking("which column says what happened? Name it with --event-column.")
    return None


def _has_repeated_cases(sheet: Sheet) -> bool:
    cases = (sheet.columns[c][:SAMPLE] for c in sheet.filled() if _titled(sheet, c, _CASE))
    return any(len(set(cells)) <= 0.6 * len(cells) for cells in cases)


def _titled(sheet: Sheet, column: int, pattern: str) -> bool:
    title = squeezed(sheet.header[column]) if sheet.header else ""
    return bool(title and re.fullmatch(pattern, title))


def _holds_times(sheet: Sheet, column: int) -> bool:
    form = Evidence(sheet.columns[column]).form
    first_word = "".join(words_of(sheet.header[column])[:1]) if sheet.header else ""
    is_titled = _titled(sheet, column, _TIME) or first_word in ("time", "timestamp")
    return form in (Form.CLOCK, Form.STAMP) or (form is Form.NUMBER and is_titled)


def _column(
    sheet: Sheet, told: str | None, what: str, fits: Callable[[int], bool], *taken: int
) -> int:
    if told is not None:
        return sheet.find(told)
    found = [column for column in sheet.filled() if column not in taken and fits(column)]
    if what == "case":  # an id that never comes twice numbers the events
        found = [c for c in found if len(set(sheet.columns[c])) < len(sheet.lines)]
    if len(found) != 1:
        raise sheet.asking(
            f"the log has a row for each event. Which column holds the {what}? "
            f"Name it with --{what}-column."
        )
    return found[0]


def _demand_clear(
    sheet: Sheet, event: int, meaning: dict[str, str | None], told: list[str]
) -> None:
    kinds = {role: {squeezed(w) for w in meaning if meaning[w] == role} for role in MOMENTS}
    is_absent = any(squeezed(word) not in map(squeezed, meaning) for word in told)
    is_short = not kinds["departure"] or not (kinds["arrival"] or kinds["start"])
    if is_absent or is_short or any(len(words) > 1 for words in kinds.values()):
        words = listing(f'"{word}"' for word in meaning)
        raise sheet.asking(
            f"the events in {sheet.named(event)} are {words}. "
            "Say which is which with --arrival, --start and --departure."
        )


def _visits(
    sheet: Sheet, keys: list[int], roles: Sequence[str | None], days: Sequence[str]
) -> list[dict[str, int]]:
    """The row of each event of each visit. A case that comes again makes a new visit."""
    visits: list[dict[str, int]] = []
    unfinished: dict[tuple[str, ...], list[dict[str, int]]] = {}
    wanted = len(set(roles) & set(MOMENTS))
    for row, key in enumerate(zip(*(sheet.columns[c] for c in keys), strict=True)):
        if not (role := roles[row]):
            continue
        waiting = unfinished.setdefault(key, [])
        lacking = (visit for visit in waiting if role not in visit)
        visit = next(lacking, None)
        if visit and len(waiting) > 1 and (day := split_date(days[row])[0]):
            # Tickets start again each day, and yesterday's holder may have left unserved.
            today = (v for v in (visit, *lacking) if split_date(days[max(v.values())])[0] == day)
            visit = next(today, visit)
        if visit is None:
            visits.append(visit := {})
            waiting.append(visit)
        if role == _GAVE_UP and "start" in visit:  # it held a server until then
            role = "departure"
        visit[role] = row
        if len(visit) == wanted or (_GAVE_UP in visit and len(visit) > 1):
            waiting.remove(visit)
            if not waiting:
                del unfinished[key]
    return visits


def _joined(
    sheet: Sheet, time: int, visits: list[dict[str, int]], words: dict[str, str], notes: list[str]
) -> Sheet:
    """The old columns keep their numbers, and a column for each kind of event follows them."""
    firsts = [min(visit.values()) for visit in visits]
    columns: list[Sequence[str]] = [
        [next(filter(None, map(cells.__getitem__, visit.values())), "") for visit in visits]
        for cells in sheet.columns
    ]
    times = sheet.columns[time]
    for role in words:
        stand_in = "start" if role == "arrival" else role  # one who had no wait may have no arrival
        rows = (visit.get(role, visit.get(stand_in)) for visit in visits)
        columns.append(["-" if row is None else times[row] for row in rows])
    titles = sheet.header or [""] * len(sheet.columns)
    unit = unit_of(titles[time])
    header = [*titles, *(f"{word} ({unit})" if unit else word for word in words.values())]
    unfit = {
        n: sheet.unfit[row]
        for n, visit in enumerate(visits)
        for row in visit.values()
        if row in sheet.unfit
    }
    return Sheet(
        sheet.name,
        header,
        columns,
        [sheet.lines[row] for row in firsts],
        sheet.delimiter,
        notes,
        unfit,
    )


def _with_dates(
    joined: Sheet, dated: int, days: Sequence[str], visits: list[dict[str, int]], roles: list[str]
) -> Sheet:
    """Each event keeps its own date. The old column has that of the visit's first moment."""
    firsts = [
        next((visit[role] for role in MOMENTS if role in visit), min(visit.values()))
        for visit in visits
    ]
    columns, header = list(joined.columns), list(joined.header or ())
    columns[dated] = [days[row] for row in firsts]
    for role in roles[1:]:
        rows = (visit.get(role, first) for visit, first in zip(visits, firsts, strict=True))
        columns.append([days[row] for row in rows])
        header.append(f"{role} date")
    return attrs.evolve(joined, header=header, columns=columns)
