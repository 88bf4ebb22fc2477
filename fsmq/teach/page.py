"""The step-through page. Python works out every step; the page's script only shows them."""

import html
import itertools
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

from fsmq.engine.faults import Fault
from fsmq.engine.run import Run
from fsmq.engine.step import Step
from fsmq.numbers import whole_if_so
from fsmq.table.fields import TallyField
from fsmq.table.parts import Row
from fsmq.table.tree import Peek
from fsmq.trace.derived import Derived, TraceColumn, definitions_of, value_in
from fsmq.trace.explain import explain
from fsmq.trace.fel import fel_parts, future_events
from fsmq.trace.handout import index_values, legend_of, parameters_read, written_grids
from fsmq.trace.lanes import Lanes, lane_fields, words_in
from fsmq.trace.view import NumberStyle, View, cell_text, number_style, paired, tally_text

MOST_STEPS = 50_000
_MOST_BOXES = 10
_MOST_MISSES = 400_000  # rows times steps; past that, a wrong guess is not explained


def asset(name: str, **parts: str) -> str:
    """A file from the assets folder, with each {{part}} filled in."""
    text = (Path(__file__).with_name("assets") / name).read_text(encoding="utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda marker: parts[marker[1]], text)


def page(run: Run, fel: bool = False) -> tuple[str, Fault | None]:
    """The page, and the fault that it ends at, if any."""
    steps, fault = list[Step](), None
    try:
        for step in itertools.islice(run, MOST_STEPS + 1):
            steps.append(step)
    except Fault as error:
        steps += (step for step in error.history if step.step == len(steps))
        fault = error
        if not steps:
            raise
    data = json.dumps(_data(run, steps, fault, fel), separators=(",", ":"), allow_nan=False)
    safe = data.replace("<", "\\u003c").replace(">", "\\u003e").replace("&", "\\u0026")
    parts = {"style": asset("page.css"), "script": asset("page.js"), "data": safe}
    return asset("page.html", title=html.escape(run.table.title), **parts), fault


def _data(run: Run, steps: list[Step], fault: Fault | None, fel: bool) -> dict[str, Any]:
    table, number = run.table, number_style(steps[:200], bool(run.interpreter.rounding), None)
    fields, boxes = View().fields(run.interpreter), _Boxes(number)
    beside = [*definitions_of(run.interpreter), *_next_draws(run)]  # these are not in the trace
    holders = [field for field in fields if field.holds_items]
    lanes = Lanes(lane_fields(table))
    explains_misses = len(steps) * len(table.rows) <= _MOST_MISSES

    def text(field: TraceColumn, step: Step) -> str:
        if isinstance(field, TallyField):
            return tally_text(value_in(field, step), number)
        return cell_text(field, step, number)

    def described(before: Step | None, step: Step) -> dict[str, Any]:
        worked = explain(run.interpreter, before, step, number)
        events = future_events(run.interpreter, step, run.settings.until) if fel else []
        return {
            "time": number(step.time),
            "at": step.time,
            "row": step.row or 0,
            "values": [text(field, step) for field in (*fields, *beside)],
            "fel": fel_parts(events, number),
            "letters": worked.letters,
            "worked": [(cell.field, cell.cell, cell.working, cell.result) for cell in worked.cells],
            "boxes": [boxes.of(field, step) for field in holders],
            "misses": list(_misses(run, step)) if explains_misses else [],
        }

    def field_data(field: TraceColumn) -> dict[str, Any]:
        return {
            key: getattr(field, key) for key in ("name", "role", "kind", "meaning", "attributes")
        }

    reason = run.reason or f"a page holds at most {MOST_STEPS:,} steps"
    return {
        "introduction": table.introduction,
        "parameters": parameters_read(table),
        "hasFel": fel,
        "legend": legend_of(table),
        "tables": [
            {"columns": [attrs.asdict(heading) for heading in headings[1:]], "rows": lines}
            for headings, lines in written_grids(table, numbered=True)
        ],
        "rows": [
            {"name": row.name, "written": place, "indexes": index_values(row)}
            for place, rows in enumerate(table.written_rows)
            for row in rows
        ],
        "fields": list(map(field_data, fields)),
        "beside": list(map(field_data, beside)),
        "holders": list(map(field_data, holders)),
        "steps": [described(before, step) for before, step in lanes.noting(paired(steps))],
        "items": boxes.texts,
        "lanes": [
            {
                "name": name,
                "words": words_in(field),
                "levels": [whole_if_so(float(f"{value:.6g}")) for value in levels],
            }
            for field, name, levels in lanes.drawn()
        ],
        "ending": str(fault)
        if fault
        else f"The run ends here: {reason}. Seed {run.settings.seed}.",
        "fault": fault and fault.kind,
    }


def _next_draws(run: Run) -> Iterator[Derived]:
    """Of the streams that head a column. Nobody could predict a row without them."""
    for stream in run.table.streams:
        if stream.name in run.table.peeked:
            value = Peek(stream.name)
            yield Derived(
                stream.name, "next draw", stream.cell, stream.meaning, value, run.interpreter
            )


class _Boxes:
    """Numbers the items, so that the page can move a box from where it was in the last step."""

    def __init__(self, number: NumberStyle) -> None:
        self.number, self.texts = number, list[list[str]]()
        self._numbers: dict[tuple[str, tuple[float, ...], int], int] = {}

    def of(self, field: TraceColumn, step: Step) -> list[int]:
        """The field's length, and then the number of each of its first items."""
        queue = value_in(field, step)
        items = list(itertools.islice(queue.items(), _MOST_BOXES))
        keys = [(field.name, item, items[:n].count(item)) for n, item in enumerate(items)]
        for key in keys:
            if self._numbers.setdefault(key, len(self.texts)) == len(self.texts):
                self.texts.append(list(map(self.number, key[1])))
        return [len(queue), *(self._numbers[key] for key in keys)]


def _misses(run: Run, step: Step) -> Iterator[tuple[int, int]]:
    """For each written row: which of its rows comes nearest to firing next, and the column of the
    first cell that keeps that one from it, or 0."""
    at = step._replace(time=run.interpreter.earliest(step))

    def passed(row: Row) -> int:
        truths = (run.interpreter.is_true(guard.condition, at) for guard in row.guards)
        return len(list(itertools.takewhile(bool, truths)))

    for rows in run.table.written_rows:
        count, row = max(((passed(row), row) for row in rows), key=lambda pair: pair[0])
        titles = [column.title for column in row.written]
        is_missed = count < len(row.guards)
        yield row.number, titles.index(row.guards[count].cell.column) + 1 if is_missed else 0
