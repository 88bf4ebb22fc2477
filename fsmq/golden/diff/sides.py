"""Read a trace from a golden, from JSON Lines, or from anybody's CSV, as named columns."""

import enum
import functools
import itertools
import json
import math
import numbers
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fsmq.engine.step import Step
from fsmq.engine.tally import Tally, summary_of
from fsmq.errors import InputError
from fsmq.files.frames import is_missing
from fsmq.files.numerals import has_decimal_comma
from fsmq.files.rows import plain_forms
from fsmq.files.sheets import Sheet, sheet_of, squeezed
from fsmq.files.text import decode, read_bytes
from fsmq.golden.diff.printed import Printed, blurred, printed
from fsmq.golden.digits import Digits
from fsmq.golden.file import MAGIC, read_golden
from fsmq.numbers import exact, rounded
from fsmq.table.parts import RECORDS
from fsmq.trace.plain import FIRST_COLUMNS, column_title

Column = list[Printed]
_TEXT_TRACE = re.compile(r"^step  +time  +transition  ", re.M)
_TOTAL = r"([^\s{:,]+):\s*([^\s,}]+)"
_TOTALS = re.compile(rf"\{{\s*({_TOTAL}([\s,]+|(?=\}})))*\}}")
_NUMBERS = (float, numbers.Real, np.bool_)  # float first, since asking Real is slow


@attrs.frozen(slots=False)
class Side:
    """One of the two traces that are compared."""

    name: str
    columns: dict[str, Column]  # by title
    lines: Sequence[int] = ()  # of each row, if it was read from a sheet
    is_exact: bool = False  # its form promises every digit
    unread: Sequence[str] = ()  # columns that it has, but that cannot be compared

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), []))

    def attributes(self, title: str) -> list[str]:
        """Those of the items in a column, if it gives any items."""
        names = (name.partition(" of item ") for cell in self.columns[title] for name in cell.items)
        return list(dict.fromkeys(attribute for attribute, of_item, _ in names if of_item))

    @functools.cached_property
    def words(self) -> dict[str, set[str]]:
        """The words in each column. None for a sheet that may have been typed by hand, since a
        person may spell one word in several ways."""
        if self.lines and not self.is_exact:
            return {}
        columns = self.columns.items()
        return {title: {c.text for c in column if c.number is None} for title, column in columns}


def read_side(path: str, notify: Callable[[str], None], tab: str | None, mark: str | None) -> Side:
    return side_in(read_bytes(path), path, notify, tab, mark)


def side_in(
    data: bytes, path: str, notify: Callable[[str], None], tab: str | None, mark: str | None
) -> Side:
    is_workbook = data.startswith((b"PK\x03\x04", b"\xd0\xcf"))
    text = "" if is_workbook else decode(data, path)
    if text.lstrip().startswith(MAGIC) or path.lower().endswith(".golden"):
        return _from_golden(path)
    text = re.sub(r"(?m)^(#|//|```).*", "", plain_forms(text))  # without comments and fences
    if text.lstrip().startswith(("{", "[")):
        return _from_json(path, text)
    sheet = _sheet_in(data, text, path, tab if is_workbook else None, mark)
    for note in sheet.notes:
        notify(note)
    return _from_sheet(sheet, mark)


def _sheet_in(data: bytes, text: str, path: str, tab: str | None, mark: str | None) -> Sheet:
    """A text trace can seldom be read, since spaces part its columns and its rows' names too."""
    is_text_trace = _TEXT_TRACE.search(text)
    cure = "Write the trace with --format csv, not as text"
    try:
        sheet = sheet_of(data, path, lambda word: squeezed(word) in FIRST_COLUMNS, tab, mark)
    except InputError as error:
        if is_text_trace:
            raise InputError(f"{error}. {cure}") from None
        raise
    if is_text_trace and "step" not in (sheet.header or ()):
        raise InputError(f"{path}: its header does not fit its rows. {cure}")
    return sheet


def side_of(name: str, steps: Iterable[Mapping[Any, Any] | Step]) -> Side:
    """Steps that a program holds, flat or as in the JSON. Nothing in them was rounded."""
    try:
        flat = [_flattened(_plain(step), name) for step in steps]
    except (AttributeError, LookupError, TypeError):
        raise InputError(f"{name}: each row must be a dict that holds one step") from None
    return Side(name, _columns_of(flat))


def side_of_columns(name: str, columns: Mapping[str, Iterable[Any]]) -> Side:
    """The same, and quicker, of flat values that are in columns already."""
    return Side(name, {title: [_of_json(_plain(x)) for x in xs] for title, xs in columns.items()})


