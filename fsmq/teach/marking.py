"""Mark a worksheet as a teacher does: judge each step from the student's own previous line.

A line does not show everything: which draw is next, what a queue holds, which digits were kept. So
the marker follows each `Standpoint` that fits the lines so far, and gives the benefit of the doubt.
"""

import contextlib
import itertools
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from fsmq.engine.cells import CellError
from fsmq.engine.faults import failed_guards
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.engine.step import Step, next_values, step_at, value_of
from fsmq.errors import FsmqError, InputError, listing
from fsmq.numbers import brief, whole_if_so
from fsmq.table.fields import CalendarField, DeadlineField, KeptEvent, PeakField
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Row, Table
from fsmq.teach.blanks import FEL, Blank, blanks_of
from fsmq.teach.carrying import UNKNOWN, carried, is_unknown, with_items
from fsmq.teach.filled import Filled, Line, folded, readings
from fsmq.teach.handwriting import agrees, events_in, is_ditto, meant
from fsmq.trace.derived import Derived
from fsmq.trace.fel import fel_text, future_events
from fsmq.trace.handout import own_text

_MOST_STANDPOINTS = 12


@attrs.frozen
class Misstep:
    """One wrong cell. `wrote` is None if it was left blank."""

    step: int
    column: str
    wrote: Any
    expected: Any
    comment: str


@attrs.frozen
class Standpoint:
    """The records as a student has them, and how many draws they have taken from each stream."""

    step: Step
    used: Mapping[str, int]
    fel: str = ""  # their future event list, in case the next is "as before"


@attrs.frozen
class Attempt:
    """A line, taken as one row's work: its slips, and where it may leave the student."""

    slips: list[Misstep]
    after: list[Standpoint]


@attrs.define
class _Listed:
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


