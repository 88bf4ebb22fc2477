"""Read a filled-in worksheet or its key, however it was saved.

A log's reader finds its data by where the numbers are. A sheet may be all dots and words, so this
one goes by the header, which is known, and keeps the comment lines, which name the version.
"""

import collections
import contextlib
import csv
import functools
import glob
import io
import itertools
import os
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import attrs

from fsmq import limits
from fsmq.errors import InputError, require
from fsmq.files.numerals import number
from fsmq.files.rows import plain_forms
from fsmq.files.text import decode, read_bytes

DITTOS = (".", "=", "·", "〃")  # each means "as before"
_ENDINGS = (".csv", ".tsv", ".xlsx")
_TITLE = re.compile(r"(?i)(by hand|answer key)\W+seed\W+(\d{1,99})(?:\W+version\W+(\d{1,9}))?")
_DRAWS = re.compile(r"\W*Draws of (\w+):([^(]*)")
_STEP = re.compile(r"(?i)'?(?:step ?)?(\d{1,9})(?:[.,]0*|\))?")
_TOTALS = re.compile(r"(?i)total|sum|mean|average")
_FIRST_TITLES = {"step", "time", "row"}

Line = dict[str, str]  # its cells, by folded title
Rows = list[list[str]]


@attrs.frozen(slots=False)
class Filled:
    """A sheet as a student handed it in, or a key."""

    name: str
    is_key: bool
    seed: int
    version: int
    words: list[str]  # the lines that are not part of the grid
    titles: list[str]
    lines: dict[int, Line]  # by step

    @functools.cached_property
    def draws(self) -> dict[str, list[str]]:
        found = filter(None, map(_DRAWS.match, self.words))
        listed = {one[1]: re.findall(r"[^\s,;]+", one[2]) for one in found}
        return {name: [*itertools.takewhile(readings, texts)] for name, texts in listed.items()}

    def after(self, opening: str) -> str:
        """The rest of the last comment line that starts with these words, or nothing."""
        texts = (text.lstrip("# ") for text in reversed(self.words))
        return next(
            (text[len(opening) :].strip() for text in texts if text.startswith(opening)), ""
        )


def cell_of(line: Line, title: str) -> str:
    return line.get(title, line.get(folded(title), ""))


def is_blank(line: Line) -> bool:
    return not any(text for title, text in line.items() if title != "step")


def folded(title: str) -> str:
    """So that Busy Time is busy_time, and line[1] is line_1."""
    return re.sub(r"[\s_\[\],]", "", title.casefold())


def readings(text: str) -> list[float]:
    """The numbers that a cell may mean: 1,250 has two, and a word none. 1/3 is a number too."""
    top, slash, bottom = text.partition("/")
    if slash and "/" not in bottom:
        return [a / b for a in readings(top.strip()) for b in readings(bottom.strip()) if b]
    found = []
    for comma in ("," in text, "," not in text):
        with contextlib.suppress(ValueError):
            found.append(number(text, comma))
    return found


def sheets_in(path: str) -> list[str]:
    """A file, the sheets in a folder, or those that match a pattern (Windows does not expand *)."""
    if os.path.isdir(path):
        names = (name for name in sorted(os.listdir(path)) if not name.startswith((".", "~$")))
        return [os.path.join(path, name) for name in names if name.lower().endswith(_ENDINGS)]
    return [path] if os.path.exists(path) else sorted(glob.glob(path)) or [path]


def read_filled(path: str) -> Filled:
    found = [_filled(rows, path) for rows in _tabs_of(path) if any(map(_is_header, rows))]
    if not found:
        raise InputError(f"{path} is no worksheet in CSV or xlsx: no line has step, time and row")
    # Of a workbook's tabs, an untouched copy of the sheet is not the answer.
    first, *others = [one for one in found if _is_begun(one)] or found[:1]
    if any(one.lines != first.lines for one in others):
        raise InputError(f"{path} has several tabs with answers. Keep the one to be marked")
    return first


def _tabs_of(path: str) -> list[Rows]:
    """The cells of a file, as text. A CSV file has one tab."""
    data = read_bytes(path, limits.FILLED_SHEET_BYTES + 1)
    if len(data) > limits.FILLED_SHEET_BYTES:
        raise InputError(f"{path} is past the limit of {limits.FILLED_SHEET_BYTES:,} bytes")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or locked Excel file. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return _workbook_tabs(data, path)
    return [_text_rows(decode(data, path), path)]


def _too_long(name: str) -> InputError:
    return InputError(f"{name} is past the limit of {limits.FILLED_SHEET_LINES:,} lines on a sheet")


def _is_begun(sheet: Filled) -> bool:
    return any(line["time"] or line["row"] for step, line in sheet.lines.items() if step)


def _is_header(cells: Iterable[str]) -> bool:
    return {*map(folded, cells)} >= _FIRST_TITLES


def _filled(rows: Rows, name: str) -> Filled:
    rows = [[cell.strip() for cell in row] for row in rows]
    start = next(n for n, row in enumerate(rows) if _is_header(row))
    header = _folded_header(rows[start], name)
    lines, others = dict[int, Line](), rows[:start]
    for place, row in enumerate(rows[start + 1 :], start + 2):
        line = dict(zip(header, row + [""] * len(header), strict=False))
        step = _step_of(row, line, len(header), f"{name}: line {place}")
        if step is None:
            others.append(row)
        elif lines.setdefault(step, line) != line:
            raise InputError(f"{name}: line {place} is a second step {step}. Keep one")
    words = [", ".join(filter(None, row)) for row in others]
    is_key, seed, version = _version(words, name)
    return Filled(name, is_key, seed, version, words, rows[start], lines)


