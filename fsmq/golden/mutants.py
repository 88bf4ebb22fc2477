"""The slips that people make in a transition table, one at a time."""

from collections.abc import Iterator

from fsmq.errors import InputError
from fsmq.frozen import frozen
from fsmq.notation.pipes import is_rule
from fsmq.notation.reader import reread
from fsmq.notation.tokens import tokenize
from fsmq.notation.writer import with_cells
from fsmq.table import tree
from fsmq.table.changes import Add, Assign
from fsmq.table.parts import Column, Row, Table
from fsmq.table.slips import Cell
from fsmq.trace.handout import Written, written_label

_SWAPS = {">": ">=", ">=": ">", "<": "<=", "<=": "<", "+": "-", "-": "+"}


@frozen
class Mutant:
    table: Table
    rows: Written  # as they were
    cell: Cell | None  # None: the whole written row is lost
    after: str

    def __str__(self) -> str:
        label = written_label(self.rows)
        if self.cell is None:
            return f"{label} {'are' if len(self.rows) > 1 else 'is'} lost"
        return f"{label}, column {self.cell.column}: {self.cell.text} -> {self.after}"


def mutants(table: Table) -> Iterator[Mutant]:
    """Each slip in each written row, except those that would not load or are plainly harmless.

    A slip is harmless if every row that the line made still demands and does the same. It may
    make more rows than before, but wherever a new one matches, an old one did too.
    """
    for rows in table.written_rows:
        line = rows[0].start.line
        effects = _effects(table, line)
        for column, cell in rows[0].written.items():
            for after in dict.fromkeys(_slips(table, rows[0], column, cell)):
                changed = _loaded(table, with_cells(table.text, {(cell.line, cell.index): after}))
                if changed and not effects.items() <= _effects(changed, line).items():
                    yield Mutant(changed, rows, cell, after)
        if short := _loaded(table, _without_row(table, line)):
            yield Mutant(short, rows, None, "")


def _without_row(table: Table, line: int) -> str:
    """A pipe table may not be empty, so its only row takes the header and the rule with it."""
    lines = table.text.split("\n")
    others = {rows[0].start.line for rows in table.written_rows} - {line}
    is_alone = line > 2 and not others & {line - 1, line + 1} and is_rule(lines[line - 2])
    del lines[line - 3 if is_alone else line - 1 : line]
    return "\n".join(lines)


def _slips(table: Table, row: Row, column: Column, cell: Cell) -> Iterator[str]:
    if cell.is_idle:
        return
    if column.is_next:
        yield "="
    if column.kind == "event":
        yield from _another_event(table, cell)
    for token in tokenize(cell):
        start, end = token.span
        if column.kind == "current" and start == 0 and token.text in row.letters:
            continue  # here the letter is given its value, and is not used
        for other in _in_place_of(token.text, table, row):
            yield cell.text[:start] + other + cell.text[end:]


def _in_place_of(text: str, table: Table, row: Row) -> list[str]:
    """The other sign, or another letter, index or word."""
    if text in _SWAPS:
        return [_SWAPS[text]]
    words = ([word.text for word in tree.words_of(field.value)] for field in table.state)
    groups = [sorted(row.letters), list(row.indexes), *words]
    return [other for group in groups if text in group for other in group if other != text]


def _another_event(table: Table, cell: Cell) -> list[str]:
    """One wrong event is enough, since any leaves the right event without this row. It is of a
    family if the cell's is, so that the mutant loads."""
    cells = (c for row in table.rows for column, c in row.written.items() if column.kind == "event")
    others = [other.text for other in cells if not other.is_idle and other.text != cell.text]
    return sorted(others, key=lambda text: ("[" in text) != ("[" in cell.text))[:1]


def _loaded(table: Table, text: str) -> Table | None:
    try:
        return reread(table, text=text)
    except InputError:
        return None


def _effects(table: Table, line: int) -> dict[str, object]:
    return {row.name: _effect(table, row) for row in table.rows if row.start.line == line}


def _effect(table: Table, row: Row) -> object:
    """What a row demands and does, without the cells that write back what the row matched."""
    demands = [guard.condition for guard in row.guards]
    equal = {d.left: d.right for d in demands if isinstance(d, tree.Compare) and d.operator == "=="}
    does: list[object] = []
    for update in row.updates:
        if isinstance(update, Assign):
            old, new = table.fields[update.field].value, equal.get(update.value, update.value)
            if new != equal.get(old, old):
                does.append((update.field, new))
        elif isinstance(update, Add):
            does.append((update.field, update.value))
        else:
            does.append((update.field, update.operations))
    return demands, does
