"""Write tables as Markdown."""

import re
from collections.abc import Iterable, Mapping, Sequence

from fsmq.notation.markdown import read_document
from fsmq.notation.pipes import plain, split_row
from fsmq.notation.sections import COLUMNS
from fsmq.notation.tabs import split_tabs
from fsmq.notation.tokens import typed_name
from fsmq.notation.value_lists import as_list
from fsmq.table.names import Members, combinations, spelt
from fsmq.table.parts import Table
from fsmq.table.slips import Slips


def to_markdown(table: Table) -> str:
    """The table's file, with its --set and --draws written in."""
    sections = read_document(table.text, table.name, Slips(), tabs=True).sections
    edits = {}
    for heading, given in (("Parameters", table.recipe.set), ("Streams", table.recipe.draws)):
        if heading not in sections:
            continue
        changed = {table.member_named(name): text for name, text in given.items()}
        names, cells = (sections[heading].column(title) for title in COLUMNS[heading])
        for name_cell, cell in zip(names, cells, strict=True):
            name = typed_name(name_cell.text).partition("[")[0].strip()
            family, place = table.names.get(name), (cell.line, cell.index)
            if name in changed:
                edits[place] = changed[name]
            if isinstance(family, Members) and changed.keys() & family.names:
                if heading == "Parameters":
                    edits[place] = _values_cell(table, family)
                else:
                    edits[place] = _draws_cell(family, changed.get(name, cell.text), changed)
    return with_cells(table.text, edits).rstrip("\n") + "\n"


def _values_cell(table: Table, family: Members) -> str:
    """A list, once a member has a value of its own. Each parameter knows its own part."""
    texts = {parameter.name: parameter.cell.text for parameter in table.parameters}
    return as_list(family, [texts[name] for name in family.names])


def _draws_cell(family: Members, usual: str, changed: Mapping[str, str]) -> str:
    """Such as: constant(value=1) if i == 2 else exponential(mean=1)."""
    choices = []
    for name, bound in zip(family.names, combinations(family.indexes), strict=True):
        if name in changed:
            tests = (f"{index} == {value}" for index, value in spelt(family.indexes, bound).items())
            choices.append(f"{changed[name]} if {' and '.join(tests)} else ")
    return "".join(choices) + usual


def unwritten_draws(table: Table) -> list[str]:
    """The --draws that no cell can hold: those for a `rate` event or a random queue."""
    return [name for name in table.recipe.draws if table.members_named(name)[0] in table.fields]


def with_cells(text: str, edits: Mapping[tuple[int, int], str]) -> str:
    """The text of a table file, with new text in the cells at (line, index)."""
    lines = text.split("\n")
    for (line, index), new in edits.items():
        old = lines[line - 1]
        if _has_tabs_for_bars(old):
            cells = split_tabs(old)
            cells[index] = plain(new)
            lines[line - 1] = "\t".join(cells)
            continue
        cells = split_row(old)
        cells[index] = _escaped(new)
        widths = [len(part) - 2 for part in old.strip().strip("|").split("|")]
        lines[line - 1] = _line(cells, widths + [0] * len(cells))
    return "\n".join(lines)


def _has_tabs_for_bars(line: str) -> bool:
    """A pipe table may be padded with tabs, and a pasted meaning may hold a bar."""
    cells = split_tabs(line.strip())
    return len(cells) > 1 and "|" not in cells[0] + cells[1]


def section(heading: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A heading with its pipe table. Nothing, if there are no rows."""
    lines = pipe_table(header, rows)
    return "\n".join([f"## {heading}", "", *lines]) + "\n" if len(lines) > 2 else ""


def pipe_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    body = [[_escaped(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*body, strict=True)]
    first, *others = (_line(row, widths) for row in body)
    rule = "|" + "|".join("-" * (width + 2) for width in widths) + "|"
    return [first, rule, *others]


def _line(cells: Sequence[str], widths: Sequence[int]) -> str:
    return "| " + " | ".join(c.ljust(w) for c, w in zip(cells, widths, strict=False)) + " |"


def _escaped(text: str) -> str:
    return re.sub(r"[\\|`]|^\*", r"\\\g<0>", plain(text))
