"""A family of parameters may list a value for each member: `3, 2, 4`, or `1, 0; 0, 1`."""

import functools
import re
from collections.abc import Sequence
from math import prod

import attrs

from fsmq.errors import counted
from fsmq.notation.tokens import BRACKETS
from fsmq.table.names import Members
from fsmq.table.slips import Cell, SlipError

# Numbers that someone meant as a list, in any of the ways that people write one.
_NUMBERS = re.compile(r"[\[({ ]*-?[\d.]+(?:[\])} ]*[,;][\[({ ]*-?[\d.]+| [\d.]+)+[\])} ]*")


def cell_of_member(cell: Cell, family: Members, place: int) -> Cell:
    """The member's own part of a list, or the whole cell if it serves them all."""
    rows = split_list(cell.text)
    width = len(family.indexes[-1].values)
    if wrong := _misfit(cell.text, family):
        raise SlipError(attrs.evolve(cell, row=cell.row.partition(" with ")[0]), *wrong)
    if len(rows) == len(rows[0]) == 1:
        return cell
    text = rows[0][place] if len(rows) == 1 else rows[place // width][place % width]
    return attrs.evolve(cell, text=text)


def refuse_list(cell: Cell, family: Members) -> None:
    """For a family that is not one of parameters."""
    is_balanced = sum(BRACKETS.get(character, 0) for character in cell.text) == 0
    has_commas = is_balanced and len(split_list(cell.text)[0]) > 1
    if not (has_commas or _NUMBERS.fullmatch(cell.text)):
        return
    listed = family.title.replace("[", "_values[")
    hint = f"add {listed} to Parameters, with the numbers as its list, and use {listed} here"
    if re.fullmatch(r"-?\d+,\d+", cell.text):
        hint += ". If this is one number, write it with no comma: a decimal takes a point"
    raise SlipError(cell, "only a parameter may list a value for each member", hint)


def as_list(family: Members, texts: Sequence[str]) -> str:
    """The cell that gives each member its text."""
    width = len(family.indexes[-1].values)
    return "; ".join(", ".join(texts[at : at + width]) for at in range(0, len(texts), width))


@functools.lru_cache(maxsize=8)  # each member asks, and a matrix may have thousands
def _misfit(text: str, family: Members) -> tuple[str, str] | None:
    """What is wrong with a list, and the cure."""
    rows, sizes = split_list(text), [len(index.values) for index in family.indexes]
    count, members, width = sum(map(len, rows)), prod(sizes), sizes[-1]
    if count == 1:
        hint = "write 3, 2, 4, or 1, 0; 0, 1 for a matrix"
        return ("this is not how a list is written", hint) if _NUMBERS.fullmatch(text) else None
    if found := re.search(r"(?<![\w.])\d+,0\d+", text):  # as two values, 1,000 would be 1 and 0
        hint = "write decimals with a point, and no commas between thousands"
        return f"{found[0]} could be one number or two", hint
    spans = ", ".join(f"{index.name} is {index.span}" for index in family.indexes)
    hint = f"{spans}. Give a value for each, or one for all"
    if count != members:
        problem = f"{counted(count, 'value')} for the {counted(members, 'member')}"
        return f"{problem} of {family.title}", hint
    for number, row in enumerate(rows if len(rows) > 1 else (), 1):
        if len(row) != width:
            problem = f"row {number} of the list has {counted(len(row), 'value')}"
            return f"{problem}, and needs {width}", hint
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
