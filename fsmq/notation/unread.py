"""Warn of what looks like part of the model, and was passed over.

An invariant that is not read is never found to be false, so silence here would be a false proof.
"""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping

import attrs

from fsmq.errors import listing
from fsmq.notation import lookalikes
from fsmq.notation.outline import Hidden, Passage
from fsmq.notation.pipes import PipeTable, TextLine, is_rule
from fsmq.notation.sections import SECTIONS, section_named, sections_fitting, stem
from fsmq.table.slips import Cell, SlipError

_PIPES = "put | between the cells, and a line such as |---|---| under the header"


@attrs.frozen
class Visit:
    """What the reader made of one passage."""

    passage: Passage
    section: str | None  # the one that it lies in
    read: list[PipeTable]
    unread: list[PipeTable]


@attrs.define
class Lookout:
    """Looks through the passages in order, once the sections are known."""

    file: str
    level: int  # of the sections' headings
    sections: Mapping[str, PipeTable]
    names: Collection[str]  # that the sections declare
    above: PipeTable | None = None  # the table before this passage, if that table was read

    def warnings(self, visit: Visit) -> list[SlipError]:
        """A passage that was passed over whole gets one warning, not one for each sign of it."""
        passage = visit.passage
        found = [*self._row_as_heading(passage), *self._unread_tables(visit)]
        if passage.level == self.level and visit.section and visit.section not in self.sections:
            found = [self._no_table(passage, visit.section)]
        elif visit.read or not found:
            found += self._loose_lines(visit)
        if not found and not visit.read:
            found += self._near_heading(passage)
        if not found and stem(passage.heading) == "invariant" and "Invariants" not in self.sections:
            found = [self._no_table(passage, "Invariants")]
        if visit.read or visit.unread:
            self.above = visit.read[-1] if visit.read else None
        return found

    def _no_table(self, passage: Passage, section: str) -> SlipError:
        hint = "write a pipe table under it, outside any fence or comment, or remove the heading"
        if header := next(filter(self._is_header, passage.body), None):
            hint = f"the table at line {header.number} is not a pipe table: {_PIPES}"
        return self._at(passage.line, f"the {section} section has no table, so is not read", hint)

    def _near_heading(self, passage: Passage) -> Iterator[SlipError]:
        for section in SECTIONS:
            if section not in self.sections and _is_misspelling(passage.heading, section):
                problem = f'"{passage.heading}" is not a section, so is not read'
                yield self._at(passage.line, problem, f'Did you mean "{self._heading(section)}"?')

    def _row_as_heading(self, passage: Passage) -> Iterator[SlipError]:
        if self.above and "|" in passage.heading and passage.line == _last_line(self.above) + 1:
            problem = "this row is not read: its # makes it a heading, which ends the table"
            yield self._at(passage.line, problem, "begin it with |, or put it in <!-- and -->")

    def _unread_tables(self, visit: Visit) -> Iterator[SlipError]:
        passage = visit.passage
        under = f'under "{passage.heading}"' if passage.level else "at the top"
        for table in visit.unread:
            if fitting := self._fitting(table, visit):
                like = listing(fitting, "or")
                problem = f"this table {under} is not read, though it looks like {like}"
                yield self._at(table.line, problem, self._cure(fitting))
            elif self._is_cut_off(table, passage):
                problem = f"these rows {under} are not read: a heading ends a table"
                yield self._at(table.line, problem, "join them to the table above")

    def _fitting(self, table: PipeTable, visit: Visit) -> list[str]:
        """The sections that a table could be meant for."""
        fitting = sections_fitting(table.titles)
        if not lookalikes.heads_transitions([cell.text for cell in table.header], self.names):
            fitting = [section for section in fitting if section != "Transitions"]
        cells = (cell.text for row in table.rows for cell in row)
        if _is_about_invariants(visit) and any(map(self._is_new_invariant, cells)):
            return ["Invariants"]
        for meant in (section_named(visit.passage.heading, fitting), visit.section):
            if meant in fitting:
                return [meant]
        return [section for section in fitting if section in SECTIONS] or fitting

    def _cure(self, fitting: list[str]) -> str:
        cures = []
        if there := [section for section in fitting if section in self.sections]:
            cures.append(f"move its rows into the {listing(there, 'or')} table")
        if missing := [f'"{self._heading(s)}"' for s in fitting if s not in self.sections]:
            cures.append(f"head it {listing(missing, 'or')}")
        return f"{', or '.join(cures)}. If it is only notes, rename a column"

    def _is_cut_off(self, table: PipeTable, passage: Passage) -> bool:
        """Rows with no header of their own, which would fit the table before the heading."""
        if not self.above or len(table.header) != len(self.above.header):
            return False
        first, *others = (line.text for line in passage.body if line.number >= table.line)
        has_dashes = is_rule(next(filter(None, others), ""))
        return not has_dashes and lookalikes.is_row(first, self.above, self.names, touches=True)

    def _loose_lines(self, visit: Visit) -> Iterator[SlipError]:
        """Look at the lines that are in no table, unless they carry on a paragraph of prose."""
        tables = [*visit.read, *visit.unread]
        in_tables = {row[0].line for table in tables for row in (table.header, *table.rows)}
        in_prose = touches = announced = False
        for line in visit.passage.body:
            announced |= stem(line.text) == "invariant"  # by a line that only looks like a heading
            if line.number in in_tables or is_rule(line.text):
                in_prose, touches = False, True
            elif not lookalikes.words_of(line.text):
                in_prose = touches = False
            elif in_prose and not lookalikes.is_list_item(line.text) and "\t" not in line.typed:
                continue
            elif self._is_header(line) and line is not _last_filled(visit.passage):
                problem = "this table is not read, since it is not a pipe table"
                yield self._at(line.number, problem, f"{_PIPES}; a section has one table")
                return
            elif self._is_row(line, visit, touches) or (
                announced and self._is_new_invariant(line.typed)
            ):
                problem = "this line is not read, though it looks like a row"
                hint = "put it in its section's table, with | before and after each cell"
                yield SlipError(Cell(line.text, self.file, line.number), problem, hint)
            else:
                in_prose, touches = not line.text.endswith((":", "**")), False

    def _is_header(self, line: TextLine) -> bool:
        return lookalikes.is_header(line.text, self.names)

    def _is_row(self, line: TextLine, visit: Visit, touches: bool) -> bool:
        if _is_about_invariants(visit) and self._is_new_invariant(line.typed, touches):
            return True
        return any(lookalikes.is_row(line.typed, t, self.names, touches) for t in visit.read)

    def _is_new_invariant(self, text: str, touches: bool = False) -> bool:
        table = self.sections.get("Invariants")
        return lookalikes.is_new_invariant(text, table, self.names, touches)

    def _heading(self, section: str) -> str:
        return f"{'#' * self.level} {section}"

    def _at(self, line: int, problem: str, hint: str) -> SlipError:
        return SlipError(Cell("", self.file, line), problem, hint)


