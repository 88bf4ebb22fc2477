"""Judge one line of a worksheet, starting from the records as the student has them."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import attrs

from fsmq.engine.cells import CellError
from fsmq.engine.faults import failed_guards
from fsmq.engine.interpreter import Interpreter
from fsmq.engine.step import Step, next_values, step_at, value_of
from fsmq.numbers import brief, whole_if_so
from fsmq.table.fields import CalendarField, DeadlineField, KeptEvent, PeakField
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Row
from fsmq.teach.blanks import FEL, Blank
from fsmq.teach.carrying import UNKNOWN, carried, is_unknown, made_up_entry, with_items
from fsmq.teach.filled import Line, cell_of, folded, is_blank, readings
from fsmq.teach.typed_answers import agrees, events_in, is_ditto, meant, meant_in
from fsmq.trace.derived import Derived
from fsmq.trace.fel import fel_text, future_events
from fsmq.trace.grids import one_line
from fsmq.trace.handout import own_text

_MOST_WAYS = 12  # of reading a student's lines, that are followed at once


@attrs.frozen
class WrongCell:
    """`wrote` is None if it was left blank."""

    step: int
    column: str
    wrote: Any
    expected: Any
    comment: str


@attrs.frozen
class StudentState:
    """The records as a student has them, and how many draws they have taken from each stream."""

    step: Step
    used: Mapping[str, int]
    fel: str = ""  # their future event list, in case the next is "as before"


@attrs.frozen
class Attempt:
    """A line, taken as one row's work: its slips, and the states in which it may leave them."""

    slips: list[WrongCell]
    after: list[StudentState]


class _Clock(NamedTuple):
    """The times that a student may have used in one step. With no slip, they are all the same."""

    for_matching: float
    for_cells: float
    afterwards: float


@attrs.define
class _ListedDraws:
    """Gives the draws that a sheet lists, from some place on."""

    values: list[float]
    used: int

    @property
    def ahead(self) -> float:
        if self.used < len(self.values):
            return self.values[self.used]
        return math.inf if self.values[-1:] == [math.inf] else UNKNOWN

    def __call__(self) -> float:
        value, self.used = self.ahead, self.used + 1
        return value


