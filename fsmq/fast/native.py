"""Compile a flat function with numba, and keep the machine code on disk.

Each function has a folder, named after a hash of its source. The folder is built under another
name and renamed when whole, and it is used only if this user owns it and its checksum holds.
"""

import contextlib
import functools
import hashlib
import math
import os
import platform
import shutil
import sys
import tempfile
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fsmq.errors import require
from fsmq.fast.arrays import ArrayStores
from fsmq.fast.machine import Function
from fsmq.table import functions, rounding
from fsmq.table.source import NAMESPACE

_loaded: dict[str, Function] = {}


def native_function(source: str, arrays: int) -> Function:
    """The compiled function. `arrays` is how many stores it takes."""
    if source not in _loaded:
        require("numba", "fast", "the numba engine")
        _loaded[source] = _from_cache(source, arrays) or _compiled(source, arrays, None)
    return _loaded[source]


def seconds_to_get(source: str) -> float:
    """A rough guess at how long `native_function` would take."""
    if source in _loaded:
        return 0.0
    with contextlib.suppress(OSError, RuntimeError):
        if _folder(source).is_dir():
            return 0.5
    return 1.0 + source.count("\n") / 120


def _from_cache(source: str, arrays: int) -> Function | None:
    try:
        folder = _folder(source)
        folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if _is_sound(folder):
            return _compiled(source, arrays, folder)
        with _draft(folder) as draft:
            (draft / "flat.py").write_text(source, encoding="utf-8")
            function = _compiled(source, arrays, draft)
            (draft / "checksum").write_bytes(_checksum(draft))
        return function
    except Exception:  # whatever is wrong with the cache, the run can do without it
        return None


@contextlib.contextmanager
def _draft(folder: Path) -> Iterator[Path]:
    draft = Path(tempfile.mkdtemp(prefix="draft-", dir=folder.parent))
    try:
        yield draft
        if not _is_sound(folder):  # else another process got there first
            shutil.rmtree(folder, ignore_errors=True)
            with contextlib.suppress(OSError):
                draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _is_sound(folder: Path) -> bool:
    try:
        status = folder.lstat()
        private = not hasattr(os, "getuid") or (
            status.st_uid == os.getuid() and not status.st_mode & 0o022
        )
        return private and (folder / "checksum").read_bytes() == _checksum(folder)
    except OSError:
        return False


def _checksum(folder: Path) -> bytes:
    files = sorted(p for p in folder.rglob("*") if p.is_file() and p.name != "checksum")
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest().encode()


def _folder(source: str) -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(os.environ.get("FSMQ_CACHE") or Path(home, "fsmq")) / _key(source)


def _key(source: str) -> str:
    return hashlib.sha256((_setting() + source).encode()).hexdigest()[:32]


@functools.cache
def _setting() -> str:
    """All else that the machine code depends on."""
    from importlib.metadata import version

    helpers = (
        Path(functions.__file__),
        Path(rounding.__file__),
        Path(__file__).with_name("kernels.py"),
        Path(__file__),
    )
    facts = [sys.version, version("numba"), platform.machine(), platform.node()]
    return "\n".join([*facts, *(path.read_text(encoding="utf-8") for path in helpers)])


def _compiled(source: str, arrays: int, folder: Path | None) -> Function:
    import numba

    # numba caches only a function that has a real file and a module. The file is never run.
    module = sys.modules[f"fsmq_{_key(source)}"] = types.ModuleType(f"fsmq_{_key(source)}")
    vars(module).update(_helpers())
    exec(compile(source, str(folder / "flat.py") if folder else "<table>", "exec"), vars(module))
    floats = numba.float64[::1]
    signature = numba.int64(floats, numba.int64[::1], floats, numba.int64, *[floats] * (arrays + 1))
    function: Function = numba.njit(signature, cache=bool(folder), **_OPTIONS)(module.advance)
    return function


# The function makes no arrays of its own, so it need not count references to them.
_OPTIONS = {"_nrt": False}


@functools.cache
def _helpers() -> dict[str, Any]:
    import numba

    names: dict[str, Any] = {"math": math, "uint64": numba.uint64}
    for name, value in (NAMESPACE | ArrayStores.helpers).items():
        if isinstance(value, types.FunctionType):  # a copy, which calls the other compiled copies
            copy = types.FunctionType(value.__code__, names, name)
            copy.__module__ = value.__module__
            value = numba.njit(**_OPTIONS)(copy)
        names[name] = value
    return names
