"""Write an exercise as a sheet to fill in, or as its key."""

import html
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

from fsmq.engine.step import Step
from fsmq.numbers import brief, exact
from fsmq.table.fields import Field, NumberField
from fsmq.table.parts import Table
from fsmq.teach.assets import asset
from fsmq.teach.blanks import FEL, Blank, blanks_of, holders_among, items_text, items_title
from fsmq.teach.exercises import Exercise
from fsmq.teach.sheet_wording import FEL_TASK, notation_of, task_of
from fsmq.trace.fel import fel_text, future_events
from fsmq.trace.grids import Heading, csv_lines, html_lines, markdown_lines, markdown_text, one_line
from fsmq.trace.handout import (
    HeadedRows,
    legend_of,
    parameters_read,
    row_numbers,
    written_grids,
    written_name,
)
from fsmq.trace.view import value_text

_MOST_COLUMNS = 24
_LISTS = "lists"  # the group of the columns that hold several values
_LIST_WIDTH = 4  # one of them is as wide as this many others


def _title(exercise: Exercise, is_key: bool) -> str:
    return f"{exercise.table.title}: {'answer key' if is_key else 'by hand'} ({exercise.version})"


def _givens(exercise: Exercise) -> list[str]:
    values, settings = parameters_read(exercise.table), exercise.assignment.settings
    lines = [f"Parameters: {values}"] if values else []
    for name, drawn in exercise.draws.items():
        used = " (from step 0 on)" if name in exercise.steps[0].draws else ""
        lines.append(f"Draws of {name}: {', '.join(map(exact, drawn))}{used}")
    if settings.horizon < math.inf:
        lines.append(f"The run ends at time {exact(settings.horizon)}, after any events due then.")
    if settings.stop:
        lines.append(f"Stop after the first step that makes this true: {settings.stop}")
    return lines


def _legend(table: Table) -> str:
    def about(field: Field) -> str:
        text = f"{written_name(table, field.name)}: {field.meaning}".rstrip(": ")
        return text if isinstance(field, NumberField) else f"{text} [{field.cell.text}]"

    fields = (field for field in table.fields.values() if field.fits_a_column)
    return "; ".join([*dict.fromkeys(map(about, fields)), *legend_of(table)])


def _instructions(exercise: Exercise) -> list[str]:
    task = task_of(exercise.table)
    return [f"{task} {FEL_TASK}" if exercise.assignment.fel else task, notation_of(exercise.table)]


def _members(table: Table) -> list[str]:
    """The number of each row that an index makes."""
    names = [f"{row.number}: {row.name}" for row in table.rows if row.indexes]
    return [f"Rows {'; '.join(names)}"] if names else []


def _trace(exercise: Exercise, is_key: bool) -> HeadedRows:
    """The grid to fill in. Step 0 is given, and the key also names each transition."""
    blanks = blanks_of(exercise.cells, exercise.assignment.columns, exercise.assignment.fel)
    headings = [Heading("step"), Heading("time"), Heading("row")]
    if is_key:
        headings.append(Heading("transition", left=True))
    headings += (Heading(blank.title, group=blank.field.role) for blank in blanks)
    headings += (Heading(items_title(f), left=True, group=_LISTS) for f in holders_among(blanks))
    if exercise.assignment.fel:
        headings.append(Heading(FEL, left=True, group=_LISTS))
    rows = []
    for step in exercise.steps:
        if is_key or step.step == 0:
            rows.append(_answers(exercise, blanks, step, is_key))
        else:
            rows.append([str(step.step)] + [""] * (len(headings) - 1))
    return headings, rows


def _answers(exercise: Exercise, blanks: list[Blank], step: Step, is_key: bool) -> list[str]:
    cells = [str(step.step), brief(step.time), str(step.row or "")]
    if is_key:
        cells.append(step.transition)
    cells += (value_text(blank.value(step), brief) for blank in blanks)
    cells += (items_text(field, step) for field in holders_among(blanks))
    if exercise.assignment.fel:
        events = future_events(exercise.cells, step, exercise.assignment.settings.until)
        cells.append(fel_text(events, brief) or "none")
    return cells