@attrs.frozen
class LineJudge:
    interpreter: Interpreter
    draws: Mapping[str, list[float]]  # as the sheet lists them
    blanks: list[Blank]
    has_fel: bool
    until: float | None

    def start(self) -> StudentState:
        drawers = self._drawers({})
        return StudentState(self.interpreter.start(drawers), _used(drawers))

    def attempts(self, start: StudentState, line: Line) -> Iterator[Attempt]:
        """Each way to read a line as the work of some row at some time. The right row at the right
        time comes first. The student's own are tried too, since they may be applied rightly."""
        ahead = self.interpreter.looking_ahead({}, self._drawers(start.used))
        before = start.step._replace(draws=ahead)
        clocks, time_slips = self._clocks(before, line.get("time", ""))
        for clock in clocks:
            at = step_at(before, clock.for_matching)
            for row, row_slips in self._rows(at, line.get("row", "")):
                if made := self._fired(row, before, clock, start.used):
                    yield self._judged(row, start, made, line, time_slips + row_slips)

    def _drawers(self, used: Mapping[str, int]) -> dict[str, _ListedDraws]:
        return {name: _ListedDraws(draws, used.get(name, 0)) for name, draws in self.draws.items()}

    def _fired(
        self, row: Row, before: Step, clock: _Clock, used: Mapping[str, int]
    ) -> StudentState | None:
        """None if some cell of the row has no value here."""
        drawers = self._drawers(used)
        try:
            step = self.interpreter.fire(row, before, clock.for_cells, drawers)
        except (CellError, *UNDEFINED):
            return None
        return StudentState(step_at(step, clock.afterwards), _used(drawers))

    # The time

    def _clocks(self, before: Step, text: str) -> tuple[list[_Clock], list[WrongCell]]:
        """The clocks to try, and the slip in the time if there is one."""
        now = self.interpreter.earliest(before)
        if now == math.inf:
            return [], []
        wrote = meant(text, now, before.time)
        own = wrote if isinstance(wrote, float) and math.isfinite(wrote) else now
        if is_unknown(now):
            now = own
        if agrees(text, wrote, now):  # they may have gone on with their rounded digits
            clocks, slips = [_Clock(now, now, now), _Clock(now, own, own)], []
        else:  # the slip is only in the column of the time, or they worked with it throughout
            why = f"The clock moves to the earliest event, {self._due(step_at(before, now))}"
            # At a time when nothing is due, no row of any event would match.
            is_due = self.interpreter.first_due(step_at(before, own)) >= 0
            clocks = [_Clock(now, now, own), _Clock(own if is_due else now, own, own)]
            slips = [_wrong(before.step + 1, "time", wrote, now, why)]
        return list(dict.fromkeys(clocks)), slips

    def _due(self, at: Step) -> str:
        return self.interpreter.table.event[self.interpreter.first_due(at)].name

    # The row

    def _rows(self, at: Step, text: str) -> Iterator[tuple[Row, list[WrongCell]]]:
        """The rows to try: the right ones, and the student's. Each with its slip, if it has one."""
        allowed, named = self._allowed(at), self._row_named(text, at.row)
        if named:
            wrote, why = named.number, self._why_not(named, at)
            slip = _wrong(at.step + 1, "row", wrote, allowed[0].number, why)
        else:
            why = f"It is {allowed[0].label}"
            slip = _wrong(at.step + 1, "row", text or None, allowed[0].number, why)
        for row in allowed:
            yield row, [] if row is named else [slip]
        if named and named not in allowed:
            yield named, [slip]

    def _allowed(self, at: Step) -> list[Row]:
        """The row that matches. After a slip there may be several, or none: then the nearest."""
        unlisted = {stream for stream, value in next_values(at).items() if is_unknown(value)}
        with contextlib.suppress(CellError):
            if not unlisted and (rows := self.interpreter.matching(at)):
                return rows
        return self._nearest(at, unlisted)

    def _nearest(self, at: Step, unlisted: set[str]) -> list[Row]:
        """The rows with the fewest cells that fail. One that looks at an unlisted draw passes."""

        def misses(row: Row) -> int:
            passing = {cell for column, cell in row.written.items() if column.field in unlisted}
            return sum(g.cell not in passing for g in failed_guards(self.interpreter, row, at))

        every, due = self.interpreter.table.rows, self._due(at)
        rows = [row for row in every if row.event in (None, due)] or list(every)
        fewest = min(map(misses, rows))
        return [row for row in rows if misses(row) == fewest]

    def _row_named(self, text: str, row_before: int | None) -> Row | None:
        """By its number, as in 2, r2 or row 2, or else by its name."""
        rows, typed = self.interpreter.table.rows, text.removeprefix("'")
        number = re.sub(r"(?i)^(row|r|#) ?", "", typed)
        numbers = [row_before] if is_ditto(text) else readings(number)
        by_number = (row for row in rows if row.number in numbers)
        by_name = (row for row in rows if row.name in (text, typed))
        by_like_name = (row for row in rows if folded(row.name) == folded(typed))
        return next(itertools.chain(by_number, by_name, by_like_name), None)

    def _why_not(self, row: Row, at: Step) -> str:
        for guard in failed_guards(self.interpreter, row, at):
            return f"In {row.label}, column {guard.cell.column} is {guard.cell.text}, which fails"
        return f"The values are not those of {row.label}"

    # The values

    def _judged(
        self, row: Row, start: StudentState, made: StudentState, line: Line, slips: list[WrongCell]
    ) -> Attempt:
        """Hold the line's values against those that a row made."""
        if is_blank(line):
            number, time = made.step.step, whole_if_so(made.step.time)
            return Attempt(
                [WrongCell(number, "time", None, time, f"step {number} is blank")], [made]
            )
        value_slips, steps = self._values(row, start.step, made.step, line)
        after = [attrs.evolve(made, step=step) for step in steps]
        attempt = Attempt(slips + value_slips, after)
        return self._with_fel(attempt, start, line.get(FEL, "")) if self.has_fel else attempt

    def _values(
        self, row: Row, before: Step, step: Step, line: Line
    ) -> tuple[list[WrongCell], list[Step]]:
        """The wrong values, and the records from which the student may go on."""
        slips = []
        # `own` has their values in place of the wrong ones. `rounded` also has their digits.
        own, rounded = [step], [step]
        for blank in self.blanks:
            text = cell_of(line, blank.title)
            right, value = blank.value(step), meant_in(blank, text, before, step)
            accepted = [right, *self._following(blank, row, before, own[0])]
            if not any(agrees(text, value, one) for one in accepted):
                why = self._cell_that_gives(blank, row)
                slips.append(_wrong(step.step, blank.title, value, accepted[-1], why))
            if value != right:
                rounded = _carrying(blank, value, before, rounded)
                if is_unknown(right) or not agrees(text, value, right):
                    own = _carrying(blank, value, before, own)
        return slips, own + rounded

    def _following(self, blank: Blank, row: Row, before: Step, own: Step) -> Iterator[Any]:
        """Some values are worked out from others on the same line, and follow a slip there."""
        field = blank.field
        with contextlib.suppress(*UNDEFINED):
            if isinstance(field, PeakField):
                yield max(value_of(field, before), self.interpreter.value(field.watched, own))
            elif isinstance(field, KeptEvent) and field.name in row.renews:
                yield self.interpreter.value(field.time, own)
            elif isinstance(field, DeadlineField):
                items = value_of(field.queue, own)
                if items != value_of(field.queue, before):
                    yield items.deadline(field.index)
            elif isinstance(field, Derived):
                yield blank.value(own)

    def _cell_that_gives(self, blank: Blank, row: Row) -> str:
        field = blank.field
        for update in row.updates:
            if update.field == field.name:
                return f"In {row.label}, column {update.cell.column} is {update.cell.text}"
        if field.keeps_itself or isinstance(field, Derived):
            text = own_text(self.interpreter.table, field.name, field.cell.text)
            return f"{field.name} is {text}"
        for column, cell in row.written.items():
            if column.is_next and column.field == field.name:
                return f"In {row.label}, column {cell.column} is {cell.text or 'blank'}"
        return f"In {row.label}, no cell changes {field.name}"

    # The future event list

    def _with_fel(self, attempt: Attempt, start: StudentState, text: str) -> Attempt:
        """The list must be that of the student's own line."""
        if is_ditto(text):
            text = start.fel or self._fel_text(start.step)
        wrote = events_in(text)
        after = [attrs.evolve(one, fel=text) for one in distinct(attempt.after)]
        if fitting := [one for one in after if self._is_fel_of(one.step, wrote)]:
            return Attempt(attempt.slips, fitting)
        step = after[0].step
        why = "It lists every pending event, in the order in which they will fire"
        slip = _wrong(step.step, FEL, text or None, self._fel_text(step), why)
        as_listed = attrs.evolve(after[0], step=self._as_listed(step, wrote or []))
        return Attempt([*attempt.slips, slip], [*after, as_listed])

    def _fel_text(self, step: Step) -> str:
        return fel_text(future_events(self.interpreter, step, self.until), brief) or "none"

    def _is_fel_of(self, step: Step, wrote: list[tuple[str, str]] | None) -> bool:
        events = future_events(self.interpreter, step, self.until)
        if any(is_unknown(event.time) for event in events):
            return True
        if wrote is None or len(wrote) != len(events):
            return False
        return all(
            name == folded(event) and agrees(time, meant(time, due, due), due)
            for (name, time), (event, due) in zip(wrote, events, strict=True)
        )

    def _as_listed(self, step: Step, wrote: list[tuple[str, str]]) -> Step:
        """With the later entries of each calendar as the student's list has them."""
        for field in self.interpreter.table.event:
            if isinstance(field, CalendarField):
                step = _with_times(step, field, [t for n, t in wrote if n == folded(field.name)])
        return step


