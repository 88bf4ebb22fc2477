"""Read the Transitions section into columns and rows."""

import re
from collections.abc import Mapping

import attrs

from fsmq import limits
from fsmq.errors import counted, did_you_mean
from fsmq.notation.parser import parse
from fsmq.notation.pipes import PipeTable
from fsmq.notation.row_cells import current_cell, letter_of, next_cell
from fsmq.notation.scope import Declared, Scope
from fsmq.notation.tokens import formula, typed
from fsmq.table import tree
from fsmq.table.changes import Assign, Change
from fsmq.table.fields import DeadlineField, Field, Watcher
from fsmq.table.parts import Column, Guard, Row
from fsmq.table.slips import Cell, SlipError, Slips

FIXED_TITLES = ("transition", "when", "meaning")


def read_transitions(
    grid: PipeTable, declared: Mapping[str, Declared], slips: Slips
) -> tuple[tuple[Column, ...], tuple[Row, ...]]:
    top = attrs.evolve(grid.header[0], text="", row="Transitions")
    titles = [cell.text.lower() for cell in grid.header]
    if "transition" not in titles:
        raise SlipError(top, 'there is no "transition" column', "it comes first and names the rows")
    if not grid.rows:
        raise SlipError(top, "the table has no rows")
    if len(grid.rows) > limits.ROWS:
        raise SlipError(top, f"{len(grid.rows):,} rows are past the limit of {limits.ROWS:,} rows")
    columns = _columns(grid.header, declared, slips)
    rows: dict[str, Row] = {}
    for number, cells in enumerate(grid.rows, 1):
        with slips.noting():
            texts = dict(zip(titles, (cell.text for cell in cells), strict=False))
            name = texts.get("transition", "")
            label = f'row {number} "{name}"'
            here = attrs.evolve(cells[0], text="", row=label)
            check_width(here, cells, grid.header)
            if not name:
                raise SlipError(here, "the row has no name", "goldens and traces know rows by name")
            if name in rows:
                raise SlipError(here, f"row {rows[name].number} has this name too", "rename one")
            start = attrs.evolve(cells[titles.index("transition")], row=label)
            placed = {
                column: formula(attrs.evolve(cells[index], row=label, column=column.title))
                for column, index in columns.items()
            }
            rows[name] = _row(
                number, name, texts.get("meaning", ""), start, placed, declared, slips
            )
    return tuple(columns), tuple(rows.values())


def check_width(here: Cell, cells: list[Cell], header: list[Cell]) -> None:
    if len(cells) != len(header):
        problem = f"{counted(len(cells), 'cell')} under {counted(len(header), 'column')}"
        if len(cells) > len(header):
            raise SlipError(here, f"a cell too many: {problem}", r"write \| for a bar in a cell")
        hint = f"the row ends before column {header[len(cells)].text}; give every column a cell"
        raise SlipError(here, f"a cell is missing: {problem}", hint)


def _columns(
    header: list[Cell], declared: Mapping[str, Declared], slips: Slips
) -> dict[Column, int]:
    """Each column that holds guards or updates, with its place in a line."""
    columns: dict[Column, int] = {}
    for cell in header:
        if cell.text.lower() in ("transition", "meaning"):
            continue
        with slips.noting():
            here = attrs.evolve(cell, text="", row="Transitions", column=cell.text)
            column = _column(here, typed(cell.text).replace(" ", ""), declared)
            if column in columns:
                hint = f"a next column has a prime: {column.field}'" * (column.kind == "current")
                raise SlipError(here, "this column comes twice", hint)
            columns[column] = cell.index
    return columns


def _column(here: Cell, title: str, declared: Mapping[str, Declared]) -> Column:
    if title.lower() == "when":
        return Column("when", "when", "")
    name = title.removesuffix("'")
    field = declared.get(name)
    if not isinstance(field, Field):
        fields = [item.name for item in declared.values() if isinstance(item, Field)]
        near = did_you_mean(name, [*fields, *FIXED_TITLES])
        hint = f"a column is headed by a field of State, Event or Monitor. {near}"
        raise SlipError(here, f'unknown field "{name}"', hint)
    if isinstance(field, Watcher):
        raise SlipError(here, f'"{name}" is an {field.kind}(...) and keeps itself', "remove it")
    if field.role == "monitor":
        return Column(name, "monitor", name)
    return Column(title, "current" if name == title else "next", name)


def _row(
    number: int,
    name: str,
    meaning: str,
    start: Cell,
    cells: dict[Column, Cell],
    declared: Mapping[str, Declared],
    slips: Slips,
) -> Row:
    fields = {c: field for c in cells if isinstance(field := declared.get(c.field), Field)}
    letters: dict[str, tree.Expr] = {}
    sound = {column: cell for column, cell in cells.items() if column.kind != "current"}
    for column, cell in cells.items():
        if column.kind == "current":
            with slips.noting():
                if letter := _new_letter(cell, cells, letters, declared):
                    letters[letter] = fields[column].value
                sound[column] = cell

    guards: list[Guard] = []
    updates: list[Assign | Change] = []
    for column, cell in sound.items():
        scope = Scope(_PLACES[column.kind], declared, letters)
        with slips.noting():
            if column.kind == "when":
                if cell.text not in ("", "-"):
                    guards.append(Guard(cell, tree.as_condition(parse(cell, scope))))
            elif column.kind == "current":
                if guard := current_cell(cell, fields[column], scope):
                    guards.append(guard)
            elif update := next_cell(cell, fields[column], scope):
                updates.append(update)

    # Whatever the order of the columns, `line: >0` is tried before a guard that reads line.work.
    guards.sort(key=lambda guard: (guard.cell.column == "when", _reads_head(guard.condition)))
    deadlines = {field.name for field in fields.values() if isinstance(field, DeadlineField)}
    updates.sort(key=lambda update: update.field not in deadlines)
    draws = tree.draws_in(*(expr for update in updates for expr in update.exprs))
    return Row(number, name, meaning, start, cells, letters, tuple(guards), tuple(updates), draws)


def _new_letter(
    cell: Cell,
    row: dict[Column, Cell],
    letters: Mapping[str, tree.Expr],
    declared: Mapping[str, Declared],
) -> str | None:
    token = letter_of(cell, declared)
    if token is None:
        return None
    word = token.text
    if word in letters:
        hint = f"to demand the same value here, write ={word}"
        raise SlipError(cell, f'"{word}" is bound twice in this row', hint, token.span)
    # A misspelt parameter would bind as a letter and match anything.
    if not re.fullmatch(r"\w\d*", word):
        words = re.findall(r"\w+", " ".join(other.text for other in row.values()))
        if words.count(word) == 1:
            near = did_you_mean(word, ["inf", *(f"={name}" for name in declared)])
            hint = f"a word binds like a letter only if the row goes on to use it. {near}"
            raise SlipError(cell, f'unknown name "{word}"', hint, token.span)
    return word


def _reads_head(expr: tree.Expr) -> bool:
    return any(isinstance(node, tree.Head) for node in tree.nodes(expr))


_PLACES = {
    "current": "a guard",
    "when": "a guard",
    "next": "a next cell",
    "monitor": "a monitor's cell",
}
