"""The release's files open whole, and its command line is still there. See README.md.

The pytest plugin checks each golden in these folders as a test of its own.
"""

import json
import re
from pathlib import Path

import pytest
from released import surface

import fsmq

HERE = Path(__file__).parent
RECORD = json.loads((HERE / "record.json").read_text())
SHIPPED = sorted(path.stem for path in HERE.glob("tables/*.md") if path.stem != "small-unit")


@pytest.fixture
def inputs(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    surface.write_inputs()


def test_nothing_that_the_release_stored_was_updated():
    assert {name: surface.digest(HERE.parent / name) for name in RECORD["files"]} == RECORD["files"]


@pytest.mark.parametrize("name", SHIPPED)
def test_its_goldens_of_a_shipped_name_pass_on_its_file_of_that_name(cli, name):
    """They fire every row. A golden's second line may be edited."""
    for stored in RECORD["files"]:
        if stored.startswith(f"golden/{name}-"):
            text = (HERE.parent / stored).read_text()
            on_file = text.replace(f"shipped {name}", f"file {HERE / 'tables' / name}.md")
            Path(Path(stored).name).write_text(on_file, encoding="utf-8")
    assert "(100%)" in cli("golden cover .").out


def section(text, name):
    return text.partition(f"[{name}]")[2].partition("\n\n")[0]


@pytest.mark.parametrize("name", SHIPPED)
def test_a_seed_takes_the_same_steps_from_the_old_file_and_from_the_shipped_name(name):
    text = (HERE / f"tables/{name}.golden").read_text()
    rows = [re.split(r"\s*\|\s*", line) for line in section(text, "trace").splitlines()[3:]]
    for model in (HERE / f"tables/{name}.md", name):
        trace = fsmq.load(model).trace(seed=7, steps=10)
        assert [step.transition for step in trace] == [row[3] for row in rows]
        times = [float(row[2]) for row in rows]
        assert [step.time for step in trace] == pytest.approx(times, abs=1e-6)


@pytest.mark.parametrize("distribution", RECORD["draws"])
def test_a_seed_draws_the_same(distribution):
    assert surface.draws_of(distribution) == pytest.approx(RECORD["draws"][distribution], rel=1e-12)


@pytest.mark.parametrize("command", RECORD["flags"])
def test_no_command_or_flag_is_gone(command):
    assert set(RECORD["flags"][command]) - set(surface.flags_of(command)) == set()


def test_no_json_key_is_gone(inputs):
    for line, keys in RECORD["json"].items():
        today = surface.json_of(line)
        paths = {key[: end.start()] for key in today for end in re.finditer(r"[.:[]|$", key)}
        assert set(keys) - paths == set(), line


def test_csv_columns_keep_their_places(inputs):
    for line, columns in RECORD["columns"].items():
        assert surface.columns_of(line)[: len(columns)] == columns, line
