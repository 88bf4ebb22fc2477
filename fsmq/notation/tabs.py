"""Read tables that were pasted from a spreadsheet, with tabs between their cells."""

import re

from fsmq.notation.pipes import PipeTable, TextLine, cells_of
from fsmq.notation.sections import sections_fitting
from fsmq.table.slips import Cell


def tab_tables(lines: list[TextLine], file: str) -> list[PipeTable]:
    return [table for table in _headed_tables(lines, file) if table.rows]


def _headed_tables(lines: list[TextLine], file: str) -> list[PipeTable]:
    """Such a table has no dashes to mark its header, so it is known by a section's columns."""
    tables: list[PipeTable] = []
    last = 0  # the number of the last line that belonged to a table
    for line in lines:
        if not line.text:
            continue
        cells = cells_of(split_tabs(line.typed), file, line.number)
        if tables and line.number == last + 1:
            _add_row(tables[-1], cells)
        elif _is_header(cells):
            tables.append(PipeTable(_without_blank_end(cells, 1), []))
        elif tables and _is_row(line, tables[-1]):
            _add_row(tables[-1], cells)
        else:
            continue
        last = line.number
    return tables


def split_tabs(line: str) -> list[str]:
    """The cells of a line, without the quotes that a spreadsheet puts around some."""
    return [re.sub(r'^"(.*)"$', r"\1", cell.strip()) for cell in line.lstrip().split("\t")]


def _is_header(cells: list[Cell]) -> bool:
    return bool(sections_fitting(cell.text for cell in cells))


def _add_row(table: PipeTable, cells: list[Cell]) -> None:
    table.rows.append(_without_blank_end(cells, len(table.header)))


def _is_row(line: TextLine, table: PipeTable) -> bool:
    """After a blank line, only a tab tells a row from prose. A lone column's first row has none."""
    return "\t" in line.typed.strip() or not table.rows


def _without_blank_end(cells: list[Cell], width: int) -> list[Cell]:
    """A spreadsheet makes every line as wide as the widest table on the sheet."""
    while len(cells) > width and not cells[-1].text:
        cells.pop()
    return cells