class Marker:
    """Marks the sheets of one key. The key must be a run of this table."""

    def __init__(self, table: Table, key: Filled) -> None:
        self.table, self.steps = table, max(key.lines, default=0)
        self._until = _said(key, r"The run ends at time ([^\s,]+)", float)
        self._stop = _said(key, r"makes this true: (.+)", str)
        self._has_fel = key.titles.count(FEL) > (FEL in table.fields)
        try:
            self._follow(key)
        except (FsmqError, CellError, ValueError) as error:
            given = "".join(f" ({x.lstrip('# ')})" for x in key.words if "# Parameters:" in x)
            raise InputError(
                f"its key {key.name} is not a run of {table.name}: {str(error).splitlines()[0]}. "
                f"Give the MODEL, --set and --ties that the sheets were made with{given}"
            ) from None

    def _follow(self, key: Filled) -> None:
        """Run the table on the key's draws, and see that every line of the key comes out."""
        self._feed = {stream.name: list[float]() for stream in self.table.drawn_streams}
        self._feed |= {name: [*map(float, values)] for name, values in key.draws.items()}
        run = Run(self.table, Settings(feed=self._feed, stop=self._stop))
        self._engine, self._stops = run.interpreter, run.stops
        usual = {blank.title: blank for blank in blanks_of(self._engine)}
        titles = key.titles[key.titles.index("transition") + 1 :]
        titles = [title for title in titles if title and not title.startswith("items in ")]
        if self._has_fel:
            titles.remove(FEL)
        self._blanks = [usual.get(title) or blanks_of(self._engine, [title])[0] for title in titles]
        drawers = self._drawers({})
        start = self._engine.start(drawers)
        self._right = [Standpoint(start, {name: one.used for name, one in drawers.items()})]
        for number in range(1, self.steps + 1):
            line = key.lines.get(number)
            attempts = self._attempts(self._right[-1], line) if line else iter(())
            first = next(attempts, None)
            if first is None or first.slips:
                raise InputError(f"they part at step {number}")
            self._right.append(first.after[0])

    def mark(self, sheet: Filled) -> list[Misstep]:
        columns = [blank.title for blank in self._blanks] + [FEL] * self._has_fel
        if missing := [x for x in columns if folded(x) not in map(folded, sheet.titles)]:
            raise InputError(f"{sheet.name} has no column {listing(missing, 'or')}. Put it back")
        slips, standpoints = list[Misstep](), self._right[:1]
        for number in range(1, self.steps + 1):
            line = sheet.lines.get(number, {})
            # A slip may end a run early. That excuses the last lines, but not most of the work.
            is_late = 2 * (number - 1) >= self.steps
            if is_late and _is_blank(line) and any(self._has_ended(x.step) for x in standpoints):
                continue
            standpoints = [one for one in standpoints if one.step.step == number - 1]
            attempts = [one for start in standpoints for one in self._attempts(start, line)]
            # From a line that leads nowhere, the only way on is from the right one.
            attempts = attempts or list(self._attempts(self._right[number - 1], line))
            best = min(attempts, key=lambda attempt: len(attempt.slips))
            slips += best.slips
            likely = [one for one in attempts if len(one.slips) == len(best.slips)]
            if best.slips:
                likely += self._out_of_turn(standpoints, line, len(best.slips))
            standpoints = _distinct([after for one in likely for after in one.after])
        return slips

    def _has_ended(self, step: Step) -> bool:
        now = self._engine.earliest(step)
        is_past = now == math.inf or (self._until is not None and now > self._until)
        return is_past or any(self._engine.is_true(stop, step) for stop in self._stops)

    def _out_of_turn(self, starts: list[Standpoint], line: Line, slips: int) -> Iterator[Attempt]:
        """Someone who skips a draw, or takes one twice, may go on from there."""
        for start, name, shift in itertools.product(starts, self._feed, (1, -1)):
            if 0 <= start.used[name] + shift < len(self._feed[name]):
                moved = attrs.evolve(start, used={**start.used, name: start.used[name] + shift})
                yield from (one for one in self._attempts(moved, line) if len(one.slips) < slips)

    def _drawers(self, used: Mapping[str, int]) -> dict[str, _Listed]:
        return {name: _Listed(values, used.get(name, 0)) for name, values in self._feed.items()}

    # The time and the row

    def _attempts(self, start: Standpoint, line: Line) -> Iterator[Attempt]:
        """The right time and row come first. A wrong one may still have been applied rightly."""
        engine, number = self._engine, start.step.step + 1
        before = start.step._replace(draws=engine.looking_ahead({}, self._drawers(start.used)))
        now = engine.earliest(before)
        time_text, row_text = line.get("time", ""), line.get("row", "")
        time, named = meant(time_text, now, before.time), self._row_named(row_text, before.row)
        is_time = isinstance(time, float) and math.isfinite(time)
        now = time if is_unknown(now) and is_time else now
        if now == math.inf:
            return
        for clock in dict.fromkeys([now, time if is_time else now]):
            is_right = agrees(time_text, time, now)
            at = step_at(before, now if is_right else clock)
            allowed = self._allowed(at)
            for row in {row.number: row for row in [*allowed, *filter(None, [named])]}.values():
                slips = []
                if not is_right:
                    due = self.table.event[engine.first_due(step_at(before, now))].name
                    why = f"The clock moves to the earliest event, {due}"
                    slips.append(_misstep(number, "time", time, now, why))
                if named not in allowed or (named is not row and len(allowed) > 1):
                    wrote = named.number if named else row_text or None
                    why = self._why_not(named, at) if named else f"It is {allowed[0].label}"
                    slips.append(_misstep(number, "row", wrote, allowed[0].number, why))
                drawers = self._drawers(start.used)
                with contextlib.suppress(CellError, *UNDEFINED):
                    step = engine.fire(row, before, clock, drawers)
                    used = {name: one.used for name, one in drawers.items()}
                    if not is_right and is_time:
                        step = step_at(step, time)
                    yield self._judged(row, start, Standpoint(step, used), line, slips)

    def _allowed(self, at: Step) -> list[Row]:
        """The row that matches. After a slip there may be several, or none: then the nearest."""
        with contextlib.suppress(CellError):
            is_open = any(map(is_unknown, next_values(at).values()))
            if not is_open and (rows := self._engine.matching(at)):
                return rows
        first = self.table.event[self._engine.first_due(at)].name
        rows = [row for row in self.table.rows if row.event in (None, first)] or [*self.table.rows]
        unseen = {name for name, x in next_values(at).items() if is_unknown(x)}

        def misses(row: Row) -> int:
            streams = {cell for column, cell in row.written.items() if column.field in unseen}
            return sum(g.cell not in streams for g in failed_guards(self._engine, row, at))

        fewest = min(map(misses, rows))
        return [row for row in rows if misses(row) == fewest]

    def _row_named(self, text: str, before: int | None) -> Row | None:
        """By its number or its name."""
        numbers = [before] if is_ditto(text) else readings(re.sub(r"(?i)^'?(row|r|#) ?", "", text))
        rows = (r for r in self.table.rows if r.number in numbers or folded(r.name) == folded(text))
        return next(rows, None)

    def _why_not(self, row: Row, at: Step) -> str:
        for guard in failed_guards(self._engine, row, at):
            return f"In {row.label}, column {guard.cell.column} is {guard.cell.text}, which fails"
        return f"The values are not those of {row.label}"

    # The values

    def _judged(
        self, row: Row, start: Standpoint, made: Standpoint, line: Line, slips: list[Misstep]
    ) -> Attempt:
        """Hold the line's values against those that a row made."""
        before, step, number = start.step, made.step, made.step.step
        if _is_blank(line):
            blank_line = Misstep(
                number, "time", None, whole_if_so(step.time), f"step {number} is blank"
            )
            return Attempt([blank_line], [made])
        # `own` has the student's values in place of the wrong ones; `rounded` also their digits.
        own, rounded = [step], [step]
        for blank in self._blanks:
            text = line.get(blank.title, line.get(folded(blank.title), ""))
            right = blank.value(step)
            options = [right, *self._following(blank, row, before, own[0])]
            value = meant(text, right, blank.value(before), blank.field.role == "event")
            is_right = any(agrees(text, value, option) for option in options)
            if not is_right:
                slips.append(
                    _misstep(number, blank.title, value, options[-1], self._cell(blank, row))
                )
            if value != right:
                rounded = _carrying(blank, value, before, rounded)
                if is_unknown(right) or not agrees(text, value, right):
                    own = _carrying(blank, value, before, own)
        after = [attrs.evolve(made, step=one) for one in (*own, *rounded)]
        if self._has_fel:
            after = self._with_fel(start, _distinct(after), line.get(FEL, ""), slips)
        return Attempt(slips, after)

    def _following(self, blank: Blank, row: Row, before: Step, own: Step) -> Iterator[Any]:
        """Some values are worked out from others on the same line, and follow a slip there."""
        field = blank.field
        with contextlib.suppress(*UNDEFINED):
            if isinstance(field, PeakField):
                yield max(value_of(field, before), self._engine.value(field.watched, own))
            elif isinstance(field, KeptEvent) and field.name in row.renews:
                yield self._engine.value(field.time, own)
            elif isinstance(field, DeadlineField) and value_of(field.queue, own) != value_of(
                field.queue, before
            ):
                yield value_of(field.queue, own).deadline(field.index)
            elif isinstance(field, Derived):
                yield blank.value(own)

    def _cell(self, blank: Blank, row: Row) -> str:
        """The cell of the table that gives this value."""
        field = blank.field
        cells = [update.cell for update in row.updates if update.field == field.name]
        if not cells and (field.keeps_itself or isinstance(field, Derived)):
            return f"{field.name} is {own_text(self.table, field.name, field.cell.text)}"
        cells += (c for col, c in row.written.items() if col.is_next and col.field == field.name)
        if cells:
            return f"In {row.label}, column {cells[0].column} is {cells[0].text or 'blank'}"
        return f"In {row.label}, no cell changes {field.name}"

    def _with_fel(
        self, start: Standpoint, after: list[Standpoint], text: str, slips: list[Misstep]
    ) -> list[Standpoint]:
        """The future event list must be that of the student's own line."""
        if is_ditto(text):
            text = start.fel or fel_text(
                future_events(self._engine, start.step, self._until), brief
            )
        wrote = events_in(text)

        def fits(one: Standpoint) -> bool:
            events = future_events(self._engine, one.step, self._until)
            if any(is_unknown(event.time) for event in events):
                return True
            return wrote is not None and len(wrote) == len(events) and all(
                name == folded(event) and agrees(time, meant(time, due, due), due)
                for (name, time), (event, due) in zip(wrote, events, strict=True)
            )  # fmt: skip

        after = [attrs.evolve(one, fel=text) for one in after]
        if fitting := [one for one in after if fits(one)]:
            return fitting
        step = after[0].step
        right = fel_text(future_events(self._engine, step, self._until), brief) or "none"
        why = "It lists every pending event, in the order in which they will fire"
        slips.append(_misstep(step.step, FEL, text or None, right, why))
        return [*after, attrs.evolve(after[0], step=self._as_listed(step, wrote or []))]

    def _as_listed(self, step: Step, wrote: list[tuple[str, str]]) -> Step:
        """With the later entries of each calendar as the student's list has them."""
        for field in self.table.event:
            if isinstance(field, CalendarField):
                times = sorted(
                    x for n, t in wrote if n == folded(field.name) for x in readings(t)[:1]
                )
                if min(times, default=math.inf) == value_of(field, step).earliest():
                    known = {item[0]: item for item in value_of(field, step).items()}
                    rest = [UNKNOWN] * (len(field.attributes) - 1)
                    step = with_items(step, field, [known.get(x, (x, *rest)) for x in times])
        return step


