"""Read a file of rows and columns, however it was saved: CSV, TSV, spaced columns or xlsx."""

import array
import collections
import functools
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence

import attrs

from fsmq.errors import InputError, counted, did_you_mean, listing
from fsmq.files.packed import Packed
from fsmq.files.rows import SPACES, WORKBOOK, Numbered, TextRows, is_value, refuse_large, text_rows
from fsmq.files.summaries import first_side_column, summary_rows
from fsmq.files.text import decode, read_bytes
from fsmq.files.units import unit_named
from fsmq.files.workbook import is_workbook, workbook_rows

_SAMPLE = 200
_BLOCK_ROWS, _BLOCK_CELLS = 4096, 1_000_000  # the most that are held unpacked
_FORM = re.compile(r"-?|(h+:)?m+:s+|h+:m+")  # what a row of units may hold, besides units


@attrs.frozen(eq=False, slots=False)
class Sheet:
    """Rows and columns count from 0 here, and from 1 in messages."""

    name: str
    header: list[str] | None
    columns: list[Sequence[str]]
    lines: Sequence[int]  # where each row stands in the file
    delimiter: str
    notes: list[str]  # what was passed over
    unfit: dict[int, str]  # the rows that cannot be taken as data, and what to say
    # For a column that was gathered from other cells: its name in messages, and its cells' lines.
    gathered: dict[int, tuple[str, Sequence[int]]] = attrs.Factory(dict)

    @functools.cached_property
    def titles(self) -> list[str]:
        """The header, or a blank for each column if there is none."""
        return self.header or [""] * len(self.columns)

    @functools.cached_property
    def side(self) -> int:
        """The first column of the notes beside the table. Past the last, if there are none."""
        return first_side_column(self.header, self.columns)

    def named(self, column: int) -> str:
        """Such as: column 2 "service"."""
        title = self.titles[column]
        return f'column {column + 1} "{title[:200]}"' if title else f"column {column + 1}"

    def place(self, row: int, column: int) -> str:
        named, lines = self.gathered.get(column) or (self.named(column), self.lines)
        return f"{self.name}: line {lines[row]}, {named}"

    def lines_of(self, rows: Iterable[int]) -> str:
        """Such as: lines 25 and 83."""
        return _lines_text([self.lines[row] for row in rows])

    def refuse_unfit(self) -> None:
        if self.unfit:
            raise InputError(next(iter(self.unfit.values())))

    def filled(self) -> list[int]:
        """The columns that hold anything."""
        return [index for index, cells in enumerate(self.columns) if any(cells)]

    def find(self, wanted: str) -> int:
        """The column with this header, or with this number counted from 1."""
        for fold in (str.strip, squeezed):
            found = [n for n, title in enumerate(self.titles) if fold(title) == fold(wanted) != ""]
            if len(found) == 1:
                return found[0]
            if found:
                numbers = column_numbers(found)
                raise self.asking(f'columns {numbers} are all called "{wanted}": give a number')
        if re.fullmatch("[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(self.columns):
            return int(wanted) - 1
        hint = did_you_mean(wanted, self.header or [])
        raise self.asking(f'there is no column "{wanted}". {hint}')

    def asking(self, question: str) -> InputError:
        """An error that lists the columns, with their first values."""
        lines = [f"{self.name}: {question}".rstrip(), "The columns are:"]
        for column in self.filled()[:50]:
            first = ", ".join(cell[:30] for cell in self.columns[column][:3])
            title = f"{self.titles[column][:200]:20}  " if self.titles[column] else ""
            lines.append(f"  {column + 1:>2}  {title}{first}")
        return InputError("\n".join(lines))


def column_numbers(columns: Iterable[int], last: str = "and") -> str:
    """Such as: 2, 3 and 5."""
    return listing((str(column + 1) for column in columns), last)


def squeezed(name: str) -> str:
    """A header without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFC", name).casefold())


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
    """The same, for a file that has been read already."""
    return _headed(_rows_in(data, name, known, tab, decimal), name, known)


def _rows_in(
    data: bytes, name: str, known: Callable[[str], bool], tab: str | None, decimal: str | None
) -> TextRows:
    if is_workbook(data, name):
        return workbook_rows(data, name, tab)
    if tab is not None:
        raise InputError(f"{name} is not a workbook, so --sheet has nothing to choose from")
    return text_rows(decode(data, name), name, known, decimal)


def _headed(rows: TextRows, name: str, known: Callable[[str], bool]) -> Sheet:
    """Take the header, and any title above it or units below it, off the top of the rows."""
    head = list(itertools.islice(rows.rest, _SAMPLE + 2))
    lines, cells = [line for line, _ in head], [row for _, row in head]
    header, start = _find_header(cells[:_SAMPLE], known)
    above, what = (lines[: start - 1], "header") if header else (lines[:start], "data")
    if above:
        rows.notes.append(f"{name}: passed over {_lines_text(above)}, above the {what}")
    if start < len(cells):
        header = header or _commented_header(rows.comments, len(cells[start]), known)
        if header and all(map(_names_unit, cells[start])):
            rows.notes.append(f"{name}: took line {lines[start]} as the units of the columns")
            header, start = _with_units(header, cells[start]), start + 1
    rows.rest = itertools.chain(head[start:], rows.rest)
    sheet = shaped(name, header, rows)
    if len(sheet.columns) == 1:
        _note_gaps(sheet, lines[start - 1] + 1 if header and start else sheet.lines[0])
    return sheet


def _note_gaps(sheet: Sheet, first_line: int) -> None:
    """In a file of one column, a missing value looks just like a blank row."""
    if gaps := sheet.lines[-1] + 1 - first_line - len(sheet.lines):
        sheet.notes.append(f"{sheet.name}: passed over {counted(gaps, 'line')} with no value")


def _names_unit(cell: str) -> bool:
    word = cell.lower().strip("()[]")
    return bool(unit_named(word) or _FORM.fullmatch(word))


def _with_units(header: list[str], units: list[str]) -> list[str]:
    pairs = itertools.zip_longest(header, units, fillvalue="")
    return [f"{title} {unit}".strip(" -") for title, unit in pairs]


def _lines_text(lines: Sequence[int]) -> str:
    return f"{'lines' if len(lines) > 1 else 'line'} {listing(map(str, lines))}"


def _find_header(
    sample: list[list[str]], known: Callable[[str], bool]
) -> tuple[list[str] | None, int]:
    """The header, if there is one, and the index of the row at which the data begin."""
    values = [_columns_where(is_value, row) for row in sample]
    usual = _usual_columns(values)
    candidates = []
    for index, row in enumerate(sample):
        if usual and usual <= values[index]:  # the first whole row of data
            break
        if _could_head(row, values[index], usual, known):
            candidates.append(index)
    if not candidates:
        return None, next((index for index, columns in enumerate(values) if columns), 0)
    # The one with the most known words, then the one with the most titles, then the lowest.
    best = max(candidates, key=lambda n: (sum(map(known, sample[n])), sum(map(bool, sample[n])), n))
    return sample[best], best + 1


def _columns_where(test: Callable[[str], bool], row: list[str]) -> set[int]:
    return {column for column, cell in enumerate(row) if test(cell)}


def _usual_columns(values: list[set[int]]) -> set[int]:
    """The columns that hold a value in most of the rows that have any."""
    rows = [columns for columns in values if columns]
    counts = collections.Counter(itertools.chain.from_iterable(rows))
    return {column for column, count in counts.items() if 2 * count > len(rows)}


def _could_head(
    row: list[str], values: set[int], usual: set[int], known: Callable[[str], bool]
) -> bool:
    """A header has words above most columns of values. Half will do, if a word is a known one."""
    if not usual and not values:
        return True
    if values & usual:
        return False
    named = len(_columns_where(bool, row) & usual)
    return 2 * named > len(usual) or (2 * named == len(usual) and any(map(known, row)))


def _commented_header(
    comments: list[str], width: int, known: Callable[[str], bool]
) -> list[str] | None:
    """NumPy and gnuplot put the header in a comment: # arrival service."""
    for comment in reversed(comments):
        cells = re.findall(r"[^,;\s]+", comment)
        if len(cells) == width and 2 * sum(map(known, cells)) > width:
            return cells
    return None


def shaped(name: str, header: list[str] | None, rows: TextRows) -> Sheet:
    """Turn the rows into columns, a block at a time."""
    columns: list[Packed] = []
    lines, unfit = array.array("q"), dict[int, str]()
    for block in _blocks(rows, header, name):
        if not columns:
            columns = _empty_columns(name, header, block, rows)
        for index, problem in _even_out(block, len(columns), rows.delimiter).items():
            unfit[len(lines) + index] = f"{name}: {problem}"
        numbers, body = zip(*block, strict=True)
        lines.extend(numbers)
        for column, cells in zip(columns, zip(*body, strict=True), strict=True):
            column.extend(cells)
    if not lines:
        raise InputError(f"{name} has no rows of data")
    if header:
        header = header + [""] * (len(columns) - len(header))
    for index, word in summary_rows(header, columns).items():
        unfit[index] = f'{name}: line {lines[index]} is a "{word}" row, which is no data'
    return Sheet(name, header, list(columns), lines, rows.delimiter, rows.notes, unfit)


def _blocks(rows: TextRows, header: list[str] | None, name: str) -> Iterator[list[Numbered]]:
    """The rows, without any copy of the header, such as files that were joined have."""
    again = []
    while block := _next_block(rows.rest):
        if copies := [line for line, row in block if row == header]:
            again += copies
            block = [(line, row) for line, row in block if row != header]
        if block:
            yield block
    if again:
        rows.notes.append(f"{name}: passed over {_lines_text(again)}, where the header comes again")


def _next_block(rows: Iterator[Numbered]) -> list[Numbered]:
    block, cells = [], 0
    for row in itertools.islice(rows, _BLOCK_ROWS):
        block.append(row)
        cells += len(row[1])
        if cells > _BLOCK_CELLS:
            break
    return block


def _empty_columns(
    name: str, header: list[str] | None, block: list[Numbered], rows: TextRows
) -> list[Packed]:
    widths = collections.Counter(len(row) for _, row in block)
    if rows.delimiter == WORKBOOK:
        width = max(len(header or ()), *widths)
    else:
        width = len(header) if header else widths.most_common(1)[0][0]
    refuse_large(name, rows.count, width)
    return [Packed(max(len(block), 50)) for _ in range(width)]


def _even_out(block: list[Numbered], width: int, delimiter: str) -> dict[int, str]:
    """Pad or cut each row to the width. It gives, by index, those whose cells may have shifted."""
    shifted = {}
    for index, (line, row) in enumerate(block):
        if len(row) == width:
            continue
        # Between spaces a missing cell shifts the rest. Elsewhere only a value too many can, and
        # in a workbook nothing.
        if delimiter == SPACES or (delimiter != WORKBOOK and any(map(is_value, row[width:]))):
            hint = ' (a decimal comma? Write "1,5" in quotes, or 1.5)' if delimiter == "," else ""
            sizes = f"{counted(len(row), 'cell')} under {counted(width, 'column')}"
            shifted[index] = f"line {line} has {sizes}{hint}"
        row[:] = (row + [""] * width)[:width]
    return shifted
