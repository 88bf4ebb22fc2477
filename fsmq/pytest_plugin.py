"""The pytest plugin: each golden file is a test, and the `fsmq_golden` fixture pins a Python model.

pytest imports this for every project. So it claims no name or file that may be someone else's,
it works under pytest 6 too, and the rest of fsmq is imported only once a golden is met.
"""

from __future__ import annotations

import contextlib
import inspect
import os
import re
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from fsmq.api.model import Model

_ACCEPT = "If the change is meant, run pytest --fsmq-update."
_NOTE = "fsmq note"
_NARROWING = (  # the options with which some tests are not run
    "keyword", "markexpr", "deselect", "ignore", "ignore_glob", "lf", "stepwise", "collectonly",
    "setuponly", "setupplan", "showfixtures", "show_fixtures_per_test", "cacheshow",
)  # fmt: skip
_RAN_TO_THE_END = (0, 1, 5)  # exit statuses: all passed, some failed, there were no tests
_LONGEST_NAME = 255  # bytes, on most file systems


def pytest_addoption(parser: pytest.Parser) -> None:
    help = "write the fsmq goldens that are missing or differ (also --golden-update, if it is free)"
    parser.getgroup("fsmq").addoption("--fsmq-update", action="store_true", help=help)


@pytest.hookimpl(trylast=True)  # after the project's conftest.py has added its own options
def pytest_load_initial_conftests(parser: pytest.Parser, args: list[str]) -> None:
    """Take --golden-update only if it was typed and nobody knows it. Two owners would be fatal."""
    flag = "--golden-update"
    if flag in args and flag in parser.parse_known_and_unknown_args(args)[1]:
        parser.getgroup("fsmq").addoption(flag, action="store_true", dest="fsmq_update")


@pytest.hookimpl(trylast=True)
def pytest_configure(config: pytest.Config) -> None:
    """Offer `golden` unless another plugin does. A conftest.py's own fixture wins in any case."""
    plugins = config.pluginmanager.list_name_plugin()
    config.pluginmanager.register(_Keeper(config), "fsmq-keeper")
    if not any(_has_golden(one) for name, one in plugins if not name.endswith("conftest.py")):
        config.pluginmanager.register(_ShortName(), "fsmq-golden")


def _has_golden(plugin: object) -> bool:
    """Does a plugin offer a fixture of that name? It is inspected without running its code."""
    if getattr(plugin, "__name__", type(plugin).__module__).startswith("_pytest"):
        return False
    for name in dir(plugin):
        member = inspect.getattr_static(plugin, name, None)
        # A fixture may be given another name. Before pytest 8.4, a mark on the function has it.
        mark = inspect.getattr_static(member, "_pytestfixturefunction", member)
        alias = inspect.getattr_static(mark, "name", None)
        if callable(member) and (alias if isinstance(alias, str) else name) == "golden":
            return True
    return False


class _ShortName:
    @pytest.fixture
    def golden(self, fsmq_golden: Callable[..., None]) -> Callable[..., None]:
        """The same as fsmq_golden."""
        return fsmq_golden


if hasattr(pytest, "version_tuple"):

    def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
        return GoldenFile.from_parent(parent, path=file_path) if _is_a_test(file_path) else None

else:  # pytest 6 has other names for these arguments, and refuses a hook that uses the new ones

    def pytest_collect_file(path: Any, parent: Any) -> Any:  # type: ignore[misc]
        return GoldenFile.from_parent(parent, fspath=path) if _is_a_test(Path(path)) else None


