"""Turn a log with a row for each event, as process mining has, into a row for each customer."""

import array
import functools
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

import attrs

from fsmq import limits
from fsmq.errors import InputError, counted, listing
from fsmq.files.clock import split_date
from fsmq.files.sheets import Sheet, squeezed
from fsmq.logs.reading import MOMENTS, Reading
from fsmq.logs.survey_cells import SAMPLE, Evidence, Form
from fsmq.logs.survey_dates import CalendarFinder, filled_down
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


Visit = dict[str, int]  # the row of each of its events, by role


def by_customer(sheet: Sheet, reading: Reading) -> tuple[Sheet, Reading, list[str]]:
    """The sheet with a row for each customer, how to read it, and what was taken as what.

    In a log of events, --arrival, --start and --departure name events, not columns.
    """
    event = event_column(sheet, reading)
    if event is None:
        return sheet, reading, []
    log = _EventLog(sheet, reading, event)
    return log.joined(), log.new_reading(), [log.described()]


def event_column(sheet: Sheet, reading: Reading) -> int | None:
    """The column whose words are kinds of event. None if the log has a row for each customer."""
    if reading.event_column is not None:
        return sheet.find(reading.event_column)
    is_told = reading.case_column is not None or reading.time_column is not None
    if not is_told and _is_by_customer(sheet, reading):
        return None
    for column in sheet.filled():
        if _holds_events(sheet.columns[column]):
            return column
    if is_told:
        raise sheet.asking("which column says what happened? Name it with --event-column.")
    return None


def _is_by_customer(sheet: Sheet, reading: Reading) -> bool:
    titled = {role_of(title) or hint_of(title) for title in sheet.titles}
    if "departure" in titled or "service" in reading.columns:
        return True
    if "service" not in titled:
        return False
    # A column called Service may name a kind of service, but then cases come several times.
    cases = [sheet.columns[column][:SAMPLE] for column in _titled(sheet, _CASE)]
    return all(len(set(cells)) > 0.6 * len(cells) for cells in cases)


def _holds_events(cells: Sequence[str]) -> bool:
    sample = cells[:SAMPLE]
    if len(set(sample)) > 20:
        return False
    roles = list(map(functools.cache(_role_of_event), sample))
    has_both_ends = "departure" in roles and ("arrival" in roles or "start" in roles)
    return has_both_ends and 3 * sum(map(bool, roles)) > len(roles)


def _role_of_event(word: str) -> str | None:
    own = (role for role, pattern in _EVENTS.items() if re.fullmatch(pattern, squeezed(word)))
    role = next(own, None) or role_of(word) or hint_of(word)
    return role if role in (*MOMENTS, _GAVE_UP) else None


def _titled(sheet: Sheet, pattern: str) -> list[int]:
    titles = {column: squeezed(sheet.titles[column]) for column in sheet.filled()}
    return [column for column, title in titles.items() if title and re.fullmatch(pattern, title)]


