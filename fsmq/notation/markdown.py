"""Decide which table of a Markdown file is which section of the model."""

import re

from fsmq.errors import did_you_mean, listing
from fsmq.frozen import frozen
from fsmq.notation.fences import left_open, shown_and_hidden
from fsmq.notation.pipes import PipeTable, pipe_tables, plain
from fsmq.notation.sections import (
    OPTIONAL_SECTIONS,
    SECTIONS,
    Passage,
    level_of_sections,
    passages_of,
    section_named,
    sections_fitting,
)
from fsmq.notation.tabs import tab_tables
from fsmq.notation.tokens import typed
from fsmq.notation.unread import Lookout, Visit
from fsmq.table.slips import Cell, SlipError, Slips


@frozen
class TableFile:
    title: str
    introduction: str
    sections: dict[str, PipeTable]  # the first table of each
    transitions: tuple[PipeTable, ...]  # every table of that section
    warnings: tuple[SlipError, ...]  # of what looks like part of the model, and was not read


def read_document(text: str, file: str, slips: Slips, *, tabs: bool = False) -> TableFile:
    """With `tabs`, a passage that has no pipe table may have a table pasted with tabs."""
    shown, hidden = shown_and_hidden(text)
    passages = passages_of(shown)
    finder = _SectionFinder(passages, file, slips)
    for passage in passages:
        tables = pipe_tables(passage.body, file)
        if tabs and not tables:
            tables = tab_tables(passage.body, file)
        finder.visit(passage, tables)
    finder.read_later_transitions()

    lookout = Lookout(file, finder.level, finder.sections)
    warnings: list[SlipError] = []
    for visit in finder.visits:
        warnings += lookout.warnings(visit)
    warnings += left_open(hidden, finder.sections, file)
    warnings.sort(key=lambda warning: warning.cell.line)

    top = next((p for p in passages if p.level == 1 and not section_named(p.heading)), passages[0])
    introduction = "\n".join(line.text for line in top.body).strip().partition("\n\n")[0]
    return TableFile(
        plain(top.heading), plain(introduction), finder.sections, finder.transitions(),
        tuple(warnings),
    )  # fmt: skip


class _SectionFinder:
    """Goes through the passages in order, and gives each section the first table in it."""

    def __init__(self, passages: list[Passage], file: str, slips: Slips) -> None:
        self.file, self.slips = file, slips
        self.level = level_of_sections(passages)
        self.named = {section_named(p.heading) for p in passages}
        self.named_at_level = {section_named(p.heading) for p in passages if p.level == self.level}
        self.sections: dict[str, PipeTable] = {}
        self.visits: list[Visit] = []
        self.heading = ""  # of the section that we are in. A subheading does not leave it

    def visit(self, passage: Passage, tables: list[PipeTable]) -> None:
        if passage.level <= self.level:
            self.heading = passage.heading if passage.level == self.level else ""
        section = section_named(self.heading)
        try:
            read = self._tables_to_read(passage, tables, section)
        except SlipError as slip:
            self.slips.add(slip)
            return
        unread = [table for table in tables if not any(table is other for other in read)]
        self.visits.append(Visit(passage, section, read, unread))

    def _tables_to_read(
        self, passage: Passage, tables: list[PipeTable], section: str | None
    ) -> list[PipeTable]:
        named = section_named(passage.heading)
        if not tables:
            if named == section == "Invariants":
                self._refuse_listed_invariants(passage)
            return []
        if named and named != section and named not in self.sections:
            if named in self.named_at_level:  # the real section is still to come
                return []
            hint = f"write {'#' * self.level} {named}"
            raise self._slip(passage.line, "this heading is not level with the others", hint)
        if section is None:
            return self._outside_the_sections(passage, tables)
        if section not in self.sections:
            return self._first_of_section(section, tables)
        if passage.level == self.level:
            problem = f"a second {section} section"
            raise self._slip(passage.line, problem, "put all its rows in one table")
        return []  # under a later subheading

    def _first_of_section(self, section: str, tables: list[PipeTable]) -> list[PipeTable]:
        self.sections[section] = tables[0]
        if len(tables) > 1 and section != "Transitions":
            hint = "join the two, or give this one a heading of its own"
            raise self._slip(tables[1].line, f"a second table in the {section} section", hint)
        return tables

    def _outside_the_sections(self, passage: Passage, tables: list[PipeTable]) -> list[PipeTable]:
        section = section_named(self.heading, OPTIONAL_SECTIONS)
        for table in tables:
            if section in sections_fitting(table.titles) and section not in self.sections:
                self.sections[section] = table
                return [table]
        # Notes often have the columns name and value, so those count only under a near heading.
        first_word = passage.heading.partition(" ")[0]
        near = did_you_mean(first_word, set(SECTIONS) - self.named, loosely=True)
        fitting = set(sections_fitting(tables[0].titles))
        if fitting & {"Streams", "State", "Invariants"} or (near and "Parameters" in fitting):
            hint = near or f"the sections are {listing(SECTIONS)}"
            raise self._slip(passage.line, f'unknown section "{passage.heading}"', hint)
        return []

    def _refuse_listed_invariants(self, passage: Passage) -> None:
        for line in passage.body:
            if re.match(r"([-*+]|\d+\.) .*[<>=≤≥]", line.text):
                hint = "put them in a pipe table with the column holds"
                raise self._slip(line.number, "invariants in a list are not read", hint)

    def read_later_transitions(self) -> None:
        """A table under a later subheading counts only if the first has the `event` column.

        Files without that column may keep old or spare rows there.
        """
        if not self._has_event_column():
            return
        for visit in self.visits:
            for table in list(visit.unread):
                if visit.section == "Transitions" and table.titles[0] == "transition":
                    visit.unread.remove(table)
                    visit.read.append(table)

    def transitions(self) -> tuple[PipeTable, ...]:
        return tuple(table for v in self.visits if v.section == "Transitions" for table in v.read)

    def _has_event_column(self) -> bool:
        """A column that is headed by a field called "event" is not that one."""
        first = self.sections.get("Transitions")
        if first is None:
            return False
        titles = {cell.text for cell in first.header}
        for table in self.sections.values():
            titles -= {typed(cell.text) for cell in table.column("name")}
        return "event" in map(str.lower, titles)

    def _slip(self, line: int, problem: str, hint: str) -> SlipError:
        return SlipError(Cell("", self.file, line), problem, hint)
