"""Write a table file again, with every row that its indexes make."""

from collections.abc import Iterator, Sequence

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


@attrs.frozen
class _Spelt:
    """A row with numbers for its indexes. Each cell is under its title, with its column's place."""

    row: Row
    cells: dict[str, tuple[int, str]]


def expanded(table: Table) -> str:
    """The other sections, and any pipe table without indexes, stay as they are."""
    text, scope = to_markdown(table), Scope.of(table, "a monitor's cell")
    lines = dict(enumerate(text.split("\n"), 1))
    for grid in read_document(text, table.name, Slips(), tabs=True).transitions:
        own = {cells[0].line for cells in grid.rows}
        rows = [row for row in table.rows if row.start.line in own]
        if any(row.indexes for row in rows):
            packs = _packed([_spelt(row, scope) for row in rows])
            rule = range(grid.line + 1, min(own))
            for number in own | {number for number in rule if is_rule(lines[number])}:
                del lines[number]
            lines[grid.line] = "\n\n".join("\n".join(_lines(pack)) for pack in packs)
    return "\n".join(lines.values())


def _spelt(row: Row, scope: Scope) -> _Spelt:
    indexes = [one for name in row.indexes if isinstance(one := scope.declared[name], Index)]
    bound = {i.name: v for i in indexes for v in i.values if i.text(v) == row.indexes[i.name]}
    scope = attrs.evolve(scope, bound=bound, local=row.letters)
    cells: dict[str, tuple[int, str]] = {}
    for place, (column, cell) in enumerate(row.written.items()):
        title = column.title
        if "[" in title:
            if cell.is_idle:
                continue
            title = _title(column, scope)
        while title in cells:  # n[i] and n[j] are one member here, and titles must differ
            start, _, end = _title(column, scope).rpartition("]")
            title = f"{start}{'+0' * sum(old.startswith(start) for old in cells)}]{end}"
        cells[title] = place, with_values(_text(column, cell, scope), row.indexes)
    return _Spelt(row, cells)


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
    if column.kind == "when" and truth_of(cell.text, scope):
        return "-"
    text = folded(cell.text, scope)
    if column.is_next and is_signed(cell) != is_signed(Cell(text)):  # it adds only if it did
        return f"+({text})" if is_signed(cell) else f"({text})"
    return text


def _packed(rows: list[_Spelt]) -> Iterator[list[_Spelt]]:
    """Neighbours share a pipe table while it is narrow, and keeps the cells of each in order."""
    pack: list[_Spelt] = []
    for row in rows:
        if pack and not _fit_together([*pack, row]):
            yield pack
            pack = []
        pack.append(row)
    yield pack


def _fit_together(rows: Sequence[_Spelt]) -> bool:
    titles = _titles(rows)
    if any([title for title in titles if title in row.cells] != list(row.cells) for row in rows):
        return False
    is_no_wider = all(len(row.cells) == len(titles) for row in rows)
    return is_no_wider or len(_lines(rows)[0]) <= _WIDTH


def _titles(rows: Sequence[_Spelt]) -> list[str]:
    places = {title: place for row in rows for title, (place, _) in row.cells.items()}
    return sorted(places, key=places.__getitem__)


def _lines(rows: Sequence[_Spelt]) -> list[str]:
    titles, columns = _titles(rows), list(rows[0].row.written)
    idle = {
        title: "=" if columns[place].is_next else "-"
        for row in rows
        for title, (place, _) in row.cells.items()
    }
    header, body = ["transition", *titles], []
    for one in rows:
        texts = idle | {title: text for title, (_, text) in one.cells.items()}
        body.append([one.row.name, *(texts[title] for title in titles), one.row.meaning])
    if any(one.row.meaning for one in rows):
        header.append("meaning")
    return pipe_table(header, (cells[: len(header)] for cells in body))
