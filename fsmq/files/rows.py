"""Cut text into rows of cells, finding out what stands between the cells."""

import csv
import itertools
import re
import statistics
from collections.abc import Callable, Iterable, Iterator

import attrs

from fsmq import limits
from fsmq.errors import InputError, counted
from fsmq.files.clock import split_date

SPACES = " "
WORKBOOK = "xlsx"  # in place of a delimiter
HEAD = 400  # the rows that show how a file is laid out
_HEAD_CHARACTERS = 500_000  # or fewer rows, if they are very long
_MARKS = ("\t", ";", "|", ",")  # a comma may also be a decimal mark, so it is tried last
_VALUE = re.compile(
    r"[-+−]?(?:[.,]?\d[\d.,:/'’ T+Z-]*(?:e[-+]?\d+)?(?: ?[ap]\.?m\.?)?|inf|infinity|∞)"
    r"|\d{1,2}[ -][a-z]{3,9}\.?[ -]\d[\d: ]*|[a-z]{3,9}\.? \d{1,2}, \d[\d: ]*",
    re.IGNORECASE,
)
# A line that starts with # is a comment, unless that is a spreadsheet's error or a column's title.
_COMMENT = re.compile(r'"?(?://|%|```|#(?!#+[,;\t]|N/A|[A-Z/0]+[!?]|\d* ?"?[,;\t]))')
# A cell between spaces is a quotation, or a word with its AM or PM.
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [ap]\.?m\b\.?)?)', re.IGNORECASE)
_DATED_WORD = re.compile(  # the same, but a date keeps its time
    r'"([^"]*)"|((?:\d+[-/.]\d+[-/.]\d+ (?=\d+:\d))?\S+(?: [ap]\.?m\b\.?)?)', re.IGNORECASE
)
_PLAIN = str.maketrans(
    dict.fromkeys("\xa0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff")
    | {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width forms
)


Numbered = tuple[int, list[str]]  # a row's line in the file, and its cells


@attrs.define
class TextRows:
    """The rows that are not blank. `rest` gives each once, so that they are never all held."""

    rest: Iterator[Numbered]
    delimiter: str = ""
    notes: list[str] = attrs.Factory(list)
    comments: list[str] = attrs.Factory(list)  # the first few, since one may be the header
    count: int = 0  # of the lines, where that is known before they are read


def not_blank(rows: Iterable[tuple[int, Iterable[str]]]) -> Iterator[Numbered]:
    for line, cells in rows:
        row = [*map(str.strip, cells)]
        if any(row):
            yield line, row


def plain_forms(text: str) -> str:
    """With ordinary spaces, digits and letters in place of those that only look like them."""
    return text if text.isascii() else text.translate(_PLAIN)


def is_value(cell: str) -> bool:
    """Does it look like a number, a time or a date?"""
    if len(cell) >= 60:
        return False
    return bool(_VALUE.fullmatch(cell) or (":" in cell and split_date(cell)[0]))


def count_values(cells: Iterable[str]) -> int:
    return sum(is_value(cell.strip()) for cell in cells)


def text_rows(text: str, name: str, known: Callable[[str], bool], decimal: str | None) -> TextRows:
    """`known` says which words the caller would expect in a header."""
    _refuse_long_lines(text, name)
    count = text.count("\n")
    refuse_large(name, count, columns=1)
    text, delimiter = plain_forms(text), ""
    if declared := re.match(r'(?i) *"?sep=([,;|\t])"?[,;]* *(?=\n|$)', text):  # as Excel has it
        delimiter, text = declared[1], text[declared.end() :]
    text, comments = _without_comments(text)
    notes = [f"{name}: passed over {counted(len(comments), 'comment line')}"] if comments else []
    sample = [line for line in _head(_lines(text)) if line.strip(' \t,;"')]
    delimiter = delimiter or _delimiter(sample, known, decimal)
    rows = not_blank(_not_too_wide(_split(text, delimiter, name), name))
    return TextRows(rows, delimiter, notes, comments[:20], count)


def refuse_large(name: str, rows: int, columns: int) -> None:
    sizes = (
        (rows, limits.SHEET_ROWS, "lines"),
        (columns, limits.SHEET_COLUMNS, "columns"),
        (rows * columns, limits.SHEET_CELLS, "cells"),
    )
    for size, limit, what in sizes:
        if size > limit:
            raise InputError(
                f"{name} has more than the limit of {limit:,} {what}. Keep only the rows and "
                "columns that are needed, or split the file."
            )


def _not_too_wide(rows: Iterator[Numbered], name: str) -> Iterator[Numbered]:
    for row in rows:
        if len(row[1]) > limits.SHEET_COLUMNS:
            refuse_large(name, 1, len(row[1]))
        yield row


def _refuse_long_lines(text: str, name: str) -> None:
    start = 0
    while len(text) - start > limits.LINE_CHARACTERS:
        end = text.rfind("\n", start, start + limits.LINE_CHARACTERS + 1)
        if end < 0:
            line = text.count("\n", 0, start) + 1
            raise InputError(
                f"{name}: line {line} is longer than the limit of {limits.LINE_CHARACTERS:,} "
                "characters. Put each row on a line of its own."
            )
        start = end + 1


def _without_comments(text: str) -> tuple[str, list[str]]:
    """The text with its comment lines left blank, and those comments."""
    comments = []

    def blanked(line: re.Match[str]) -> str:
        if not _COMMENT.match(line[0].lstrip()):
            return line[0]
        comments.append(line[0].lstrip('#%/" '))
        return ""

    if any(mark in text for mark in ("#", "%", "//", "```")):  # far quicker than the search
        text = re.sub(r'(?m)^[^\S\n]*"?[#%/`].*', blanked, text)
    return text, comments


def _lines(text: str) -> Iterator[str]:
    """Cut a piece at a time, to spare memory."""
    start = 0
    while (end := text.find("\n", start + 100_000)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


def _head(lines: Iterator[str]) -> list[str]:
    head, size = list[str](), 0
    for line in lines:
        head.append(line)
        size += len(line)
        if len(head) == HEAD or (size > _HEAD_CHARACTERS and len(head) > 2):
            break
    return head


def _delimiter(sample: list[str], known: Callable[[str], bool], decimal: str | None) -> str:
    """What stands between the cells of these lines. "" means that there is a single column."""
    data = [line for line in sample if re.search(r"\d", line)] or sample
    title = sample[0].strip() if sample else ""
    is_one_title = re.fullmatch(r"\w+", title) and known(title)
    if (is_one_title or decimal == "comma") and _most_match(data, r"\d+(,\d+)?"):
        return ""  # its commas can only be decimal marks
    return SPACES if _is_spaced(data) else _cutting_best(data)


def _most_match(lines: list[str], pattern: str) -> bool:
    return 2 * sum(bool(re.fullmatch(pattern, line.strip())) for line in lines) > len(lines)


def _is_spaced(lines: list[str]) -> bool:
    """Spaces part the cells in spite of commas, as in 12,5 3,25, or of tabs put in by eye."""
    if _most_match(lines, r"\d+(,\d+)?( +\d+(,\d+)?)+"):
        return True
    tabs = {line.count("\t") for line in lines}
    words = {len(line.split()) for line in lines}
    return len(tabs) > 1 and len(words) == 1 and _most_match(lines, r"[^\s,;]+(\s+[^\s,;]+)+")


def _cutting_best(lines: list[str]) -> str:
    """The first delimiter that cuts most lines into several values, or else into several cells.
    One that stands only in a column of remarks cuts out no values."""
    unquoted = [re.sub(r'"[^"]*"', "0", line) for line in lines]
    for delimiter in _MARKS:
        if 2 * sum(count_values(line.split(delimiter)) > 1 for line in unquoted) > len(lines):
            return delimiter
    for delimiter in (*_MARKS, SPACES):
        several = sum(_is_cut(line, delimiter) for line in unquoted)
        if 2 * several > len(lines) or (several, len(lines)) == (1, 2):
            return delimiter
    return ""


def _is_cut(line: str, delimiter: str) -> bool:
    return len(_words(line, _DATED_WORD)) > 1 if delimiter == SPACES else delimiter in line


def _split(text: str, delimiter: str, name: str) -> Iterator[Numbered]:
    lines = _lines(text)
    if delimiter == SPACES:
        return enumerate(_lined_up(lines), 1)
    if delimiter == "|":
        lines = map(_without_borders, lines)
    elif delimiter and '"' not in text:  # then a plain cut will do, and is quicker
        return enumerate(map(str.split, lines, itertools.repeat(delimiter)), 1)
    return _split_quoted(lines, delimiter, name)


def _without_borders(line: str) -> str:
    """A line of a Markdown table."""
    if re.fullmatch(r"[-:| ]+", line):
        return ""
    return line.strip().removeprefix("|").removesuffix("|")


def _split_quoted(lines: Iterator[str], delimiter: str, name: str) -> Iterator[Numbered]:
    reader = csv.reader(
        (f"{line}\n" for line in lines), delimiter=delimiter or "\x1f", skipinitialspace=True
    )
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and _swallows_rows(cells, delimiter):
                raise csv.Error("a quotation mark is never closed")
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        problem = f"a cell is longer than the limit of {csv.field_size_limit():,} characters"
        if reader.line_num > start:  # an open quotation makes one cell of all that follows
            problem = "a quotation mark is never closed"
        raise InputError(f"{name}: line {start}: {problem}") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """A quoted cell may run over several lines, but not over lines that are rows of data."""
    inside = (line for cell in cells for line in cell.split("\n")[1:])
    return any(count_values(line.split(delimiter or None)) > 1 for line in inside)


def _lined_up(lines: Iterator[str]) -> Iterator[list[str]]:
    """Cut at spaces, though they also stand inside titles, and between a date and its time."""
    head = _head(lines)
    word, width = _word_and_width(head)
    for line in itertools.chain(head, lines):
        if line.lstrip()[:1].isdigit() and ":" not in line and '"' not in line:
            yield line.split()
        elif count_values(_words(line, _DATED_WORD)):
            yield _words(line, word)
        else:
            cuts = _title_cuts(line)
            yield next((cells for cells in cuts if len(cells) == width), cuts[0])


def _word_and_width(head: list[str]) -> tuple[re.Pattern[str], int]:
    """A date and its time are one cell, unless only two give as many cells as the header has."""
    data, titles = [], set[int]()
    for line in filter(str.strip, head):
        values = count_values(_words(line, _DATED_WORD))
        if values > 1:
            data.append(line)
        elif values == 0:
            titles.update(map(len, _title_cuts(line)))
    together, apart = _usual_width(data, _DATED_WORD), _usual_width(data, _WORD)
    return (_WORD, apart) if apart in titles and together not in titles else (_DATED_WORD, together)


def _usual_width(lines: list[str], word: re.Pattern[str]) -> int:
    return statistics.mode(len(_words(line, word)) for line in lines) if lines else 0


def _words(line: str, word: re.Pattern[str]) -> list[str]:
    return [quoted or bare for quoted, bare in word.findall(line)]


def _title_cuts(line: str) -> list[list[str]]:
    """The ways to cut a header: at each space, at wide gaps, or before all but "time" and units."""
    return [
        _words(line, _WORD),
        re.split(r"\s{2,}", line.strip()),
        re.split(r"(?<!\s)\s+(?!time\b|[(\[\s])", line.strip(), flags=re.IGNORECASE),
    ]
