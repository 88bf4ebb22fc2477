"""Steps and outcomes as plain data: strict JSON, and flat rows of numbers."""

import json
import math
from collections.abc import Mapping
from typing import Any

from fsmq.engine.containers import Queue
from fsmq.engine.outcome import Outcome
from fsmq.engine.step import Step, value_of
from fsmq.numbers import exact, whole_if_so
from fsmq.table.fields import Field
from fsmq.table.parts import RECORDS, Table

FIRST_COLUMNS = ("step", "time", "transition")


def strict(value: Any) -> Any:
    """A value as strict JSON has it: infinity is "inf", and what is undefined is null."""
    if isinstance(value, float):
        return (
            whole_if_so(value) if math.isfinite(value) else None if value != value else str(value)
        )
    if isinstance(value, Mapping):
        return {k if isinstance(k, str) else exact(k): strict(v) for k, v in value.items()}
    if isinstance(value, Queue | list | tuple):
        return [strict(item) for item in value]
    return value


def to_json(data: Any, indent: int | None = 2) -> str:
    return json.dumps(strict(data), indent=indent, allow_nan=False)


def records_of(table: Table, step: Step) -> dict[str, dict[str, Any]]:
    return {
        role: {field.name: value_of(field, step) for field in table.record(role)}
        for role in RECORDS
    }


def step_data(table: Table, step: Step) -> dict[str, Any]:
    start = {"step": step.step, "time": step.time, "row": step.row, "transition": step.transition}
    return {**start, **records_of(table, step), "draws": step.draws}


def outcome_data(outcome: Outcome) -> dict[str, Any]:
    return {
        "model": outcome.table.name,
        "seed": outcome.settings.seed,
        "steps": outcome.last.step,
        "now": outcome.last.time,
        **records_of(outcome.table, outcome.last),
        "results": outcome.results,
    }


def flat_value(field: Field, step: Step) -> Any:
    """A field in one cell: a queue gives its length and a calendar its earliest time."""
    return field.in_one_cell(value_of(field, step))


def flat_title(field: Field) -> str:
    return column_title(field.role, field.name)


def column_title(role: str, name: str) -> str:
    """A field's column title, which must differ from those of the first columns."""
    return f"{role}.{name}" if name.lower() in FIRST_COLUMNS else name
