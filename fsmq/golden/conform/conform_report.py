"""Say where a program and its table part, or what they agree on."""

import collections
from collections.abc import Iterator

from fsmq.engine.interpreter import Interpreter
from fsmq.engine.settings import Settings
from fsmq.engine.step import Step
from fsmq.errors import counted, listing
from fsmq.golden.checking import maker_of
from fsmq.golden.conform.cases import Case
from fsmq.golden.conform.corners import due_together, orderings
from fsmq.golden.conform.examiner import Examiner, Failure
from fsmq.golden.conform.user_program import feed_literal
from fsmq.golden.diff.comparison import Comparison
from fsmq.golden.diff.diff_report import coverage_lines, near_miss_lines
from fsmq.golden.diff.pairing import Partners
from fsmq.golden.digits import NEW_DIGITS
from fsmq.numbers import exact
from fsmq.table.parts import Row, Table
from fsmq.trace.command import trace_command
from fsmq.trace.formats import steps_text
from fsmq.trace.grids import Heading, text_lines
from fsmq.trace.plain import FIRST_COLUMNS, flat_titles

_MOST_STEPS, _MOST_COLUMNS = 40, 12


def failure_lines(examiner: Examiner, failure: Failure) -> Iterator[str]:
    case, found = failure.case, failure.found
    if failure.trouble:
        yield f"in a run of {counted(case.steps, 'step')}, the program {failure.trouble.text}"
    else:
        assert found
        yield f"the program differs from {examiner.table.name} at step {failure.step}:"
        yield from (f"  {line}" for line in _difference(failure, found))
    if found:
        yield from _traces(found)
        yield from near_miss_lines(found)
    elif case.steps <= _MOST_STEPS:
        yield from ("", "the table:", *steps_text(examiner.table, case.trace))
    yield ""
    yield "to repeat it:"
    yield f"  {table_call(examiner.table, case, case.steps)}"
    yield f"  {examiner.program.call(case.feed, case.steps)}"


def table_call(table: Table, case: Case, steps: int) -> str:
    if not table.recipe.model:
        return f"model.trace(feed={feed_literal(case.feed)}, steps={steps})"
    return trace_command(table.recipe, Settings(feed=case.feed, steps=steps))


def pass_lines(
    table: Table, found: Comparison, runs: int, fired: collections.Counter[int | None]
) -> Iterator[str]:
    steps = counted(fired.total(), "step")
    yield f"the program agrees with {table.name} on {counted(runs, 'run')} of {steps} in all"
    yield from coverage_lines(found, hidden=["row"])
    count, rows = sum(row.number in fired for row in table.rows), len(table.rows)
    yield f"{count} of {counted(rows, 'row')} fired:"
    width = len(f"{max(fired.values(), default=0):,}")
    for row in table.rows:
        times = f"{fired[row.number]:,}" if fired[row.number] else "never"
        yield f"  {times:>{max(width, 5)}}  {row.label}"


def _difference(failure: Failure, found: Comparison) -> Iterator[str]:
    case, step = failure.case, failure.step
    differences = list(found.differences(found.agreeing))
    asked = counted(case.steps, "step")
    if differences:
        for part in differences:
            yield f"{part.title} is {part.a.shown} in the table, but {part.b.shown} in the program"
    elif step < len(case.trace):
        yield f"the program ends early. It was asked for {asked} after step 0"
    elif step > case.steps:
        yield f"the program goes on, though it was asked for {asked}"
    else:
        yield "the program goes on, though the table has nothing pending"
    if step < len(case.trace):
        yield from _cause(case, step, {part.columns.a for part in differences})


def _cause(case: Case, number: int, titles: set[str]) -> Iterator[str]:
    """The row that the table fired, the cell that made the value, and any tie that it met."""
    table, step = case.run.table, case.trace[number]
    before = case.trace[number - 1] if number else None
    fields = [f for f in table.fields.values() if titles.intersection(flat_titles([f]))]
    if fields:
        # A field that keeps itself only follows those that it watches, so those come first.
        field = min(fields, key=lambda field: field.keeps_itself)
        yield from maker_of(case.run, field, before, step, NEW_DIGITS)
    if before and step.row:
        row = table.rows[step.row - 1]
        if not fields:
            yield f"{row.place} fired"
        yield from _ties(case.run.interpreter, row, before._replace(time=step.time))


def _ties(interpreter: Interpreter, row: Row, at: Step) -> Iterator[str]:
    due = due_together(interpreter, at)
    if len(due) > 1:
        yield f"this step is a tie: {listing(due)} are due at time {exact(at.time)}"
    value = interpreter.value_or_nan
    for guard in row.guards:
        if any(value(t.left, at) == value(t.right, at) for t in orderings(guard.condition)):
            yield f"{guard.cell.place} is {guard.cell.text}, and is on its boundary"


def _traces(found: Comparison) -> Iterator[str]:
    shown = _columns_to_show(found)
    # The table's side says which row fired, even if the program's does not.
    fields = [columns.a for columns in shown if columns.a not in FIRST_COLUMNS]
    yield from _trace(found, 0, [*FIRST_COLUMNS, *fields])
    yield from _trace(found, 1, [columns.b for columns in shown])


def _trace(found: Comparison, which: int, titles: list[str]) -> Iterator[str]:
    """One side, as far as the step at which the two part."""
    side, skip = found.sides[which], found.skips[which]
    end = found.agreeing + 1
    start = max(0, end - _MOST_STEPS)
    places = range(start + skip, min(end + skip, len(side)))
    rows = [[side.columns[title][place].text for title in titles] for place in places]
    headings = [Heading(title, left=title == "transition") for title in titles]
    yield ""
    yield f"{side.name}, without its first {start:,} steps:" if start else f"{side.name}:"
    for line in text_lines(headings, rows) if rows else ["no step"]:
        yield f"  {line}"


def _columns_to_show(found: Comparison) -> list[Partners]:
    """Of a wide trace, those that differ, and then those that change."""
    partners = found.pairing.partners
    differing = [part.columns for part in found.differences(found.agreeing)]

    def dullness(columns: Partners) -> tuple[bool, bool]:
        is_needed = columns in differing or columns.a in FIRST_COLUMNS
        never_changes = len({cell.text for cell in found.a.columns[columns.a]}) == 1
        return not is_needed, never_changes

    kept = sorted(partners, key=dullness)[:_MOST_COLUMNS]
    return [columns for columns in partners if columns in kept]