def _plain(value: Any) -> Any:
    """A value in the types that JSON would have given."""
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, str):
        return value
    if isinstance(value, _NUMBERS):
        return None if math.isnan(value) else float(value)
    value = _as_dict(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(part) for key, part in value.items()}
    if isinstance(value, Iterable):
        return [_plain(item) for item in value]
    return None if is_missing(value) else value


def _as_dict(value: Any) -> Any:
    """A step, a tally or a record as a dict, and anything else as it is."""
    if isinstance(value, Step):
        return value._asdict()
    if isinstance(value, Tally):
        return summary_of(value)
    if attrs.has(type(value)) and not isinstance(value, Iterable):
        return attrs.asdict(value, recurse=False)
    return value


def _from_golden(path: str) -> Side:
    golden = read_golden(path)
    steps, times, transitions, *field_cells = zip(*golden.trace, strict=True)
    columns = {
        "step": [printed(cell) for cell in steps],
        "time": [_stored(cell, golden.digits) for cell in times],
        "transition": [printed(cell) for cell in transitions],
    }
    unread = []
    for (name, described), cells in zip(golden.fields.items(), field_cells, strict=True):
        role, _, kind = described.partition(" ")
        title = column_title(role, name)
        if kind == "time_in" and golden.settings.warmup:
            unread.append(title)  # the golden has only its changes, and the restart is not one
        elif kind == "tally":
            columns |= _columns_of([_of_tally(name, _totals(c, golden.digits)) for c in cells])
        else:
            columns[title] = _stored_column(cells, role, kind, golden.digits)
    return Side(path, columns, unread=unread)


def _stored_column(cells: Sequence[str], role: str, kind: str, digits: Digits) -> Column:
    if kind == "time_in":
        changes = (_totals(cell, digits) for cell in cells)
        return [_of_totals(totals) for totals in itertools.accumulate(changes, operator.or_)]
    if kind == "one_of":
        return [Printed(cell, None) for cell in cells]
    if attributes := re.fullmatch(r"\w+\((.*)\)", kind):
        return [_stored_items(cell, role, attributes[1].split(", "), digits) for cell in cells]
    return [_stored(cell, digits) for cell in cells]


def _stored(text: str, digits: Digits | None) -> Printed:
    value = printed(text)
    return attrs.evolve(value, blur=digits.unit(value.number or 0) / 2) if digits else value


def _stored_items(cell: str, role: str, names: list[str], digits: Digits) -> Printed:
    """A queue or calendar as a golden writes it: [(1, 4) (2, 3)]."""
    items = [
        {name: _stored(text, digits) for name, text in zip(names, item.split(", "), strict=False)}
        for item in re.findall(r"\((.*?)\)", cell)
    ]
    return _of_items(items, is_calendar=role == "event")


def _of_items(items: list[dict[str, Printed]], is_calendar: bool) -> Printed:
    """In one cell, a queue is its length, and a calendar its earliest time."""
    whole = printed(str(len(items)))
    if is_calendar:
        whole = items[0].get("time", items[0].get("value", whole)) if items else printed("inf")
    parts = {"number of items": printed(str(len(items)))}
    for place, item in enumerate(items, 1):
        parts |= {f"{name} of item {place}": value for name, value in item.items()}
    return attrs.evolve(whole, items=parts)


def _of_tally(name: str, parts: Mapping[str, Printed]) -> dict[str, Printed]:
    """Two columns, as in a CSV. Its min and max count where both traces have them."""
    ends = {f"the tally's {end}": parts[end] for end in ("min", "max") if parts["count"].number}
    return {f"{name}.count": parts["count"], f"{name}.sum": attrs.evolve(parts["sum"], items=ends)}


def _totals(cell: str, digits: Digits | None = None) -> dict[str, Printed]:
    """A time_in or a tally as a golden or a CSV writes it: {0: 1.5 1: 2}."""
    return {held: _stored(time, digits) for held, time in re.findall(_TOTAL, cell)}


def _holds_totals(cell: str) -> bool:
    """Anything else in braces, such as a set, is compared as text."""
    return bool(_TOTALS.fullmatch(cell)) and len(_totals(cell)) == cell.count(":")


def _of_totals(totals: Mapping[str, Printed]) -> Printed:
    text = " ".join(f"{held}: {time.text}" for held, time in totals.items())
    by_value = {_held(held): time for held, time in totals.items()}
    if len(by_value) < len(totals):  # six places do not tell them apart
        by_value = {_held(held, places=15): time for held, time in totals.items()}
    return Printed("{" + text + "}", None, totals=by_value)


def _held(text: str, places: int = 6) -> str:
    """One spelling for a value that a time_in counts, whichever form it was read from."""
    value = printed(text).number
    return text if value is None else rounded(value, places)


