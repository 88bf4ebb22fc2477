"""The rows of the sections that declare names, with each family spread into its members."""

import re
from collections.abc import Iterator, Mapping, MutableMapping
from typing import Any

import attrs

from fsmq import limits
from fsmq.errors import counted, did_you_mean
from fsmq.notation.indexes import indexes_of_family
from fsmq.notation.pipes import PipeTable
from fsmq.notation.scope import Scope
from fsmq.notation.tokens import INFINITY, WORDS, formula, is_name, typed_name
from fsmq.table.names import Members, combinations, equations, spelt
from fsmq.table.slips import Cell, SlipError, Slips


@attrs.frozen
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

    def declarations(
        self, section: str, title: str, scope: Scope, taken: MutableMapping[str, Any]
    ) -> Iterator[Declaration]:
        """One for each usable name. A family itself is put into `taken` here."""
        for cells in self.rows(section, "name", title):
            here = attrs.evolve(cells["name"], row=section)
            with self.slips.noting():
                name, family = self._name(here, section, scope, taken)
                written = family.title if family else name
                cell = formula(attrs.evolve(cells[title], row=f'{section} "{written}"'))
                first = Declaration(name, cell, cells["meaning"].text, scope)
                yield from self._members(first, family, here, taken) if family else [first]
                continue
            if "[" in here.text:
                self.slips.report()  # all that follows would trip over the missing family

    def _name(
        self, here: Cell, section: str, scope: Scope, taken: Mapping[str, Any]
    ) -> tuple[str, Members | None]:
        name = typed_name(here.text)
        found = re.fullmatch(r"(\w+) ?\[(.*)\]", name)
        check_name(found[1] if found else name, here, taken)
        if not found:
            return name, None
        indexes = tuple(indexes_of_family(found[2], here, scope.declared))
        return found[1], Members(found[1], section.lower().removesuffix("s"), indexes)

    def _members(
        self, whole: Declaration, family: Members, here: Cell, taken: MutableMapping[str, Any]
    ) -> Iterator[Declaration]:
        scope = whole.scope.over(family.indexes, here)
        is_heavy = family.role in ("stream", "state", "event", "monitor")
        most, what = (
            (limits.FIELDS, "fields and streams") if is_heavy else (limits.MEMBERS, "names")
        )
        others = sum(getattr(item, "role", "") == family.role for item in taken.values())
        if scope.copies + others > most:
            problem = f"its {scope.copies:,} members go past the limit of {most:,} {what} of a kind"
            raise SlipError(here, problem, "give an index fewer values")
        for name in family.names:
            if name in taken:
                raise SlipError(here, f'its member "{name}" is declared twice', "rename one")
        taken[family.name] = family
        quiet = len(self.slips.found)
        for place, bound in enumerate(combinations(family.indexes)):
            name = family.member(list(bound.values()))
            values = equations(spelt(family.indexes, bound))
            cell = attrs.evolve(whole.cell, row=f"{whole.cell.row} with {values}")
            self.slips.repeating = len(self.slips.found) > quiet  # one slip is enough for all
            yield Declaration(name, cell, whole.meaning, scope.with_values(bound), family, place)
        self.slips.repeating = False

    def rows(self, section: str, *needed: str) -> Iterator[dict[str, Cell]]:
        """The rows of a section, each as its cells by column title."""
        grid = self.sections.get(section)
        if grid is None:
            return
        titles = grid.titles
        for title in needed:
            if titles.count(title) != 1:
                here = attrs.evolve(grid.header[0], text="", row=section)
                hint = f"its columns are {', '.join(needed)} and meaning. "
                hint += "".join(did_you_mean(other, [title]) for other in set(titles) - {title})
                self.slips.add(SlipError(here, f'the table needs one "{title}" column', hint))
                self.slips.report()  # all that follows would trip over the missing names
        for row in grid.rows:
            with self.slips.noting():
                if titles[len(row) :] != ["meaning"]:
                    here = attrs.evolve(row[0], text="", row=f'{section} "{row[0].text}"')
                    check_width(here, row, grid.header)
            cells = {t: attrs.evolve(c, column=t) for t, c in zip(titles, row, strict=False)}
            yield dict.fromkeys((*needed, "meaning"), attrs.evolve(row[0], text="")) | cells


def check_name(name: str, here: Cell, taken: Mapping[str, Any]) -> None:
    if not is_name(name):
        hint = "a name is a letter, then letters, digits and _"
        raise SlipError(here, f'"{name}" is not a name', hint)
    if name.lower() in (*WORDS, *INFINITY):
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
