"""Read a filled-in worksheet or its key, however it was saved.

A log's reader finds its data by where the numbers are. A sheet may be all dots and words, so this
one goes by the header, which is known, and keeps the comment lines, which name the version.
"""

import contextlib
import csv
import glob
import io
import itertools
import os
import re
import warnings
from collections.abc import Iterable, Iterator

import attrs

from fsmq.errors import InputError, require
from fsmq.files.numerals import number
from fsmq.files.rows import plain_forms
from fsmq.files.text import decode, read_bytes

_ENDINGS = (".csv", ".tsv", ".xlsx")
_TITLE = re.compile(r"(?i)(by hand|answer key)\W+seed\W+(\d{1,99})(?:\W+version\W+(\d{1,9}))?")
_DRAWS = re.compile(r"\W*Draws of (\w+):([^(]*)")
_FIRST_TITLES = {"step", "time", "row"}

Line = dict[str, str]  # its cells, by folded title
Rows = list[list[str]]


@attrs.frozen
class Filled:
    name: str
    is_key: bool
    seed: int
    version: int
    words: list[str]  # the lines that are not part of the grid
    titles: list[str]
    lines: dict[int, Line]  # by step

    @property
    def draws(self) -> dict[str, list[str]]:
        found = filter(None, map(_DRAWS.match, self.words))
        listed = {one[1]: re.findall(r"[^\s,;]+", one[2]) for one in found}
        return {name: [*itertools.takewhile(readings, texts)] for name, texts in listed.items()}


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
    """A file, or those of a folder, or those that a pattern means: Windows' shell leaves it be."""
    if os.path.isdir(path):
        names = (name for name in sorted(os.listdir(path)) if not name.startswith((".", "~$")))
        return [os.path.join(path, name) for name in names if name.lower().endswith(_ENDINGS)]
    return [path] if os.path.exists(path) else sorted(glob.glob(path)) or [path]


def read_filled(path: str) -> Filled:
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or locked Excel file. Save it as .xlsx or CSV.")
    is_workbook = data.startswith(b"PK\x03\x04")
    tabs = _tabs(data, path) if is_workbook else [_text_rows(decode(data, path), path)]
    found = [_filled(rows, path) for rows in tabs if any(map(_is_header, rows))]
    # Of a workbook's tabs, an untouched copy of the sheet is not the answer.
    found = [one for one in found if _is_begun(one)] or found[:1]
    if not found:
        raise InputError(f"{path} is no worksheet in CSV or xlsx: no line has step, time and row")
    if any(one.lines != found[0].lines for one in found):
        raise InputError(f"{path} has several tabs with answers. Keep the one to be marked")
    return found[0]


def _is_begun(sheet: Filled) -> bool:
    return any(line["time"] or line["row"] for step, line in sheet.lines.items() if step)


def _is_header(cells: Iterable[str]) -> bool:
    return {*map(folded, cells)} >= _FIRST_TITLES


def _filled(rows: Rows, name: str) -> Filled:
    rows = [[cell.strip() for cell in row] for row in rows]
    start = next(n for n, row in enumerate(rows) if _is_header(row))
    header = [folded(title) for title in rows[start]]
    if twice := [title for title in header if title and header.count(title) > 1]:
        # Fields whose names differ only in case keep them.
        header = [a if b in twice else b for a, b in zip(rows[start], header, strict=True)]
        if len({*filter(None, header)}) < len([*filter(None, header)]):
            raise InputError(f'{name} has two columns called "{twice[0]}". Keep one of them')
    lines, others = dict[int, Line](), rows[:start]
    for place, row in enumerate(rows[start + 1 :], start + 2):
        line = dict(zip(header, row + [""] * len(header), strict=False))
        if step := re.fullmatch(r"'?(\d{1,9})([.,]0*)?", line["step"]):
            if any(map(readings, row[len(header) :])):
                raise InputError(
                    f"{name}: line {place} has more values than there are columns "
                    '(a decimal comma? Write "1,5" in quotes, or 1.5)'
                )
            if lines.setdefault(int(step[1]), line) != line:
                raise InputError(f"{name}: line {place} is a second step {step[1]}. Keep one")
        elif readings(line["row"]) and readings(line["time"]) and "#" not in row[0]:
            if not re.match(r"(?i)total|sum|mean|average", line["step"]):
                raise InputError(f"{name}: line {place} has answers, but no step. Number it")
        else:
            others.append(row)
    words = [", ".join(filter(None, row)) for row in others]
    title = next(filter(None, map(_TITLE.search, words)), None)
    if title is None:
        raise InputError(
            f"{name} does not name its version. Put back its first line, "
            'which ends like "by hand (seed 0, version 1)"'
        )
    is_key = title[1].lower() == "answer key"
    return Filled(name, is_key, int(title[2]), int(title[3] or 1), words, rows[start], lines)


def _text_rows(text: str, name: str) -> Rows:
    """Cut by the delimiter that makes a header of some line."""
    lines = plain_forms(text).split("\n")
    for delimiter in ",;\t|":
        rows = [_cut(line[:10_000], delimiter) for line in lines]
        if any(map(_is_header, rows)):
            start = next(n for n, row in enumerate(rows) if _is_header(row))
            return rows[:start] + list(_grid_rows(lines[start:], delimiter, name, start))
    return []


def _cut(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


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


def _tabs(data: bytes, name: str) -> list[Rows]:
    """The text of each visible tab. The book is read twice: for its values and for its formulas."""
    openpyxl = require("openpyxl", "xlsx", f"{name}: reading a workbook")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which do not matter here
            values, formulas = (
                [
                    list(tab.iter_rows(max_row=min(tab.max_row, 2_000), values_only=True))
                    for tab in openpyxl.load_workbook(io.BytesIO(data), data_only=only).worksheets
                    if tab.sheet_state == "visible"
                ]
                for only in (True, False)
            )
    except Exception as error:  # a damaged archive can fail in any way
        raise InputError(f"{name} cannot be read as an xlsx workbook ({error})") from None
    return [
        [
            [_shown(value, typed, name) for value, typed in zip(*pair, strict=True)]
            for pair in zip(*tabs, strict=True)
        ]
        for tabs in zip(values, formulas, strict=True)
    ]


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
