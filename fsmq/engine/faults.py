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
from fsmq.table.parts import Column, Guard, Invariant, Row, Table
from fsmq.table.source import as_cell

_MOST_ROWS = 8  # that one message shows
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
    if rows:
        kind, details = "overlap", _overlapping(rows)
        problem = f"rows {listing(str(row.number) for row in rows)} match, and only one may"
    elif candidates:
        kind, problem = "gap", "no row matches"
        rows, details = _near_misses(interpreter, candidates, at, text)
    else:
        kind, problem = "gap", "no row matches"
        details = [f"the first event due is {first}, and no row has it in its event column"]
    lines = [
        f"{table.name}: {kind} at step {number}, time {text(at.time)}: {problem}",
        f"  {_values(interpreter, at, (*table.state, *table.event), text)}",
        *details,
    ]
    return Fault(kind, "\n".join(lines), number, (row.number for row in rows))


def _overlapping(rows: Sequence[Row]) -> list[str]:
    lines = []
    for row in rows[:_MOST_ROWS]:
        cells = ", ".join(f"{guard.cell.column}: {guard.cell.text}" for guard in row.guards)
        lines += [f"  {row.place}", f"      {cells or 'matches anything'}"]
    return lines


def _near_misses(
    interpreter: Interpreter, rows: Sequence[Row], at: Step, text: _Style
) -> tuple[list[Row], list[str]]:
    """The rows that fail in the fewest guards, and the lines that say why."""
    failed = {row.number: failed_guards(interpreter, row, at) for row in rows}
    fewest = min(map(len, failed.values()))
    near = [row for row in rows if len(failed[row.number]) == fewest]
    lines = ["near misses:"]
    for row in near[:_MOST_ROWS]:
        lines.append(f"  {row.place}")
        for guard in failed[row.number]:
            lines.append(f"      {why_not(interpreter, row, guard, at, text)}")
    return near, lines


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


def undefined_cell(
    interpreter: Interpreter, last: Step | None, error: CellError, until: float
) -> Fault:
    """`last` is the last step that was taken, if any was."""
    cell, cause = error.cell, error.__cause__
    assert isinstance(cause, Exception)
    lines = [f"{cell.place}: {why_undefined(cause)}"]
    if cell.text:
        lines.append(f"    {cell.text}")
    lines.append(f"  {_moment(interpreter, last, error.after, until) if last else 'at the start'}")
    kind = "time_reversal" if isinstance(cause, TooEarlyError) else "undefined"
    rows = [row.number for row in interpreter.table.rows if row.label == cell.row]
    return Fault(kind, "\n".join(lines), last.step + 1 if last else 0, rows)


def _moment(interpreter: Interpreter, last: Step, after: Step | None, until: float) -> str:
    """When a cell had no value, and the records that it read then."""
    table, read, now = interpreter.table, after or last, interpreter.earliest(last)
    text = _style(interpreter, read)
    if now == math.inf or now > until:
        when = f"after step {last.step}, as the clock runs on to --until"
    else:
        when = f"at step {last.step + 1}, time {text(now)}"
        if after and after.row:
            when += f", after {table.rows[after.row - 1].label}"
    return f"{when}, with {_values(interpreter, read, (*table.state, *table.event), text)}"


def endless_instant(interpreter: Interpreter, step: Step) -> Fault:
    assert step.row
    table = interpreter.table
    row, time = table.rows[step.row - 1], _style(interpreter, step)(step.time)
    due = {f.name: f for f in table.event if interpreter.value(f.value, step) == step.time}
    lines = [
        f"{table.name}: loop at time {time}: the clock stood still "
        f"for the limit of {limits.STEPS_AT_ONE_INSTANT:,} steps at one instant",
        f"  {row.place} fired last",
    ]
    for column, cell in row.written.items():
        if column.is_next and column.field in due:
            lines.append(f"      column {cell.column} is {cell.text or 'blank'}")
    lines += _ways_out(list(due.values()))
    return Fault("loop", "\n".join(lines), step.step, [row.number])


def _ways_out(due: Sequence[Field]) -> Iterator[str]:
    """What would let the clock move past these events."""
    if set_by_rows := [field.name for field in due if not isinstance(field, KeptEvent)]:
        yield f"  a row must move {listing(set_by_rows)} to a later time, or to inf"
    for field in due:
        if isinstance(field, KeptEvent):
            text = field.cell.text
            yield f"  {field.name} is {text}, and stays due until a row changes what that reads"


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
    column = next(column for column, cell in row.written.items() if cell is guard.cell)
    facts = {
        name: _shown(interpreter, expr, at, text)
        for name, expr in _names_in(table, row, guard, column)
    }
    known = ", ".join(f"{name} = {value}" for name, value in facts.items()) or "that is false"
    if facts.get(column.field, "").endswith("inf") and _binds_only_finite(table, guard, column):
        known += " (a letter needs a finite value)"
    return f"column {guard.cell.column} is {guard.cell.text}, but {known}"


def _names_in(
    table: Table, row: Row, guard: Guard, column: Column
) -> Iterator[tuple[str, tree.Expr]]:
    """The values that a guard reads, each under the name that its row knows it by."""
    letters = {_looked_at(expr): letter for letter, expr in row.letters.items()}
    unnamed: set[tree.Expr] = set()  # the parts of a definition, which is shown as one value
    if definition := table.definitions.get(column.field):
        yield definition.name, definition.value
        unnamed.update(_read_in(definition.value))
    for node in _read_in(guard.condition):
        if node not in unnamed:
            heads_column = column.field in (*tree.fields_in(node), as_cell(node))
            yield as_cell(node) if heads_column else letters.get(node, as_cell(node)), node


def _binds_only_finite(table: Table, guard: Guard, column: Column) -> bool:
    """A letter in an event's column binds any time, but in another column it does not bind inf."""
    is_letter = guard.cell.text[0].isalpha() and column.kind == "current"
    return is_letter and all(field.name != column.field for field in table.event)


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
