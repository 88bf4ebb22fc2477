"""Read a file of rows and columns, however it was saved: CSV, TSV, spaced columns or xlsx."""

import array
import collections
import itertools
import re
from collections.abc import Callable, Iterable, Sequence

import attrs

from fsmq.errors import InputError, counted, did_you_mean, listing
from fsmq.files.packed import BLOCK, Packed
from fsmq.files.rows import HEAD, SPACES, WORKBOOK, Numbered, TextRows, is_value, text_rows
from fsmq.files.summaries import summary_rows
from fsmq.files.text import decode, read_bytes
from fsmq.files.units import unit_named
from fsmq.files.workbook import workbook_rows

_SAMPLE = 200
_FORM = re.compile(r"-?|(h+:)?m+:s+|h+:m+")  # what a row of units may hold, besides units


@attrs.frozen(eq=False)
class Sheet:
    name: str
    header: list[str] | None
    columns: list[Sequence[str]]
    lines: Sequence[int]  # where each row stands in the file
    delimiter: str
    notes: list[str]  # what was passed over
    unfit: dict[int, str]  # the rows that cannot be taken as data, and what to say

    def named(self, column: int) -> str:
        """Such as: column 2 "service"."""
        name = self.header[column] if self.header else ""
        return f'column {column + 1} "{name}"' if name else f"column {column + 1}"

    def place(self, row: int, column: int) -> str:
        return f"{self.name}: line {self.lines[row]}, {self.named(column)}"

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
    return _headed(_rows_in(read_bytes(path), name, known, tab, decimal), name, known)


def sheet_of(
    data: bytes,
    name: str,
    known: Callable[[str], bool],
    tab: str | None = None,
    decimal: str | None = None,
) -> Sheet:
    return _headed(_rows_in(data, name, known, tab, decimal), name, known)


def _rows_in(
    data: bytes, name: str, known: Callable[[str], bool], tab: str | None, decimal: str | None
) -> TextRows:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or locked Excel file. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return workbook_rows(data, name, tab)
    if tab is not None:
        raise InputError(f"{name} is not a workbook, so --sheet has nothing to choose from")
    return text_rows(decode(data, name), name, known, decimal)


def _headed(rows: TextRows, name: str, known: Callable[[str], bool]) -> Sheet:
    head = list(itertools.islice(rows.rest, HEAD))
    lines, cells = [line for line, _ in head], [row for _, row in head]
    header, start = _find_header(cells[:_SAMPLE], known)
    if skipped := lines[: start - (header is not None)]:
        what = "above the header" if header else "above the data"
        rows.notes.append(f"{name}: passed over {lines_text(skipped)}, {what}")
    first = cells[start] if cells[start:] else []
    header = header or _commented_header(rows, len(first), known)
    if header and first and all(map(_names_unit, first)):
        units = itertools.zip_longest(header, first, fillvalue="")
        rows.notes.append(f"{name}: took line {lines[start]} as the units of the columns")
        header, start = [f"{title} {unit}".strip(" -") for title, unit in units], start + 1
    rows.rest = itertools.chain(head[start:], rows.rest)
    return shaped(name, header, rows)


def _names_unit(cell: str) -> bool:
    word = cell.lower().strip("()[]")
    return bool(unit_named(word) or _FORM.fullmatch(word))


def lines_text(lines: Sequence[int]) -> str:
    """Such as: lines 25 and 83."""
    return f"line{'s' * (len(lines) > 1)} {listing(map(str, lines))}"


def _find_header(
    sample: list[list[str]], known: Callable[[str], bool]
) -> tuple[list[str] | None, int]:
    """The header, if there is one, and the index of the row after it and any title."""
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


def _commented_header(rows: TextRows, width: int, known: Callable[[str], bool]) -> list[str] | None:
    """NumPy and gnuplot put the header in a comment: # arrival service."""
    for cells in reversed(rows.opening_comments):
        if len(cells) == width and 2 * sum(map(known, cells)) > width:
            return cells
    return None


def shaped(name: str, header: list[str] | None, rows: TextRows) -> Sheet:
    """Turn the rows into columns, a block at a time."""
    columns: list[Packed] = []
    lines, again, unfit = array.array("q"), list[int](), dict[int, str]()
    while block := list(itertools.islice(rows.rest, BLOCK)):
        if header in [row for _, row in block]:
            again += [line for line, row in block if row == header]
            if not (block := [pair for pair in block if pair[1] != header]):
                continue
        numbers, body = zip(*block, strict=True)
        columns = columns or [Packed() for _ in range(_width(header, block, rows.delimiter))]
        width = len(columns)
        for index, row in enumerate(body) if set(map(len, body)) != {width} else ():
            if len(row) != width and _is_shifted(row, width, rows.delimiter):
                sizes = _sizes(row, width, rows.delimiter)
                unfit[len(lines) + index] = f"{name}: line {numbers[index]} has {sizes}"
            row[:] = (row + [""] * width)[:width]
        lines.extend(numbers)
        for column, cells in zip(columns, zip(*body, strict=True), strict=True):
            column.extend(cells)
    if not lines:
        raise InputError(f"{name} has no rows of data")
    if again:
        rows.notes.append(f"{name}: passed over {lines_text(again)}, where the header comes again")
    header = header and header + [""] * (len(columns) - len(header))
    for index, word in summary_rows(header, columns).items():
        unfit[index] = f'{name}: line {lines[index]} is a "{word}" row, which is no data'
    return Sheet(name, header, list(columns), lines, rows.delimiter, rows.notes, unfit)


def _width(header: list[str] | None, block: Iterable[Numbered], delimiter: str) -> int:
    widths = collections.Counter(len(row) for _, row in block)
    if delimiter == WORKBOOK:
        return max(len(header or ()), *widths)
    return len(header) if header else widths.most_common(1)[0][0]


def _is_shifted(row: list[str], width: int, delimiter: str) -> bool:
    """Between spaces a missing cell shifts the rest. Elsewhere, only a value too many can, and
    in a workbook nothing."""
    return delimiter == SPACES or (delimiter != WORKBOOK and any(map(is_value, row[width:])))


def _sizes(row: list[str], width: int, delimiter: str) -> str:
    hint = ' (a decimal comma? Write "1,5" in quotes, or 1.5)' if delimiter == "," else ""
    return f"{counted(len(row), 'cell')} under {counted(width, 'column')}{hint}"
