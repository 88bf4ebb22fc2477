"""The command line is flags in, a call of the API, and text out."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest
from kit import ROOT

from fsmq.cli.main import COMMANDS

SHORT = "--steps 5 --replications 2"
CALLS = {
    "trace s1q1": "lines", "run s1q1 --steps 5": "run", "step s1q1": "walk",
    "page s1q1 -o p.html": "make_page", "list": "shelf_lines", "show s1q1": "__str__",
    "new t.md": "starter", "check s1q0": "check", "diff a.golden a.golden": "diff",
    "golden record s1q1 -o b.golden": "record_golden", "golden check .": "_checking",
    "golden cover .": "cover", "golden mutate .": "mutate", "golden suggest s1q0 -o g": "suggest_goldens",
    "replay log.txt": "replay_path", "theory s1q1": "_solution", f"study s1q1 {SHORT}": "study",
    f"sweep s1q1 --vary phases=1 {SHORT}": "sweep_recipe", f"compare s1q0 s1q1 {SHORT}": "compare",
    "sample poisson(mean=1)": "sample", "worksheet s1q1 -o w.md": "worksheet",
    "fit many.txt": "fit_path",
    f"conform s1q0 --runs 1 --run '{sys.executable} p.py'": "take",
    "mark s1q0 w.csv --keys .": "mark",
    "diagram s1q0": "diagram", "export s1q1 --to latex": "export",
}  # fmt: skip
# Besides the API, a command may know only what reads a flag, and what writes a file or an error.
PLUMBING = {
    "Recipe",
    "View",
    "typed",
    "member_named",
    "is_notation",
    "tails_of",
    "UserCommand",
    "command_words",
    "values_in",
    "check_path",
    "save",
    "Fault",
    "fault_text",
}


def test_no_command_is_left_out():
    assert {line.split()[0] for line in CALLS} == set(COMMANDS)


@pytest.mark.parametrize(("line", "function"), CALLS.items())
def test_each_command_calls_the_api(cli, line, function):
    cli("golden record s1q0 --steps 2 -o a.golden")
    Path("log.txt").write_text("0 1\n")
    Path("many.txt").write_text("".join(f"{n * n / 9} {1 + n % 5 / 3}\n" for n in range(30)))
    if function == "take":
        cli("export s1q0 -o p.py")
    if function == "mark":
        cli("worksheet s1q0 --steps 1 -o w.csv")
    called = set()

    def watch(frame, event, _):
        if frame.f_globals.get("__name__", "").startswith("fsmq.api."):
            called.add(frame.f_code.co_name)

    before = sys.gettrace()
    sys.settrace(watch)
    try:
        cli(line)
    finally:
        sys.settrace(before)
    assert function in called


def test_commands_reach_past_the_api_for_no_work():
    for path in (ROOT / "fsmq/cli").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            home = node.module.split(".") if isinstance(node, ast.ImportFrom) else [""]
            if home[0] == "fsmq" and not {"api", "cli", "errors", "files"} & {*home}:
                names = {alias.name for alias in node.names if not alias.name.isupper()}
                assert names <= {*PLUMBING, "Settings", "limits"}, path.name


@pytest.mark.parametrize("line", ["trace s1q1", "run s1q1 --steps 9", "show s1q1"])
def test_a_short_command_loads_no_other_job(line):
    script = f"import sys, fsmq.cli.main as m; m.main({line.split()}); print(*sys.modules, file=sys.stderr)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "fsmq.api.model" in loaded
    for part in ("study", "plots", "check", "teach", "golden", "logs"):
        assert f"fsmq.{part}" not in loaded
    if not line.startswith("run"):  # which looks for a formula
        assert "queues.kendall" not in loaded and "queues.tails" not in loaded


def test_the_commands_are_listed_by_job(cli):
    lines = cli("").lines
    assert lines == cli("--help").lines and max(map(len, lines)) <= 80
    leading = [lines[n + 1].split()[0] for n, line in enumerate(lines) if line.endswith(":")]
    assert leading[1:4] == ["trace", "page", "golden"]


@pytest.mark.parametrize("command", [*COMMANDS, "golden record", "golden mutate", "golden suggest"])
def test_help_fits_80_columns(cli, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "80")
    lines = cli(f"{command} --help").lines
    assert max(map(len, lines)) <= 80 and lines[0].startswith(f"usage: fsmq {command}")


@pytest.mark.parametrize("line", ["check s1q1", "show s1q1", "diagram s1q1", "golden mutate ."])
def test_an_output_that_cannot_be_written_is_refused_before_any_work(cli, monkeypatch, line):
    monkeypatch.delattr("fsmq.api.makers.load_recipe")
    assert "no such folder" in cli(f"{line} -o nowhere/out.txt", 2).err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("trace s1q1 --step=3", 'Did you mean "--steps"'),
        ("golden check . --updat", 'Did you mean "--update"'),
        ("golden record s1q1 -o a.golden more", "See fsmq golden record --help"),
    ],
)
def test_a_stray_word_is_refused_by_the_command_that_met_it(cli, line, words):
    assert words in cli(line, 2).err
