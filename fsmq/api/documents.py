"""Diagrams, pages, worksheets and exports, as text that also shows in a notebook."""

from __future__ import annotations

import html
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from fsmq.api.keywords import demand_choice, demand_counts, names_in, settings_among
from fsmq.api.listener import footnote, notify
from fsmq.engine.faults import Fault
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.errors import listing
from fsmq.table.parts import Table

if TYPE_CHECKING:
    from fsmq.teach.exercises import Exercise

EXPORTS = ("python", "latex")
_PAGE_STEPS = 50


class Printable:
    """`str` gives its text, as the command of the same name writes it."""

    def __init__(self, lines: Iterable[str], format: str) -> None:
        self._lines, self._format = list(lines), format

    def __repr__(self) -> str:
        return "".join(f"{line}\n" for line in self._lines)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Printable) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


class Mermaid(Printable):
    """A diagram that a notebook draws."""

    def _repr_markdown_(self) -> str:
        return f"```mermaid\n{self}```"


class Document(Printable):
    """A notebook shows a web page in a frame, which keeps its style and script to itself."""

    def _repr_html_(self) -> str:
        text = html.escape(str(self))
        if self._format != "html":
            return f"<pre>{text}</pre>"
        style = "width: 100%; height: 45em; border: 0; background: white"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{text}"></iframe>'


class Page(Document):
    def __init__(self, text: str, fault: Fault | None, cut_short: str) -> None:
        super().__init__([text.rstrip()], "html")
        self._fault, self._cut_short = fault, cut_short


class Worksheet(Document):
    """The first version's sheet, with its `key`. `versions` has each one's sheet and key.
    `together` has all the sheets as one document and all the keys as another; CSV has None."""

    def __init__(self, exercises: list[Exercise], format: str) -> None:
        from fsmq.teach.worksheet import PRINTABLE, SHEETS

        def sheet_and_key(some: list[Exercise]) -> tuple[Document, Document]:
            write = SHEETS[format]
            return Document(write(some, False), format), Document(write(some, True), format)

        self.versions = [sheet_and_key([one]) for one in exercises]
        self.together = sheet_and_key(exercises) if format in PRINTABLE else None
        first, self.key = self.versions[0]
        self._rows_fired = min(one.variety for one in exercises)
        super().__init__(first._lines, format)


def make_diagram(table: Table, format: str) -> Printable:
    from fsmq.teach.diagram import DIAGRAMS, diagram
    from fsmq.trace.handout import written_label

    demand_choice("format", str(format), DIAGRAMS)
    found = diagram(table)
    for rows in found.unseen:
        footnote(f"{written_label(rows)} has no arrow, since no run with these parameters fired it")
    if found.only:
        footnote(f"it shows {listing(found.only)} alone: all members together make too many states")
    kind = Mermaid if format == "mermaid" else Document
    return kind(DIAGRAMS[format](found), format)


def make_page(table: Table, keywords: Mapping[str, Any]) -> Page:
    from fsmq.teach.page import most_steps, page

    run = Run(table, settings_among(keywords, default_steps=_PAGE_STEPS), notify)
    text, fault = page(run, bool(keywords.get("fel")))
    if fault:
        return Page(text, fault, f"this fault:\n{fault}")
    return Page(text, None, "" if run.reason else f"the limit of {most_steps(table):,} steps")


def make_worksheet(table: Table, format: str, keywords: Mapping[str, Any]) -> Worksheet:
    from fsmq.teach.exercises import Assignment, exercises
    from fsmq.teach.worksheet import SHEETS

    steps, versions = keywords["steps"], keywords["versions"]
    demand_choice("format", str(format), SHEETS)
    demand_counts(1, steps=1 if steps is None else steps, versions=versions)
    columns, fel = names_in(keywords["columns"]), bool(keywords["fel"])
    made = list(exercises(Assignment(table, settings_among(keywords), columns, fel), versions))
    if len({str(exercise.draws) for exercise in made}) < len(made):
        footnote("some versions have the same draws, since so few are possible")
    return Worksheet(made, format)


def make_export(table: Table, to: str, settings: Settings) -> Document:
    from fsmq.teach import export

    demand_choice("format", str(to), EXPORTS)
    if to == "latex":
        return Document(export.latex(table), to)
    return Document([export.python(Run(table, settings, notify)).rstrip()], to)
