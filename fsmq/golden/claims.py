"""Which test keeps which golden: find two that claim one, and goldens that none claims.

pytest loads this in every project, so it imports nothing but the standard library.
"""

import fnmatch
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path


def is_kept_by_a_test(opening: bytes) -> bool:
    """From the start of a golden: did the fixture write it?"""
    return bool(re.search(rb"[\r\n]\s*(model:\s*python|kept by:\s*fsmq_golden)\b", opening))


def start_of(path: Path, size: int = 5_000) -> bytes:
    """Without the zero bytes of UTF-16."""
    try:
        with path.open("rb") as file:
            return file.read(size).replace(b"\0", b"")
    except OSError:
        return b""


class Claims:
    def __init__(self) -> None:
        self._first: dict[str, tuple[str, Path]] = {}  # by path, in lower case
        self.clashes: list[str] = []
        self.modules: set[Path] = set()  # those of which some test ran, or was skipped
        self.unfinished: set[Path] = set()  # how the goldens' names start, for tests that stopped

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

    def orphans(self, folders: Iterable[Path], skipped: Iterable[str]) -> list[Path]:
        """The fixture's goldens in these folders whose tests are surely gone."""
        found = {path for folder in folders for path in _kept_goldens(folder, list(skipped))}
        unclaimed = (path for path in found if str(path).casefold() not in self._first)
        return sorted(path for path in unclaimed if not self._may_have_a_test(path))

    def _may_have_a_test(self, path: Path) -> bool:
        stem, _, rest = path.stem.partition(".")
        module = path.parent.parent / f"{stem}.py"
        is_a_module = module.is_file() or re.fullmatch(r"test_\w*|\w*_test", stem)
        if not (rest and path.parent.name == "golden" and is_a_module):
            return bool(self.unfinished)  # a test chose this name, and it may have been any
        if module.is_file() and module not in self.modules:  # it was not collected, or is empty
            words = set(re.findall(r"\w+", module.read_text(encoding="utf-8", errors="replace")))
            return any(rest.startswith(word) for word in words if word.lower().startswith("test"))
        return any(
            start.parent == path.parent and path.name.startswith(start.name)
            for start in self.unfinished
        )


_ALIKE = "which differs only in case. On Windows and macOS those are one file"


def twin_on_disk(path: Path) -> str | None:
    """What is wrong, if a file's name differs from this one only in case."""
    for name in os.listdir(path.parent) if path.parent.is_dir() else ():
        if name != path.name and name.casefold() == path.name.casefold():
            return f"beside {path} there is {name}, {_ALIKE}. Rename a test, or delete that golden"
    return None


def _kept_goldens(top: Path, skipped: list[str]) -> Iterator[Path]:
    for parent, folders, names in os.walk(os.path.realpath(top)):
        is_an_environment = "pyvenv.cfg" in names or "conda-meta" in folders
        folders[:] = [
            name
            for name in ([] if is_an_environment else folders)
            if not any(fnmatch.fnmatch(name, pattern) for pattern in skipped)
        ]
        for path in (Path(parent, name) for name in names if name.lower().endswith(".golden")):
            opening = start_of(path)
            if re.match(rb"\W*fsmq\s+golden,", opening) and is_kept_by_a_test(opening):
                yield path
