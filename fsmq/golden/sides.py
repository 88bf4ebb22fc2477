"""Read a trace from a golden, from JSON Lines, or from anybody's CSV, as named columns."""

import json
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from fsmq.engine.step import Step
from fsmq.errors import InputError
from fsmq.files.frames import is_missing
from fsmq.files.numerals import has_decimal_comma, number
from fsmq.files.rows import plain_forms
from fsmq.files.sheets import Sheet, sheet_of, squeezed
from fsmq.files.text import decode, read_bytes
from fsmq.golden.file import MAGIC, read_golden
from fsmq.numbers import exact
from fsmq.table.parts import RECORDS
from fsmq.trace.plain import FIRST_COLUMNS, column_title

_INFINITY = re.compile(
    r"(-?)\+?(inf|infinity|infinite|infty|∞|\$?\\infty\$?|1\.#inf|oo|never)", re.I
)


class Printed(NamedTuple):
    text: str
    number: float | None  # None for words
    blur: float = 0.0  # half a unit in the last place that was printed


@attrs.frozen
class Side:
    name: str
    titles: dict[str, str]  # by their squeezed form
    columns: dict[str, list[Printed]]
    lines: Sequence[int] = ()

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), []))


def read_side(path: str, notify: Callable[[str], None], tab: str | None, mark: str | None) -> Side:
    data = read_bytes(path)
    is_workbook = data.startswith((b"PK\x03\x04", b"\xd0\xcf"))
    text = "" if is_workbook else decode(data, path)
    if text.lstrip().startswith(MAGIC) or path.lower().endswith(".golden"):
        return _from_golden(path)
    text = re.sub(r"(?m)^(#|//|```).*", "", plain_forms(text))
    if text.lstrip().startswith(("{", "[")):
        return _from_json(path, text)
    sheet = sheet_of(
        data, path, lambda word: squeezed(word) in FIRST_COLUMNS, tab if is_workbook else None, mark
    )
    for note in sheet.notes:
        notify(note)
    return _from_sheet(sheet, mark)


def side_of(name: str, steps: Iterable[Mapping[Any, Any]]) -> Side:
    """Steps that a program holds, flat or as in the JSON. Nothing in them was rounded."""
    try:
        flat = [_flattened(_plain(step)) for step in steps]
    except (AttributeError, LookupError, TypeError):
        raise InputError(f"{name}: each row must be a dict that holds one step") from None
    titles = dict.fromkeys(title for row in flat for title in row)
    return _source(name, [(t, [_value(row.get(t, "")) for row in flat]) for t in titles])


def _plain(value: Any) -> Any:
    """A value in the types that JSON would have given."""
    if isinstance(value, Step):
        value = value._asdict()
    if attrs.has(type(value)) and not isinstance(value, Iterable):
        value = attrs.asdict(value, recurse=False)
    if isinstance(value, Mapping):
        return {str(key): _plain(part) for key, part in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_plain(item) for item in value]
    if is_missing(value):
        return None
    return float(value) if isinstance(value, numbers.Real | np.bool_) else value


def _source(name: str, columns: list[tuple[str, list[Printed]]], lines: Sequence[int] = ()) -> Side:
    source = Side(name, {}, {}, lines)
    for title, values in columns:
        key = squeezed(title) + "'" * title.endswith("'")
        if key in source.titles:
            key = title  # such as n and N
        if key in source.titles:
            raise InputError(f'{name}: two columns are called "{title}"')
        source.titles[key], source.columns[key] = title, values
    return source


def _from_golden(path: str) -> Side:
    golden = read_golden(path)
    kinds = [*[("", "")] * 3, *(kind.partition(" ")[::2] for kind in golden.fields.values())]
    columns = []
    for index, (name, (role, kind)) in enumerate(
        zip([*FIRST_COLUMNS, *golden.fields], kinds, strict=True)
    ):
        cells = [row[index] for row in golden.trace]
        if kind.startswith("queue"):
            cells = [str(cell.count("(")) for cell in cells]
        elif kind.startswith("calendar"):
            cells = [re.split("[,)]", cell[2:])[0] or "inf" for cell in cells]
        if kind != "time_in":
            values = [_value(cell) for cell in cells]
            values = [v._replace(blur=golden.digits.unit(v.number or 0) / 2) for v in values]
            columns.append((column_title(role, name) if role else name, values))
    return _source(path, columns)


