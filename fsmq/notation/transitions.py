"""Read the pipe tables of the Transitions section into columns and rows."""

from collections.abc import Iterable, Sequence

import attrs

from fsmq import limits
from fsmq.notation.indexes import indexes_of_row, name_of_row
from fsmq.notation.pipes import PipeTable
from fsmq.notation.row_reader import Events, RowReader
from fsmq.notation.scope import Scope
from fsmq.notation.section_rows import check_width
from fsmq.notation.titles import read_titles
from fsmq.notation.tokens import count_tokens, typed_cell
from fsmq.table.fields import Field
from fsmq.table.names import combinations, spelt
from fsmq.table.parts import Column, Row, row_label
from fsmq.table.slips import Cell, SlipError, Slips


def read_transitions(
    grids: Sequence[PipeTable], events: Iterable[Field], scope: Scope, slips: Slips
) -> tuple[tuple[Column, ...], tuple[Row, ...]]:
    top = attrs.evolve(grids[0].header[0], text="", row="Transitions")
    written = sum(len(grid.rows) for grid in grids)
    if written > limits.ROWS:
        raise SlipError(top, f"{written:,} rows are past the limit of {limits.ROWS:,} rows")
    maker = _RowMaker(scope, Events(events), slips)
    columns: list[Column] = []
    for grid in grids:
        _check_shape(grid, is_first=grid is grids[0])
        places = read_titles(grid.header, scope.declared, slips)
        columns += places
        for cells in grid.rows:
            with slips.noting():
                maker.add(grid, places, cells)
            if maker.count > limits.ROWS:
                slips.report()
    if not maker.rows and not slips.found:
        raise SlipError(top, "the table has no rows: their when cells leave them all out")
    return tuple(dict.fromkeys(columns)), tuple(maker.rows.values())


def _check_shape(grid: PipeTable, is_first: bool) -> None:
    here = attrs.evolve(grid.header[0], text="", row="Transitions")
    if "transition" not in grid.titles:
        hint = "it comes first and names the rows"
        if not is_first:
            hint += ". If this table is only a note, give it a heading of its own"
        raise SlipError(here, 'there is no "transition" column', hint)
    if not grid.rows:
        raise SlipError(here, "the table has no rows")


class _RowMaker:
    """Makes a row, or one for each value of its indexes, of each row that a person wrote."""

    def __init__(self, scope: Scope, events: Events, slips: Slips) -> None:
        self.scope, self.events, self.slips = scope, events, slips
        self.rows: dict[str, Row] = {}
        self.count = 0  # a row with a slip has a number too

    def add(self, grid: PipeTable, places: dict[Column, int], cells: list[Cell]) -> None:
        texts = dict(zip(grid.titles, (cell.text for cell in cells), strict=False))
        written, declared = texts.get("transition", ""), self.scope.declared
        here = attrs.evolve(cells[0], text="", row=f'row {self.count + 1} "{written}"')
        indexes = indexes_of_row(written, declared)
        self.count += 1  # in case of a slip in the next lines
        check_width(here, cells, grid.header)
        if not written:
            raise SlipError(here, "the row has no name", "goldens and traces know rows by name")
        scope = self.scope.over(
            indexes, here, sum(count_tokens(cells[n].text) for n in places.values())
        )
        self.count -= 1

        slips_before = len(self.slips.found)
        for bound in combinations(indexes):
            number, name = self.count + 1, name_of_row(written, bound, declared)
            values = spelt(indexes, bound)
            label = row_label(number, name, written, values)
            start = attrs.evolve(cells[grid.titles.index("transition")], row=label)
            placed = {
                column: typed_cell(attrs.evolve(cells[place], row=label, column=column.title))
                for column, place in places.items()
            }
            meaning = texts.get("meaning", "")
            blank = Row(number, name, meaning, start, placed, {}, (), (), (), indexes=values)
            if row := RowReader(blank, scope.with_values(bound), self.events, self.slips).read():
                self._keep(row)
            if len(self.slips.found) > slips_before:
                return  # its other members would only repeat the slip

    def _keep(self, row: Row) -> None:
        here = attrs.evolve(row.start, text="")
        self.count += 1
        if row.name in self.rows:
            other = self.rows[row.name]
            raise SlipError(here, f"row {other.number} has this name too", "rename one")
        if self.count > limits.ROWS:
            hint = "give an index fewer values, or leave rows out by a condition in their when cell"
            raise SlipError(here, f"the rows made are past the limit of {limits.ROWS:,} rows", hint)
        self.rows[row.name] = row
