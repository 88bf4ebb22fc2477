"""Write a table file again, with every row that its indexes make."""

from collections.abc import Sequence
from typing import NamedTuple

import attrs

from fsmq.notation.folding import folded, truth_of
from fsmq.notation.indexes import with_values
from fsmq.notation.markdown import read_document
from fsmq.notation.pipes import is_rule
from fsmq.notation.row_cells import is_signed
from fsmq.notation.scope import Scope
from fsmq.notation.writer import pipe_table, to_markdown
from fsmq.table.names import Index, Members, combinations
from fsmq.table.parts import Column, Row, Table
from fsmq.table.slips import Cell, Slips

_WIDTH = 140  # past it, the next row starts another pipe table


class _PlainRow(NamedTuple):
    """A row with numbers in place of its indexes."""

    row: Row
    texts: dict[str, str]  # its cells, by title
    places: dict[str, int]  # for each title, the place of the column that it was made from


def expanded(table: Table) -> str:
    """The other sections, and any pipe table without indexes, stay as they are."""
    text, scope = to_markdown(table), Scope.of(table, "a monitor's cell")
    lines = dict(enumerate(text.split("\n"), 1))
    for grid in read_document(text, table.name, Slips(), tabs=True).transitions:
        numbers = {cells[0].line for cells in grid.rows}
        rows = [row for row in table.rows if row.start.line in numbers]
        if not any(row.indexes for row in rows):
            continue
        for number in range(grid.line + 1, max(numbers) + 1):
            if number in numbers or is_rule(lines[number]):
                del lines[number]
        lines[grid.line] = _pipe_tables(rows, scope)
    return "\n".join(lines.values())


def _pipe_tables(rows: list[Row], scope: Scope) -> str:
    """Neighbours share a pipe table while it is narrow, and keeps the cells of each in order."""
    groups: list[list[_PlainRow]] = []
    for row in rows:
        plain = _plain_row(row, scope)
        if groups and _fit_together([*groups[-1], plain]):
            groups[-1].append(plain)
        else:
            groups.append([plain])
    return "\n\n".join("\n".join(_lines(group)) for group in groups)


def _plain_row(row: Row, scope: Scope) -> _PlainRow:
    bound = {}
    for name, text in row.indexes.items():
        index = scope.declared[name]
        assert isinstance(index, Index)
        bound[name] = index.labels.index(text) + 1 if index.labels else int(text)
    scope = attrs.evolve(scope, bound=bound, local=row.letters)
    plain = _PlainRow(row, {}, {})
    for place, (column, cell) in enumerate(row.written.items()):
        title = column.title
        if "[" in title:
            if cell.is_idle:
                continue
            title = _title(column, scope)
        while title in plain.texts:  # n[i] and n[j] are one member here, and titles must differ
            title = title.replace("]", "+0]")
        plain.texts[title] = with_values(_text(column, cell, scope), row.indexes)
        plain.places[title] = place
    return plain


def _title(column: Column, scope: Scope) -> str:
    """n[i+1]' as n[3]'."""
    name = column.title.partition("[")[0]
    family = scope.declared[name]
    assert isinstance(family, Members)
    bound = list(combinations(family.indexes))[family.names.index(column.field)]
    subscripts = ",".join(index.text(bound[index.name]) for index in family.indexes)
    return f"{name}[{subscripts}]" + ("'" if column.kind == "next" else "")


def _text(column: Column, cell: Cell, scope: Scope) -> str:
    if cell.is_idle:
        return cell.text
    if column.kind == "when" and (truth := truth_of(cell.text, scope)) is not None:
        return "-" if truth else "0"
    text = folded(cell.text, scope)
    # A sign at the start means "add", so folding must neither bring one there nor take one away.
    if column.is_next and is_signed(cell) != is_signed(Cell(text)):
        return f"+({text})" if is_signed(cell) else f"({text})"
    return text


def _fit_together(rows: Sequence[_PlainRow]) -> bool:
    titles = list(_places(rows))
    for row in rows:
        if [title for title in titles if title in row.texts] != list(row.texts):
            return False
    is_no_wider = all(len(row.texts) == len(titles) for row in rows)
    return is_no_wider or len(_lines(rows)[0]) <= _WIDTH


def _places(rows: Sequence[_PlainRow]) -> dict[str, int]:
    """The titles of all these rows, in the order of their places."""
    places: dict[str, int] = {}
    for row in rows:
        places |= row.places
    return {title: places[title] for title in sorted(places, key=places.__getitem__)}


def _lines(rows: Sequence[_PlainRow]) -> list[str]:
    columns = list(rows[0].row.written)
    idle = {title: "=" if columns[place].is_next else "-" for title, place in _places(rows).items()}
    header = ["transition", *idle]
    if any(plain.row.meaning for plain in rows):
        header.append("meaning")
    body = []
    for plain in rows:
        cells = [plain.row.name, *(idle | plain.texts).values(), plain.row.meaning]
        body.append(cells[: len(header)])
    return pipe_table(header, body)
