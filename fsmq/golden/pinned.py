"""Golden files on disk: find them, find their models, check them and update them."""

import contextlib
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from fsmq.engine.faults import Fault
from fsmq.engine.run import Notify, silent
from fsmq.engine.settings import Settings
from fsmq.errors import InputError
from fsmq.frozen import frozen
from fsmq.golden.checking import difference
from fsmq.golden.claims import golden_files
from fsmq.golden.file import Golden, read_golden, write_golden
from fsmq.golden.record import record, record_again
from fsmq.loading import load_shipped
from fsmq.notation.reader import read_file, read_table
from fsmq.notation.shelf import shipped
from fsmq.queues.generate import kendall_table
from fsmq.queues.kendall import looks_like_notation
from fsmq.table.parts import Table


@frozen
class Pinned:
    """A golden, with the table that it names as that table is now."""

    path: Path
    golden: Golden
    table: Table

    def difference(self) -> list[str]:
        return list(difference(self.golden, self.table))

    def update(self, notify: Notify = silent) -> None:
        write_golden(record_again(self.golden, self.table, notify), self.path, notify)


def pin(
    table: Table, settings: Settings, path: str, overwrite: bool, notify: Notify = silent
) -> Golden:
    """Record a run and write its golden."""
    refuse_overwrite(path, overwrite)
    golden = record(table, settings, *origin_of(table.recipe.model, path), notify)
    write_golden(golden, path, notify)
    return golden


def refuse_overwrite(path: str, allowed: bool) -> None:
    if os.path.lexists(path) and not allowed:
        raise InputError(f"{path} exists already, so it is left as it is. --update replaces it.")
    if os.path.isfile(path) and os.path.getsize(path):
        read_golden(path)  # what is damaged, newer or no golden at all is never replaced


def origin_of(model: str, path: str) -> tuple[str, str]:
    """What line 2 of a golden at `path` says: the kind of model, and its name or path."""
    if os.path.isfile(model):
        file = os.path.realpath(model)
        with contextlib.suppress(ValueError):  # no relative path leads to another Windows drive
            file = os.path.relpath(file, os.path.dirname(os.path.realpath(path)))
        return "file", Path(file).as_posix()
    if model in shipped():
        return "shipped", model
    if looks_like_notation(model):
        return "notation", model
    raise InputError(
        "a golden names a table file and never code. Write one with fsmq show MODEL -o FILE.md, "
        "or pin this model with the fsmq_golden fixture in pytest."
    )


def table_file_of(golden: Golden, path: Path) -> str:
    """A golden names its table's file from its own folder."""
    return os.path.join(os.path.dirname(os.path.realpath(path)), golden.recipe.model)


def find_goldens(paths: Iterable[str]) -> list[Path]:
    found: dict[str, Path] = {}
    for path in map(Path, paths):
        if not path.exists():
            raise InputError(f"cannot read {path}: No such file or folder")
        files = sorted(golden_files(path, skipped=[".*"])) if path.is_dir() else [path]
        if not files:
            raise InputError(f"there is no .golden file in {path}")
        found |= {os.path.realpath(file): file for file in files}
    return list(found.values())


def open_golden(path: Path) -> Pinned | None:
    """None for the golden of a model built in Python. Nothing that a golden names is ever run."""
    golden = read_golden(path)
    recipe = golden.recipe
    try:
        if golden.origin == "python":
            return None
        if golden.origin == "notation":
            return Pinned(path, golden, kendall_table(recipe))
        if golden.origin == "shipped" and recipe.model in shipped():
            return Pinned(path, golden, load_shipped(recipe))
        file = table_file_of(golden, path)
        if golden.origin != "file" or not os.path.isfile(file):
            raise InputError(f'there is no table "{recipe.model}". If it moved, mend line 2.')
        return Pinned(path, golden, read_table(read_file(file), _shortest(file), recipe))
    except InputError as error:
        raise InputError(f"{path}: its model cannot be read:\n{error}") from None


def _shortest(file: str) -> str:
    """Its path from the current folder, if it lies below that."""
    whole = os.path.realpath(file)
    here = os.path.realpath(os.curdir) + os.sep
    return whole.removeprefix(here)


FATES = ("passed", "failed", "rewritten", "unreadable", "skipped")


@frozen
class Checked:
    path: Path
    fate: str  # one of FATES
    lines: Sequence[str] = ()  # what there is to say of it


def check_one(pinned: Pinned, update: bool, notify: Notify) -> Checked:
    lines = pinned.difference()
    if not lines:
        return Checked(pinned.path, "passed")
    if update:
        try:
            pinned.update(notify)
        except Fault as fault:
            lines = ["it cannot be recorded again, since the run is a fault:"]
            lines += str(fault).split("\n")
        else:
            headlines = (f"  {line}" for line in lines if line[0] != " ")
            return Checked(pinned.path, "rewritten", [f"rewrote {pinned.path}", *headlines])
    report = [f"FAILED {pinned.path}", *(f"  {line}" for line in lines), ""]
    return Checked(pinned.path, "failed", report)


def tally(checked: Sequence[Checked]) -> str:
    """Such as: 3 passed, 1 failed."""
    fates = [one.fate for one in checked]
    return ", ".join(f"{fates.count(fate)} {fate}" for fate in FATES if fate in fates)
