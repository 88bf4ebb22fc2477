"""The transition table as a grid, for a notebook, a page, a worksheet or a slide."""

from fsmq.numbers import brief
from fsmq.table.parts import Table
from fsmq.table.tree import Named, nodes
from fsmq.trace.grids import Heading

_GROUPS = {
    "event": "current",
    "current": "current",
    "when": "current",
    "next": "next",
    "monitor": "monitor",
}


def parameters_read(table: Table) -> str:
    """The parameters that someone working the table by hand must know, with their values."""
    read = {node.name for node in nodes(*table.expressions()) if isinstance(node, Named)}
    return ", ".join(f"{name} = {brief(v)}" for name, v in table.values.items() if name in read)


def transition_grid(table: Table) -> tuple[list[Heading], list[list[str]]]:
    headings = [Heading("transition", left=True)]
    for column in table.columns:
        meaning = (
            table.fields[column.field].meaning
            if column.field in table.fields
            else "one more condition"
        )
        headings.append(Heading(column.title, True, _GROUPS[column.kind], meaning))
    return headings, [
        [row.name, *(row.written[c].text if c in row.written else "" for c in table.columns)]
        for row in table.rows
    ]