def _from_json(path: str, text: str) -> Side:
    """One value after another, each a step or a list of steps."""
    decoder, at = json.JSONDecoder(parse_int=float), 0
    rows: list[Any] = []
    try:
        while start := re.compile(r"\S").search(text, at):
            found, at = decoder.raw_decode(text, start.start())
            rows += found if isinstance(found, list) else [found]
        flat = [_flattened(row, path) for row in rows]
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: line {error.lineno} is not JSON: {error.msg}") from None
    except (AttributeError, LookupError, TypeError, RecursionError):
        raise InputError(f"{path}: each line must be a JSON object that holds one step") from None
    return Side(path, _columns_of(flat), is_exact=True)


def _columns_of(rows: list[dict[str, Printed]]) -> dict[str, Column]:
    titles = dict.fromkeys(title for row in rows for title in row)
    return {title: [row.get(title, printed("")) for row in rows] for title in titles}


def _flattened(step: dict[str, Any], name: str) -> dict[str, Printed]:
    flat: dict[str, Printed] = {}
    for columns in _fields_in(step):
        for title, value in columns.items():
            if flat.setdefault(title, value) != value:
                raise InputError(f'{name}: one step has two values called "{title}"')
    return flat


def _fields_in(step: dict[str, Any]) -> Iterator[dict[str, Printed]]:
    for key, part in step.items():
        if key.lower() in (*RECORDS, "definition") and isinstance(part, dict):
            for name, value in part.items():
                yield _of_field(column_title(key, name), value, key.lower() == "event")
        elif key.lower() != "draws":
            yield _of_field(key, part)


def _of_field(title: str, value: Any, is_event: bool = False) -> dict[str, Printed]:
    if isinstance(value, dict) and value.keys() == summary_of(Tally()).keys():
        return _of_tally(title.rpartition(".")[2], _record(value))
    return {title: _of_json(value, is_event)}


def _of_json(value: Any, is_event: bool = False) -> Printed:
    if isinstance(value, float):
        return _of_number(value)
    if isinstance(value, list):
        items = [_record(item if isinstance(item, dict) else {"value": item}) for item in value]
        return _of_items(items, is_calendar=is_event)
    if isinstance(value, dict):
        return _of_totals(_record(value))
    return printed("" if value is None else str(value).strip())


@functools.lru_cache(maxsize=4096)  # most cells repeat the one above
def _of_number(value: float) -> Printed:
    return printed(exact(value))


def _record(values: dict[str, Any]) -> dict[str, Printed]:
    return {name: _of_json(value) for name, value in values.items()}


def _from_sheet(sheet: Sheet, mark: str | None) -> Side:
    if sheet.unfit:
        raise InputError(next(iter(sheet.unfit.values())))
    if not sheet.header:
        raise sheet.asking("a trace needs a header, since its columns are matched by name")
    commas = has_decimal_comma(sheet, sheet.filled(), mark)
    is_ours = _is_as_fsmq_writes(sheet)
    columns: dict[str, Column] = {}
    for title, cells in zip(sheet.header, sheet.columns, strict=True):
        if title in columns:
            raise InputError(f'{sheet.name}: two columns are called "{title}"')
        if title:
            columns[title] = _sheet_column(cells, commas, is_ours)
    untitled = [sheet.named(index) for index in sheet.filled() if not sheet.header[index]]
    return Side(sheet.name, columns, sheet.lines, is_ours, untitled)


def _sheet_column(cells: Sequence[str], commas: bool, is_exact: bool) -> Column:
    # A spreadsheet takes a column with inf in it for text, and leaves its points alone.
    comma = commas and any("," in cell for cell in cells)
    values: Column = []
    for cell in cells:
        if cell == "." and values:  # "as before", as in the text trace
            values.append(values[-1])
        elif _holds_totals(cell):
            values.append(_of_totals(_totals(cell)))
        else:
            values.append(printed(cell, comma))
    return values if is_exact else blurred(values, comma)


def _is_as_fsmq_writes(sheet: Sheet) -> bool:
    """It begins with our columns, and no number has a digit more than it needs."""
    if tuple(sheet.header or ())[: len(FIRST_COLUMNS)] != FIRST_COLUMNS:
        return False
    cells = {cell for column in (sheet.columns[1], *sheet.columns[3:]) for cell in column}
    return all(_is_shortest(cell) for cell in cells if not cell.startswith("{"))


def _is_shortest(cell: str) -> bool:
    try:
        return exact(float(cell)) == cell
    except ValueError:
        return not re.fullmatch(r"[-\d.,]+", cell)  # a word is no sign either way
