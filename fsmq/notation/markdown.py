"""Decide which table of a Markdown file is which section of the model."""

import re

import attrs

from fsmq.errors import did_you_mean, listing
from fsmq.notation.outline import Passage, passages_of, shown_and_hidden
from fsmq.notation.pipes import PipeTable, pipe_tables, plain
from fsmq.table.slips import Cell, SlipError, Slips

SECTIONS = (
    "Parameters", "Streams", "State", "Event", "Monitor", "Transitions", "Invariants", "Results",
)  # fmt: skip
_BY_STEM = {name.lower().removesuffix("s"): name for name in SECTIONS}


@attrs.frozen
class Document:
    title: str
    introduction: str
    sections: dict[str, PipeTable]
    warnings: tuple[SlipError, ...] = attrs.field(default=(), eq=False)


def read_document(text: str, file: str, slips: Slips) -> Document:
    shown, _ = shown_and_hidden(text)
    passages = passages_of(shown)
    finder = _SectionFinder(passages, file, slips)
    for passage in passages:
        finder.read(passage, pipe_tables(passage.body, file))
    top = next((p for p in passages if p.level == 1 and not section_named(p.heading)), passages[0])
    return Document(plain(top.heading), _first_paragraph(top), finder.sections)


def section_named(heading: str) -> str | None:
    """The section that a heading names. "4. Events (the clock)" names Event."""
    unnumbered = heading.lstrip("0123456789.): ")
    before_remark = re.split(r"[(:]| [-–—] ", unnumbered)[0]
    words = before_remark.lower().strip(".*_` ").split()
    if len(words) == 2 and words[1] in ("record", "table"):
        words.pop()
    return _BY_STEM.get(" ".join(words).removesuffix("s"))


def _first_paragraph(passage: Passage) -> str:
    prose = "\n".join(line.text for line in passage.body).strip()
    return plain(prose.partition("\n\n")[0])


class _SectionFinder:
    """Goes through the passages in order, and gives each section the first table in it."""

    def __init__(self, passages: list[Passage], file: str, slips: Slips) -> None:
        self.file, self.slips = file, slips
        self.level = _level_of_sections(passages)
        self.named = {section_named(p.heading) for p in passages}
        self.named_at_level = {section_named(p.heading) for p in passages if p.level == self.level}
        self.sections: dict[str, PipeTable] = {}
        self.current: str | None = None  # the section that we are in. A subheading stays in it

    def read(self, passage: Passage, tables: list[PipeTable]) -> None:
        named = section_named(passage.heading)
        is_subheading = passage.level > self.level
        if not is_subheading:
            self.current = named if passage.level == self.level else None

        if not tables:
            if named == self.current == "Invariants":
                self._refuse_listed_invariants(passage)
        elif named and named != self.current and named not in self.sections:
            self._refuse_wrong_level(passage, named)
        elif self.current is None:
            self._refuse_unknown_section(passage, tables[0])
        elif self.current not in self.sections:
            self._take(self.current, tables)
        elif not is_subheading:
            problem = f"a second {self.current} section"
            self._refuse(passage.line, problem, "put all its rows in one table")
        # What is left is a table of notes, under a subheading of its own.

    def _take(self, section: str, tables: list[PipeTable]) -> None:
        self.sections[section] = tables[0]
        if len(tables) > 1:
            hint = "join the two, or give this one a heading of its own"
            self._refuse(tables[1].line, f"a second table in the {section} section", hint)

    def _refuse_listed_invariants(self, passage: Passage) -> None:
        for line in passage.body:
            if re.match(r"([-*+]|\d+\.) .*[<>=≤≥]", line.text):
                hint = "put them in a pipe table with the column holds"
                self._refuse(line.number, "invariants in a list are not read", hint)
                return

    def _refuse_wrong_level(self, passage: Passage, named: str) -> None:
        if named not in self.named_at_level:  # else the real section is still to come
            hint = f"write {'#' * self.level} {named}"
            self._refuse(passage.line, "this heading is not level with the others", hint)

    def _refuse_unknown_section(self, passage: Passage, table: PipeTable) -> None:
        """Notes often have the columns name and value. Only a misspelt heading tells on those."""
        titles = set(table.titles)
        first_word = passage.heading.partition(" ")[0]
        near = did_you_mean(first_word, set(SECTIONS) - self.named)
        declares = "name" in titles and ("initial" in titles or "draws" in titles)
        if "holds" in titles or declares or (near and {"name", "value"} <= titles):
            hint = near or f"the sections are {listing(SECTIONS)}"
            self._refuse(passage.line, f'unknown section "{passage.heading}"', hint)

    def _refuse(self, line: int, problem: str, hint: str) -> None:
        self.slips.add(SlipError(Cell("", self.file, line), problem, hint))


def _level_of_sections(passages: list[Passage]) -> int:
    """Sections are headed ##, unless the file's Transitions heading shows another level."""
    levels = [p.level for p in passages if section_named(p.heading) == "Transitions"]
    return levels[0] if levels and 2 not in levels else 2
