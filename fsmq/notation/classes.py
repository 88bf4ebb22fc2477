"""Make a Table from a user's own three attrs classes."""

import contextlib
import enum
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeGuard

import attrs
import numpy as np

from fsmq.errors import InputError
from fsmq.notation.pipes import plain
from fsmq.notation.reader import read_table, with_classes
from fsmq.notation.writer import section
from fsmq.numbers import as_float, exact
from fsmq.table.parts import RECORDS, Table


def field(initial: float | str | enum.Enum, meaning: str = "") -> Any:
    """A field of a record class. `initial` is a number, a cell such as "exp 0", or a member of an
    Enum, whose members are then the field's words."""
    return attrs.field(default=initial, metadata={"meaning": meaning})


def from_classes(
    classes: tuple[type, type, type],
    transitions: str,
    *,
    name: str,
    parameters: Mapping[str, object],
    streams: Mapping[str, object],
    definitions: Mapping[str, object],
    invariants: Iterable[object],
    results: Mapping[str, object],
) -> Table:
    """Write the table file that these parts amount to, and read it like any other."""
    supplied: dict[str, object] = {}  # the streams that are Python objects, and so have no cell
    drawn = {}
    for key, entry in streams.items():
        source, meaning = _split(entry)
        if not isinstance(source, str):
            supplied[key], source = source, "fed()"
        drawn[key] = (source, meaning)
    rows = "".join(f"{line.strip()}\n" for line in transitions.strip().split("\n"))
    above = [
        f"# {plain(name)}\n",
        section("Parameters", ("name", "value", "meaning"), _rows(parameters)),
        section("Streams", ("name", "draws", "meaning"), _rows(drawn)),
    ]
    below = [
        section("Definitions", ("name", "value", "meaning"), _rows(definitions)),
        f"## Transitions\n\n{rows}",
        section("Invariants", ("holds", "meaning"), map(_cells, invariants)),
        section("Results", ("name", "value", "meaning"), _rows(results)),
    ]

    def table_with(has_words: bool) -> Table:
        records = [_record(*pair, has_words) for pair in zip(RECORDS, classes, strict=True)]
        table = read_table("\n".join(filter(None, [*above, *records, *below])), name)
        if definitions and not table.definitions and table.warnings:  # they were taken for prose
            raise table.warnings[-1]
        return with_classes(attrs.evolve(table, supplied=supplied), classes)

    try:
        return table_with(has_words=True)
    except InputError:
        with contextlib.suppress(InputError):  # a table may use an IntEnum's members as numbers
            return table_with(has_words=False)
        raise


def cell_text(value: object) -> str:
    """A number, or an expression that is already text, as it stands in a cell."""
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Real):
        return exact(as_float(value))
    raise InputError(f"expected a number or the text of a cell, not {value!r}")


def setting_text(value: object) -> str:
    """The same, or a family's values: [3, 2, 4] as 3, 2, 4, and a list of lists as a matrix."""
    if not is_list(value):
        return cell_text(value)
    items = list(value)
    if not items:
        raise InputError("a list of values cannot be empty")
    return ("; " if any(map(is_list, items)) else ", ").join(map(setting_text, items))


def is_list(value: object) -> TypeGuard[Iterable[object]]:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _record(role: str, record: type, has_words: bool) -> str:
    if not (isinstance(record, type) and attrs.has(record)):
        raise InputError(f"the {role} record must be a class made with @attrs.frozen")
    if not _is_frozen(record):
        raise InputError(f"{record.__name__} must be frozen: decorate it with @attrs.frozen")
    rows = []
    for attribute in attrs.fields(record):
        if not attribute.init:
            raise InputError(f"{record.__name__}.{attribute.name} must be set by __init__")
        initial = attribute.default
        if has_words and isinstance(initial, enum.Enum) and initial is not attrs.NOTHING:
            words = dict.fromkeys(member.name for member in (initial, *type(initial)))
            initial = f"one_of({', '.join(words)})"
        if not isinstance(initial, str | numbers.Real):
            raise InputError(
                f"{record.__name__}.{attribute.name} needs its initial value as a default: "
                'a number, a member of an Enum, or a cell such as "exp 0"'
            )
        meaning = attribute.metadata.get("meaning", "")
        rows.append((attribute.name, cell_text(initial), meaning))
    return section(role.title(), ("name", "initial", "meaning"), rows)


def _is_frozen(record: type) -> bool:
    """attrs does not say, so try to change one."""
    try:
        blank: Any = object.__new__(record)
        blank.probe = 0
    except AttributeError as error:
        return isinstance(error, attrs.exceptions.FrozenError)
    return False


def _split(entry: object) -> tuple[object, str]:
    """An entry is a value, or a pair of a value and its meaning."""
    if isinstance(entry, tuple) and len(entry) == 2 and isinstance(entry[1], str):
        return entry[0], entry[1]
    return entry, ""


def _cells(entry: object) -> tuple[str, str]:
    value, meaning = _split(entry)
    return cell_text(value), meaning


def _rows(entries: Mapping[str, object]) -> list[tuple[str, ...]]:
    return [(name, *_cells(entry)) for name, entry in entries.items()]
