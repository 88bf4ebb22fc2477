"""A hand-simulation exercise, and its key."""

import html
import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence

import attrs

from fsmq.engine.cells import CellValues
from fsmq.engine.run import Run, with_members_named
from fsmq.engine.settings import Settings
from fsmq.engine.sources import Source
from fsmq.engine.step import Step, draws_of
from fsmq.engine.trials import Feed, draws_for, ranges_of, small_feed
from fsmq.errors import InputError
from fsmq.numbers import brief, exact
from fsmq.table.fields import Field, NumberField
from fsmq.table.parts import Table
from fsmq.teach.blanks import FEL, blanks_of, holders_among, items_text, items_title
from fsmq.teach.page import asset
from fsmq.teach.primer import notation_of, task_of
from fsmq.trace.fel import fel_text, future_events
from fsmq.trace.grids import Heading, csv_lines, html_lines, markdown_lines, markdown_text
from fsmq.trace.handout import (
    HeadedRows,
    legend_of,
    numbers_of,
    parameters_read,
    written_grids,
    written_name,
)
from fsmq.trace.view import value_text

MOST_ON_SHEETS = 1_000  # steps, and versions
_USUAL_STEPS = 10
_TRIES = 300
_MOST_ENDLESS = 5  # tries that do not stop
_SPARE_DRAWS = 10  # of a fed stream, shown beyond those that the run uses
_MOST_COLUMNS = 24
_LISTS = "lists"  # the group of the columns that hold several values
_LIST_WIDTH = 4  # one of them is as wide as this many others


@attrs.frozen
class Assignment:
    """What all the versions share."""

    table: Table
    settings: Settings
    columns: Sequence[str] = ()
    fel: bool = False


@attrs.frozen
class Exercise:
    assignment: Assignment
    version: str
    cells: CellValues
    steps: list[Step]
    fed: Feed

    @property
    def table(self) -> Table:
        return self.assignment.table

    @property
    def draws(self) -> Feed:
        """Those that the run uses, and a few more that were fed: a book's list is shown whole."""
        draws = draws_of(self.steps)
        for name, values in self.fed.items():
            used = draws.get(name, [])
            draws[name] = used + values[len(used) : len(used) + _SPARE_DRAWS]
        return {name: values for name, values in draws.items() if values}

    @property
    def variety(self) -> int:
        """How many of the written rows fire."""
        return len({self.table.rows[step.row - 1].start.line for step in self.steps if step.row})


def exercises(assignment: Assignment, versions: int) -> Iterator[Exercise]:
    """Each with its own draws, as far as there are enough, chosen to fire the most rows."""
    seed, used = assignment.settings.seed, set[str]()
    rows, settings = len(assignment.table.written_rows), assignment.settings
    enough = min(rows, settings.steps or (rows if settings.has_stop else _USUAL_STEPS))
    fed = _fed(assignment.table, settings)
    if versions == 1 and (fed or settings.until is not None or settings.stop):
        fed = _listed(assignment.table) | fed
    for number in range(1, versions + 1):
        version, tried = f"seed {seed}" + f", version {number}" * (versions > 1), list[Exercise]()
        for one in _tries(assignment, version, fed, random.Random(f"{seed}/{number}")):
            tried.append(one)
            if one.variety >= enough and str(one.draws) not in used:
                break
        if not tried:
            raise InputError(
                f"the run goes past the limit of {MOST_ON_SHEETS:,} steps on a sheet. "
                "Give --steps, or an earlier --until or --stop"
            )
        best = max(tried, key=lambda one: (str(one.draws) not in used, one.variety))
        enough = best.variety if number == 1 else enough
        used.add(str(best.draws))
        yield best


def _fed(table: Table, settings: Settings) -> Feed:
    """The values of the fed streams, as lists that every try can read."""
    settings = with_members_named(table, settings)
    most = draws_for(table, MOST_ON_SHEETS + 1)
    fed: Feed = {name: [] for name in settings.feed}  # a run refuses the names that are wrong
    for stream in table.drawn_streams:
        if stream.name in fed:
            values = itertools.chain.from_iterable(Source(stream, table, settings).blocks())
            fed[stream.name] = [float(value) for value in itertools.islice(values, most)]
    return fed


def _listed(table: Table) -> Feed:
    """The values that the table itself lists, which are a book's own just as a feed is."""
    ranges = ranges_of(table).items()
    return {n: d.values.tolist() for n, d in ranges if d.values is not None and not d.sample}


