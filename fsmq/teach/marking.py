"""Mark a worksheet as a teacher does: judge each step from the student's own previous line.

A line does not show everything: which draw is next, what a queue holds, which digits were kept. So
the marker follows each `StudentState` that fits the lines so far, and takes the kindest reading.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import attrs

from fsmq.engine.cells import CellError, CellValues
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.engine.step import Step
from fsmq.errors import FsmqError, InputError, listing
from fsmq.table.parts import Table
from fsmq.table.tree import Expr
from fsmq.teach.blanks import FEL, Blank, blanks_of
from fsmq.teach.filled import Filled, Line, cell_of, folded, is_blank
from fsmq.teach.judging import Attempt, LineJudge, StudentState, WrongCell, distinct
from fsmq.teach.typed_answers import is_date


class Marker:
    """Marks the sheets of one key. The key must be a run of this table."""

    def __init__(self, table: Table, key: Filled) -> None:
        self.steps = max(key.lines, default=0)
        try:
            self._judge, self._stops = _judge_for(table, key)
            self._right = self._states_of(key)
        except (FsmqError, CellError, ValueError) as error:
            parameters = key.after("Parameters:")
            raise InputError(
                f"its key {key.name} is not a run of {table.name}: {str(error).splitlines()[0]}. "
                "Give the MODEL, --set and --ties that the sheets were made with"
                + (f" (Parameters: {parameters})" if parameters else "")
            ) from None

    def _states_of(self, key: Filled) -> list[StudentState]:
        """Run the table on the key's draws, and see that every line of the key comes out."""
        states = [self._judge.start()]
        for number in range(1, self.steps + 1):
            first = next(self._judge.attempts(states[-1], key.lines.get(number, {})), None)
            if first is None or first.slips:
                raise InputError(f"they part at step {number}")
            states.append(first.after[0])
        return states

    def mark(self, sheet: Filled) -> list[WrongCell]:
        self._refuse_unfit(sheet)
        slips, states = list[WrongCell](), self._right[:1]
        for number in range(1, self.steps + 1):
            line = sheet.lines.get(number, {})
            if not (is_blank(line) and self._may_stop_before(number, states)):
                best = self._best_attempt(number, states, line)
                slips += best.slips
                states = best.after
        return slips

    def _refuse_unfit(self, sheet: Filled) -> None:
        """A sheet that has lost a column, or a number that was typed, would get a wrong mark."""
        columns = [blank.title for blank in self._judge.blanks]
        if self._judge.has_fel:
            columns.append(FEL)
        if missing := [x for x in columns if folded(x) not in map(folded, sheet.titles)]:
            raise InputError(f"{sheet.name} has no column {listing(missing, 'or')}. Put it back")
        for (number, line), title in itertools.product(sheet.lines.items(), ["time", *columns]):
            if is_date(text := cell_of(line, title)):
                raise InputError(
                    f"{sheet.name}: step {number}, {title} is the date {text.split(' 00:')[0]}. "
                    "A spreadsheet makes a date of 1/3 or 1.5. Type the number again, as =1/3"
                )

    def _may_stop_before(self, number: int, states: list[StudentState]) -> bool:
        """A slip may end a run early. That excuses the last lines, but not most of the work."""
        return 2 * (number - 1) >= self.steps and any(self._has_ended(x.step) for x in states)

    def _has_ended(self, step: Step) -> bool:
        interpreter, until = self._judge.interpreter, self._judge.until
        now = interpreter.earliest(step)
        is_past = now == math.inf or (until is not None and now > until)
        return is_past or any(interpreter.is_true(stop, step) for stop in self._stops)

    def _best_attempt(self, number: int, states: list[StudentState], line: Line) -> Attempt:
        """The fewest slips that explain a line, with every state that is as likely after it."""
        starts = [one for one in states if one.step.step == number - 1]
        # From a line that leads nowhere, the only way on is from the right one.
        attempts = self._attempts(starts, line) or self._attempts([self._right[number - 1]], line)
        slips = min((one.slips for one in attempts), key=len)
        likely = [one for one in attempts if len(one.slips) == len(slips)]
        if slips:
            likely += self._with_a_draw_off(starts, line, len(slips))
        return Attempt(slips, distinct(after for one in likely for after in one.after))

    def _attempts(self, starts: list[StudentState], line: Line) -> list[Attempt]:
        return [attempt for start in starts for attempt in self._judge.attempts(start, line)]

    def _with_a_draw_off(
        self, starts: list[StudentState], line: Line, slips: int
    ) -> Iterator[Attempt]:
        """Someone who skips a draw, or takes one twice, is charged for it but may go on from
        there. These are the attempts in which that explains some of the slips."""
        draws = self._judge.draws
        for start, name, shift in itertools.product(starts, draws, (1, -1)):
            if 0 <= start.used[name] + shift < len(draws[name]):
                moved = attrs.evolve(start, used={**start.used, name: start.used[name] + shift})
                yield from (x for x in self._judge.attempts(moved, line) if len(x.slips) < slips)


def _judge_for(table: Table, key: Filled) -> tuple[LineJudge, Sequence[Expr]]:
    """The judge of the exercise that a key describes, and the conditions that end its run."""
    draws = {stream.name: list[float]() for stream in table.drawn_streams}
    draws |= {name: list(map(float, texts)) for name, texts in key.draws.items()}
    stop = key.after("Stop after the first step that makes this true:")
    run = Run(table, Settings(feed=draws, stop=stop or None))
    end = key.after("The run ends at time").partition(",")[0]
    # The table may have a field called fel. Only the list is written with brackets.
    has_fel = FEL in key.titles and (
        FEL not in table.fields or any("(" in line[FEL] for line in key.lines.values())
    )
    blanks = _blanks_in(key, run.interpreter, has_fel)
    judge = LineJudge(run.interpreter, draws, blanks, has_fel, float(end) if end else None)
    return judge, run.stops


def _blanks_in(key: Filled, cells: CellValues, has_fel: bool) -> list[Blank]:
    """The columns that are marked. The items of a queue are only working."""
    titles = key.titles[key.titles.index("transition") + 1 :]
    titles = [title for title in titles if title and not title.startswith("items in ")]
    if has_fel:
        titles.remove(FEL)
    usual = {blank.title: blank for blank in blanks_of(cells, beside_fel=has_fel)}
    return [usual.get(title) or _blank_named(title, cells) for title in titles]


def _blank_named(title: str, cells: CellValues) -> Blank:
    """A definition, or a part of a tally."""
    for blank in blanks_of(cells, [title]):
        return blank
    raise InputError(f'there is no field "{title}"')