def left_open(blocks: list[Hidden], sections: Collection[str], file: str) -> Iterator[SlipError]:
    """Fences and comments that hide more than they were meant to."""
    for block in blocks:
        first, last = block.lines[0], block.lines[-1]
        what = "comment" if block.closer == "-->" else "code fence"
        opening, cure = Cell("", file, first.number), f"close it with {block.closer}"
        if not block.is_closed:
            if what == "code fence" and sum(b.closer == block.closer for b in blocks) > 1:
                cure += ". If it is itself meant to close one, an earlier fence was left open"
            problem = f"this {what} is never closed, so nothing after it is read"
            yield SlipError(opening, problem, cure)
        elif _is_closed_by_chance(block) and any(_is_structure(x.text) for x in block.lines[1:-1]):
            problem = f"this {what} seems left open, so nothing is read up to line {last.number}"
            yield SlipError(opening, problem, cure)
        elif section := _section_hidden_in(block, sections):
            problem = f"this {what} hides the {section} section, up to line {last.number}"
            yield SlipError(
                opening, problem, f"if it was left open, {cure}. If not, drop the heading's #"
            )
        elif what == "comment" and _is_structure(_lost_beside_comment(block)):
            problem = "what follows the comment on this line is not read"
            hint = "give the comment a line of its own"
            yield SlipError(Cell(last.text, file, last.number), problem, hint)


def _is_closed_by_chance(block: Hidden) -> bool:
    """By the end of a later comment, the start of a later fence, or an arrow in the prose."""
    last = block.lines[-1].text
    if block.closer != "-->":
        return bool(last.strip(block.closer[0]))
    return not last.rstrip(".").endswith("-->") or any(
        "<!--" in line.text for line in block.lines[1:]
    )


def _section_hidden_in(block: Hidden, sections: Collection[str]) -> str | None:
    """Two fences that were both left open pair up, and so does a comment with an arrow in the
    prose. A section that is commented out on purpose has nothing else in the block before it."""
    inside = [line.text for line in block.lines[1:-1] if line.text]
    says_more = bool(block.lines[-1].text.removesuffix("-->").strip(block.closer[0]))
    for place, text in enumerate(inside):
        section = section_named(text.lstrip("#")) if text.startswith("##") else None
        is_example = any(earlier.startswith("#") for earlier in inside[:place])
        if section and section not in sections and not is_example and (place or says_more):
            return section
    return None


def _lost_beside_comment(block: Hidden) -> str:
    after = block.lines[-1].text.partition("-->")[2]
    return re.sub(r"<!--.*?(-->|$)", "", after).strip()


def _is_structure(text: str) -> bool:
    """A heading, or a line of a table."""
    return text.startswith("#") or "|" in text


def _is_about_invariants(visit: Visit) -> bool:
    heading = visit.passage.heading
    is_near = "invariant" in heading.lower() or _is_misspelling(heading, "Invariants")
    return visit.section == "Invariants" or (
        is_near and (visit.passage.level > 1 or stem(heading) == "invariant")
    )


def _is_misspelling(heading: str, section: str) -> bool:
    """Within a letter or two. Too many words are that near to State and Event."""
    written, meant = stem(heading), stem(section)
    if written == meant or abs(len(written) - len(meant)) > 1 or len(meant) <= len("state"):
        return False
    return difflib.SequenceMatcher(None, written, meant).ratio() > 0.8


def _last_line(table: PipeTable) -> int:
    return table.rows[-1][0].line if table.rows else table.line + 1


def _last_filled(passage: Passage) -> TextLine:
    return next(line for line in reversed(passage.body) if line.text)
