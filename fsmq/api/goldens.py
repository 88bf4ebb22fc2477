"""fsmq.goldens: check golden files, and measure what they protect."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from fsmq.api.keyed import Keyed
from fsmq.api.keywords import demand, settings_among
from fsmq.api.listener import footnote, notify
from fsmq.api.makers import announced
from fsmq.engine.faults import Fault
from fsmq.engine.settings import TRACE_STEPS
from fsmq.errors import InputError, counted, require
from fsmq.golden import protection
from fsmq.golden.file import read_golden
from fsmq.golden.pinned import (
    Checked,
    Pinned,
    check_one,
    find_goldens,
    open_golden,
    pin,
    refuse_overwrite,
    table_file_of,
    tally,
)
from fsmq.table.parts import Table
from fsmq.trace.plain import to_json


class GoldenCheck:
    """The paths of the goldens, by how each fared. It is true if none failed or was unreadable."""

    def __init__(self, checked: Iterable[Checked]) -> None:
        self._checked = list(checked)
        self.passed, self.failed = self._paths("passed"), self._paths("failed")
        self.rewritten, self.skipped = self._paths("rewritten"), self._paths("skipped")
        self.unreadable = self._paths("unreadable")
        self._tally = tally(self._checked)

    def __bool__(self) -> bool:
        return not (self.failed or self.unreadable)

    def __repr__(self) -> str:
        return "\n".join([*(line for one in self._checked for line in one.lines), self._tally])

    def _paths(self, fate: str) -> list[Path]:
        return [one.path for one in self._checked if one.fate == fate]


class Measure:
    """What a Cover and a Mutation share."""

    def __init__(self, found: protection.Protection) -> None:
        self._found = found

    def __repr__(self) -> str:
        return "\n".join(self._lines("text"))

    def _lines(self, format: str) -> list[str]:
        return [to_json(self._found.data)] if format == "json" else self._found.lines


class Cover(Measure):
    """How many `rows` there are, how many are `covered`, and the names of those `missing`."""

    def __init__(self, found: protection.Protection) -> None:
        super().__init__(found)
        self.rows: int = found.data["rows"]
        self.covered: int = found.data["covered"]
        self.missing: list[str] = found.data["missing"]


class Mutation(Measure):
    """How many `mutants` were made, how many were `killed`, and the `survivors`."""

    def __init__(self, found: protection.Protection) -> None:
        super().__init__(found)
        self.mutants: int = found.data["mutants"]
        self.killed: int = found.data["killed"]
        self.survivors = [Keyed(survivor) for survivor in found.data["survivors"]]


class Goldens:
    """Golden files. Each method reads them, and their tables, as they are at that moment."""

    def __init__(self, paths: list[Path]) -> None:
        self._paths = paths

    def check(self, *, update: bool = False) -> GoldenCheck:
        """Replay each. With `update`, one that differs is recorded again."""
        return GoldenCheck(self._checking(update))

    def cover(self) -> Cover:
        """Find the rows that no golden fires."""
        return Cover(protection.cover(self._opened()))

    def mutate(self) -> Mutation:
        """Make slips in the tables, one at a time, and find those that no golden catches."""
        return Mutation(protection.mutate(self._opened()))

    def __repr__(self) -> str:
        return f"<{counted(len(self._paths), 'golden')}>"

    def _checking(self, update: bool) -> Iterator[Checked]:
        skipped, seen = 0, set[str]()
        for path in self._paths:
            try:
                pinned = _open(path, seen)
                checked = check_one(pinned, update, notify) if pinned else Checked(path, "skipped")
            except InputError as error:
                checked = Checked(path, "unreadable", [str(error)])
            skipped += checked.fate == "skipped"
            yield checked
        if skipped == len(self._paths):
            raise InputError(
                "these goldens are all of models built in Python. Check them with pytest."
            )
        if skipped:
            notify("goldens of models built in Python are skipped here; pytest checks them")

    def _files_read(self) -> Iterator[Path]:
        """The goldens, and the table files that they name."""
        for path in self._paths:
            yield path
            golden = read_golden(path)
            if golden.origin == "file":
                yield Path(table_file_of(golden, path))

    def _opened(self) -> list[Pinned]:
        seen = set[str]()
        found = [pinned for path in self._paths if (pinned := _open(path, seen))]
        if not found:
            raise InputError(
                "these goldens are all of models built in Python, which they do not name"
            )
        return found


def goldens(path: str | os.PathLike[str], *more: str | os.PathLike[str]) -> Goldens:
    """The golden files at these paths, and in these folders."""
    for one in (path, *more):
        demand(one, str | os.PathLike, "goldens takes the paths of files or folders")
    return Goldens(find_goldens(os.fspath(one) for one in (path, *more)))


def record_golden(table: Table, keywords: Mapping[str, Any], path: str, update: bool) -> str:
    """Pin a run, and say so."""
    golden = pin(table, settings_among(keywords, default_steps=TRACE_STEPS), path, update, notify)
    return f"wrote {path}: {counted(len(golden.trace) - 1, 'step')}"


def suggest_goldens(
    table: Table, folder: str, update: bool, depth: int, timeout: float
) -> Iterator[str]:
    """Search at once for runs worth pinning. Each is then written as its line is asked for."""
    require("z3", "check", "fsmq golden suggest")
    from fsmq.check.suggest import suggestions

    runs, unmet = suggestions(table, depth, timeout)
    if not runs:
        raise Fault("gap", f"{table.name} has no sound step to pin. Try fsmq check.", 0)
    stem = re.sub(r"[^\w.-]", "-", table.name)
    paths = [os.path.join(folder, f"{stem}-{n}.golden") for n in range(1, len(runs) + 1)]

    def written() -> Iterator[str]:
        for path in paths:
            refuse_overwrite(path, update)
        os.makedirs(folder, exist_ok=True)
        for path, settings in zip(paths, runs, strict=True):
            pin(table, settings, path, update)
            yield f"wrote {path}: {counted(settings.steps or 0, 'step')}"
        for goal in unmet:
            footnote(f"no sound run was found in which {goal}")

    return written()


def _open(path: Path, seen: set[str]) -> Pinned | None:
    """`seen` has the tables whose notes are out already, since many goldens share one."""
    pinned = open_golden(path)
    if pinned and pinned.table.text not in seen:
        seen.add(pinned.table.text)
        announced(pinned.table)
    return pinned
