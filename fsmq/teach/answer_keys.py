"""Pair each filled-in sheet with its key."""

import contextlib
import os
from collections.abc import Iterator

from fsmq.errors import InputError, listing
from fsmq.table.parts import Table
from fsmq.teach.filled import Filled, read_filled, sheets_in
from fsmq.teach.marking import Marker


class AnswerKeys:
    """The keys among some files. Blank sheets and other files may lie between them."""

    def __init__(self, table: Table, paths: list[str]) -> None:
        self._table, self._where = table, listing(paths)
        self._keys = [key for path in paths for key in _keys_in(path)]
        self._markers: dict[str, Marker] = {}
        self.files = [key.name for key in self._keys]
        if not self._keys:
            raise InputError(
                f"there are no keys in {self._where}. They are the files that "
                '"fsmq worksheet ... -o sheet.csv" writes, such as sheet-key.csv'
            )

    def marker_for(self, sheet: Filled) -> Marker:
        key = _the_one_for(sheet, self._with_draws_of(sheet))
        if key.name not in self._markers:
            try:
                self._markers[key.name] = Marker(self._table, key)
            except InputError as error:
                raise InputError(f"{sheet.name}: {error}") from None
        return self._markers[key.name]

    def _with_draws_of(self, sheet: Filled) -> list[Filled]:
        """Two exercises may have the same seed and version. Their draws then tell them apart."""
        version = f"seed {sheet.seed}, version {sheet.version}"
        keys = [k for k in self._keys if (k.seed, k.version) == (sheet.seed, sheet.version)]
        if not keys:
            raise InputError(f"{sheet.name} is {version}, which has no key in {self._where}")
        fitting = [key for key in keys if sheet.draws.items() <= key.draws.items()]
        if not fitting:
            raise InputError(
                f"{sheet.name} is {version}, but its draws are not those of {keys[0].name}. "
                "Give the key that was written with it"
            )
        return fitting


def _keys_in(path: str) -> Iterator[Filled]:
    for file in sheets_in(path):
        with contextlib.suppress(InputError):
            found = read_filled(file)
            if found.is_key:
                yield found


def _the_one_for(sheet: Filled, keys: list[Filled]) -> Filled:
    """Among keys with the same draws. A student's copy of one may lie in the same folder."""
    keys = [key for key in keys if "-key" in os.path.basename(key.name)] or keys
    first, *others = [key for key in keys if _asks_the_same(key, sheet)] or keys
    for other in others:
        if other.lines != first.lines:
            raise InputError(
                f"{sheet.name} fits both {first.name} and {other.name}. Keep one there"
            )
    return first


def _asks_the_same(key: Filled, sheet: Filled) -> bool:
    titles = set(key.titles) - {"transition"}
    return titles == set(sheet.titles) and key.lines.keys() == sheet.lines.keys()
