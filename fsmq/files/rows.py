"""Cut text into rows of cells, finding out what stands between the cells."""

import csv
import itertools
import re
import statistics
from collections.abc import Callable, Iterable, Iterator

import attrs

from fsmq.errors import InputError, counted
from fsmq.files.clock import split_date

SPACES = " "
WORKBOOK = "xlsx"  # in place of a delimiter
HEAD = 400  # the rows that show how a file is laid out
_DELIMITERS = ("\t", ";", "|", ",", SPACES)  # a comma may also be a decimal mark, so it comes late
_VALUE = re.compile(
    r"[-+−]?(?:[.,]?\d[\d.,:/'’ T+Z-]*(?:e[-+]?\d+)?(?: ?[ap]\.?m\.?)?|inf|infinity|∞)"
    r"|\d{1,2}[ -][a-z]{3,9}\.?[ -]\d[\d: ]*|[a-z]{3,9}\.? \d{1,2}, \d[\d: ]*",
    re.IGNORECASE,
)
# A line that starts with # is a comment, unless that is a spreadsheet's error or a column's title.
_COMMENT = re.compile(r'"?(?://|%|```|#(?!#+[,;\t]|N/A|[A-Z/0]+[!?]|\d* ?"?[,;\t]))')
_SPACED = [
    re.compile(rf'"([^"]*)"|({date}\S+(?: [ap]\.?m\b\.?)?)', re.IGNORECASE)
    for date in (r"(?:\d+[-/.]\d+[-/.]\d+ (?=\d+:\d))?", "")
]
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
    opening_comments: list[list[str]] = attrs.Factory(list)


def not_blank(rows: Iterable[tuple[int, Iterable[str]]]) -> Iterator[Numbered]:
    for line, cells in rows:
        row = [*map(str.strip, cells)]
        if any(row):
            yield line, row


def plain_forms(text: str) -> str:
    return text if text.isascii() else text.translate(_PLAIN)


def is_value(cell: str) -> bool:
    """Does it look like a number, a time or a date?"""
    if len(cell) >= 60:
        return False
    return bool(_VALUE.fullmatch(cell) or (":" in cell and split_date(cell)[0]))


def text_rows(text: str, name: str, known: Callable[[str], bool], decimal: str | None) -> TextRows:
    text, delimiter, comments = plain_forms(text), "", list[str]()
    if declared := re.match(r'(?i) *"?sep=([,;|\t])"?[,;]* *(?=\n|$)', text):
        delimiter, text = declared[1], text[declared.end() :]

    def without_comment(line: re.Match[str]) -> str:
        if not _COMMENT.match(line[0].lstrip()):
            return line[0]
        comments.append(line[0].lstrip('#%/" '))
        return ""

    if any(mark in text for mark in ("#", "%", "//", "```")):
        text = re.sub(r'(?m)^[^\S\n]*"?[#%/`].*', without_comment, text)
    notes = [f"{name}: passed over {counted(len(comments), 'comment line')}"] if comments else []
    sample = [line for line in itertools.islice(_lines(text), HEAD) if line.strip(' \t,;"')]
    delimiter = delimiter or _delimiter(sample, known, decimal)
    opening = [[cell for cell in re.split(r"[,;\s]+", line) if cell] for line in comments[:20]]
    rows = _split(_lines(text), delimiter, name)
    if (
        delimiter in (",", ";", "\t") and '"' not in text
    ):  # then a plain cut will do, and is quicker
        rows = enumerate(map(str.split, _lines(text), itertools.repeat(delimiter)), 1)
    return TextRows(not_blank(rows), delimiter, notes, opening)


def _lines(text: str) -> Iterator[str]:
    """Cut a piece at a time, to spare memory."""
    start = 0
    while (end := text.find("\n", start + 100_000)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


def _delimiter(sample: list[str], known: Callable[[str], bool], decimal: str | None) -> str:
    """The first that cuts most lines with digits into several cells. "" means a single column."""
    data = [line for line in sample if re.search(r"\d", line)] or sample

    def most(pattern: str) -> bool:
        return 2 * sum(bool(re.fullmatch(pattern, line.strip())) for line in data) > len(data)

    one_word = sample and re.fullmatch(r"\w+", sample[0].strip()) and known(sample[0].strip())
    if (one_word or decimal == "comma") and most(r"\d+(,\d+)?"):
        return ""  # one column, whose commas can only be decimal marks
    if most(r"\d+(,\d+)?( +\d+(,\d+)?)+"):
        return SPACES  # 12,5 3,25
    tabs, words = {line.count("\t") for line in data}, {len(line.split()) for line in data}
    if len(tabs) > 1 and len(words) == 1 and most(r"[^\s,;]+(\s+[^\s,;]+)+"):
        return SPACES  # columns lined up by eye, with tabs and spaces
    unquoted = [re.sub(r'"[^"]*"', "0", line) for line in data]
    cutting = []
    for delimiter in _DELIMITERS:
        cut = [
            _spaced(line)[0] if delimiter == SPACES else line.split(delimiter) for line in unquoted
        ]
        several = sum(len(cells) > 1 for cells in cut)
        if 2 * several > len(data) or (several, len(data)) == (1, 2):
            cutting.append(delimiter)
            two_values = sum(sum(is_value(cell.strip()) for cell in cells) > 1 for cells in cut)
            if 2 * two_values > len(data) and delimiter != SPACES:
                return delimiter  # and not one that only stands in a column of remarks
    return cutting[0] if cutting else ""


def _split(lines: Iterator[str], delimiter: str, name: str) -> Iterator[Numbered]:
    if delimiter == "|":  # a Markdown table
        lines = (
            ""
            if re.fullmatch(r"[-:| ]+", line)
            else line.strip().removeprefix("|").removesuffix("|")
            for line in lines
        )
    if delimiter == SPACES:
        yield from enumerate(_lined_up(lines), 1)
        return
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
    except csv.Error as error:
        raise InputError(f"{name}: line {start}: {error}") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """A quoted cell may run over several lines, but not over lines that are rows of data."""
    inside = (line for cell in cells for line in cell.split("\n")[1:])
    return any(sum(is_value(c.strip()) for c in x.split(delimiter or None)) > 1 for x in inside)


def _lined_up(lines: Iterator[str]) -> Iterator[list[str]]:
    """Spaces also stand inside titles, and between a date and its time. Of the ways to cut the
    lines, take those that give the header and the data the same number of cells."""
    head = list(itertools.islice(lines, HEAD))
    sample = [_spaced(line) for line in head if line.strip()]
    data = [ways for ways in sample if sum(map(is_value, ways[0])) > 1] or [[[], []]]
    widths = [statistics.mode(len(ways[way]) for ways in data) for way in (0, 1)]
    titles = {len(cells) for ways in sample if not any(map(is_value, ways[0])) for cells in ways}
    way = int(widths[0] not in titles and widths[1] in titles)
    for line in itertools.chain(head, lines):
        if line.lstrip()[:1].isdigit() and ":" not in line and '"' not in line:
            yield line.split()
        else:
            ways = _spaced(line)
            fitting = (cells for cells in ways if len(cells) == widths[way])
            yield ways[way] if any(map(is_value, ways[0])) else next(fitting, ways[0])


def _spaced(line: str) -> list[list[str]]:
    """With a date and its time as one cell; as two; and two ways to keep a title whole."""
    return [
        *([quoted or bare for quoted, bare in way.findall(line)] for way in _SPACED),
        re.split(r"\s{2,}", line.strip()),
        re.split(r"\s+(?!time\b|[(\[\s])", line.strip(), flags=re.IGNORECASE),
    ]
