"""The slips that people make in a transition table, one at a time."""

from collections.abc import Iterator

import attrs

from fsmq.errors import InputError
from fsmq.notation.reader import reread
from fsmq.notation.tokens import tokenize
from fsmq.notation.writer import with_cells
from fsmq.table import tree
from fsmq.table.changes import Add, Assign
from fsmq.table.parts import Column, Row, Table
from fsmq.table.slips import Cell

_SWAPS = {">": ">=", ">=": ">", "<": "<=", "<=": "<", "+": "-", "-": "+"}


@attrs.frozen
class Mutant:
    table: Table
    row: Row  # as it was
    cell: Cell | None  # None: the whole row is lost
    after: str

    def __str__(self) -> str:
        if self.cell is None:
            return f"{self.row.label} is lost"
        return f"{self.row.label}, column {self.cell.column}: {self.cell.text} -> {self.after}"


def mutants(table: Table) -> Iterator[Mutant]:
    """All but those that would not load, or that plainly cannot change behaviour."""
    for row in table.rows:
        for column, cell in row.written.items():
            for after in dict.fromkeys(_slips(row, column, cell)):
                changed = _loaded(table, with_cells(table.text, {(cell.line, cell.index): after}))
                if changed and _effect(changed, row.number) != _effect(table, row.number):
                    yield Mutant(changed, row, cell, after)
        lines = table.text.split("\n")
        del lines[row.start.line - 1]
        if short := _loaded(table, "\n".join(lines)):
            yield Mutant(short, row, None, "")


def _slips(row: Row, column: Column, cell: Cell) -> Iterator[str]:
    if cell.is_idle:
        return
    if column.is_next:
        yield "="
    for token in tokenize(cell):
        start, end = token.span
        binds = column.kind == "current" and start == 0
        letters = sorted(row.letters) if token.text in row.letters and not binds else []
        for other in [_SWAPS[token.text]] if token.text in _SWAPS else letters:
            yield cell.text[:start] + other + cell.text[end:]


def _loaded(table: Table, text: str) -> Table | None:
    try:
        return reread(table, text=text)
    except InputError:
        return None


def _effect(table: Table, number: int) -> object:
    """What a row demands and does, without the cells that write back what the row matched."""
    row = table.rows[number - 1]
    demands = [guard.condition for guard in row.guards]
    equal = {d.left: d.right for d in demands if isinstance(d, tree.Compare) and d.operator == "=="}
    does: list[object] = []
    for update in row.updates:
        if isinstance(update, Assign):
            old, new = table.fields[update.field].value, equal.get(update.value, update.value)
            does += [(update.field, new)] if new != equal.get(old, old) else []
        else:
            does.append(
                (update.field, update.value if isinstance(update, Add) else update.operations)
            )
    return demands, does
