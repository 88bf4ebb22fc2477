"""Warn of what looks like part of the model, and was passed over.

An invariant that is not read is never found to be false, so silence here would be a false proof.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from fsmq.errors import listing
from fsmq.notation.lookalikes import Lookalikes, is_list_item, words_in
from fsmq.notation.pipes import PipeTable, TextLine, is_rule
from fsmq.notation.sections import COLUMNS, SECTIONS, Passage, section_named, sections_fitting, stem
from fsmq.table.slips import Cell, SlipError

_PIPES = "put | between the cells, and a line such as |---|---| under the header"
# What people call an invariant, as `stem` leaves it.
_INVARIANT = {"invariant", "assertion", "assert", "constraint", "check", "condition", "must hold"}


class Visit(NamedTuple):
    """What the reader made of one passage."""

    passage: Passage
    section: str | None  # the one that it lies in
    read: list[PipeTable]
    unread: list[PipeTable]


class Lookout:
    """Looks through the passages in order, once the sections are known."""

    def __init__(self, file: str, level: int, sections: Mapping[str, PipeTable]) -> None:
        self.file, self.sections = file, sections
        self.level = level  # of the sections' headings
        self.looks = Lookalikes(sections)
        self.above: PipeTable | None = None  # the table before this passage, if that was read

    def warnings(self, visit: Visit) -> list[SlipError]:
        found = self._warnings(visit)
        if visit.read or visit.unread:
            self.above = visit.read[-1] if visit.read else None
        return found

    def _warnings(self, visit: Visit) -> list[SlipError]:
        """A passage that was passed over whole gets one kind of warning: the first that fits."""
        passage = visit.passage
        if passage.level == self.level and visit.section and visit.section not in self.sections:
            return [self._no_table(passage, visit.section)]
        html = _html_lines(passage)
        found = [*self._row_as_heading(passage), *self._unread_tables(visit)]
        found += self._html_table(visit, html)
        if visit.read:
            return [*found, *self._loose_lines(visit, html)]
        return found or [*self._loose_lines(visit, html)] or [*self._heading_alone(passage)]

    # Headings

    def _no_table(self, passage: Passage, section: str) -> SlipError:
        hint = "write a pipe table under it, outside any fence or comment, or remove the heading"
        for line in passage.body:
            if self.looks.is_header(line.text):
                hint = f"the table at line {line.number} is not a pipe table: {_PIPES}"
                break
        return self._at(passage.line, f"the {section} section has no table, so is not read", hint)

    def _heading_alone(self, passage: Passage) -> Iterator[SlipError]:
        """A heading with nothing under it that looks like rows, which names a missing section."""
        for section in SECTIONS:
            if section not in self.sections and _is_misspelling(passage.heading, section):
                problem = f'"{passage.heading}" is not a section, so is not read'
                yield self._at(passage.line, problem, f'Did you mean "{self._heading(section)}"?')
        if stem(passage.heading) == "invariant" and "Invariants" not in self.sections:
            yield self._no_table(passage, "Invariants")

    def _row_as_heading(self, passage: Passage) -> Iterator[SlipError]:
        if self.above and "|" in passage.heading and passage.line == _last_line(self.above) + 1:
            problem = "this row is not read: its # makes it a heading, which ends the table"
            yield self._at(passage.line, problem, "begin it with |, or put it in <!-- and -->")

    # Tables

    def _unread_tables(self, visit: Visit) -> Iterator[SlipError]:
        passage = visit.passage
        under = f'under "{passage.heading}"' if passage.level else "at the top"
        for table in visit.unread:
            if meant := self._meant_for(table, visit):
                like = listing(meant, "or")
                problem = f"this table {under} is not read, though it looks like {like}"
                yield self._at(table.line, problem, self._cure(meant))
            elif self._is_cut_off(table, passage):
                problem = f"these rows {under} are not read: a heading ends a table"
                yield self._at(table.line, problem, "join them to the table above")

    def _meant_for(self, table: PipeTable, visit: Visit) -> list[str]:
        """The sections that a table could be meant for."""
        if self._holds_invariants(table, visit):
            return ["Invariants"]
        fitting = sections_fitting(table.titles)
        titles = [cell.text for cell in table.header]
        if "Transitions" in fitting and not self.looks.heads_transitions(titles):
            fitting.remove("Transitions")
        for meant in (section_named(visit.passage.heading, fitting), visit.section):
            if meant in fitting:
                return [meant]
        return [section for section in fitting if section in SECTIONS] or fitting

    def _holds_invariants(self, table: PipeTable, visit: Visit) -> bool:
        titles = set(map(stem, table.titles))
        explains_rows = not titles.isdisjoint(["transition", "row", "event"])
        if not (_is_about_invariants(visit) or (titles & _INVARIANT and not explains_rows)):
            return False
        return any(self.looks.is_new_invariant(cell.text) for row in table.rows for cell in row)

    def _cure(self, meant: list[str]) -> str:
        cures = []
        if there := [section for section in meant if section in self.sections]:
            cures.append(f"move its rows into the {listing(there, 'or')} table")
        if missing := [f'"{self._heading(s)}"' for s in meant if s not in self.sections]:
            column = ", with the column holds" if meant == ["Invariants"] else ""
            cures.append(f"head it {listing(missing, 'or')}{column}")
        return f"{', or '.join(cures)}. If it is only notes, rename a column"

    def _is_cut_off(self, table: PipeTable, passage: Passage) -> bool:
        """Rows with no header of their own, which would fit the table before the heading."""
        if not self.above or len(table.header) > len(self.above.header):
            return False
        lines = (line.text for line in passage.body if line.number >= table.line and line.text)
        first, second = next(lines), next(lines, "")
        return not is_rule(second) and self.looks.is_row(first, self.above, touches=True)

    def _html_table(self, visit: Visit, html: list[TextLine]) -> Iterator[SlipError]:
        text = " ".join(line.text for line in html)
        words = {word.lower() for word in words_in(text)}
        has_titles = any(words.issuperset(titles) for titles in COLUMNS.values())
        if html and (
            visit.section or has_titles or self.looks.uses_a_name(" ".join(words_in(text)))
        ):
            problem = "this table is not read, since it is in HTML"
            yield self._at(html[0].number, problem, f"write a pipe table: {_PIPES}")

    # Lines that are in no table

    def _loose_lines(self, visit: Visit, html: list[TextLine]) -> Iterator[SlipError]:
        """A line that carries on a paragraph of prose is left alone."""
        in_tables = _lines_of_tables(visit) | {line.number for line in html}
        in_prose = touches = False
        about_invariants = _is_about_invariants(visit)
        for line in visit.passage.body:
            about_invariants |= stem(line.text) == "invariant"  # it only looks like a heading
            if line.number in in_tables or not words_in(line.text):
                in_prose, touches = False, line.number in in_tables
            elif in_prose and not _stands_alone(line):
                continue
            elif self._starts_a_table(line, visit.passage):
                problem = "this table is not read, since it is not a pipe table"
                yield self._at(line.number, problem, f"{_PIPES}; a section has one table")
                return
            elif self._is_row(line, visit, touches, about_invariants):
                problem = "this line is not read, though it looks like a row"
                hint = "put it in its section's table, with | before and after each cell"
                yield SlipError(Cell(line.text, self.file, line.number), problem, hint)
            else:
                in_prose, touches = not line.text.endswith((":", "**")), False

    def _starts_a_table(self, line: TextLine, passage: Passage) -> bool:
        if not self.looks.is_header(line.text):
            return False
        return any(later.text for later in passage.body if later.number > line.number)

    def _is_row(self, line: TextLine, visit: Visit, touches: bool, about_invariants: bool) -> bool:
        if about_invariants and self.looks.is_new_invariant(line.typed, touches):
            return True
        return any(self.looks.is_row(line.typed, table, touches) for table in visit.read)

    def _heading(self, section: str) -> str:
        return f"{'#' * self.level} {section}"

    def _at(self, line: int, problem: str, hint: str) -> SlipError:
        return SlipError(Cell("", self.file, line), problem, hint)


def _html_lines(passage: Passage) -> list[TextLine]:
    """Those from <table> to </table>."""
    lines, is_inside = [], False
    for line in passage.body:
        is_inside |= bool(re.search(r"(?<!`)<table[ >]", line.text, re.IGNORECASE))
        if is_inside:
            lines.append(line)
        if "</table>" in line.text.lower():
            is_inside = False
    return lines


def _lines_of_tables(visit: Visit) -> set[int]:
    numbers = {line.number for line in visit.passage.body if is_rule(line.text)}
    for table in (*visit.read, *visit.unread):
        numbers.update(row[0].line for row in (table.header, *table.rows))
    return numbers


def _stands_alone(line: TextLine) -> bool:
    """Even in the midst of a paragraph."""
    return is_list_item(line.text) or "\t" in line.typed


def _is_about_invariants(visit: Visit) -> bool:
    heading = visit.passage.heading
    if visit.section == "Invariants" or stem(heading) in _INVARIANT:
        return True
    is_title = visit.passage.level <= 1
    is_near = re.search("invariant|assertion", heading.lower())
    return not is_title and bool(is_near or _is_misspelling(heading, "Invariants"))


def _is_misspelling(heading: str, section: str) -> bool:
    """Within a letter or two. Too many words are that near to State and Event."""
    written, meant = stem(heading), stem(section)
    if written == meant or abs(len(written) - len(meant)) > 1 or len(meant) <= len("state"):
        return False
    shared = sum(min(written.count(letter), meant.count(letter)) for letter in set(meant))
    if 2 * shared <= 0.8 * len(written + meant):  # in no order could these be alike enough
        return False
    import difflib  # seldom reached, and slow to import

    return difflib.SequenceMatcher(None, written, meant).ratio() > 0.8


def _last_line(table: PipeTable) -> int:
    return table.rows[-1][0].line if table.rows else table.line + 1
