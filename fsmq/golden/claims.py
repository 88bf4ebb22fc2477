"""Which test keeps which golden: find two that claim one, and goldens that none claims.

pytest loads this in every project, so it imports nothing but the standard library.
"""

import fnmatch
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

_ALIKE = "which differs only in case. On Windows and macOS those are one file"


def is_kept_by_a_test(opening: bytes) -> bool:
    """From the start of a golden: did the fixture write it?"""
    return bool(re.search(rb"[\r\n]\s*(model:\s*python|kept by:\s*fsmq_golden)\b", opening))


def start_of(path: Path, size: int = 5_000) -> bytes:
    """The first bytes of a file, without the zero bytes of UTF-16."""
    try:
        with path.open("rb") as file:
            return file.read(size).replace(b"\0", b"")
    except OSError:
        return b""


class Claims:
    def __init__(self) -> None:
        self._first: dict[str, tuple[str, Path]] = {}  # the test and its golden, by lower-case path
        self.clashes: list[str] = []
        self.modules: set[Path] = set()  # those of which some test ran, or was skipped
        # A test that failed or was skipped may not have come to claim its goldens. For each such
        # test, this has the path with which those of its goldens start.
        self.unfinished: set[Path] = set()

    def claim(self, test: str, path: Path) -> str | None:
        """Note a claim, and say what is wrong with it, if anything."""
        path = Path(os.path.realpath(path.parent), path.name)
        other, known = self._first.setdefault(str(path).casefold(), (test, path))
        if known != path:
            problem = f"{other} keeps {known}, and {test} keeps {path.name}, {_ALIKE}"
        elif other != test:
            problem = f"{other} and {test} both keep {path}, so one would overwrite the other"
        else:
            return None
        self.clashes.append(f"{problem}. Rename a test, or give one a path of its own")
        return self.clashes[-1]

    def orphans(self, folders: Iterable[Path], skipped: Sequence[str]) -> list[Path]:
        """The fixture's goldens in these folders whose tests are surely gone."""
        found = {path for folder in folders for path in golden_files(folder.resolve(), skipped)}
        unclaimed = (path for path in found if str(path).casefold() not in self._first)
        ours = (path for path in unclaimed if _is_from_the_fixture(path))
        return sorted(path for path in ours if not self._may_have_a_test(path))

    def _may_have_a_test(self, path: Path) -> bool:
        module = _module_named_by(path)
        if module is None:
            return bool(self.unfinished)  # a test chose this name, and it may have been any
        if module.is_file() and module not in self.modules:  # it was not collected, or is empty
            test = path.stem.partition(".")[2]
            words = re.findall(r"\w+", module.read_text(encoding="utf-8", errors="replace"))
            return any(test.startswith(word) for word in words if word.lower().startswith("test"))
        return any(
            start.parent == path.parent and path.name.startswith(start.name)
            for start in self.unfinished
        )


def _module_named_by(path: Path) -> Path | None:
    """The test module, if the path is of the usual form: golden/<module>.<test>.golden."""
    stem, _, test = path.stem.partition(".")
    module = path.parent.parent / f"{stem}.py"
    is_a_module = module.is_file() or re.fullmatch(r"test_\w*|\w*_test", stem)
    return module if test and path.parent.name == "golden" and is_a_module else None


def _is_from_the_fixture(path: Path) -> bool:
    opening = start_of(path)
    return bool(re.match(rb"\W*fsmq\s+golden,", opening)) and is_kept_by_a_test(opening)


def twin_on_disk(path: Path) -> str | None:
    """What is wrong, if a file's name differs from this one only in case."""
    for name in os.listdir(path.parent) if path.parent.is_dir() else ():
        if name != path.name and name.casefold() == path.name.casefold():
            return f"beside {path} there is {name}, {_ALIKE}. Rename a test, or delete that golden"
    return None


def golden_files(top: Path, skipped: Sequence[str]) -> Iterator[Path]:
    """Those in a folder and below, but not in folders that match a `skipped` pattern."""
    for parent, folders, names in os.walk(top):
        is_an_environment = "pyvenv.cfg" in names or "conda-meta" in folders
        if is_an_environment and Path(parent) != top:  # it holds other packages' goldens
            folders.clear()
        for pattern in skipped:
            folders[:] = [name for name in folders if not fnmatch.fnmatch(name, pattern)]
        yield from (Path(parent, name) for name in names if name.lower().endswith(".golden"))
