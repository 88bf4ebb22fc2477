"""Rows of text as CSV, Markdown, HTML, LaTeX or plain columns.

A format imports its library when it is used, so that a plain trace starts sooner.
"""

import io
import itertools
import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence

from fsmq.frozen import frozen

_NUMBER = re.compile(r"[-+]?(inf|(\d+\.?\d*|\.\d+)(e[-+]?\d+)?)")
_FORMULA = ("=", "+", "-", "@")
_LATEX = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}",
    "*": "{*}", "`": "{`}", '"': "{''}",
} | {sign: "\\" + sign for sign in "&%$#_{}"}  # fmt: skip
_LATEX |= {  # symbols of queueing theory that pdflatex does not know
    "λ": r"$\lambda$", "μ": r"$\mu$", "µ": r"$\mu$", "ρ": r"$\rho$", "σ": r"$\sigma$",
    "α": r"$\alpha$", "β": r"$\beta$", "∞": r"$\infty$", "≥": r"$\geq$", "≤": r"$\leq$",
    "≠": r"$\neq$", "→": r"$\to$",
}  # fmt: skip


@frozen
class Heading:
    title: str
    left: bool = False  # words line up on the left, and numbers on the right
    group: str = ""  # a title above several columns
    note: str = ""  # its meaning


Rows = Iterable[Sequence[str]]


def csv_lines(headings: Sequence[Heading], rows: Rows) -> Iterator[str]:
    import csv

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\r\n")

    def line(cells: Iterable[str]) -> str:
        buffer.seek(0)
        buffer.truncate()
        writer.writerow(map(inert, cells))
        return buffer.getvalue()[:-2]

    yield line(heading.title for heading in headings)
    yield from map(line, rows)


def inert(cell: str) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    is_formula = cell.lstrip().startswith(_FORMULA) and not _NUMBER.fullmatch(cell)
    return "'" + cell if is_formula else cell


def markdown_lines(headings: Sequence[Heading], rows: Rows) -> Iterator[str]:
    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(map(markdown_text, cells)) + " |"

    yield line(heading.title for heading in headings)
    yield "|" + "|".join(":---" if heading.left else "---:" for heading in headings) + "|"
    yield from map(line, rows)


def markdown_text(text: str) -> str:
    import html

    text = html.escape(one_line(text), quote=False)
    return re.sub(r"[\\|`*\[\]~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def html_lines(headings: Sequence[Heading], rows: Rows) -> Iterator[str]:
    import html

    sides = [f' style="text-align:{"left" if h.left else "right"}"' for h in headings]
    yield "<table>\n<thead>"
    if groups := _groups(headings):
        spans = (
            f'<th colspan="{n}" style="text-align:left">{html.escape(g)}</th>' for g, n in groups
        )
        yield f"<tr>{''.join(spans)}</tr>"
    titles = (
        f'<th scope="col" title="{html.escape(h.note)}"{side}>{html.escape(h.title)}</th>'
        for h, side in zip(headings, sides, strict=True)
    )
    yield f"<tr>{''.join(titles)}</tr>\n</thead>\n<tbody>"
    try:
        for row in rows:
            cells = (f"<td{side}>{html.escape(c)}</td>" for c, side in zip(row, sides, strict=True))
            yield f"<tr>{''.join(cells)}</tr>"
    except Exception:  # a fault ends the rows, but those before it should still make a table
        yield "</tbody>\n</table>"
        raise
    yield "</tbody>\n</table>"


def latex_lines(headings: Sequence[Heading], rows: Rows) -> Iterator[str]:
    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    yield rf"\begin{{tabular}}{{{''.join('l' if h.left else 'r' for h in headings)}}}"
    yield r"\hline"
    if groups := _groups(headings):
        yield line(rf"\multicolumn{{{n}}}{{l}}{{{latex_text(group)}}}" for group, n in groups)
    yield line(latex_text(heading.title) for heading in headings)
    yield r"\hline"
    try:
        yield from (line(map(latex_text, row)) for row in rows)
    except Exception:
        yield "\\hline\n\\end{tabular}"
        raise
    yield "\\hline\n\\end{tabular}"


def latex_text(text: str) -> str:
    if text == "inf":
        return r"$\infty$"
    return "".join(_LATEX.get(sign, sign) for sign in one_line(text))


def text_lines(headings: Sequence[Heading], rows: Rows) -> Iterator[str]:
    """Plain columns. This one holds all its rows, so it is not for traces."""
    titles = [heading.title for heading in headings]
    body = [[_on_one_line(cell) for cell in row] for row in (titles, *rows)]
    widths = [max(map(width_of, column)) for column in zip(*body, strict=True)]
    body.insert(1, ["-" * width for width in widths])
    for row in body:
        cells = (
            padded(cell, width, heading.left)
            for cell, width, heading in zip(row, widths, headings, strict=True)
        )
        yield "  ".join(cells).rstrip()


def width_of(text: str) -> int:
    """The columns that it takes in a terminal: two for a Chinese sign, and none for an accent."""
    if text.isascii():
        return len(text)
    signs = (sign for sign in text if unicodedata.category(sign) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(sign) in ("W", "F") else 1 for sign in signs)


def padded(text: str, width: int, left: bool = False) -> str:
    spaces = " " * (width - width_of(text))
    return text + spaces if left else spaces + text


def _on_one_line(cell: str) -> str:
    """Unlike `one_line` it keeps double spaces, in which two cells of a diff may differ."""
    return " ".join(cell.strip().splitlines())


def one_line(text: str) -> str:
    """A table that was made in Python may have line ends in its name and its meanings."""
    return " ".join(text.split())


def filled(parts: Iterable[str], separator: str, width: int) -> list[str]:
    """Parts joined into lines of at most `width`, with no part cut in two."""
    lines: list[str] = []
    for part in parts:
        if not lines:
            lines.append(part)
        elif width_of(lines[-1] + separator + part + separator.rstrip()) <= width:
            lines[-1] += separator + part
        else:
            lines[-1] += separator.rstrip()
            lines.append(part)
    return lines


def wrapped(text: str, width: int, indent: str = "  ") -> list[str]:
    """A line that is too long goes on below, after `indent`."""
    if len(text) <= width:
        return [text]
    return textwrap.wrap(text, width, subsequent_indent=indent, break_on_hyphens=False)


def _groups(headings: Sequence[Heading]) -> list[tuple[str, int]]:
    """Each group's title with the number of its columns. Empty if there are no groups."""
    titles = [heading.group for heading in headings]
    if not any(titles):
        return []
    return [(title, len(list(run))) for title, run in itertools.groupby(titles)]


GRIDS: dict[str, Callable[[Sequence[Heading], Rows], Iterator[str]]] = {
    "text": text_lines,
    "csv": csv_lines,
    "markdown": markdown_lines,
    "html": html_lines,
    "latex": latex_lines,
}