def _from_json(path: str, text: str) -> Side:
    decoder, rows, at = json.JSONDecoder(parse_int=float), list[Any](), 0
    try:
        while start := re.compile(r"\S").search(text, at):
            found, at = decoder.raw_decode(text, start.start())
            rows += found if isinstance(found, list) else [found]
        flat = [_flattened(row) for row in rows]
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: line {error.lineno} is not JSON: {error.msg}") from None
    except (AttributeError, LookupError, TypeError, RecursionError):
        raise InputError(f"{path}: each line must be a JSON object that holds one step") from None
    titles = dict.fromkeys(title for row in flat for title in row)
    return _source(path, [(t, _blurred([_value(row.get(t, "")) for row in flat])) for t in titles])


def _flattened(step: dict[str, Any]) -> dict[str, str]:
    flat = {key: value for key, value in step.items() if key.lower() not in (*RECORDS, "draws")}
    for role, record in step.items():
        for name, value in record.items() if role.lower() in RECORDS else ():
            if isinstance(value, list):
                earliest = role.lower() == "event"
                value = (value[0]["time"] if value else "inf") if earliest else len(value)
            flat[column_title(role, name)] = value
    return {
        key: exact(value) if isinstance(value, float) else "" if value is None else str(value)
        for key, value in flat.items()
        if not isinstance(value, dict | list)
    }


def _from_sheet(sheet: Sheet, mark: str | None) -> Side:
    if sheet.unfit:
        raise InputError(next(iter(sheet.unfit.values())))
    if not sheet.header:
        raise sheet.asking("a trace needs a header, since its columns are matched by name")
    commas = has_decimal_comma(sheet, sheet.filled(), mark)
    columns = []
    for title, cells in zip(sheet.header, sheet.columns, strict=True):
        values: list[Printed] = []
        # A spreadsheet takes a column with inf in it for text, and leaves its points alone.
        comma = commas and any("," in cell for cell in cells)
        for cell in cells:  # a dot stands for "as before", as in the text trace
            values.append(values[-1] if cell == "." and values else _value(cell, comma))
        if title and not cells[0].startswith("{"):
            columns.append((title, _blurred(values, comma)))
    return _source(sheet.name, columns, sheet.lines)


def _value(text: str, comma: bool = False) -> Printed:
    if infinite := _INFINITY.fullmatch(text):
        return Printed(text, -math.inf if infinite[1] else math.inf)
    try:
        value = number(text, comma)
    except ValueError:
        return Printed(text.removeprefix("'"), None)
    return Printed(text, math.copysign(math.inf, value) if abs(value) >= 1e99 else value)


def _blurred(values: list[Printed], comma: bool = False) -> list[Printed]:
    """Allow for rounding. Zeros at the end are often left off, so a number is taken to have its
    column's decimals or, where the column is printed that way, its column's significant digits.
    A column of whole numbers is taken to be exact."""
    shapes = [_shape(value, comma) for value in values]
    places = max((shape[0] for shape in shapes if shape), default=0)
    digits = max((shape[1] for shape in shapes if shape), default=0)
    full = {shape[0] for shape in shapes if shape and shape[0] > 0 and shape[1] == digits}
    by_digits = digits >= 6 or (digits >= 3 and len(full) > 1)

    def blur(value: Printed, shape: tuple[int, int] | None) -> float:
        has_exponent = "e" in value.text.lower()
        if shape is None or not (places > 0 or has_exponent):
            return 0.0
        decimals = places
        if shape[1] and (by_digits or has_exponent):
            decimals = min(places, shape[0] + digits - shape[1])
        return float(0.5 * 10.0 ** -max(-99, decimals))

    return [v._replace(blur=blur(v, shape)) for v, shape in zip(values, shapes, strict=True)]


def _shape(value: Printed, comma: bool) -> tuple[int, int] | None:
    """The decimal places and the significant digits that a finite number is written with."""
    if value.number is None or math.isinf(value.number):
        return None
    mantissa, _, exponent = value.text.lower().partition("e")
    decimals = mantissa.partition("," if comma else ".")[2]
    return len(decimals) - int(exponent[:5] or 0), len(re.sub(r"\D", "", mantissa).lstrip("0"))
