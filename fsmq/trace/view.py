"""Which steps and columns of a trace to show, and how a value looks in its cell."""

import collections
import enum
import itertools
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from fsmq.engine.cells import CellValues
from fsmq.engine.containers import Queue
from fsmq.engine.run import HISTORY, Run
from fsmq.engine.step import Step
from fsmq.engine.tally import Tally, added_at, summary_of
from fsmq.errors import FsmqError, unknown
from fsmq.frozen import frozen
from fsmq.notation.operands import STATISTICS
from fsmq.notation.parser import yes_or_no
from fsmq.numbers import as_typed, brief, to_places
from fsmq.table.fields import CalendarField, TallyField
from fsmq.table.parts import RECORDS
from fsmq.table.tree import Statistic
from fsmq.trace.derived import Derived, TraceColumn, definitions_of, value_in
from fsmq.trace.plain import FIRST_COLUMNS

StepPair = tuple[Step | None, Step]  # a step, with the one before it in the run
NumberStyle = Callable[[float], str]
SAMPLE_STEPS = 200  # read before the first is printed, to choose the widths and the decimal places
_MOST_ITEMS = 6
_WORTH_SKIMMING = 2_000  # steps


@frozen(kw_only=True)
class View:
    """The flags that choose what a trace shows."""

    columns: Sequence[str] = ()  # fields, or whole records; none means all
    where: str | None = None
    first: int = 0
    last: int | None = None
    long_names: bool = False
    explain: bool = False
    decimals: int | None = None
    width: int = 100
    colour: bool = False
    fel: bool = False  # add the future event list
    until: float | None = None  # the time of that list's event `end`
    # How to see the columns that had no room, with {} for their names. If empty, nothing is said.
    advice: str = "see a wider terminal"

    def fields(self, cells: CellValues, everything: bool = False) -> list[TraceColumn]:
        """The columns. A `time_in` is too wide for people, unless they ask for it by name."""
        table = cells.table
        usual: list[TraceColumn] = [
            f for f in table.fields.values() if everything or f.fits_a_column
        ]
        if not self.columns:
            return usual
        chosen = (column for text in self.columns for column in _columns_named(text, cells, usual))
        return list(dict.fromkeys(chosen))

    def select(self, run: Run, among: Iterable[StepPair]) -> Iterator[StepPair]:
        pairs: Iterator[StepPair] = (pair for pair in among if pair[1].step >= self.first)
        if self.where is not None:
            wanted = yes_or_no(run.table, self.where, "--where")
            pairs = (pair for pair in pairs if run.interpreter.is_true(wanted, pair[1]))
        return pairs if self.last is None else _tail(pairs, self.last)

    def steps_of(self, run: Run) -> Iterator[Step]:
        """The run's steps. A fast engine takes a long stretch of those that are not shown."""
        steps = run.steps()
        yield from itertools.islice(steps, _WORTH_SKIMMING)
        if not run.reason:
            from fsmq.fast.simulate import can_skim, skim  # a short trace starts sooner without it

            wanted = self._first_wanted(run) if can_skim(run) else 0
            if wanted > 2 * _WORTH_SKIMMING:
                # It stops a little short, since a fault shows the steps that led to it.
                steps = run.steps(skim(run, run.position, wanted - HISTORY))
        yield from steps

    def _first_wanted(self, run: Run) -> int:
        """The first step that is shown, or the run's last if it ends before that."""
        from fsmq.fast.simulate import skim

        if self.last is not None and self.where is None:
            end = skim(run, run.position, math.inf).step.step
            return min(end, max(self.first, end - self.last))
        return skim(run, run.position, self.first).step.step if self.first > _WORTH_SKIMMING else 0


def _columns_named(text: str, cells: CellValues, usual: list[TraceColumn]) -> Sequence[TraceColumn]:
    """What one word of --columns means. A field's name wins over a record's."""
    if found := _fields_named(text, cells):
        return found
    word = text.lower()
    if word in RECORDS:
        return [field for field in usual if field.role == word]
    if word in ("definition", "definitions"):
        return definitions_of(cells)
    if word in FIRST_COLUMNS:  # these are always there
        return []
    raise unknown("column", text, [*cells.table.fields, *cells.table.definitions, *RECORDS])