def _is_a_test(path: Path) -> bool:
    """Many tools write .golden files. One of ours that is damaged must still be found, and fail."""
    if path.suffix.lower() != ".golden":
        return False
    from fsmq.golden.claims import is_kept_by_a_test, start_of

    opening = start_of(path)
    if re.search(
        rb"\A\W*fsmq\s+golden,\s+format|model: (file|shipped|notation) .*\s+\[settings\]", opening
    ):
        return not is_kept_by_a_test(opening)  # the fixture checks those
    # With its opening lost, only its name is left: `golden suggest` calls those of x.md x-1, x-2.
    numbered = re.fullmatch(r"(.+)-\d+", path.stem)
    tables = [folder / f"{numbered[1]}.md" for folder in path.parents[:2]] if numbered else []
    return any(re.search(rb"(?s)# Event.*# Transitions", start_of(t, 100_000)) for t in tables)


class _Keeper:
    """Follows a run, to see which goldens its tests claim. What it learns of a test travels on
    the test's report, since under xdist that is all that comes back."""

    def __init__(self, config: pytest.Config) -> None:
        from fsmq.golden.claims import Claims

        self.config, self.claims = config, Claims()
        self.used: dict[str, list[Path]] = {}  # by test
        self.lines: list[str] = []

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_makereport(self, item: pytest.Item) -> Generator[None, Any, None]:
        report = (yield).get_result()
        report.fsmq_module = os.path.realpath(_path_of(item))
        if "fsmq_golden" in getattr(item, "fixturenames", ()) or item.nodeid in self.used:
            report.fsmq_used = [str(path) for path in self.used.get(item.nodeid, ())]
            report.fsmq_usual = str(_default_path(item, 1))

    def pytest_runtest_logreport(self, report: Any) -> None:
        if hasattr(report, "fsmq_module"):
            self.claims.modules.add(Path(report.fsmq_module))
        for path in getattr(report, "fsmq_used", ()):
            self.claims.claim(report.nodeid, Path(path))
        if hasattr(report, "fsmq_usual") and not report.passed:
            usual = Path(report.fsmq_usual)
            self.claims.unfinished.add(usual.parent.resolve() / f"{usual.stem}.")

    def pytest_collectreport(self, report: Any) -> None:
        if not report.passed:  # its tests are unknown
            self.claims.unfinished.add(Path(report.nodeid))

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if hasattr(self.config, "workerinput"):  # an xdist worker sees only some of the tests
            return
        # Two xdist workers know nothing of each other's claims, so both tests may have passed.
        if self.config.getoption("fsmq_update") and self.claims.clashes:
            self.lines += (f"error: {clash}" for clash in dict.fromkeys(self.claims.clashes))
            session.exitstatus = session.exitstatus or 1
        skipped = self.config.getini("norecursedirs")
        if orphans := self.claims.orphans(self._folders_run_whole(session), skipped):
            self.lines.append("unused fsmq goldens, whose tests are gone. Delete or rename them:")
            self.lines += (f"  {path}" for path in orphans)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        for line in self.lines:
            terminalreporter.write_line(line)

    def _left_tests_out(self, session: pytest.Session) -> bool:
        if session.shouldstop or session.shouldfail or session.exitstatus not in _RAN_TO_THE_END:
            return True
        return any(self.config.getoption(name, None) for name in _NARROWING)

    def _folders_run_whole(self, session: pytest.Session) -> list[Path]:
        if self._left_tests_out(session):
            return []
        paths = (Path(self.config.invocation_params.dir, word) for word in self.config.args)
        # In a folder of goldens alone, the tests were never looked for.
        return [
            path
            for path in paths
            if path.is_dir() and (path == _path_of(session) or any(path.rglob("*.py")))
        ]


def pytest_terminal_summary(terminalreporter: Any) -> None:
    reports = terminalreporter.stats.get("passed", [])
    properties = [one for report in reports for one in getattr(report, "user_properties", ())]
    pairs = (one for one in properties if isinstance(one, tuple | list) and len(one) == 2)
    for note in dict.fromkeys(text for name, text in pairs if name == _NOTE):
        terminalreporter.write_line(note)


class GoldenFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        yield GoldenItem.from_parent(self, name=_path_of(self).stem)


