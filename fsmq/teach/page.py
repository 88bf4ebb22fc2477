"""The step-through page. Python works out every step; the page's script only shows them."""

import html
import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from fsmq import limits
from fsmq.engine.faults import Fault
from fsmq.engine.run import Run
from fsmq.engine.step import Step
from fsmq.numbers import whole_if_so
from fsmq.table.fields import TallyField
from fsmq.table.parts import Row, Table
from fsmq.table.tree import Peek
from fsmq.teach.assets import asset
from fsmq.trace.derived import Derived, TraceColumn, definitions_of, value_in
from fsmq.trace.explain import explain
from fsmq.trace.fel import fel_parts, future_events
from fsmq.trace.handout import index_values, legend_of, parameters_read, written_grids
from fsmq.trace.lanes import Lanes, lane_fields, words_in
from fsmq.trace.view import (
    SAMPLE_STEPS,
    NumberStyle,
    View,
    cell_text,
    number_style,
    paired,
    tally_text,
)

_MOST_BOXES = 10


def most_steps(table: Table) -> int:
    """How many steps a page holds. A table with many fields has room for fewer."""
    columns = len(table.fields) + len(table.definitions)
    return min(limits.PAGE_STEPS, limits.scaled(limits.PAGE_VALUES) // columns)


def page(run: Run, fel: bool = False) -> tuple[str, Fault | None]:
    """The page, and the fault that it ends at, if any."""
    steps, fault = list[Step](), None
    try:
        for step in itertools.islice(run, most_steps(run.table) + 1):
            steps.append(step)
    except Fault as error:
        steps += (step for step in error.history if step.step == len(steps))
        fault = error
        if not steps:
            raise
    data = _table_data(run.table) | _PageSteps(run, steps, fel).data() | _ending(run, fault)
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    # Inside a script element, a row named </script> would end it.
    safe = text.replace("<", "\\u003c").replace(">", "\\u003e").replace("&", "\\u0026")
    parts = {"style": asset("page.css"), "script": asset("page.js"), "data": safe}
    return asset("page.html", title=html.escape(run.table.title), **parts), fault


def _table_data(table: Table) -> dict[str, Any]:
    return {
        "introduction": table.introduction,
        "parameters": parameters_read(table),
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
    }


def _ending(run: Run, fault: Fault | None) -> dict[str, Any]:
    if fault:
        return {"ending": str(fault), "fault": fault.kind}
    reason = run.reason or f"this page holds at most {most_steps(run.table):,} steps"
    return {"ending": f"The run ends here: {reason}. Seed {run.settings.seed}.", "fault": None}


class _PageSteps:
    """All that the page shows of the run, as text that is ready to be shown."""

    def __init__(self, run: Run, steps: list[Step], fel: bool) -> None:
        self.run, self.steps, self.fel = run, steps, fel
        self.number = number_style(steps[:SAMPLE_STEPS], bool(run.interpreter.rounding), None)
        self.fields = View().fields(run.interpreter)
        self.beside = [*definitions_of(run.interpreter), *_next_draws(run)]  # not in the trace
        self.holders = [field for field in self.fields if field.holds_items]
        self.boxes = _Boxes(self.number)

    def data(self) -> dict[str, Any]:
        lanes = Lanes(lane_fields(self.run.table))
        steps = [self._step_data(before, step) for before, step in lanes.noting(paired(self.steps))]
        return {
            "hasFel": self.fel,
            "fields": list(map(_field_data, self.fields)),
            "beside": list(map(_field_data, self.beside)),
            "holders": list(map(_field_data, self.holders)),
            "steps": steps,
            "items": self.boxes.texts,
            "lanes": [_lane_data(field, name, levels) for field, name, levels in lanes.drawn()],
        }

    def _step_data(self, before: Step | None, step: Step) -> dict[str, Any]:
        run = self.run
        worked = explain(run.interpreter, before, step, self.number)
        events = future_events(run.interpreter, step, run.settings.until) if self.fel else []
        explains_misses = len(self.steps) * len(run.table.rows) <= limits.PAGE_MISSES
        return {
            "time": self.number(step.time),
            "at": step.time,
            "row": step.row or 0,
            "values": [self._text(field, step) for field in (*self.fields, *self.beside)],
            "fel": fel_parts(events, self.number),
            "letters": worked.letters,
            "worked": [(cell.field, cell.cell, cell.working, cell.result) for cell in worked.cells],
            "boxes": [self.boxes.of(field, step) for field in self.holders],
            "misses": list(_misses(run, step)) if explains_misses else [],
        }

    def _text(self, field: TraceColumn, step: Step) -> str:
        if isinstance(field, TallyField):
            return tally_text(value_in(field, step), self.number)
        return cell_text(field, step, self.number)


def _field_data(field: TraceColumn) -> dict[str, Any]:
    return {key: getattr(field, key) for key in ("name", "role", "kind", "meaning", "attributes")}


def _lane_data(field: TraceColumn, name: str, levels: Sequence[float]) -> dict[str, Any]:
    short = [whole_if_so(float(f"{value:.6g}")) for value in levels]
    return {"name": name, "words": words_in(field), "levels": short}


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
        # Equal items are told apart by how many like them stand in front.
        keys = [(field.name, item, items[:n].count(item)) for n, item in enumerate(items)]
        for key in keys:
            if key not in self._numbers:
                self._numbers[key] = len(self.texts)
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