def _folded_header(titles: list[str], name: str) -> list[str]:
    """Fields whose names differ only in case keep those names."""
    counts = collections.Counter(map(folded, titles))
    header = [title if counts[folded(title)] > 1 else folded(title) for title in titles]
    for title, count in collections.Counter(header).items():
        is_lost = folded(title) in _FIRST_TITLES and folded(title) not in header
        if title and (count > 1 or is_lost):
            raise InputError(f'{name} has two columns called "{title}". Keep one of them')
    return header


def _step_of(row: list[str], line: Line, width: int, place: str) -> int | None:
    """The number of a line's step. None for a comment, or for a line of totals."""
    if step := _STEP.fullmatch(line["step"]):
        if any(map(readings, row[width:])):
            raise InputError(
                f"{place} has more values than there are columns "
                '(a decimal comma? Write "1,5" in quotes, or 1.5)'
            )
        return int(step[1])
    has_answers = line["row"] and (readings(line["time"]) or line["time"] in DITTOS)
    if has_answers and not row[0].startswith("#") and not _TOTALS.match(line["step"]):
        raise InputError(f"{place} has answers, but no step. Number it")
    return None


def _version(words: list[str], name: str) -> tuple[bool, int, int]:
    """Whether it is a key, its seed and its version."""
    for text in words:
        if found := _TITLE.findall(text):
            kind, seed, version = found[-1]  # it stands after the table's own title
            return kind.lower() == "answer key", int(seed), int(version or 1)
    raise InputError(
        f"{name} does not name its version. Put back its first line, "
        'which ends like "by hand (seed 0, version 1)"'
    )


# CSV


def _text_rows(text: str, name: str) -> Rows:
    """Cut by the delimiter that makes a header of some line."""
    lines = plain_forms(text).rstrip(",;\t| \n").split("\n")
    if len(lines) > limits.FILLED_SHEET_LINES:
        raise _too_long(name)
    for delimiter in ",;\t|":
        above: Rows = []
        for start, line in enumerate(lines):
            row = _cut(line, delimiter)
            if _is_header(row):
                return above + list(_grid_rows(lines[start:], delimiter, name, start))
            above.append(row)
    return []


def _cut(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # a list of draws may be longer than the csv module allows
        return [line.strip('"')]


def _grid_rows(lines: list[str], delimiter: str, name: str, start: int) -> Iterator[list[str]]:
    """A quoted cell may run over several lines, but not over the lines of other steps."""
    reader = csv.reader((f"{x}\n" for x in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if any(re.search(rf"\n\d+[{delimiter}][^\n]*[{delimiter}]", cell) for cell in row):
                raise csv.Error("a quotation mark above it is never closed")
            yield _rejoined(row) if delimiter == "," else row
    except csv.Error as error:
        raise InputError(f"{name}: line {start + reader.line_num}: {error}") from None


def _rejoined(row: list[str]) -> list[str]:
    """Someone who types (net, 18) into a CSV file seldom puts it in quotes."""
    cells: list[str] = []
    for place, cell in enumerate(row):
        is_open = cells and cells[-1].count("(") > cells[-1].count(")")
        if is_open and ")" in "".join(row[place:]):
            cells[-1] += f", {cell}"
        else:
            cells.append(cell)
    return cells


# Workbooks


def _workbook_tabs(data: bytes, name: str) -> list[Rows]:
    """The book is read twice, to find any formula that was saved without its value."""
    tabs = []
    for values, typed in zip(_cells(data, name, True), _cells(data, name, False), strict=True):
        rows = (zip(a, b, strict=True) for a, b in zip(values, typed, strict=True))
        tabs.append([[_shown(value, formula, name) for value, formula in row] for row in rows])
    return tabs


def _cells(data: bytes, name: str, as_values: bool) -> list[list[tuple[object, ...]]]:
    """The rows of each visible tab, with each formula as its value or as it was typed."""
    openpyxl = require("openpyxl", "xlsx", f"{name}: reading a workbook")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=as_values)
            return [_first_rows(t, name) for t in book.worksheets if t.sheet_state == "visible"]
    except InputError:
        raise
    except Exception as error:  # a damaged archive can fail in any way
        raise InputError(f"{name} cannot be read as an xlsx workbook ({error})") from None


def _first_rows(tab: Any, name: str) -> list[tuple[object, ...]]:
    """Empty rows may go on far below a sheet, if they were given a border or a colour."""
    tab.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    rows = tab.iter_rows(values_only=True)
    first = list(itertools.islice(rows, limits.FILLED_SHEET_LINES))
    if any(map(any, rows)):
        raise _too_long(name)
    return first


def _shown(value: object, typed: object, name: str) -> str:
    if typed == "=":
        return "="
    if value is None and typed is not None:
        raise InputError(
            f"{name} holds no value for {typed}. Open it in a spreadsheet, and save it"
        )
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else plain_forms(str(value))