class GoldenItem(pytest.Item):
    def runtest(self) -> None:
        from fsmq.golden.pinned import open_golden

        with _errors_as_failures():
            pinned = open_golden(_path_of(self))
            if not pinned:
                return
            notify = _notifier(self)
            for warning in pinned.table.warnings:
                notify(f"warning: {warning}")
            lines = pinned.difference()
            if lines and self.config.getoption("fsmq_update"):
                pinned.update(notify)
                notify(f"wrote {pinned.path}")
            elif lines:
                pytest.fail("\n".join([*lines, _ACCEPT]), pytrace=False)

    def reportinfo(self) -> tuple[str, int, str]:
        return str(_path_of(self)), 0, _path_of(self).name


@pytest.fixture
def fsmq_golden(request: pytest.FixtureRequest) -> Callable[..., None]:
    """fsmq_golden(model, path=None, **settings) holds a run against its golden file.

    The path counts from the test's folder. By default it is golden/<module>.<test>.golden.
    """
    test, keeper = request.node, request.config.pluginmanager.get_plugin("fsmq-keeper")
    assert isinstance(keeper, _Keeper)
    used = keeper.used[test.nodeid] = []

    def check(model: Model, path: str | Path | None = None, **settings: Any) -> None:
        used.append(_path_of(test).parent / path if path else _default_path(test, len(used) + 1))
        if test.config.getoption("fsmq_update"):
            from fsmq.golden.claims import twin_on_disk

            if problem := keeper.claims.claim(test.nodeid, used[-1]) or twin_on_disk(used[-1]):
                pytest.fail(problem, pytrace=False)
        with _errors_as_failures():
            lines = _hold(model, used[-1], settings, request)
        if lines:
            pytest.fail("\n".join([f"{used[-1]}:", *lines, _ACCEPT]), pytrace=False)

    return check


def _hold(
    model: Model, path: Path, keywords: dict[str, Any], request: pytest.FixtureRequest
) -> list[str]:
    """What differs from the golden. At an update nothing does, since it is written."""
    from fsmq.api.keywords import demand, settings_from
    from fsmq.api.model import Model
    from fsmq.engine.settings import TRACE_STEPS
    from fsmq.golden.fixture import FixtureGolden

    demand(model, Model, "fsmq_golden takes a Model; fsmq.load makes one")
    golden = FixtureGolden(path, model._table, settings_from(keywords, default_steps=TRACE_STEPS))
    if not request.config.getoption("fsmq_update"):
        return golden.differences
    golden.update(
        request.getfixturevalue("tmp_path_factory").getbasetemp(), _notifier(request.node)
    )
    return []


def _default_path(test: pytest.Item, call: int) -> Path:
    """A name that had to be changed or cut ends in a hash, so that no two tests share one."""
    import hashlib

    name = ".".join([_path_of(test).stem, *test.nodeid.split("::")[1:]])
    safe = re.sub(r"[^\w.-]", "_", name)[:120]
    mark = hashlib.sha256(name.encode()).hexdigest()[:6]
    ending = f".{call}.golden" if call > 1 else ".golden"
    path = _path_of(test).parent / "golden" / f"{safe}{'' if safe == name else mark}{ending}"
    if len(path.name.encode()) <= _LONGEST_NAME or os.path.exists(path):
        return path
    return path.with_name(safe.encode()[:120].decode(errors="ignore") + mark + ending)


@contextlib.contextmanager
def _errors_as_failures() -> Iterator[None]:
    from fsmq.errors import FsmqError

    try:
        yield
    except FsmqError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None


def _notifier(test: pytest.Item) -> Callable[[str], None]:
    """Notes travel on the test's report, which is all that comes back from an xdist worker."""
    return lambda note: test.user_properties.append((_NOTE, note))


def _path_of(node: Any) -> Path:
    return Path(getattr(node, "path", None) or node.fspath)  # pytest 6 has only fspath
