"""The transitions as a person wrote them, for a notebook, a page, a worksheet or a slide."""

import itertools
from collections.abc import Collection, Sequence

from fsmq.notation.indexes import with_values
from fsmq.notation.value_lists import as_list
from fsmq.numbers import brief
from fsmq.table.names import Index, Members, equations
from fsmq.table.parts import Column, Row, Table
from fsmq.table.tree import Named, nodes
from fsmq.trace.grids import Heading

HeadedRows = tuple[list[Heading], list[list[str]]]
Written = Sequence[Row]  # a row as it was written: the rows that it makes

_GROUPS = {
    "event": "current",
    "current": "current",
    "when": "current",
    "next": "next",
    "monitor": "monitor",
}
_FIXED_MEANINGS = {"event": "the first event that is due", "when": "one more condition"}


def pipe_tables(table: Table) -> list[list[Written]]:
    """The written rows of each pipe table. Neighbours with the same columns count as one."""
    groups = itertools.groupby(table.written_rows, lambda rows: list(rows[0].written))
    return [list(written) for _, written in groups]


def written_grids(table: Table, numbered: bool = False) -> list[HeadedRows]:
    """A grid for each pipe table, with a line for each written row."""
    grids = []
    for written in pipe_tables(table):
        headings = [Heading("transition", left=True)]
        headings += (_heading(table, column) for column in written[0][0].written)
        lines = [cells_of(rows[0]) for rows in written]
        if numbered:
            headings.insert(0, Heading("row"))
            lines = [[row_numbers(rows), *cells_of(rows[0])] for rows in written]
        grids.append((headings, lines))
    return grids


def cells_of(row: Row) -> list[str]:
    """As written, from its name on."""
    return [row.start.text, *(cell.text for cell in row.written.values())]


def row_numbers(rows: Written) -> str:
    return f"{rows[0].number}-{rows[-1].number}" if len(rows) > 1 else str(rows[0].number)


def written_label(rows: Written) -> str:
    """Such as: rows 4-9 "goes [i] to [j]"."""
    return f'{"rows" if len(rows) > 1 else "row"} {row_numbers(rows)} "{rows[0].start.text}"'


def index_values(row: Row) -> str:
    return equations(row.indexes)


def with_indexes(row: Row) -> str:
    """Such as: goes [i] to [j] with i = 1, j = 2."""
    return f"{row.start.text} with {index_values(row)}" if row.indexes else row.name


def made_rows(table: Table) -> list[dict[str, str]]:
    """A dict for each row that is made, all with the same keys. The cells are as written, and the
    value of an index i is under [i]."""
    indexes = dict.fromkeys(index for row in table.rows for index in row.indexes)
    unsaid = {column.title: "=" if column.is_next else "-" for column in _as_one_table(table)}
    return [
        {"transition": row.name}
        | {f"[{index}]": row.indexes.get(index, "") for index in indexes}
        | unsaid
        | {column.title: cell.text for column, cell in row.written.items()}
        for row in table.rows
    ]


def _as_one_table(table: Table) -> Sequence[Column]:
    """The columns of several pipe tables, merged: those that match, and then those that change a
    field, in the order of the fields."""
    if len(pipe_tables(table)) == 1:
        return table.columns
    places = {name: place for place, name in enumerate(table.fields)}
    changing = [column for column in table.columns if column.is_next]
    changing.sort(key=lambda one: (one.kind == "monitor", places.get(one.field, len(places))))
    return [column for column in table.columns if not column.is_next] + changing


def written_name(table: Table, name: str) -> str:
    """A name as it was declared: line[i] for line_2."""
    family = table.family_of.get(name)
    return family.title if family else name


def own_text(table: Table, name: str, text: str) -> str:
    """A family's cell as it stands for one member: len(line[2]) for len(line[i])."""
    if not (family := table.family_of.get(name)):
        return text
    bound = family.bounds[name]
    return with_values(text, {i.name: i.text(bound[i.name]) for i in family.indexes})


def families(table: Table) -> list[Members]:
    return [item for item in table.names.values() if isinstance(item, Members)]


def legend_of(table: Table) -> list[str]:
    """What a reader of the rows must know beside them: the indexes and the definitions."""
    spans: dict[str, list[str]] = {}
    for index in (item for item in table.names.values() if isinstance(item, Index)):
        spans.setdefault(index.span, []).append(index.name)
    lines = [f"{', '.join(names)}: {span}" for span, names in spans.items()]
    for name, definition in table.definitions.items():
        lines.append(f"{written_name(table, name)} = {definition.cell.text}")
    return list(dict.fromkeys(lines))


def parameters_read(table: Table) -> str:
    """The parameters that someone working the table by hand must know, with their values."""
    read = {node.name for node in nodes(*table.expressions()) if isinstance(node, Named)}
    return ", ".join(parameter_texts(table, read | table.shaping))


def parameter_texts(table: Table, wanted: Collection[str]) -> list[str]:
    """Such as: load = 0.8. A family is given whole, as a list: servers[i] = (3, 2, 4)."""
    names = (name for name in table.values if name in wanted)
    shown = dict.fromkeys(table.family_of.get(name, name) for name in names)
    return [_parameter_text(table, one) for one in shown]


def _parameter_text(table: Table, one: str | Members) -> str:
    if isinstance(one, str):
        return f"{one} = {brief(table.values[one])}"
    values = [brief(table.values[name]) for name in one.names]
    listed = f"({as_list(one, values)})" if len(set(values)) > 1 else values[0]
    return f"{one.title} = {listed}"


def _heading(table: Table, column: Column) -> Heading:
    family = table.names.get(column.field)
    name = family.names[0] if isinstance(family, Members) else column.field
    named = {
        **{stream.name: stream for stream in table.streams},
        **table.definitions,
        **table.fields,
    }
    meaning = _FIXED_MEANINGS.get(column.kind) or getattr(named.get(name), "meaning", "")
    return Heading(column.title, True, _GROUPS[column.kind], meaning)