def _fields_named(text: str, cells: CellValues) -> Sequence[TraceColumn]:
    """A field or a definition, a whole family of them, or a part of a tally, such as wait.mean."""
    name, dot, which = text.partition(".")
    known: dict[str, TraceColumn] = {one.name: one for one in definitions_of(cells)}
    known.update(cells.table.fields)
    found = [known[member] for member in cells.table.members_named(name) if member in known]
    if not dot:
        return found
    tallies = [field for field in found if isinstance(field, TallyField)]
    return [_statistic_of(tally, which, cells) for tally in tallies] if which in STATISTICS else []


def _statistic_of(tally: TraceColumn, which: str, cells: CellValues) -> Derived:
    name, value = f"{tally.name}.{which}", Statistic(tally.name, which)
    return Derived(name, tally.role, tally.cell, tally.meaning, value, cells)


def paired(steps: Iterable[Step]) -> Iterator[StepPair]:
    before = None
    for step in steps:
        yield before, step
        before = step


def look_ahead(pairs: Iterable[StepPair]) -> tuple[list[Step], Iterator[StepPair]]:
    """The first few steps, and all the pairs. A fault among the first is raised in its turn."""
    rest, first = iter(pairs), []
    try:
        for pair in itertools.islice(rest, SAMPLE_STEPS):
            first.append(pair)
    except FsmqError as fault:
        rest = _ending_in([], fault)
    return [step for _, step in first], itertools.chain(first, rest)


def number_style(steps: Sequence[Step], short: bool, decimals: int | None) -> NumberStyle:
    """Short decimals are shown as typed. Others get enough places to tell the steps apart."""
    if short and decimals is None:
        return as_typed
    tiny = 0.0  # a value below it is on another scale than the clock, and must not print as 0
    if decimals is None:
        gaps = sorted(b.time - a.time for a, b in itertools.pairwise(steps) if b.time > a.time)
        decimals = min(12, max(2, -math.floor(math.log10(gaps[len(gaps) // 2])))) if gaps else 2
        tiny = 10.0 ** -min(decimals + 2, 11)

    def text(value: float) -> str:
        if 0 < abs(value) < tiny:
            return brief(value)
        return to_places(value, decimals)

    return text


def cell_text(field: TraceColumn, step: Step, number: NumberStyle, contents: bool = False) -> str:
    """A queue shows its length. A calendar shows its earliest time, and how many more it holds.
    A tally shows the value that this step added."""
    value = value_in(field, step)
    if isinstance(value, Tally):
        added = added_at(value, step.step)
        return "" if added is None else number(added)
    if contents or not field.fits_a_column:
        return value_text(value, number)
    text = value_text(field.in_one_cell(value), number)
    if isinstance(field, CalendarField) and len(value) > 1:
        text += f" (+{len(value) - 1})"
    return text


def tally_text(tally: Tally, number: NumberStyle) -> str:
    return f"count {number(tally.count)}, sum {number(tally.sum)}"


def value_text(value: Any, number: NumberStyle, most: int | None = _MOST_ITEMS) -> str:
    """Any value of a field, with the first few items of one that holds many."""
    if value is None:
        return "n/a"
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, str):
        return value
    if isinstance(value, float | int):
        return number(value)
    if isinstance(value, Tally):
        parts = summary_of(value).items()
        return "{" + " ".join(f"{name}: {number(x)}" for name, x in parts if x is not None) + "}"
    return _items_text(value, number, most)


def _items_text(value: Any, number: NumberStyle, most: int | None) -> str:
    """The items of a queue or a calendar, or the times of a `time_in`."""
    if isinstance(value, Queue):
        brackets = "[]"
        items = (f"({', '.join(map(number, item))})" for item in value.items())
    else:
        brackets = "{}"
        items = (f"{value_text(key, number)}: {number(time)}" for key, time in value.items())
    shown = list(itertools.islice(items, most))
    if len(value) > len(shown):
        shown.append(f"and {len(value) - len(shown):,} more")
    return brackets[0] + " ".join(shown) + brackets[1]


def _tail(pairs: Iterator[StepPair], count: int) -> Iterator[StepPair]:
    tail: collections.deque[StepPair] = collections.deque(maxlen=min(count, sys.maxsize))
    try:
        tail.extend(pairs)
    except FsmqError as fault:
        yield from _ending_in(tail, fault)
    yield from tail


def _ending_in(pairs: Iterable[StepPair], fault: FsmqError) -> Iterator[StepPair]:
    yield from pairs
    raise fault
