"""Steps and outcomes as plain data: strict JSON, and flat rows of numbers."""

import enum
import math
from collections.abc import Iterable, Mapping
from typing import Any

from fsmq.engine.containers import Queue
from fsmq.engine.outcome import Outcome
from fsmq.engine.step import Step, value_of
from fsmq.engine.tally import Tally, summary_of
from fsmq.numbers import exact, whole_if_so
from fsmq.table.fields import TallyField
from fsmq.table.parts import RECORDS, Table
from fsmq.trace.derived import TraceColumn, value_in

FIRST_COLUMNS = ("step", "time", "transition")


def strict(value: Any) -> Any:
    """A value as strict JSON has it: infinity is "inf", and what is undefined is null."""
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, Tally):
        return strict(summary_of(value))
    if isinstance(value, float):
        return _strict_number(value)
    if isinstance(value, Mapping):
        return {k if isinstance(k, str) else exact(k): strict(v) for k, v in value.items()}
    if isinstance(value, Queue | list | tuple):
        return [strict(item) for item in value]
    return value


def _strict_number(value: float) -> float | str | None:
    if math.isfinite(value):
        return whole_if_so(value)
    return None if math.isnan(value) else str(value)


def to_json(data: Any, indent: int | None = 2) -> str:
    import json  # here, so that a plain trace starts sooner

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


def flat_titles(fields: Iterable[TraceColumn], beside_fel: bool = False) -> list[str]:
    """The columns of a flat trace. A tally has two, and any other field one."""
    titles = []
    for field in fields:
        if isinstance(field, TallyField):
            titles += [f"{field.name}.count", f"{field.name}.sum"]
        elif beside_fel and field.name == "fel":
            titles.append(f"{field.role}.fel")
        else:
            titles.append(column_title(field.role, field.name))
    return titles


def flat_values(fields: Iterable[TraceColumn], step: Step) -> list[Any]:
    """One for each title. A queue gives its length and a calendar its earliest time."""
    values = []
    for field in fields:
        value = value_in(field, step)
        if isinstance(value, Tally):
            values += [value.count, value.sum]
        else:
            values.append(field.in_one_cell(value))
    return values


def column_title(role: str, name: str) -> str:
    """A field's column title, which must differ from those of the first columns."""
    return f"{role}.{name}" if name.lower() in FIRST_COLUMNS else name
