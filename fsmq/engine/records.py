"""The classes of a table's three records: ordinary frozen attrs classes."""

import functools
from typing import Any

import attrs

from fsmq.table.parts import RECORDS, Table


def record_classes(table: Table) -> tuple[type, ...]:
    """State, Event and Monitor. A table that was made in Python brings its own."""
    return table.classes or tuple(
        _record_class(role.title(), tuple(field.name for field in table.record(role)))
        for role in RECORDS
    )


@functools.lru_cache(maxsize=256)  # records of two runs can be equal only if their class is one
def _record_class(name: str, fields: tuple[str, ...]) -> type:
    def reduce(record: Any) -> tuple[Any, ...]:  # pickle cannot find this class by its name
        return _remade, (name, fields, attrs.astuple(record, recurse=False))

    base = type("Record", (), {"__reduce__": reduce})
    return attrs.make_class(name, list(fields), (base,), frozen=True)


def _remade(name: str, fields: tuple[str, ...], values: tuple[Any, ...]) -> Any:
    return _record_class(name, fields)(*values)
