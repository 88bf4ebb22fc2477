"""The pytest plugin: each *.golden file is a test, and the `golden` fixture pins a Python model.

pytest imports this for every project, so the rest of fsmq is imported only once a golden is met.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from fsmq.api.model import Model

_ACCEPT = "If the change is meant, run pytest --golden-update."
_NOTE = "golden written"


def pytest_addoption(parser: pytest.Parser) -> None:
    help = "write the fsmq goldens that are missing or differ"
    parser.getgroup("fsmq").addoption("--golden-update", action="store_true", help=help)


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix.lower() == ".golden" and b"model: python" not in _opening(file_path):
        return GoldenFile.from_parent(parent, path=file_path)
    return None


def pytest_terminal_summary(terminalreporter: Any) -> None:
    for report in terminalreporter.stats.get("passed", []):
        for name, path in getattr(report, "user_properties", ()):
            if name == _NOTE:
                terminalreporter.write_line(f"wrote {path}")


class GoldenFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        yield GoldenItem.from_parent(self, name=self.path.stem)


class GoldenItem(pytest.Item):
    def runtest(self) -> None:
        from fsmq.errors import FsmqError
        from fsmq.golden.pinned import open_golden

        ours = (
            b"fsmq" in _opening(path) for path in (self.path, *self.path.parent.glob("*.golden"))
        )
        if _opening(self.path) and not any(ours):
            pytest.skip("this .golden file is not one of fsmq's")
        try:
            pinned = open_golden(self.path)
            lines = pinned.difference() if pinned else []
            if pinned and lines and self.config.getoption("golden_update"):
                pinned.update()
                self.user_properties.append((_NOTE, str(self.path)))
                return
        except FsmqError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if lines:
            pytest.fail("\n".join([*lines, _ACCEPT]), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.path.name


@pytest.fixture
def golden(request: pytest.FixtureRequest) -> Callable[..., None]:
    """golden(model, path=None, **settings) holds a run against its golden file.

    The path counts from the test's folder. By default it is golden/<module>.<test>.golden.
    """
    used: list[Path] = []

    def check(model: Model, path: str | Path | None = None, **settings: Any) -> None:
        from fsmq.errors import FsmqError

        default = f"golden/{_file_name(request)}{f'.{len(used) + 1}' * bool(used)}.golden"
        used.append(request.path.parent / (path or default))
        try:
            lines = _hold(model, used[-1], settings, request)
        except FsmqError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if lines:
            pytest.fail("\n".join([f"{used[-1]}:", *lines, _ACCEPT]), pytrace=False)

    return check


def _hold(
    model: Model, path: Path, keywords: dict[str, Any], request: pytest.FixtureRequest
) -> list[str]:
    from fsmq.api.keywords import demand, settings_from
    from fsmq.api.model import Model
    from fsmq.engine.settings import TRACE_STEPS
    from fsmq.golden.compare import difference, other_settings
    from fsmq.golden.file import read_golden, write_golden
    from fsmq.golden.record import record

    demand(model, Model, "golden takes a Model; fsmq.load makes one")
    table, settings = model._table, settings_from(keywords, default_steps=TRACE_STEPS)
    lines = ["there is no such golden yet"]
    if path.exists():
        stored = read_golden(path)
        lines = [*other_settings(stored, settings)] or [*difference(stored, table)]
    if lines and request.config.getoption("golden_update"):
        fresh = record(table, settings, "python", table.name)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_golden(fresh, path)
        request.node.user_properties.append((_NOTE, str(path)))
        return []
    return lines


def _file_name(request: pytest.FixtureRequest) -> str:
    import hashlib

    name = ".".join([request.path.stem, *request.node.nodeid.split("::")[1:]])
    safe = re.sub(r"[^\w.-]", "_", name)[:120]
    return safe if safe == name else f"{safe}{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def _opening(path: Path) -> bytes:
    """The start of a file, without the zero bytes of UTF-16."""
    try:
        with path.open("rb") as file:
            return file.read(200).replace(b"\0", b"")
    except OSError:
        return b""
