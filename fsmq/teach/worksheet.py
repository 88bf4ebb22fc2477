"""A hand-simulation exercise, and its key."""

import html
import math
import random
from collections.abc import Callable, Iterator

import attrs

from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.engine.step import Step, draws_of
from fsmq.engine.trials import Feed, draws_for, ranges_of, small_feed
from fsmq.numbers import brief
from fsmq.table.fields import Field, NumberField
from fsmq.table.parts import Table
from fsmq.teach.page import asset
from fsmq.trace.grids import Heading, csv_lines, html_lines, markdown_lines, markdown_text
from fsmq.trace.handout import (
    Grid,
    legend_of,
    numbers_of,
    parameters_read,
    written_grids,
    written_name,
)
from fsmq.trace.plain import flat_titles, flat_values
from fsmq.trace.view import value_text

_TRIES = 300
_MOST_COLUMNS = 24
_TASK = (
    "At each step, move the clock to the earliest event, find the one row that matches, and write "
    "the time, the row's number and the new values. Take each stream's draws in order. For a queue "
    "write its length, and for a calendar its earliest time."
)
_KINDS = {
    "when": "An event when(c) is now while c holds, and else inf.",
    "at": "An event at(x) is x, worked out from the new values.",
    "rate": "An event rate(r) becomes now + its next draw / r, or inf if r is 0. It draws whenever "
    "it fires, or the row has a cell that changes a field which r reads.",
    "tally": "For a tally write its count and its sum.",
}


@attrs.frozen
class Exercise:
    table: Table
    version: str
    steps: list[Step]

    @property
    def draws(self) -> Feed:
        return draws_of(self.steps)

    @property
    def variety(self) -> int:
        """How many of the written rows fire."""
        return len({self.table.rows[step.row - 1].start.line for step in self.steps if step.row})


def exercises(table: Table, steps: int, seed: int, versions: int) -> Iterator[Exercise]:
    """Each with its own draws, as far as there are enough, chosen to fire the most rows."""
    ranges, count = ranges_of(table), draws_for(table, steps)
    enough, used = min(steps, len(table.written_rows)), set[str]()
    for number in range(1, versions + 1):
        rng, tried = random.Random(f"{seed}/{number}"), list[Exercise]()
        version = f"seed {seed}" + f", version {number}" * (versions > 1)
        for _ in range(_TRIES):
            # A fault is let through: students would rightly get stuck on such a table.
            run = Run(table, Settings(feed=small_feed(ranges, rng, count), steps=steps))
            tried.append(Exercise(table, version, list(run)))
            if tried[-1].variety >= enough and str(tried[-1].draws) not in used:
                break
        best = max(tried, key=lambda one: (str(one.draws) not in used, one.variety))
        enough = best.variety if number == 1 else enough
        used.add(str(best.draws))
        yield best


def _title(exercise: Exercise, is_key: bool) -> str:
    return f"{exercise.table.title}: {'answer key' if is_key else 'by hand'} ({exercise.version})"


def _givens(exercise: Exercise) -> list[str]:
    values = parameters_read(exercise.table)
    lines = [f"Parameters: {values}"] if values else []
    for name, drawn in exercise.draws.items():
        used = " (from step 0 on)" * (name in exercise.steps[0].draws)
        lines.append(f"Draws of {name}: {', '.join(map(brief, drawn))}{used}")
    return lines


def _legend(table: Table) -> str:
    def about(field: Field) -> str:
        text = f"{written_name(table, field.name)}: {field.meaning}".rstrip(": ")
        return text if isinstance(field, NumberField) else f"{text} [{field.cell.text}]"

    return "; ".join([*dict.fromkeys(map(about, _fields(table))), *legend_of(table)])


def _fields(table: Table) -> list[Field]:
    return [field for field in table.fields.values() if field.fits_a_column]