def _page_wide(grid: HeadedRows) -> Iterator[HeadedRows]:
    """Its columns in about equal parts that fit on paper. Each part begins with the step."""
    headings, rows = grid
    ends = list(itertools.accumulate(_LIST_WIDTH if h.group == _LISTS else 1 for h in headings))
    size = math.ceil(ends[-1] / math.ceil(ends[-1] / _MOST_COLUMNS))
    for _, group in itertools.groupby(range(1, len(ends)), lambda n: (ends[n] - 1) // size):
        part = [0, *group]
        yield [headings[n] for n in part], [[row[n] for n in part] for row in rows]


def _paragraphs(exercise: Exercise, is_key: bool) -> list[str]:
    if is_key:
        return [_legend(exercise.table)]
    opening = ["Name: " + "." * 60, exercise.table.introduction, *_instructions(exercise)]
    return [*filter(None, opening), _legend(exercise.table)]


def _html(exercises: Sequence[Exercise], is_key: bool) -> Iterator[str]:
    """Each version starts a new page."""
    first = exercises[0]
    grids = [*written_grids(first.table, numbered=True), _trace(first, is_key)]
    title = _title(first, is_key) if len(exercises) == 1 else f"{first.table.title}: all versions"
    yield asset(
        "worksheet.html",
        title=html.escape(title),
        size="9" if max(len(headings) for headings, _ in grids) <= 18 else "7",
        body="\n".join(line for one in exercises for line in _article(one, is_key)),
    )


def _article(exercise: Exercise, is_key: bool) -> Iterator[str]:
    def paragraphs(texts: list[str]) -> list[str]:
        return [f"<p>{html.escape(text)}</p>" for text in texts]

    yield f"<article>\n<h1>{html.escape(_title(exercise, is_key))}</h1>"
    yield from paragraphs(_paragraphs(exercise, is_key))
    yield "<section><h2>The table</h2>"
    for grid in written_grids(exercise.table, numbered=True):
        yield from html_lines(*grid)
    yield from paragraphs(_members(exercise.table))
    # The run may fall on a page of its own, which must still say whose it is.
    yield f'</section>\n<section class="run"><h2>The run ({exercise.version})</h2>'
    yield from paragraphs(_givens(exercise))
    for grid in _page_wide(_trace(exercise, is_key)):
        yield from html_lines(*grid)
    yield "</section>\n</article>"


def _markdown(exercises: Sequence[Exercise], is_key: bool) -> Iterator[str]:
    for number, exercise in enumerate(exercises):
        if number:
            yield '\n<div style="break-before: page"></div>\n'
        yield from _markdown_version(exercise, is_key)


def _markdown_version(exercise: Exercise, is_key: bool) -> Iterator[str]:
    yield f"# {markdown_text(_title(exercise, is_key))}"
    yield from (f"\n{markdown_text(text)}" for text in _paragraphs(exercise, is_key))
    yield "\n## The table"
    for grid in written_grids(exercise.table, numbered=True):
        yield from ("", *markdown_lines(*grid))
    yield from (f"\n{markdown_text(text)}" for text in _members(exercise.table))
    yield "\n## The run"
    yield from (f"\n{markdown_text(text)}" for text in _givens(exercise))
    yield ""
    yield from markdown_lines(*_trace(exercise, is_key))


def _csv(exercises: Sequence[Exercise], is_key: bool) -> Iterator[str]:
    """The words stand in comment lines, which `fsmq diff` passes over."""
    [exercise] = exercises  # a CSV file has room for one grid
    table = exercise.table
    rows = (
        f"Row {row_numbers(rows)}, {rows[0].start.text}: " + " | ".join(rows[0].said)
        for rows in table.written_rows
    )
    words = [*_instructions(exercise), _legend(table), *rows, *_members(table)]
    for text in (_title(exercise, is_key), *([] if is_key else words), *_givens(exercise)):
        # Some spreadsheets start a new cell at a semicolon, even between quotes.
        yield '"# ' + one_line(text).replace('"', '""').replace(";", ",") + '"'
    yield from csv_lines(*_trace(exercise, is_key))


SHEETS: dict[str, Callable[[Sequence[Exercise], bool], Iterator[str]]] = {
    "html": _html,
    "markdown": _markdown,
    "csv": _csv,
}
PRINTABLE = ("html", "markdown")  # the formats in which one file holds all the versions
