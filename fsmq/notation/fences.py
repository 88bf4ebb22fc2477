"""Take code fences and comments out of Markdown, and warn of those that hide too much."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from fsmq.notation.pipes import TextLine, plain
from fsmq.notation.sections import section_named
from fsmq.table.slips import Cell, SlipError


class Hidden(NamedTuple):
    """A code fence or a comment, from the line that opens it to the line that closes it."""

    closer: str  # such as ``` or -->
    lines: list[TextLine]
    is_closed: bool

    @property
    def is_comment(self) -> bool:
        return self.closer == "-->"


def shown_and_hidden(text: str) -> tuple[list[TextLine], list[Hidden]]:
    """The lines outside code fences and comments, and the fences and comments themselves."""
    shown, hidden = [], []
    lines = (TextLine(n, plain(typed), typed) for n, typed in enumerate(text.split("\n"), 1))
    for line in lines:
        if fence := re.fullmatch(r"(```+|~~~+)[^`]*", line.text):
            hidden.append(_hide(line, lines, fence[1]))
        elif line.text.startswith("<!--") and "-->" in line.text:
            hidden.append(Hidden("-->", [line], is_closed=True))
        elif line.text.startswith("<!--"):
            hidden.append(_hide(line, lines, "-->"))
        elif line.text.endswith("-->") and "<!--" in line.text:
            text, typed = (whole.partition("<!--")[0] for whole in (line.text, line.typed))
            shown.append(TextLine(line.number, text.rstrip(), typed))
            hidden.append(Hidden("-->", [line], is_closed=True))
        else:
            shown.append(line)
    return shown, hidden


def _hide(opening: TextLine, rest: Iterator[TextLine], closer: str) -> Hidden:
    """Take lines from `rest`, up to the one that holds the closer."""
    lines = [opening]
    for line in rest:
        lines.append(line)
        if closer in line.text:
            return Hidden(closer, lines, is_closed=True)
    return Hidden(closer, lines, is_closed=False)


def left_open(blocks: list[Hidden], sections: Collection[str], file: str) -> Iterator[SlipError]:
    """Warnings of fences and comments that hide more than they were meant to."""
    for block in blocks:
        first, last = block.lines[0], block.lines[-1]
        what = "comment" if block.is_comment else "code fence"
        opening, cure = Cell("", file, first.number), f"close it with {block.closer}"
        if not block.is_closed:
            problem = f"this {what} is never closed, so nothing after it is read"
            if _follows_a_like_fence(block, blocks):
                cure += ". If it is itself meant to close one, an earlier fence was left open"
            yield SlipError(opening, problem, cure)
        elif _is_closed_by_chance(block):
            problem = f"this {what} seems left open, so nothing is read up to line {last.number}"
            yield SlipError(opening, problem, cure)
        elif section := _section_hidden_in(block, sections):
            problem = f"this {what} hides the {section} section, up to line {last.number}"
            hint = f"if it was left open, {cure}. If not, drop the heading's #"
            yield SlipError(opening, problem, hint)
        elif block.is_comment and _is_structure(_text_after_comment(last.text)):
            problem = "what follows the comment on this line is not read"
            hint = "give the comment a line of its own"
            yield SlipError(Cell(last.text, file, last.number), problem, hint)


def _follows_a_like_fence(block: Hidden, blocks: list[Hidden]) -> bool:
    return not block.is_comment and sum(other.closer == block.closer for other in blocks) > 1


def _is_closed_by_chance(block: Hidden) -> bool:
    """Does it hide a heading or a table, and end at something that was meant for another job?"""
    if not any(_is_structure(line.text) for line in block.lines[1:-1]):
        return False
    last = block.lines[-1].text
    if not block.is_comment:
        return bool(last.strip(block.closer[0]))  # ```text opens a fence
    is_an_arrow = not last.rstrip(".").endswith("-->")
    return is_an_arrow or any("<!--" in line.text for line in block.lines[1:])


def _section_hidden_in(block: Hidden, sections: Collection[str]) -> str | None:
    """A section that the file lacks, if the block's first heading names one.

    Two fences that were both left open pair up, and hide what lies between them. A section that is
    hidden on purpose is different: it has the block to itself.
    """
    inside = [line.text for line in block.lines[1:-1] if line.text]
    heading = next((text for text in inside if text.startswith("#")), "")
    if not heading.startswith("##"):
        return None
    text_at_the_end = block.lines[-1].text.removesuffix("-->").strip(block.closer[0])
    if inside[0] == heading and not text_at_the_end:
        return None
    section = section_named(heading.lstrip("#"))
    return None if section in sections else section


def _text_after_comment(line: str) -> str:
    return re.sub(r"<!--.*?(-->|$)", "", line.partition("-->")[2]).strip()


def _is_structure(text: str) -> bool:
    """A heading, or a line of a table."""
    return text.startswith("#") or "|" in text
