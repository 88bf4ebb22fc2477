"""Write a file whole or not at all."""

import contextlib
import os
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from fsmq.errors import InputError

PathName = str | os.PathLike[str]


@contextlib.contextmanager
def write_whole(
    path: PathName, *, binary: bool = False, inputs: Iterable[PathName] = ()
) -> Iterator[IO[Any]]:
    """Open a draft that takes the file's place only if the block ends well.

    Text is UTF-8 with plain line ends. A path that is one of `inputs` is refused.
    """
    refuse_input(path, inputs)
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe has no draft
            with _open(path, "w", binary) as file:
                yield file
        else:
            with _draft(Path(os.path.realpath(path)), binary) as file:
                yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def refuse_input(path: PathName, inputs: Iterable[PathName]) -> None:
    """Raise if writing to `path` would overwrite one of `inputs`."""
    for source in inputs:
        if os.path.isfile(path) and os.path.isfile(source) and os.path.samefile(path, source):
            raise InputError(f"{path} is an input, so it will not be overwritten. Name another.")


@contextlib.contextmanager
def _draft(target: Path, binary: bool) -> Iterator[IO[Any]]:
    draft = target.with_name(f".fsmq-{os.urandom(6).hex()}.tmp")
    if target.exists():
        open(target, "ab").close()  # replacing would get round a read-only file's protection
    try:
        with _open(draft, "x", binary) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        os.replace(draft, target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _open(path: PathName, mode: str, binary: bool) -> IO[Any]:
    if binary:
        return open(path, mode + "b")
    return open(path, mode, encoding="utf-8", errors="backslashreplace", newline="\n")