def _said(key: Filled, pattern: str, kind: type) -> Any:
    found = (re.search(pattern, words) for words in key.words)
    return next((kind(one[1]) for one in found if one), None)


def _is_blank(line: Line) -> bool:
    return not any(text for title, text in line.items() if title != "step")


def _carrying(blank: Blank, value: Any, before: Step, steps: list[Step]) -> list[Step]:
    ways = [way for step in steps for way in carried(blank, value, before, step)]
    return ways[:_MOST_STANDPOINTS] or steps


def _distinct(standpoints: list[Standpoint]) -> list[Standpoint]:
    kept: list[Standpoint] = []
    for one in standpoints:
        if len(kept) < _MOST_STANDPOINTS and one not in kept:
            kept.append(one)
    return kept


def _misstep(step: int, column: str, wrote: Any, expected: Any, why: str) -> Misstep:
    def shown(value: Any) -> str:
        return brief(value) if isinstance(value, float | None) else str(value)[:80]

    def plain(value: Any) -> Any:
        return whole_if_so(value) if isinstance(value, float) else value

    said = "left blank" if wrote is None else f"wrote {shown(wrote)}"
    expected = None if is_unknown(expected) else expected
    comment = f"step {step}, {column}: {said}, expected {shown(expected)}. {why}"
    return Misstep(step, column, plain(wrote), plain(expected), comment)