def _task(table: Table) -> str:
    """What to do, with the rules that this table needs."""
    kinds = {field.kind for field in table.fields.values()}
    rules = [rule for kind, rule in _KINDS.items() if kind in kinds]
    if any(row.event for row in table.rows):
        order = ", ".join(dict.fromkeys(written_name(table, field.name) for field in table.event))
        rules.insert(0, f"Of events that are due together, the first fires, in the order {order}.")
    if table.peeked:
        rules.append("A stream's column matches its next draw, which the row then uses up.")
    return " ".join([_TASK, *rules])


def _members(table: Table) -> list[str]:
    """The number of each row that an index makes."""
    names = [f"{row.number}: {row.name}" for row in table.rows if row.indexes]
    return [f"Rows {'; '.join(names)}"] if names else []


def _trace(exercise: Exercise, is_key: bool) -> Grid:
    """Step 0 is filled in on the sheet too."""
    fields = _fields(exercise.table)
    headings = [Heading("step"), Heading("time"), Heading("row")]
    headings += (Heading(title, group=f.role) for f in fields for title in flat_titles([f]))
    rows = []
    for step in exercise.steps:
        cells = [
            brief(step.time),
            str(step.row or ""),
            *(value_text(value, brief) for value in flat_values(fields, step)),
        ]
        rows.append([str(step.step), *(cell * (is_key or not step.step) for cell in cells)])
        rows[-1][3:3] = [step.transition] * is_key
    headings[3:3] = [Heading("transition", left=True)] * is_key
    return headings, rows


def _page_wide(grid: Grid) -> Iterator[Grid]:
    """Its columns in equal parts that fit on paper. Each part begins with the step."""
    headings, rows = grid
    size = math.ceil((len(headings) - 1) / math.ceil(len(headings) / _MOST_COLUMNS))
    for start in range(1, len(headings), size):
        part = slice(start, start + size)
        yield [headings[0], *headings[part]], [[row[0], *row[part]] for row in rows]


def _paragraphs(exercise: Exercise, is_key: bool) -> list[str]:
    opening = (
        [] if is_key else ["Name: " + "." * 60, exercise.table.introduction, _task(exercise.table)]
    )
    return [*filter(None, opening), _legend(exercise.table)]


def _html(exercise: Exercise, is_key: bool) -> Iterator[str]:
    def paragraphs(texts: list[str]) -> list[str]:
        return [f"<p>{html.escape(text)}</p>" for text in texts]

    grids, trace = written_grids(exercise.table, numbered=True), _trace(exercise, is_key)
    body = [
        *paragraphs(_paragraphs(exercise, is_key)),
        "<section><h2>The table</h2>", *(x for grid in grids for x in html_lines(*grid)),
        *paragraphs(_members(exercise.table)), "</section>",
        "<section><h2>The run</h2>", *paragraphs(_givens(exercise)),
        *(x for grid in _page_wide(trace) for x in html_lines(*grid)), "</section>",
    ]  # fmt: skip
    size = "9" if max(len(headings) for headings, _ in (*grids, trace)) <= 18 else "7"
    yield asset(
        "worksheet.html",
        title=html.escape(_title(exercise, is_key)),
        size=size,
        body="\n".join(body),
    )


def _markdown(exercise: Exercise, is_key: bool) -> Iterator[str]:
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


def _csv(exercise: Exercise, is_key: bool) -> Iterator[str]:
    """The words stand in comment lines, which `fsmq diff` passes over."""
    table = exercise.table
    rows = (
        f"Row {numbers_of(rows)}, {rows[0].start.text}: " + " | ".join(rows[0].said)
        for rows in table.written_rows
    )
    words = [_task(table), _legend(table), *rows, *_members(table)] * (not is_key)
    for text in (_title(exercise, is_key), *words, *_givens(exercise)):
        yield '"# ' + text.replace('"', '""').replace(";", ",") + '"'
    yield from csv_lines(*_trace(exercise, is_key))


SHEETS: dict[str, Callable[[Exercise, bool], Iterator[str]]] = {
    "html": _html,
    "markdown": _markdown,
    "csv": _csv,
}
