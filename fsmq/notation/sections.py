"""Cut a table file at its headings, and tell which headings and columns name a section."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from fsmq.notation.pipes import TextLine, plain

SECTIONS = (
    "Parameters", "Streams", "State", "Event", "Monitor", "Transitions", "Invariants", "Results",
)  # fmt: skip
# Notes have these headings too, so each is a section only if its table has the right columns.
OPTIONAL_SECTIONS = ("Definitions", "Indexes")
COLUMNS = {
    "Parameters": ("name", "value"),
    "Streams": ("name", "draws"),
    "State": ("name", "initial"),
    "Event": ("name", "initial"),
    "Monitor": ("name", "initial"),
    "Transitions": ("transition",),
    "Invariants": ("holds",),
    "Results": ("name", "value"),
    "Definitions": ("name", "value"),
    "Indexes": ("name", "values"),
}
_BY_STEM = {name.lower().removesuffix("s"): name for name in COLUMNS}
_BY_STEM |= {"index": "Indexes", "indice": "Indexes"}


class Passage(NamedTuple):
    """A heading and the lines under it, as far as the next heading of any level."""

    level: int  # 2 for ##, and 0 for what comes before the first heading
    heading: str
    line: int
    body: list[TextLine]


def passages_of(lines: list[TextLine]) -> list[Passage]:
    passages = [Passage(0, "", 1, [])]
    for line in lines:
        body = passages[-1].body
        if found := re.fullmatch(r"(#{1,6})([^#].*)", line.text):
            passages.append(Passage(len(found[1]), plain(found[2].rstrip("# ")), line.number, []))
        elif body and _underlines(line.text, body[-1].text):
            level = 1 if line.text.startswith("=") else 2
            passages.append(Passage(level, body.pop().text, line.number - 1, []))
        else:
            body.append(line)
    return passages


def _underlines(text: str, above: str) -> bool:
    """Markdown's other kind of heading is a line of text with === or --- under it."""
    return bool(re.fullmatch(r"==+|--+", text) and above and "|" not in above)


def section_named(heading: str, among: Collection[str] = SECTIONS) -> str | None:
    """The section that a heading names."""
    section = _BY_STEM.get(stem(heading))
    return section if section in among else None


def stem(heading: str) -> str:
    """What counts in a heading. Of "4. Events (the clock)" it is "event"."""
    unnumbered = heading.lstrip("0123456789.): ")
    before_remark = re.split(r"[(:]| [-–—] ", unnumbered)[0]
    words = before_remark.lower().strip(".*_` ").split()
    if len(words) == 2 and words[1] in ("record", "table"):
        words.pop()
    return " ".join(words).removesuffix("s")


def level_of_sections(passages: list[Passage]) -> int:
    """Sections are headed ##, unless the file's Transitions heading shows another level."""
    levels = [p.level for p in passages if section_named(p.heading) == "Transitions"]
    return levels[0] if levels and 2 not in levels else 2


def sections_fitting(titles: Iterable[str]) -> list[str]:
    """The sections whose columns are all among these titles."""
    present = {title.lower() for title in titles}
    return [section for section, columns in COLUMNS.items() if present.issuperset(columns)]
