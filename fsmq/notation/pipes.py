"""Read pipe tables out of lines of Markdown."""

import collections
import re
from typing import NamedTuple

from fsmq.frozen import frozen
from fsmq.table.slips import Cell

_UNSEEN = dict.fromkeys([0xAD, 0x200B, 0x200C, 0x200D, 0x200E, 0x200F, 0x2060, 0xFEFF])
_CONTROLS = dict.fromkeys([*range(0x20), *range(0x7F, 0xA0)], " ")


class TextLine(NamedTuple):
    number: int
    text: str  # as `plain` leaves it
    typed: str = ""  # with its tabs and spaces


@frozen
class PipeTable:
    """The cells of one table. Rows that are wholly blank are left out."""

    header: list[Cell]
    rows: list[list[Cell]]

    @property
    def line(self) -> int:
        return self.header[0].line

    @property
    def titles(self) -> list[str]:
        return [cell.text.lower() for cell in self.header]

    def column(self, title: str) -> list[Cell]:
        """The cells under a title, if there is such a column."""
        if title not in self.titles:
            return []
        place = self.titles.index(title)
        return [row[place] for row in self.rows if place < len(row)]


def pipe_tables(lines: list[TextLine], file: str) -> list[PipeTable]:
    """The tables among the lines under one heading.

    This forgives more than Markdown does. Blank lines and prose do not end a table, since the
    rows after them would be lost.
    """
    left = collections.deque(line for line in lines if line.text)
    tables: list[list[TextLine]] = []
    last = 0  # the number of the last line that belonged to a table
    while left:
        line = left.popleft()
        if left and _is_header(line.text, left[0].text, is_first=not tables):
            tables.append([line])
            line = left.popleft()  # the dashes
        elif not tables and line.text.startswith("|"):  # a header that lacks its dashes
            tables.append([line])
        elif tables and _is_row(line, tables[-1][0], last):
            tables[-1].append(line)
        else:
            continue
        last = line.number
    return [_pipe_table(table, file) for table in tables]


def _is_header(text: str, following: str, is_first: bool) -> bool:
    """Once a table has begun, | - | - | is a row of it, so a rule then needs longer dashes."""
    return "|" in text and is_rule(following) and (is_first or "--" in following)


def _is_row(line: TextLine, header: TextLine, last: int) -> bool:
    """Prose has bars too, as in P(a|b). So a row without outer bars needs another sign."""
    if "|" not in line.text:
        return False
    if line.text.startswith("|") or line.text.endswith("|") or line.number == last + 1:
        return True
    return not header.text.startswith("|") and line.text.count("|") == header.text.count("|")


def _pipe_table(lines: list[TextLine], file: str) -> PipeTable:
    table = PipeTable(cells_of(split_row(lines[0].text), file, lines[0].number), [])
    for line in lines[1:]:
        cells = cells_of(split_row(line.text), file, line.number)
        only_divides = "--" in line.text and is_rule(line.text)
        if any(cell.text for cell in cells) and not only_divides:
            table.rows.append(cells)
    return table


def cells_of(texts: list[str], file: str, line: int) -> list[Cell]:
    return [Cell(unwrapped(text), file, line, index) for index, text in enumerate(texts)]


def split_row(line: str) -> list[str]:
    """The cells of a line of a pipe table, as they were typed."""
    cells = [""]
    for piece in re.findall(r"\\.|\||[^\\|]+|\\", line.strip()):  # \| is a bar within a cell
        if piece == "|":
            cells.append("")
        else:
            cells[-1] += piece
    # Nothing stands outside the outer bars, where there are any.
    first = 0 if cells[0] else 1
    last = len(cells) if cells[-1] else -1
    return [cell.strip() for cell in cells[first:last]] or [""]


def is_rule(line: str) -> bool:
    """Is this the line of dashes under a table's header?"""
    return "|" in line and all(re.fullmatch(r":?[-–—−]+:?", cell) for cell in split_row(line))


def plain(text: str) -> str:
    """One line of text, without unseen or control characters."""
    return " ".join(text.translate(_UNSEEN).translate(_CONTROLS).split())


def unwrapped(cell: str) -> str:
    """A cell without the backticks, bold marks and escapes that Markdown put around it."""
    cell = plain(cell)
    if code := re.fullmatch(r"`(?:`*([^`]+))?`+('?)", cell):  # the prime may be outside: `est`'
        cell = "".join(code.groups("")).strip()
    elif bold := re.fullmatch(r"\*\*([^*]+)\*\*", cell):
        cell = bold[1].strip()
    return re.sub(r"\\([!-/:-@\[-`{-~])", r"\1", cell)  # a backslash before any punctuation
