"""Read a file of rows and columns, however it was saved: CSV, TSV, spaced columns or xlsx."""

import collections
import itertools
import re
from collections.abc import Callable, Sequence

import attrs

from fsmq.errors import InputError, counted, did_you_mean, listing
from fsmq.files.rows import SPACES, TextRows, is_value, text_rows
from fsmq.files.text import decode, read_bytes
from fsmq.files.workbook import workbook_rows

_SAMPLE = 200
_SUMMARY = re.compile(r"((grand |sub-?)?totals?|sum|average|avg|mean|median)[:.]?", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[]?(-|s|secs?|seconds|m|mins?|minutes|h|hrs?|hours|(h+:)?m+:s+|h+:m+)?[)\]]?"
)


@attrs.frozen(eq=False)
class Sheet:
    name: str
    header: list[str] | None
    columns: list[Sequence[str]]
    lines: Sequence[int]  # where each row stands in the file
    delimiter: str
    notes: list[str]  # what was passed over
    unfit: dict[int, str]  # the rows that cannot be taken as data, and what to say

    def title(self, column: int) -> str:
        """Such as: column 2 "service"."""
        name = self.header[column] if self.header else ""
        return f'column {column + 1} "{name}"' if name else f"column {column + 1}"

    def place(self, row: int, column: int) -> str:
        return f"{self.name}: line {self.lines[row]}, {self.title(column)}"

    def filled(self) -> list[int]:
        """The columns that hold anything."""
        return [index for index, cells in enumerate(self.columns) if any(cells)]

    def find(self, wanted: str) -> int:
        """The column with this header, or with this number counted from 1."""
        header = self.header or []
        for fold in (str.strip, squeezed):
            found = [index for index, name in enumerate(header) if fold(name) == fold(wanted) != ""]
            if len(found) == 1:
                return found[0]
            if found:
                numbers = listing(str(index + 1) for index in found)
                raise self.asking(f'columns {numbers} are all called "{wanted}": give a number')
        if re.fullmatch("[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(self.columns):
            return int(wanted) - 1
        raise self.asking(f'there is no column "{wanted}". {did_you_mean(wanted, header)}')

    def asking(self, question: str) -> InputError:
        """An error that lists the columns, with their first values."""
        lines = [f"{self.name}: {question}".rstrip(), "The columns are:"]
        for index in self.filled()[:50]:
            first = ", ".join(cell[:30] for cell in self.columns[index][:3])
            name = self.header[index] if self.header else ""
            lines.append(
                f"  {index + 1:>2}  {name:20}  {first}" if name else f"  {index + 1:>2}  {first}"
            )
        return InputError("\n".join(lines))


def squeezed(name: str) -> str:
    """A header without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def read_sheet(
    path: str, known: Callable[[str], bool], tab: str | None = None, decimal: str | None = None
) -> Sheet:
    """`known` says which words the caller would expect in a header; `tab` picks a worksheet."""
    name = "standard input" if path == "-" else path
    return sheet_of(read_bytes(path), name, known, tab, decimal)


def sheet_of(
    data: bytes,
    name: str,
    known: Callable[[str], bool],
    tab: str | None = None,
    decimal: str | None = None,
) -> Sheet:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or locked Excel file. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        rows = workbook_rows(data, name, tab)
    elif tab is not None:
        raise InputError(f"{name} is not a workbook, so --sheet has nothing to choose from")
    else:
        rows = text_rows(decode(data, name), name, known, decimal)
    header, start = _find_header(rows, known)
    if skipped := rows.lines[: start - (header is not None)]:
        what = "above the header" if header else "above the data"
        rows.notes.append(f"{name}: passed over {lines_text(skipped)}, {what}")
    header = header or _commented_header(rows, start, known)
    if header and rows.cells[start:] and all(_UNIT.fullmatch(c.lower()) for c in rows.cells[start]):
        units = itertools.zip_longest(header, rows.cells[start], fillvalue="")
        rows.notes.append(f"{name}: took line {rows.lines[start]} as the units of the columns")
        header, start = [f"{title} {unit}".strip(" -") for title, unit in units], start + 1
    return shaped(name, header, rows, start)


def lines_text(lines: Sequence[int]) -> str:
    """Such as: lines 25 and 83."""
    return f"line{'s' * (len(lines) > 1)} {listing(map(str, lines))}"


def _find_header(rows: TextRows, known: Callable[[str], bool]) -> tuple[list[str] | None, int]:
    """The header, if there is one, and the index of the row after it and any title."""
    sample = rows.cells[:_SAMPLE]
    holding = [{index for index, cell in enumerate(row) if is_value(cell)} for row in sample]
    with_values = [columns for columns in holding if columns]
    counts = collections.Counter(index for columns in with_values for index in columns)
    usual = {index for index, count in counts.items() if 2 * count > len(with_values)}
    data = next((n for n, columns in enumerate(holding) if usual and usual <= columns), len(sample))

    def merit(n: int) -> tuple[int, int, int]:
        return sum(map(known, sample[n])), sum(map(bool, sample[n])), n

    def names_columns(n: int) -> bool:
        named = {index for index, cell in enumerate(sample[n]) if cell}
        return not holding[n] & usual and 2 * len(named & usual) > len(usual) - (merit(n)[0] > 0)

    candidates = [n for n in range(data) if names_columns(n) or (not usual and not holding[n])]
    if candidates:
        best = max(candidates, key=merit)
        return sample[best], best + 1
    return None, next((n for n, columns in enumerate(holding) if columns), 0)


def _commented_header(rows: TextRows, start: int, known: Callable[[str], bool]) -> list[str] | None:
    """NumPy and gnuplot put the header in a comment: # arrival service."""
    width = len(rows.cells[start]) if rows.cells[start:] else 0
    for cells in reversed(rows.opening_comments):
        if len(cells) == width and 2 * sum(map(known, cells)) > width:
            return cells
    return None


def shaped(name: str, header: list[str] | None, rows: TextRows, start: int) -> Sheet:
    body, lines = rows.cells[start:], rows.lines[start:]
    if header and header in body:
        again = [line for line, row in zip(lines, body, strict=True) if row == header]
        rows.notes.append(f"{name}: passed over {lines_text(again)}, where the header comes again")
        lines = [line for line, row in zip(lines, body, strict=True) if row != header]
        body = [row for row in body if row != header]
    if not body:
        raise InputError(f"{name} has no rows of data")
    width = len(header) if header else collections.Counter(map(len, body)).most_common(1)[0][0]
    unfit = {}
    for index, row in enumerate(body) if set(map(len, body)) != {width} else ():
        # Between spaces a missing cell shifts the rest. Elsewhere, only a value too many can.
        if len(row) != width if rows.delimiter == SPACES else any(map(is_value, row[width:])):
            hint = ' (a decimal comma? Write "1,5" in quotes, or 1.5)' * (rows.delimiter == ",")
            sizes = f"{counted(len(row), 'cell')} under {counted(width, 'column')}"
            unfit[index] = f"{name}: line {lines[index]} has {sizes}{hint}"
        body[index] = (row + [""] * width)[:width]
    columns: list[Sequence[str]] = [[row[index] for row in body] for index in range(width)]
    for cells in columns:
        found = [n for n, cell in enumerate(cells) if cell[:1] > "9" and _SUMMARY.fullmatch(cell)]
        for index in found if 2 * len(found) <= len(cells) else ():
            unfit[index] = (
                f'{name}: line {lines[index]} is a "{cells[index]}" row, which is no data'
            )
    return Sheet(name, header, columns, lines, rows.delimiter, rows.notes, unfit)