def distinct(states: Iterable[StudentState]) -> list[StudentState]:
    """The first few that differ."""
    kept: list[StudentState] = []
    for one in states:
        if len(kept) < _MOST_WAYS and one not in kept:
            kept.append(one)
    return kept


def _used(drawers: Mapping[str, _ListedDraws]) -> dict[str, int]:
    return {name: drawer.used for name, drawer in drawers.items()}


def _carrying(blank: Blank, value: Any, before: Step, steps: list[Step]) -> list[Step]:
    ways = [way for step in steps for way in carried(blank, value, before, step)]
    return ways[:_MOST_WAYS] or steps


def _with_times(step: Step, field: CalendarField, texts: list[str]) -> Step:
    """A calendar with entries at these times, if they begin at the time in its own column."""
    times = sorted(numbers[0] for numbers in map(readings, texts) if numbers)
    if min(times, default=math.inf) != value_of(field, step).earliest():
        return step
    known = {item[0]: item for item in value_of(field, step).items()}
    return with_items(step, field, [known.get(t) or made_up_entry(field, t) for t in times])


def _wrong(step: int, column: str, wrote: Any, expected: Any, why: str) -> WrongCell:
    def shown(value: Any) -> str:
        return brief(value) if isinstance(value, float | None) else one_line(str(value))[:80]

    def plain(value: Any) -> Any:
        return whole_if_so(value) if isinstance(value, float) else value

    said = "left blank" if wrote is None else f"wrote {shown(wrote)}"
    expected = None if is_unknown(expected) else expected
    comment = f"step {step}, {column}: {said}, expected {shown(expected)}. {why}"
    return WrongCell(step, column, plain(wrote), plain(expected), comment)