class _EventLog:
    """`event`, `case`, `time`, `activity` and `date` are columns. The last two may be None."""

    def __init__(self, sheet: Sheet, reading: Reading, event: int) -> None:
        self.sheet, self.reading, self.event = sheet, reading, event
        self.case = self._case_column()
        self.time = self._time_column()
        activities = (c for c in _titled(sheet, _ACTIVITY) if c not in (event, self.case))
        self.activity = next(activities, None)
        self.role_of_word = self._roles_of_words()
        self.words = self._words_of_roles()
        self.date = self._date_column()
        self.days = sheet.columns[self.time]  # cells that begin with each row's date, if any do
        if self.date is not None:
            self.days = filled_down(sheet.columns[self.date])
        self._day_of_row: dict[int, str] = {}
        self.visits = self._visits()

    def _case_column(self) -> int:
        if self.reading.case_column is not None:
            return self.sheet.find(self.reading.case_column)
        columns, rows = self.sheet.columns, len(self.sheet.lines)
        titled = [column for column in _titled(self.sheet, _CASE) if column != self.event]
        # An id that never comes twice numbers the events.
        return self._only("case", [c for c in titled if len(set(columns[c])) < rows])

    def _time_column(self) -> int:
        if self.reading.time_column is not None:
            return self.sheet.find(self.reading.time_column)
        free = [column for column in self.sheet.filled() if column not in (self.event, self.case)]
        return self._only("time", list(filter(self._holds_times, free)))

    def _holds_times(self, column: int) -> bool:
        form, title = Evidence(self.sheet.columns[column]).form, self.sheet.titles[column]
        first_word = "".join(words_of(title)[:1])
        is_titled = bool(re.fullmatch(_TIME, squeezed(title))) or first_word in (
            "time",
            "timestamp",
        )
        return form in (Form.CLOCK, Form.STAMP) or (form is Form.NUMBER and is_titled)

    def _only(self, what: str, columns: list[int]) -> int:
        if len(columns) != 1:
            raise self.sheet.asking(
                f"the log has a row for each event. Which column holds the {what}? "
                f"Name it with --{what}-column."
            )
        return columns[0]

    def _date_column(self) -> int | None:
        evidence = [Evidence(cells) for cells in self.sheet.columns]
        form = Form.BARE_CLOCK if self.reading.clock == "hhmm" else evidence[self.time].form
        finder = CalendarFinder(self.sheet, evidence, {"arrival": self.time}, {"arrival": form})
        calendar = finder.find(self.reading).get("arrival")
        return calendar.column if calendar and calendar.has_dates else None

    def _roles_of_words(self) -> dict[str, str | None]:
        """What each word in the column of events means: by a flag, or else as it usually does."""
        named = self.reading.columns
        told = {squeezed(named[role]): role for role in named if role in MOMENTS}
        roles = {}
        for word in dict.fromkeys(self.sheet.columns[self.event]):
            guess = _role_of_event(word)
            roles[word] = told.get(squeezed(word), None if guess in told.values() else guess)
        if not told.keys() <= set(map(squeezed, roles)):
            raise self._which_is_which(roles)
        return roles

    def _words_of_roles(self) -> dict[str, str]:
        """The word for each moment that the log has. There must be one, and only one."""
        words = {}
        for role in MOMENTS:
            own = [word for word, meant in self.role_of_word.items() if meant == role]
            if len(set(map(squeezed, own))) > 1:
                raise self._which_is_which(self.role_of_word)
            if own:
                words[role] = own[0]
        if "departure" not in words or len(words) < 2:
            raise self._which_is_which(self.role_of_word)
        return words

    def _which_is_which(self, words: Iterable[str]) -> InputError:
        quoted = listing(f'"{word}"' for word in words)
        return self.sheet.asking(
            f"the events in {self.sheet.named(self.event)} are {quoted}. "
            "Say which is which with --arrival, --start and --departure."
        )

    def _events(self) -> Iterator[tuple[int, str, tuple[str, str]]]:
        """The row and role of each event that counts, and whose it is: its case and activity."""
        columns = self.sheet.columns
        activities: Iterable[str] = itertools.repeat("")
        if self.activity is not None:
            activities = map(functools.cache(squeezed), columns[self.activity])
        whose = zip(columns[self.case], activities, strict=False)
        for row, (word, key) in enumerate(zip(columns[self.event], whose, strict=True)):
            if role := self.role_of_word[word]:
                yield row, role, key

    def _visits(self) -> list[Visit]:
        """A case that comes again makes a new visit."""
        visits: list[Visit] = []
        unfinished: dict[tuple[str, str], list[Visit]] = {}
        for row, role, key in self._events():
            begun = unfinished.setdefault(key, [])
            visit = self._lacking(begun, role, row) if begun else None
            if visit is None:
                visit = {}
                visits.append(visit)
                begun.append(visit)
            if role == _GAVE_UP and "start" in visit:  # it held a server until then
                role = "departure"
            visit[role] = row
            if len(visit) == len(self.words) or (_GAVE_UP in visit and len(visit) > 1):
                begun.remove(visit)
                if not begun:
                    del unfinished[key]
        return visits

    def _lacking(self, begun: list[Visit], role: str, row: int) -> Visit | None:
        """Which of a case's unfinished visits the event in this row belongs to, if any."""
        if len(begun) > limits.OPEN_VISITS:
            raise InputError(
                f"{self.sheet.place(row, self.case)}: this case has more than the limit of "
                f"{limits.OPEN_VISITS:,} unfinished visits. Name the column that tells the "
                "customers apart with --case-column."
            )
        lacking = [visit for visit in begun if role not in visit]
        if len(lacking) > 1 and (today := self._day(row)):
            # Tickets start again each day, and yesterday's holder may have left unserved.
            for visit in lacking:
                if self._day(max(visit.values())) == today:
                    return visit
        return lacking[0] if lacking else None

    def _day(self, row: int) -> str:
        if row not in self._day_of_row:
            self._day_of_row[row] = split_date(self.days[row])[0]
        return self._day_of_row[row]

    def joined(self) -> Sheet:
        """The old columns keep their numbers, and a column for each kind of event follows them."""
        sheet, unit = self.sheet, unit_of(self.sheet.titles[self.time])
        header = list(sheet.titles)
        columns: list[Sequence[str]] = list(map(self._first_cells, sheet.columns))
        gathered = {}
        for role, word in self.words.items():
            gathered[len(header)] = (f'{sheet.named(self.time)} of "{word}"', self._lines(role))
            header.append(f"{word} ({unit})" if unit else word)
            columns.append(self._times(role))
        if self.date is not None:  # each event keeps its own date
            first, *later = self.words
            columns[self.date] = self._dates(first)
            header += [f"{role} date" for role in later]
            columns += map(self._dates, later)
        lines = [sheet.lines[min(visit.values())] for visit in self.visits]
        notes = [*sheet.notes, *self._notes()]
        unfit = self._unfit()
        return Sheet(sheet.name, header, columns, lines, sheet.delimiter, notes, unfit, gathered)

    def _lines(self, role: str) -> Sequence[int]:
        """Where each visit has this event, or else its first."""
        rows = (visit.get(role, min(visit.values())) for visit in self.visits)
        return array.array("q", map(self.sheet.lines.__getitem__, rows))

    def _first_cells(self, cells: Sequence[str]) -> list[str]:
        """For each visit, the first of its rows' cells that is not blank."""
        of_visits = (map(cells.__getitem__, visit.values()) for visit in self.visits)
        return [next(filter(None, own), "") for own in of_visits]

    def _times(self, role: str) -> list[str]:
        stand_in = "start" if role == "arrival" else role  # one who had no wait may have no arrival
        rows = (visit.get(role, visit.get(stand_in)) for visit in self.visits)
        return ["-" if row is None else self.sheet.columns[self.time][row] for row in rows]

    def _dates(self, role: str) -> list[str]:
        """A visit without this event gets the date of its first moment."""
        order = (role, *MOMENTS, _GAVE_UP)
        rows = (next(visit[r] for r in order if r in visit) for visit in self.visits)
        return [self.days[row] for row in rows]

    def _unfit(self) -> dict[int, str]:
        """A visit is unfit if any of its rows is, or has no case."""
        cases = self.sheet.columns[self.case]
        nameless = (row for row, case in enumerate(cases) if not case)
        rows = {row: f"{self.sheet.place(row, self.case)}: the case is missing" for row in nameless}
        rows |= self.sheet.unfit
        unfit = {}
        for number, visit in enumerate(self.visits):
            for row in visit.values():
                if row in rows:
                    unfit[number] = rows[row]
        return unfit

    def _notes(self) -> Iterator[str]:
        if ignored := [f'"{word}"' for word, role in self.role_of_word.items() if not role]:
            yield f"passed over the events {listing(ignored)}; a pause counts as service"
        if "arrival" in self.words and (unseen := sum(map(_starts_unseen, self.visits))):
            yield f"{counted(unseen, 'customer')} had no arrival, and came at the start"
        if (
            self.activity is not None
            and not self.reading.by
            and self._activities_differ(self.activity)
        ):
            yield f"all activities share the servers; --by {self.activity + 1} replays each apart"

    def _activities_differ(self, column: int) -> bool:
        return len(set(map(squeezed, set(self.sheet.columns[column])))) > 1

    def new_reading(self) -> Reading:
        """That of the joined sheet."""
        columns = {r: name for r, name in self.reading.columns.items() if r not in MOMENTS}
        for number, role in enumerate(self.words, len(self.sheet.columns) + 1):
            columns[role] = str(number)
        columns.setdefault("arrival", columns.get("start", ""))
        return attrs.evolve(self.reading, columns=columns)

    def described(self) -> str:
        event, case, time = map(self.sheet.named, (self.event, self.case, self.time))
        rows = counted(len(self.sheet.lines), "row")
        return f"events: {event}, of the case in {case}, at the time in {time}; {rows}"


def _starts_unseen(visit: Visit) -> bool:
    return "start" in visit and "arrival" not in visit
