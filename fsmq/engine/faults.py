"""What goes wrong while a table runs, put into words."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from fsmq import limits
from fsmq.engine.actions import TooEarlyError
from fsmq.engine.cells import CellError
from fsmq.engine.interpreter import Interpreter
from fsmq.engine.step import Step
from fsmq.errors import FsmqError, listing
from fsmq.numbers import telling_apart
from fsmq.table import tree
from fsmq.table.fields import Field, KeptEvent
from fsmq.table.functions import UNDEFINED, why_undefined
from fsmq.table.parts import Guard, Invariant, Row, Table
from fsmq.table.source import as_cell

_MOST_MISSES = 8
_Style = Callable[[float], str]


class Fault(FsmqError):
    """The table is at fault: a gap, an overlap, a broken invariant, or a cell with no value."""

    status = 1

    def __init__(self, kind: str, message: str, step: int, rows: Iterable[int] = ()) -> None:
        super().__init__(kind, message, step)
        # "gap", "overlap", "invariant", "time_reversal", "undefined" or "loop"
        self.kind = kind
        self.message = message
        self.step = step  # the number of the step that could not be taken, or should not have been
        self.rows = tuple(rows)
        self.history: tuple[Step, ...] = ()  # the last few steps
        self.table: Table | None = None

    def __str__(self) -> str:
        return self.message


def not_one_row(interpreter: Interpreter, at: Step, rows: Sequence[Row]) -> Fault:
    """A gap or an overlap. `at` has the last step's records and the new time."""
    table, number = interpreter.table, at.step + 1
    first = table.event[interpreter.first_due(at)].name
    candidates = [row for row in table.rows if row.event in (None, first)]
    text = _style(interpreter, at, *(g.condition for row in candidates for g in row.guards))
    when = f"at step {number}, time {text(at.time)}"
    lines = ["  " + _values(interpreter, at, (*table.state, *table.event), text)]
    if rows:
        numbers = listing(str(row.number) for row in rows)
        lines.insert(0, f"{table.name}: overlap {when}: rows {numbers} match, and only one may")
        for row in rows[:_MOST_MISSES]:
            cells = ", ".join(f"{guard.cell.column}: {guard.cell.text}" for guard in row.guards)
            lines += [f"  {row.place}", f"      {cells or 'matches anything'}"]
        return Fault("overlap", "\n".join(lines), number, (row.number for row in rows))

    lines.insert(0, f"{table.name}: gap {when}: no row matches")
    if not candidates:
        lines.append(f"the first event due is {first}, and no row has it in its event column")
        return Fault("gap", "\n".join(lines), number)
    failures = [(row, failed_guards(interpreter, row, at)) for row in candidates]
    fewest = min(len(guards) for _, guards in failures)
    near = [(row, guards) for row, guards in failures if len(guards) == fewest]
    lines.append("near misses:")
    for row, guards in near[:_MOST_MISSES]:
        lines.append(f"  {row.place}")
        lines += (f"      {why_not(interpreter, row, guard, at, text)}" for guard in guards)
    return Fault("gap", "\n".join(lines), number, (row.number for row, _ in near))


def broken_invariant(interpreter: Interpreter, step: Step, invariant: Invariant) -> Fault:
    table = interpreter.table
    fields = [table.fields[name] for name in tree.fields_in(invariant.holds)]
    after = f", after {table.rows[step.row - 1].label}" if step.row else ""
    text = _style(interpreter, step, invariant.holds)
    lines = [
        f"{table.name}: broken invariant at step {step.step}, time {text(step.time)}{after}",
        f"  {invariant.cell.place}: {invariant.meaning}".rstrip(": "),
        f"      {invariant.cell.text}",
        f"  is false for {_values(interpreter, step, fields, text) or 'these parameters'}",
    ]
    fault = Fault("invariant", "\n".join(lines), step.step, [step.row] if step.row else [])
    fault.history = (step,)
    return fault


def undefined_cell(interpreter: Interpreter, last: Step | None, error: CellError) -> Fault:
    table, cell, cause = interpreter.table, error.cell, error.__cause__
    assert isinstance(cause, Exception)
    lines = [f"{cell.place}: {why_undefined(cause)}"]
    if cell.text:
        lines.append(f"    {cell.text}")
    if last is None:
        lines.append("  at the start")
    else:
        now = interpreter.earliest(last)
        text = _style(interpreter, last)
        known = _values(interpreter, last, (*table.state, *table.event), text)
        when = f"at step {last.step + 1}, time {text(now)}"
        if now == math.inf:
            when = f"after step {last.step}, as the clock runs on to --until"
        lines.append(f"  {when}, with {known}")
    kind = "time_reversal" if isinstance(cause, TooEarlyError) else "undefined"
    rows = [row.number for row in table.rows if row.label == cell.row]
    return Fault(kind, "\n".join(lines), 0 if last is None else last.step + 1, rows)


