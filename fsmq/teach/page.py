"""The step-through page. Python works out every step; the page's script only shows them."""

import html
import itertools
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fsmq.engine.faults import Fault
from fsmq.engine.run import Run
from fsmq.engine.step import Step, value_of
from fsmq.numbers import whole_if_so
from fsmq.table.fields import Field
from fsmq.trace.explain import explain
from fsmq.trace.handout import parameters_read, transition_grid
from fsmq.trace.lanes import Lanes, lane_fields
from fsmq.trace.view import Numeral, View, cell_text, number_style, paired

MOST_STEPS = 50_000
_MOST_BOXES = 10
_MOST_MISSES = 400_000  # rows times steps; past that, a wrong guess is not explained


def asset(name: str, **parts: str) -> str:
    """A file from the assets folder, with each {{part}} filled in."""
    text = (Path(__file__).with_name("assets") / name).read_text(encoding="utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda marker: parts[marker[1]], text)


def page(run: Run) -> tuple[str, Fault | None]:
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
    data = json.dumps(_data(run, steps, fault), separators=(",", ":"), allow_nan=False)
    safe = data.replace("<", "\\u003c").replace(">", "\\u003e").replace("&", "\\u0026")
    parts = {"style": asset("page.css"), "script": asset("page.js"), "data": safe}
    return asset("page.html", title=html.escape(run.table.title), **parts), fault


def _data(run: Run, steps: list[Step], fault: Fault | None) -> dict[str, Any]:
    table, number = run.table, number_style(steps[:200], bool(run.interpreter.rounding), None)
    fields, boxes = View().fields(table), _Boxes(number)
    holders = [field for field in fields if field.holds_items]
    lanes = Lanes(lane_fields(table))
    headings, rows = transition_grid(table)
    explains_misses = len(steps) * len(rows) <= _MOST_MISSES
    miss = _Misses(run)

    def described(before: Step | None, step: Step) -> dict[str, Any]:
        worked = explain(run.interpreter, before, step, number)
        return {
            "time": number(step.time),
            "at": step.time,
            "row": step.row or 0,
            "values": [cell_text(field, step, number) for field in fields],
            "letters": worked.letters,
            "worked": [(cell.field, cell.cell, cell.working, cell.result) for cell in worked.cells],
            "boxes": [boxes.of(field, step) for field in holders],
            "misses": list(miss.after(step)) if explains_misses else [],
        }

    def field_data(field: Field) -> dict[str, Any]:
        return {
            key: getattr(field, key) for key in ("name", "role", "kind", "meaning", "attributes")
        }

    reason = run.reason or f"a page holds at most {MOST_STEPS:,} steps"
    return {
        "introduction": table.introduction,
        "parameters": parameters_read(table),
        "columns": [{"title": h.title, "group": h.group, "note": h.note} for h in headings],
        "rows": rows,
        "fields": list(map(field_data, fields)),
        "holders": list(map(field_data, holders)),
        "steps": [described(before, step) for before, step in lanes.noting(paired(steps))],
        "items": boxes.texts,
        "lanes": [
            {"name": name, "levels": [whole_if_so(float(f"{value:.6g}")) for value in levels]}
            for _, name, levels in lanes.drawn()
        ],
        "ending": str(fault)
        if fault
        else f"The run ends here: {reason}. Seed {run.settings.seed}.",
        "fault": fault and fault.kind,
    }


class _Boxes:
    """Numbers the items, so that the page can move a box from where it was in the last step."""

    def __init__(self, number: Numeral) -> None:
        self.number, self.texts = number, list[list[str]]()
        self._numbers: dict[tuple[str, tuple[float, ...], int], int] = {}

    def of(self, field: Field, step: Step) -> list[int]:
        """The field's length, and then the number of each of its first items."""
        queue = value_of(field, step)
        items = list(itertools.islice(queue.items(), _MOST_BOXES))
        keys = [(field.name, item, items[:n].count(item)) for n, item in enumerate(items)]
        for key in keys:
            if self._numbers.setdefault(key, len(self.texts)) == len(self.texts):
                self.texts.append(list(map(self.number, key[1])))
        return [len(queue), *(self._numbers[key] for key in keys)]


class _Misses:
    def __init__(self, run: Run) -> None:
        self.interpreter = run.interpreter
        columns = {column.title: n for n, column in enumerate(run.table.columns, 1)}
        self.guards = [
            [(columns[g.cell.column], g.condition) for g in row.guards] for row in run.table.rows
        ]

    def after(self, step: Step) -> Iterator[int]:
        """For each row, the column of the first cell that keeps it from firing next, or 0."""
        at = step._replace(time=self.interpreter.earliest(step))
        for guards in self.guards:
            yield next((n for n, test in guards if not self.interpreter.is_true(test, at)), 0)
