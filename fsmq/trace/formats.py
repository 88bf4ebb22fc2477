"""Print a run's steps in any of the trace formats. Each prints a step as soon as it has it."""

import functools
from collections.abc import Callable, Iterable, Iterator

from fsmq.engine.cells import CellValues
from fsmq.engine.faults import Fault
from fsmq.engine.interpreter import Interpreter
from fsmq.engine.step import Step
from fsmq.errors import InputError, unknown
from fsmq.numbers import exact, rounded
from fsmq.table.parts import RECORDS, Table
from fsmq.trace.derived import Derived, value_in
from fsmq.trace.explain import Explanation, explain, explanation_lines
from fsmq.trace.fel import FEL_MEANING, fel_data, fel_lines, fel_text, future_events
from fsmq.trace.grids import GRIDS, Heading, csv_lines
from fsmq.trace.plain import FIRST_COLUMNS, flat_titles, flat_values, step_data, to_json
from fsmq.trace.terminal import text_trace
from fsmq.trace.view import (
    NumberStyle,
    StepPair,
    View,
    cell_text,
    look_ahead,
    number_style,
    paired,
    value_text,
)


def trace_lines(
    interpreter: Interpreter, pairs: Iterable[StepPair], format: str, view: View
) -> Iterator[str]:
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    view.fields(interpreter)  # an unknown column is refused before anything is printed
    if not view.explain:
        return FORMATS[format](interpreter, pairs, view)
    if format != "text":
        raise InputError(f"--explain writes text, so it cannot go with --format {format}")
    return _explained(interpreter, pairs, view)


def fault_text(fault: Fault, width: int = 100) -> str:
    """A fault's message, and the steps that led to it."""
    if not (fault.table and fault.history):
        return str(fault)
    steps = "\n".join(steps_text(fault.table, fault.history, width))
    return f"{fault}\nthe last steps:\n{steps}"


def steps_text(table: Table, steps: Iterable[Step], width: int = 100) -> Iterator[str]:
    """A few steps as an indented text trace, to stand inside a message."""
    steps = list(steps)
    short = all(round(step.time, 4) == step.time for step in steps)
    lines = text_trace(CellValues(table), paired(steps), View(width=width - 2, advice=""), short)
    return (f"  {line}" for line in lines)


def _text(interpreter: Interpreter, pairs: Iterable[StepPair], view: View) -> Iterator[str]:
    return text_trace(interpreter, pairs, view, bool(interpreter.rounding))


def _explained(interpreter: Interpreter, pairs: Iterable[StepPair], view: View) -> Iterator[str]:
    sample, pairs = look_ahead(pairs)
    number = number_style(sample, bool(interpreter.rounding), view.decimals)
    wanted = {field.name.partition(".")[0] for field in view.fields(interpreter, everything=True)}
    if not view.columns:
        wanted.update(interpreter.table.definitions)
    for before, step in pairs:
        worked = explain(interpreter, before, step, number)
        kept = Explanation(worked.letters, tuple(c for c in worked.cells if c.field in wanted))
        yield from explanation_lines(step, kept, number, view.width)
        if view.fel:
            yield from fel_lines(future_events(interpreter, step, view.until), number, view.width)
        yield ""


def _csv(interpreter: Interpreter, pairs: Iterable[StepPair], view: View) -> Iterator[str]:
    fields = view.fields(interpreter, everything=True)
    places = view.decimals
    number = exact if places is None else lambda value: rounded(value, places)
    titles = [*FIRST_COLUMNS, *flat_titles(fields, view.fel)]
    if view.fel:
        titles.append("fel")
    rows = (
        [str(step.step), number(step.time), step.transition]
        + [value_text(value, number, most=None) for value in flat_values(fields, step)]
        + _fel_cell(interpreter, step, number, view)
        for _, step in pairs
    )
    return csv_lines([Heading(title) for title in titles], rows)


def _jsonl(interpreter: Interpreter, pairs: Iterable[StepPair], view: View) -> Iterator[str]:
    fields = view.fields(interpreter, everything=True)
    wanted = {field.name for field in fields}
    for _, step in pairs:
        data = step_data(interpreter.table, step)
        if view.columns:
            for role in RECORDS:
                data[role] = {name: value for name, value in data[role].items() if name in wanted}
        for field in fields:
            if isinstance(field, Derived):
                data.setdefault(field.role, {})[field.name] = value_in(field, step)
        if view.fel:
            data["fel"] = fel_data(future_events(interpreter, step, view.until))
        yield to_json(data, indent=None)


def _grid(
    format: str, interpreter: Interpreter, pairs: Iterable[StepPair], view: View
) -> Iterator[str]:
    fields = view.fields(interpreter)
    sample, pairs = look_ahead(pairs)
    number = number_style(sample, bool(interpreter.rounding), view.decimals)
    headings = [Heading("step"), Heading("time"), Heading("transition", left=True)]
    for field in fields:
        title = (view.long_names and field.meaning.partition(":")[0]) or field.name
        headings.append(Heading(title, group=field.role, note=field.meaning))
    if view.fel:
        headings.append(Heading("fel", left=True, note=FEL_MEANING))
    rows = (
        [str(step.step), number(step.time), step.transition]
        + [cell_text(field, step, number, view.long_names) for field in fields]
        + _fel_cell(interpreter, step, number, view)
        for _, step in pairs
    )
    return GRIDS[format](headings, rows)


def _fel_cell(cells: CellValues, step: Step, number: NumberStyle, view: View) -> list[str]:
    return [fel_text(future_events(cells, step, view.until), number)] if view.fel else []


FORMATS: dict[str, Callable[[Interpreter, Iterable[StepPair], View], Iterator[str]]] = {
    "text": _text,
    "csv": _csv,
    "jsonl": _jsonl,
    **{name: functools.partial(_grid, name) for name in ("markdown", "html", "latex")},
}
