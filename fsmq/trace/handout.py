"""The transition table as a grid, for a notebook, a page, a worksheet or a slide."""

from fsmq.table.model import Table
from fsmq.trace.grids import Heading

_GROUPS = {"current": "current", "when": "current", "next": "next", "monitor": "monitor"}


def transition_grid(table: Table) -> tuple[list[Heading], list[list[str]]]:
    headings = [Heading("transition", left=True)]
    for column in table.columns:
        meaning = table.fields[column.field].meaning if column.field else "one more condition"
        headings.append(Heading(column.title, True, _GROUPS[column.kind], meaning))
    return headings, [[row.name, *(cell.text for cell in row.cells)] for row in table.rows]