def endless_instant(interpreter: Interpreter, step: Step) -> Fault:
    assert step.row
    row = interpreter.table.rows[step.row - 1]
    due = [f.name for f in interpreter.table.event if interpreter.value(f.value, step) == step.time]
    cells = [cell for column, cell in row.written.items() if column.is_next and column.field in due]
    time = _style(interpreter, step)(step.time)
    lines = [
        f"{interpreter.table.name}: loop at time {time}: the clock stood still "
        f"for the limit of {limits.STEPS_AT_ONE_INSTANT:,} steps at one instant",
        f"  {row.place} fired last",
        *(f"      column {cell.column} is {cell.text or 'blank'}" for cell in cells),
    ]
    kept = [name for name in due if isinstance(interpreter.table.fields[name], KeptEvent)]
    if others := [name for name in due if name not in kept]:
        lines.append(f"  a row must move {listing(others)} to a later time, or to inf")
    for name in kept:
        text = interpreter.table.fields[name].cell.text
        lines.append(f"  {name} is {text}, and stays due until a row changes what that reads")
    return Fault("loop", "\n".join(lines), step.step, [row.number])


def failed_guards(interpreter: Interpreter, row: Row, at: Step) -> list[Guard]:
    """The guards that keep a row from firing on these records, at the time `at.time`."""
    failed = []
    for guard in row.guards:
        try:
            if not interpreter.value(guard.condition, at):
                failed.append(guard)
        except UNDEFINED:
            if not failed:  # else an earlier guard shields this one, and it is never tried
                failed.append(guard)
    return failed


def why_not(
    interpreter: Interpreter, row: Row, guard: Guard, at: Step, text: _Style | None = None
) -> str:
    """Such as: column net is b(>a), but net = 2, a = 2."""
    table = interpreter.table
    if row.event and guard is row.guards[0]:
        first = table.event[interpreter.first_due(at)].name
        return f"column event is {guard.cell.text}, but the first event due is {first}"
    text = text or _style(interpreter, at, guard.condition)
    letters = {_looked_at(expr): letter for letter, expr in row.letters.items()}
    column = next(column for column, cell in row.written.items() if cell is guard.cell)
    facts: dict[str, str] = {}
    if definition := table.definitions.get(column.field):
        facts[definition.name] = _shown(interpreter, definition.value, at, text)
    within = set(_read_in(definition.value)) if definition else set()
    for node in (node for node in _read_in(guard.condition) if node not in within):
        is_own = column.field in (*tree.fields_in(node), as_cell(node))
        name = as_cell(node) if is_own else letters.get(node, as_cell(node))
        facts[name] = _shown(interpreter, node, at, text)
    known = ", ".join(f"{name} = {value}" for name, value in facts.items())
    is_letter = guard.cell.text[0].isalpha() and column.kind == "current"
    is_time = column.field in (field.name for field in table.event)
    needs_finite = is_letter and not is_time and facts.get(column.field, "").endswith("inf")
    note = " (a letter needs a finite value)" if needs_finite else ""
    return f"column {guard.cell.column} is {guard.cell.text}, but {known or 'that is false'}{note}"


def _looked_at(expr: tree.Expr) -> tree.Expr:
    """What a letter stands for in a guard."""
    return tree.Peek(expr.stream) if isinstance(expr, tree.Draw) else expr


def _read_in(expr: tree.Expr) -> Iterator[tree.Expr]:
    """The values that a tree looks up. Of a family, it is only the member that is chosen."""
    if isinstance(expr, tree.Pick | tree.Leaf):
        yield expr
    for child in expr.subscripts if isinstance(expr, tree.Pick) else tree.children(expr):
        yield from _read_in(child)


def _style(interpreter: Interpreter, step: Step, *conditions: tree.Expr) -> _Style:
    """Round no further than keeps the records, and all that these conditions compare, apart."""
    fields = (*interpreter.table.state, *interpreter.table.event)
    exprs = [field.value for field in fields if field.is_one_number]
    for node in tree.nodes(*conditions):
        if isinstance(node, tree.Compare):
            exprs += tree.children(node)
    found = (interpreter.value_or_nan(expr, step) for expr in exprs)
    return telling_apart([step.time, *found], short=bool(interpreter.rounding))


def _values(interpreter: Interpreter, step: Step, fields: Iterable[Field], text: _Style) -> str:
    numbers = (field.value for field in fields if field.is_one_number)
    return ", ".join(
        f"{as_cell(expr)} = {_shown(interpreter, expr, step, text)}" for expr in numbers
    )


def _shown(interpreter: Interpreter, expr: tree.Expr, step: Step, text: _Style) -> str:
    try:
        value = interpreter.value(expr, step)
        return interpreter.table.words[value] if tree.words_of(expr) else text(value)
    except UNDEFINED:
        return "nothing"
