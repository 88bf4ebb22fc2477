"""Cut Markdown into passages at its headings, leaving out code fences and comments."""

import re
from collections.abc import Iterator

import attrs

from fsmq.notation.pipes import TextLine, plain


@attrs.frozen
class Passage:
    """A heading and the lines under it, as far as the next heading of any level."""

    level: int  # 2 for ##, and 0 for what comes before the first heading
    heading: str
    line: int
    body: list[TextLine] = attrs.Factory(list)


@attrs.frozen
class Hidden:
    """A code fence or a comment, from the line that opens it to the line that closes it."""

    closer: str  # such as ``` or -->
    lines: list[TextLine]
    is_closed: bool


def passages_of(lines: list[TextLine]) -> list[Passage]:
    passages = [Passage(0, "", 1)]
    for line in lines:
        body = passages[-1].body
        if heading := re.fullmatch(r"(#{1,6})([^#].*)", line.text):
            passages.append(Passage(len(heading[1]), plain(heading[2].rstrip("# ")), line.number))
        elif body and _underlines(line.text, body[-1].text):
            level = 1 if line.text.startswith("=") else 2
            passages.append(Passage(level, body.pop().text, line.number - 1))
        else:
            body.append(line)
    return passages


def _underlines(text: str, above: str) -> bool:
    """Markdown's other kind of heading is a line of text with === or --- under it."""
    return bool(re.fullmatch(r"==+|--+", text) and above and "|" not in above)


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
