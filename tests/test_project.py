"""The shape of the project: import order, public names, and the command line as a whole."""

import ast
import errno
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from kit import ROOT, S1Q1, SHIPPED

import fsmq
from fsmq.cli.main import COMMANDS
from fsmq.files.output import write_whole

# A part may import only from itself and from the layers before its own.
LAYERS = [
    "errors", "frozen limits numbers", "files", "table", "notation", "engine", "fast", "trace queues",
    "exact check teach logs loading", "golden study", "plots", "api", "__init__",
    "cli pytest_plugin", "__main__",
]  # fmt: skip
HEAVY = {
    "z3",
    "llvmlite",
    "scipy",
    "joblib",
    "tqdm",
    "matplotlib",
    "dask",
    "distributed",
    "openpyxl",
    "pytest",
}


def tree_of(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def test_imports_run_one_way():
    layer = {part: number for number, parts in enumerate(LAYERS) for part in parts.split()}
    for path in (ROOT / "fsmq").rglob("*.py"):
        own = path.relative_to(ROOT / "fsmq").parts[0].removesuffix(".py")
        for node in ast.walk(tree_of(path)):
            names = (
                [alias.name for alias in node.names]
                if isinstance(node, ast.Import | ast.ImportFrom)
                else []
            )
            if isinstance(node, ast.ImportFrom):
                names = [f"{node.module}.{name}" for name in names]
            for part in (
                [*name.split("."), "__init__"][1] for name in names if name.split(".")[0] == "fsmq"
            ):
                assert part == own or layer[part] < layer[own], f"{path} imports {part}"


def test_only_the_fast_engines_run_generated_code():
    for path in (ROOT / "fsmq").rglob("*.py"):
        names = {node.id for node in ast.walk(tree_of(path)) if isinstance(node, ast.Name)}
        assert path.parent.name == "fast" or not names & {"exec", "eval", "compile"}, path


def test_no_two_modules_or_classes_share_a_name():
    paths = [path for path in (ROOT / "fsmq").rglob("*.py") if path.stem != "__init__"]
    names = [path.name for path in paths]
    names += (n.name for path in paths for n in tree_of(path).body if isinstance(n, ast.ClassDef))
    assert {name for name in names if names.count(name) > 1} == set()


def test_the_public_names_are_pinned_and_documented():
    members = {
        "Fault": "kind message rows step", "FsmqError": "", "InputError": "",
        "Mismatch": "feed step",
        "Model": "check compare conform diagram export mark name page parameters rows run steps study sweep theory to_numpy trace worksheet",
        "Replay": "arrival customer departure in_queue in_system left_unserved observed plot response results rows server service start status time wait",
        "Report": "engine event exact fired monitor now plot reason results rows seed state steps to_numpy to_text why_engine",
        "Sample": "plot values", "Step": "draws event monitor row state step time transition",
        "Study": "plot replications results rows warmup", "Sweep": "first_to_meet plot points rows",
        "Trace": "filter plot rows to_numpy to_text",
        "define": "", "diff": "", "field": "", "fit": "", "goldens": "", "load": "", "parse": "", "replay": "", "sample": "",
    }  # fmt: skip
    assert fsmq.__all__ == list(members)
    model, short = fsmq.load("s1q1"), {"steps": 3, "replications": 2}
    made = [
        model,
        model.run(steps=3),
        model.trace(),
        model.trace()[0],
        model.study(**short),
        model.sweep({"phases": [1]}, **short),
    ]
    for thing in [*made, fsmq.replay([1], [1]), fsmq.sample("poisson(mean=1)", 1)]:
        public = {name for name in dir(thing) if name[0] != "_"} - {"count", "index"}
        assert sorted(public) == members[type(thing).__name__].split()
    manual = (ROOT / "docs/python.md").read_text()
    for name in " ".join([*members, *members.values()]).split():
        assert re.search(rf"`[\w.]*\b{name}\b", manual), name
    assert all(getattr(fsmq, name).__doc__ for name in fsmq.__all__)
    assert not {path.stem for path in (ROOT / "fsmq").iterdir()} & set(fsmq.__all__)


@pytest.mark.parametrize(
    "command",
    [*COMMANDS, *(f"golden {word}" for word in ("record", "check", "cover", "mutate", "suggest"))],
)
def test_every_command_has_an_example_and_a_place_in_the_manual(cli, command):
    out, manual = cli(f"{command} --help").out, (ROOT / "docs/commands.md").read_text()
    assert f"example:\n  fsmq {command}" in out
    assert f"fsmq {command}" in manual
    assert [
        flag for flag in re.findall(r"(?<![\w-])--[a-z][a-z-]+", out) if flag not in manual
    ] == []


def test_fsmq_alone_says_where_to_start_and_slips_get_a_hint(cli):
    assert "fsmq trace s1q1" in cli("").out
    assert 'Did you mean "trace"' in cli("trase s1q1", 2).err
    assert 'Did you mean "s1q1"' in cli("run s1q11", 2).err
    assert 'Did you mean "--until"' in cli("run s1q1 --untill 5", 2).err
    assert (
        "changes nothing"
        in cli("run many-servers --set arrival_rate=1 --set arrival_mean=1 --steps 1").err
    )


def test_list_new_and_show(cli):
    assert sorted(line.split()[0] for line in cli("list").lines[2:-2]) == SHIPPED
    assert re.search(r"^network +4  An open network", cli("list").out, re.M)
    cli("new mine.md")
    assert cli("check mine.md").lines[0] == "mine: proved"
    assert "exists already" in cli("new mine.md", 2).err
    assert cli("show s1q1").out == S1Q1
    assert "is an input" in cli("show mine.md -o mine.md", 2).err
    assert fsmq.parse(
        cli("show s1q1 --set phases=3 --draws exp=constant(value=2)").out
    ) == fsmq.load("s1q1", phases=3, draws={"exp": "constant(value=2)"})


def test_the_core_needs_no_extra_and_each_missing_one_gets_its_line(tmp_path):
    (tmp_path / "log.xlsx").write_bytes(b"PK\x03\x04")
    (tmp_path / "log.txt").write_text("0 1\n")
    lines = {
        "run s1q1": "", "trace M/M/2": "", "theory M/M/2": "", "replay log.txt": "", "diagram s1q1": "",
        "page s1q1 -o p.html": "", "golden record s1q1 -o a.golden": "", "golden mutate .": "", "sample poisson(mean=1)": "",
        "check s1q1": "check", "golden suggest s1q1 -o g": "check", "run s1q1 --engine native": "fast",
        "study s1q1": "stats", "run s1q1 --plot a.png": "plot", "replay log.xlsx": "xlsx",
    }  # fmt: skip
    script = f"""
import contextlib, io, json, sys
sys.modules.update(dict.fromkeys({sorted(HEAVY)}))
from fsmq import *
from fsmq.cli.main import main
for line in {list(lines)}:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as err:
        status = main(line.split())
    print(json.dumps([status, err.getvalue()]))
"""
    answers = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, text=True
    ).splitlines()
    for (line, extra), (status, err) in zip(lines.items(), map(json.loads, answers), strict=True):
        assert status == (2 if extra else 0), line
        assert not extra or (err.count("\n") == 1 and f'pip install ".[{extra}]"' in err)


@pytest.mark.parametrize(
    "trouble", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()]
)
def test_a_write_that_fails_leaves_the_old_file_whole(tmp_path, trouble):
    (tmp_path / "f").write_text("old")
    with pytest.raises((fsmq.InputError, KeyboardInterrupt)), write_whole(tmp_path / "f") as file:
        file.write("new")
        raise trouble
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("f", "old")]


def test_a_fault_or_a_missing_folder_writes_nothing(cli):
    Path("out.csv").write_text("old")
    cli("trace s1q1 --feed exp=1,-1 --format csv -o out.csv", 1)
    assert "no such folder" in cli("run s1q1 -o nowhere/out.csv", 2).err
    assert (os.listdir(), Path("out.csv").read_text()) == (["out.csv"], "old")


def test_no_page_holds_a_merge_conflict():
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("tables/*.md")]:
        assert not re.search(r"^(<{7}|>{7}) ", path.read_text(encoding="utf-8"), re.M), path.name
