"""The rows of the sections that declare names, with each family spread into its members."""

import collections
import re
from collections.abc import Iterator, Mapping, MutableMapping
from typing import Any

import attrs

from fsmq import limits
from fsmq.errors import counted, did_you_mean
from fsmq.frozen import frozen
from fsmq.notation.pipes import PipeTable
from fsmq.notation.scope import Scope
from fsmq.notation.sections import COLUMNS
from fsmq.notation.tokens import (
    INFINITY,
    KEYWORDS,
    count_tokens,
    is_name,
    typed_cell,
    typed_name,
)
from fsmq.notation.value_lists import refuse_list, split_list
from fsmq.table.names import Index, Members, combinations, equations, spelt
from fsmq.table.slips import Cell, SlipError, Slips


@frozen
class Declaration:
    """A name to declare. It may be one member of a family, which then shares its cell."""

    name: str
    cell: Cell
    meaning: str
    scope: Scope  # with the values of the family's indexes
    family: Members | None = None
    place: int = 0  # among the family's members


class SectionReader:
    def __init__(self, sections: Mapping[str, PipeTable], slips: Slips) -> None:
        self.sections, self.slips = sections, slips
        self.members: collections.Counter[str] = collections.Counter()  # made so far, by role

    def declarations(
        self, section: str, scope: Scope, taken: MutableMapping[str, Any]
    ) -> Iterator[Declaration]:
        """One for each usable name. A family itself is put into `taken` here."""
        _, title = COLUMNS[section]
        for cells in self.rows(section):
            here = attrs.evolve(cells["name"], row=section)
            try:
                name, family = _name_and_family(here, section, scope, taken)
                written = family.title if family else name
                cell = typed_cell(attrs.evolve(cells[title], row=f'{section} "{written}"'))
                whole = Declaration(name, cell, cells["meaning"].text, scope)
                yield from self._members(whole, family, here, taken) if family else [whole]
            except SlipError as slip:
                self.slips.add(slip)
                if "[" in here.text:
                    self.slips.report()  # all that follows would trip over the missing family

    def _members(
        self, whole: Declaration, family: Members, here: Cell, taken: MutableMapping[str, Any]
    ) -> Iterator[Declaration]:
        scope = whole.scope.over(family.indexes, here, _parts_of_one_member(whole.cell, family))
        self._count_members(scope.copies, family.role, here)
        names = family.names
        for name in names:
            if name in taken:
                raise SlipError(here, f'its member "{name}" is declared twice', "rename one")
        taken[family.name] = family
        slips_before = len(self.slips.found)
        for place, bound in enumerate(combinations(family.indexes)):
            values = equations(spelt(family.indexes, bound))
            cell = attrs.evolve(whole.cell, row=f"{whole.cell.row} with {values}")
            own_scope = scope.with_values(bound)
            self.slips.repeating = len(self.slips.found) > slips_before  # one slip serves for all
            yield Declaration(names[place], cell, whole.meaning, own_scope, family, place)
        self.slips.repeating = False

    def _count_members(self, count: int, role: str, here: Cell) -> None:
        most, what = limits.MEMBERS, "names"
        if role in ("stream", "state", "event", "monitor"):
            most, what = limits.FIELDS, "fields and streams"
        if self.members[role] + count > most:
            problem = f"its {count:,} members go past the limit of {most:,} {what} of a kind"
            raise SlipError(here, problem, "give an index fewer values")
        self.members[role] += count

    def rows(self, section: str) -> Iterator[dict[str, Cell]]:
        """The rows of a section, each as its cells by column title."""
        table = self.sections.get(section)
        if table is None:
            return
        self._check_titles(table, section)
        titles = table.titles
        for row in table.rows:
            blank = attrs.evolve(row[0], text="")
            if titles[len(row) :] != ["meaning"]:  # a row may leave out its meaning
                with self.slips.noting():
                    here = attrs.evolve(blank, row=f'{section} "{row[0].text}"')
                    check_width(here, row, table.header)
            cells = dict.fromkeys((*COLUMNS[section], "meaning"), blank)
            for title, cell in zip(titles, row, strict=False):
                cells[title] = attrs.evolve(cell, column=title)
            yield cells

    def _check_titles(self, table: PipeTable, section: str) -> None:
        for title in COLUMNS[section]:
            if table.titles.count(title) != 1:
                here = attrs.evolve(table.header[0], text="", row=section)
                near = "".join(did_you_mean(other, [title]) for other in {*table.titles} - {title})
                hint = f"its columns are {', '.join(COLUMNS[section])} and meaning. {near}"
                self.slips.add(SlipError(here, f'the table needs one "{title}" column', hint))
                self.slips.report()  # all that follows would trip over the missing names


def _name_and_family(
    here: Cell, section: str, scope: Scope, taken: Mapping[str, Any]
) -> tuple[str, Members | None]:
    """From a name cell, such as `servers` or `route[i,j]`."""
    text = typed_name(here.text)
    found = re.fullmatch(r"(\w+) ?\[(.*)\]", text)
    name = found[1] if found else text
    check_name(name, here, taken)
    if not found:
        return name, None
    indexes: list[Index] = []
    for index in found[2].split(","):
        indexes.append(scope.another_index(index.strip(), indexes, here))
    return name, Members(name, section.lower().removesuffix("s"), tuple(indexes))


def _parts_of_one_member(cell: Cell, family: Members) -> int:
    """How many tokens each member reads: the whole cell, or one value of a parameter's list."""
    if family.role == "parameter":
        return max(count_tokens(value) for row in split_list(cell.text) for value in row)
    refuse_list(cell, family)
    return count_tokens(cell.text)


def check_name(name: str, here: Cell, taken: Mapping[str, Any]) -> None:
    if not is_name(name):
        hint = "a name is a letter, then letters, digits and _"
        raise SlipError(here, f'"{name}" is not a name', hint)
    if name.lower() in (*KEYWORDS, *INFINITY):
        raise SlipError(here, f'"{name}" has a meaning of its own', "rename it")
    if name in taken:
        role = getattr(taken[name], "role", "")
        also = f": it is also {_OTHER_NAMES[role]}" if role in _OTHER_NAMES else ""
        raise SlipError(here, f'"{name}" is declared twice{also}', "rename one")


_OTHER_NAMES = {
    "word": "a word of a one_of field",
    "index": "an index",
    "label": "an index's label",
}


def check_width(here: Cell, cells: list[Cell], header: list[Cell]) -> None:
    if len(cells) != len(header):
        problem = f"{counted(len(cells), 'cell')} under {counted(len(header), 'column')}"
        if len(cells) > len(header):
            raise SlipError(here, f"a cell too many: {problem}", r"write \| for a bar in a cell")
        hint = f"the row ends before column {header[len(cells)].text}; give every column a cell"
        raise SlipError(here, f"a cell is missing: {problem}", hint)