def _tries(
    assignment: Assignment, version: str, fed: Feed, rng: random.Random
) -> Iterator[Exercise]:
    """Runs with small draws for the streams that are not fed."""
    table, settings = assignment.table, assignment.settings
    ranges = {name: draws for name, draws in ranges_of(table).items() if name not in fed}
    steps = settings.steps or MOST_ON_SHEETS + 1
    if not settings.has_stop and (ranges or not fed):
        steps = _USUAL_STEPS
    count, endless = draws_for(table, steps), 0
    for _ in range(_TRIES if ranges else 1):
        feed = small_feed(ranges, rng, count) | fed
        # A fault is let through: students would rightly get stuck on such a table.
        run = Run(table, attrs.evolve(settings, feed=feed, steps=steps))
        made = Exercise(assignment, version, run.interpreter, list(run), fed)
        if made.steps[-1].step <= MOST_ON_SHEETS:
            yield made
        elif (endless := endless + 1) == _MOST_ENDLESS:
            return


def _title(exercise: Exercise, is_key: bool) -> str:
    return f"{exercise.table.title}: {'answer key' if is_key else 'by hand'} ({exercise.version})"


def _givens(exercise: Exercise) -> list[str]:
    values, settings = parameters_read(exercise.table), exercise.assignment.settings
    lines = [f"Parameters: {values}"] if values else []
    for name, drawn in exercise.draws.items():
        used = " (from step 0 on)" * (name in exercise.steps[0].draws)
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

    return "; ".join([*dict.fromkeys(map(about, _fields(table))), *legend_of(table)])


def _fields(table: Table) -> list[Field]:
    return [field for field in table.fields.values() if field.fits_a_column]


def _instructions(exercise: Exercise) -> list[str]:
    task = task_of(exercise.table)
    if exercise.assignment.fel:
        task += (
            f" Under {FEL}, the future event list, write each pending (event, time) in the order"
        )
        task += " in which they will fire."
    return [task, notation_of(exercise.table)]


def _members(table: Table) -> list[str]:
    """The number of each row that an index makes."""
    names = [f"{row.number}: {row.name}" for row in table.rows if row.indexes]
    return [f"Rows {'; '.join(names)}"] if names else []


def _trace(exercise: Exercise, is_key: bool) -> HeadedRows:
    """Step 0 is filled in on the sheet too."""
    assignment = exercise.assignment
    blanks = blanks_of(exercise.cells, assignment.columns)
    holders = holders_among(blanks)
    headings = [Heading("step"), Heading("time"), Heading("row")]
    headings += (Heading(blank.title, group=blank.field.role) for blank in blanks)
    lists = [*map(items_title, holders), *[FEL] * assignment.fel]
    headings += (Heading(title, left=True, group=_LISTS) for title in lists)
    rows = []
    for step in exercise.steps:
        cells = [brief(step.time), str(step.row or "")]
        cells += (value_text(blank.value(step), brief) for blank in blanks)
        cells += (items_text(field, step) for field in holders)
        if assignment.fel:
            events = future_events(exercise.cells, step, assignment.settings.until)
            cells.append(fel_text(events, brief) or "none")
        rows.append([str(step.step), *(cell * (is_key or not step.step) for cell in cells)])
        rows[-1][3:3] = [step.transition] * is_key
    headings[3:3] = [Heading("transition", left=True)] * is_key
    return headings, rows


def _page_wide(grid: HeadedRows) -> Iterator[HeadedRows]:
    """Its columns in about equal parts that fit on paper. Each part begins with the step."""
    headings, rows = grid
    ends = list(itertools.accumulate(_LIST_WIDTH if h.group == _LISTS else 1 for h in headings))
    size = math.ceil(ends[-1] / math.ceil(ends[-1] / _MOST_COLUMNS))
    for _, group in itertools.groupby(range(1, len(ends)), lambda n: (ends[n] - 1) // size):
        part = [0, *group]
        yield [headings[n] for n in part], [[row[n] for n in part] for row in rows]


def _paragraphs(exercise: Exercise, is_key: bool) -> list[str]:
    opening = ["Name: " + "." * 60, exercise.table.introduction, *_instructions(exercise)]
    return [*filter(None, opening * (not is_key)), _legend(exercise.table)]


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
        f"Row {numbers_of(rows)}, {rows[0].start.text}: " + " | ".join(rows[0].said)
        for rows in table.written_rows
    )
    words = [*_instructions(exercise), _legend(table), *rows, *_members(table)] * (not is_key)
    for text in (_title(exercise, is_key), *words, *_givens(exercise)):
        yield '"# ' + text.replace('"', '""').replace(";", ",") + '"'
    yield from csv_lines(*_trace(exercise, is_key))


SHEETS: dict[str, Callable[[Sequence[Exercise], bool], Iterator[str]]] = {
    "html": _html,
    "markdown": _markdown,
    "csv": _csv,
}
PRINTABLE = ("html", "markdown")  # the formats in which one file holds all the versions
