"""Tables that are legal, and almost surely not what was meant."""

import contextlib
import math
from collections.abc import Iterable, Iterator

from fsmq.engine.settings import Settings
from fsmq.engine.step import Step, value_of
from fsmq.errors import FsmqError
from fsmq.table import tree
from fsmq.table.changes import Assign, Update
from fsmq.table.fields import Field, NumberField
from fsmq.table.parts import Row, Table
from fsmq.table.slips import SlipError

_STEPS, _RUNS = 60, 4


def suspects(table: Table) -> list[SlipError]:
    """One warning for each cell, however many rows its indexes make."""
    by_cell: dict[tuple[int, int], SlipError] = {}
    for slip in (*_additions_to_inf(table), *_events_left_due(table), *_draws_never_renewed(table)):
        by_cell.setdefault((slip.cell.line, slip.cell.index), slip)
    return list(by_cell.values())


def _additions_to_inf(table: Table) -> Iterator[SlipError]:
    """Putting off an event that may be pending is no slip, so a few short runs must bear it out."""
    additions = [
        (row, update)
        for row in table.rows
        for update in row.updates
        if _adds_to_an_event(update, table) and update.field not in _due_in(row, table)
    ]
    runs = _short_runs(table) if additions else []
    for row, update in additions:
        if _is_inf_whenever_it_fires(row, table.fields[update.field], runs):
            amount = update.cell.text.removeprefix("+").strip()
            cure = f"write now + {amount}" if update.cell.text[0] == "+" else "add to now instead"
            problem = f'this adds to "{update.field}", which is inf here, so it never comes'
            yield SlipError(update.cell, problem, f"to schedule it, {cure}")


def _is_inf_whenever_it_fires(row: Row, event: Field, runs: list[list[Step]]) -> bool:
    """A few firings may be chance. So there must be many, or the event must stay inf for good."""
    firings, stays_inf = 0, True
    for run in runs:
        is_inf = [value_of(event, step) == math.inf for step in run]
        for step in run:
            if step.row == row.number:
                if not is_inf[step.step - 1]:
                    return False
                firings += 1
                stays_inf = stays_inf and all(is_inf[step.step :])
    return firings > 5 * _RUNS or (firings > 0 and stays_inf)


def _adds_to_an_event(update: Update, table: Table) -> bool:
    field = table.fields[update.field]
    if not (isinstance(update, Assign) and field.role == "event"):
        return False
    value = update.value
    is_sum = isinstance(value, tree.Arithmetic) and value.operator == "+"
    return is_sum and field.value in tree.children(value)


def _short_runs(table: Table) -> list[list[Step]]:
    # Few tables come to this, and a short command starts sooner without these.
    from fsmq.engine.faults import Fault
    from fsmq.engine.run import Run
    from fsmq.engine.trials import plain_feeds

    runs = []
    with contextlib.suppress(FsmqError):  # the real run will report it
        for feed in plain_feeds(table, _STEPS, _RUNS):
            steps: list[Step] = []
            runs.append(steps)
            with contextlib.suppress(Fault):
                for step in Run(table, Settings(feed=feed, steps=_STEPS)):
                    steps.append(step)
    return runs


def _events_left_due(table: Table) -> Iterator[SlipError]:
    """A cell that says nothing, or copies the old value, is suspect. One with `now` means it."""
    updates = [update for row in table.rows for update in row.updates if isinstance(update, Assign)]
    drawn = {update.field: update for update in updates if tree.draws_in(update.value)}
    for row in table.rows:
        due = _due_in(row, table)
        if len(due) == 1 and due[0] in drawn and due[0] not in _changed_by(row.updates, table):
            yield _left_due(row, drawn[due[0]])


def _left_due(row: Row, elsewhere: Assign) -> SlipError:
    """`elsewhere` is how another row sets the event. This row may lack that column."""
    cells = {column.title: cell for column, cell in row.written.items()}
    return SlipError(
        cells.get(elsewhere.cell.column, row.start),
        f'"{elsewhere.field}" fires this row and stays due, so it fires again at the same instant',
        f"other rows set it to: {elsewhere.cell.text}. If it should stay due, write now",
    )


def _changed_by(updates: Iterable[Update], table: Table) -> set[str]:
    """The fields of these cells, but for any that is only given its old value."""
    return {
        update.field
        for update in updates
        if not (isinstance(update, Assign) and update.value == table.fields[update.field].value)
    }


def _due_in(row: Row, table: Table) -> list[str]:
    """The events whose time the row's guards show to be now."""
    if row.event:
        return [row.event]
    no_later: set[tuple[tree.Expr, tree.Expr]] = set()  # pairs in which the first is no later
    for test in row.conditions:
        if isinstance(test, tree.Compare) and test.operator in ("<", "<=", "=="):
            no_later.add((test.left, test.right))
        if isinstance(test, tree.Compare) and test.operator in (">", ">=", "=="):
            no_later.add((test.right, test.left))

    def is_first(field: Field) -> bool:
        others = (other.value for other in table.event if other is not field)
        # Another event is no earlier if a guard says so, or says that it is inf.
        before_all = all({(field.value, x), (tree.INF, x)} & no_later for x in others)
        return (field.value, tree.NOW) in no_later or before_all

    return [field.name for field in table.event if is_first(field)]


def _draws_never_renewed(table: Table) -> Iterator[SlipError]:
    drawn = [f for f in table.state if isinstance(f, NumberField) and tree.draws_in(f.initial)]
    if not drawn:
        return
    read = tree.fields_in(*(guard.condition for row in table.rows for guard in row.guards))
    changed = _changed_by((update for row in table.rows for update in row.updates), table)
    for field in drawn:
        if field.name in read and field.name not in changed:
            stream = tree.draws_in(field.initial)[0].stream
            problem = f'guards read "{field.name}", but it is drawn once and never again'
            hint = f"for a fresh value each time, give the stream {stream} a column of its own"
            yield SlipError(field.cell, problem, hint)
