"""A hand-simulation exercise, and its key."""

import html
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
from fsmq.trace.handout import parameters_read, transition_grid
from fsmq.trace.plain import flat_titles, flat_values
from fsmq.trace.view import View, value_text

_TRIES = 300
_TASK = (
    "At each step, move the clock to the earliest event, find the one row that matches, and write "
    "the time, the row's number and the new values. Take each stream's draws in order. For a queue "
    "write its length, and for a calendar its earliest time."
)
Grid = tuple[list[Heading], list[list[str]]]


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
        return len({step.row for step in self.steps[1:]})


def exercises(table: Table, steps: int, seed: int, versions: int) -> Iterator[Exercise]:
    """Each with its own draws, as far as there are enough, chosen to fire the most rows."""
    ranges, count = ranges_of(table), draws_for(table, steps)
    enough, used = min(steps, len(table.rows)), set[str]()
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
        text = f"{field.name}: {field.meaning}".rstrip(": ")
        return text if isinstance(field, NumberField) else f"{text} [{field.cell.text}]"

    return "; ".join(map(about, View().fields(table)))


def _trace(exercise: Exercise, is_key: bool) -> Grid:
    """Step 0 is filled in on the sheet too."""
    fields = View().fields(exercise.table)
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


def _numbered(table: Table) -> Grid:
    headings, rows = transition_grid(table)
    return [Heading("row"), *headings], [[str(n), *row] for n, row in enumerate(rows, 1)]


def _paragraphs(exercise: Exercise, is_key: bool) -> list[str]:
    opening = [] if is_key else ["Name: " + "." * 60, exercise.table.introduction, _TASK]
    return [*filter(None, opening), _legend(exercise.table)]


def _html(exercise: Exercise, is_key: bool) -> Iterator[str]:
    def paragraphs(texts: list[str]) -> list[str]:
        return [f"<p>{html.escape(text)}</p>" for text in texts]

    table = _numbered(exercise.table)
    body = [
        *paragraphs(_paragraphs(exercise, is_key)),
        "<section><h2>The table</h2>", *html_lines(*table), "</section>",
        "<section><h2>The run</h2>", *paragraphs(_givens(exercise)),
        *html_lines(*_trace(exercise, is_key)), "</section>",
    ]  # fmt: skip
    size = "9" if len(table[0]) <= 17 else "7"
    yield asset(
        "worksheet.html",
        title=html.escape(_title(exercise, is_key)),
        size=size,
        body="\n".join(body),
    )


def _markdown(exercise: Exercise, is_key: bool) -> Iterator[str]:
    yield f"# {markdown_text(_title(exercise, is_key))}"
    yield from (f"\n{markdown_text(text)}" for text in _paragraphs(exercise, is_key))
    yield "\n## The table\n"
    yield from markdown_lines(*_numbered(exercise.table))
    yield "\n## The run"
    yield from (f"\n{markdown_text(text)}" for text in _givens(exercise))
    yield ""
    yield from markdown_lines(*_trace(exercise, is_key))


def _csv(exercise: Exercise, is_key: bool) -> Iterator[str]:
    """The words stand in comment lines, which `fsmq diff` passes over."""
    table = exercise.table
    rows = (f"Row {row.number}, {row.name}: " + " | ".join(row.said) for row in table.rows)
    words = [_TASK, _legend(table), *rows] * (not is_key)
    for text in (_title(exercise, is_key), *words, *_givens(exercise)):
        yield '"# ' + text.replace('"', '""').replace(";", ",") + '"'
    yield from csv_lines(*_trace(exercise, is_key))


SHEETS: dict[str, Callable[[Exercise, bool], Iterator[str]]] = {
    "html": _html,
    "markdown": _markdown,
    "csv": _csv,
}
