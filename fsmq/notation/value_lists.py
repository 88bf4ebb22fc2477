"""A family of parameters may list a value for each member: `3, 2, 4`, or `1, 0; 0, 1`."""

import functools
from collections.abc import Sequence
from math import prod

import attrs

from fsmq.errors import counted
from fsmq.notation.tokens import BRACKETS
from fsmq.table.names import Members
from fsmq.table.slips import Cell, SlipError


def cell_of_member(cell: Cell, family: Members, place: int) -> Cell:
    """The member's own part of a list, or the whole cell if it serves them all."""
    rows = split_list(cell.text)
    width = len(family.indexes[-1].values)
    if len(rows) == len(rows[0]) == 1:
        return cell
    if problem := _misfit(cell.text, family):
        spans = ", ".join(f"{index.name} is {index.span}" for index in family.indexes)
        whole = attrs.evolve(cell, row=cell.row.partition(" with ")[0])
        raise SlipError(whole, problem, f"{spans}. Give a value for each, or one for all")
    text = rows[0][place] if len(rows) == 1 else rows[place // width][place % width]
    return attrs.evolve(cell, text=text)


def as_list(family: Members, texts: Sequence[str]) -> str:
    """The cell that gives each member its text."""
    width = len(family.indexes[-1].values)
    return "; ".join(", ".join(texts[at : at + width]) for at in range(0, len(texts), width))


@functools.lru_cache(maxsize=8)  # each member asks, and a matrix may have thousands
def _misfit(text: str, family: Members) -> str | None:
    rows, sizes = split_list(text), [len(index.values) for index in family.indexes]
    count, members, width = sum(map(len, rows)), prod(sizes), sizes[-1]
    if count != members:
        return f"{counted(count, 'value')} for the {counted(members, 'member')} of {family.title}"
    for number, row in enumerate(rows if len(rows) > 1 else (), 1):
        if len(row) != width:
            return f"row {number} of the list has {counted(len(row), 'value')}, and needs {width}"
    return None


@functools.lru_cache(maxsize=8)
def split_list(text: str) -> list[list[str]]:
    """The rows of a list. The text is cut at each comma and semicolon that is in no brackets."""
    rows: list[list[str]] = [[]]
    depth = start = 0
    for at, character in enumerate(text):
        depth += BRACKETS.get(character, 0)
        if character in ",;" and depth <= 0:
            rows[-1].append(text[start:at].strip())
            start = at + 1
            if character == ";":
                rows.append([])
    rows[-1].append(text[start:].strip())
    return rows
