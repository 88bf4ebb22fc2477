"""Pair each filled-in sheet with its key."""

import contextlib
import os

from fsmq.errors import InputError, listing
from fsmq.table.parts import Table
from fsmq.teach.filled import Filled, read_filled, sheets_in
from fsmq.teach.marking import Marker


class AnswerKeys:
    """The keys among some files. Blank sheets and other files may lie between them."""

    def __init__(self, table: Table, paths: list[str]) -> None:
        self._table, self._keys, self._markers = table, list[Filled](), dict[str, Marker]()
        for file in (file for path in paths for file in sheets_in(path)):
            with contextlib.suppress(InputError):
                if (found := read_filled(file)).is_key:
                    self._keys.append(found)
        self.files, self._where = [key.name for key in self._keys], listing(paths)
        if not self._keys:
            raise InputError(
                f"there are no keys in {self._where}. They are the files that "
                '"fsmq worksheet ... -o sheet.csv" writes, such as sheet-key.csv'
            )

    def marker_for(self, sheet: Filled) -> Marker:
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
        # A student's copy of a key may lie in the same folder.
        fitting = [key for key in fitting if "-key" in os.path.basename(key.name)] or fitting
        key, *others = [key for key in fitting if _asks_alike(key, sheet)] or fitting
        if other := next((one for one in others if one.lines != key.lines), None):
            raise InputError(f"{sheet.name} fits both {key.name} and {other.name}. Keep one there")
        if key.name not in self._markers:
            try:
                self._markers[key.name] = Marker(self._table, key)
            except InputError as error:
                raise InputError(f"{sheet.name}: {error}") from None
        return self._markers[key.name]


def _asks_alike(key: Filled, sheet: Filled) -> bool:
    titles = {*key.titles} - {"transition"}
    return titles == {*sheet.titles} and key.lines.keys() == sheet.lines.keys()
