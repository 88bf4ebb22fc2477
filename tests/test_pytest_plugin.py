import re
import shutil
import subprocess
import sys

import attrs
import pytest
from kit import ROOT

from fsmq.golden.file import read_golden, write_golden


@pytest.fixture
def project(tmp_path):
    shutil.copytree(ROOT / "examples/golden-project", tmp_path, dirs_exist_ok=True)

    def run(*flags):
        command = [sys.executable, "-m", "pytest", "-q", "-p", "no:hypothesispytest", *flags]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout

    return run


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_changes_fail_and_can_be_accepted_under_xdist(project, tmp_path):
    assert "2 passed" in project()
    edit(tmp_path / "counter.md", "| +1     |\n| departure (more", "| +2     |\n| departure (more")
    edit(tmp_path / "test_counter.py", "a + 30", "a + 31")
    out = project()
    assert "column served is +2" in out
    assert "column change' is a + 31" in out
    assert project("--golden-update", "-n", "2", ".").count("wrote ") == 2
    assert "2 passed" in project()


def test_a_missing_golden_fails_and_nothing_is_written(project, tmp_path):
    (pinned,) = tmp_path.glob("golden/test_*")
    pinned.unlink()
    assert "no such golden yet" in project()
    assert not pinned.exists()


def test_other_settings_and_damage_fail(project, tmp_path):
    edit(tmp_path / "test_counter.py", "steps=6", "steps=7")
    (tmp_path / "golden/counter-1.golden").write_text("rubbish")
    out = project()
    assert "the setting steps changed from 6 to 7" in out
    assert "2 failed" in out


def test_other_peoples_files_and_names_are_left_to_them(project, tmp_path):
    (tmp_path / "golden/stderr.golden").write_text("")
    (tmp_path / "golden/help-1.golden").write_text("usage: fsmq golden, and so on")
    (tmp_path / "their_plugin.py").write_text(
        "import pytest\n"
        "@pytest.fixture(name='golden')\n"
        "def theirs(): return 'theirs'\n"
    )  # fmt: skip
    (tmp_path / "conftest.py").write_text(
        "def pytest_addoption(parser): parser.addoption('--golden-update', action='store_true')"
    )
    (tmp_path / "test_theirs.py").write_text(
        "def test_theirs(golden, request):\n"
        "    assert golden == 'theirs' and request.config.getoption('golden_update')\n"
    )
    edit(tmp_path / "test_counter.py", "steps=6", "steps=7")  # which their flag must not accept
    out = project("-p", "their_plugin", "--golden-update")
    assert "1 failed, 2 passed in" in out
    assert "steps changed" in out


FEEDS = """
import itertools, os, random
import fsmq, pytest, scipy.stats
from test_counter import TRANSITIONS, Light, Tally, Timer

SCALE = float(os.environ["SCALE"])

def test_scipy(golden):
    golden(fsmq.load("M/G/1"), feed={"service": scipy.stats.expon(scale=SCALE)})

def test_histogram(golden):
    golden(fsmq.load("M/G/1"), feed={"service": scipy.stats.rv_histogram(([1, SCALE], [0, 1, 2]))})

def test_generators_that_share_a_source(golden):
    shared = random.Random(1)
    feed = {name: (SCALE * shared.random() for _ in range(99)) for name in ("exp", "erl")}
    golden(fsmq.load("s1q1"), feed=feed)

def test_a_models_own_iterator(golden):
    wait = {"wait": lambda: itertools.count(SCALE)}
    golden(fsmq.define(Light, Timer, Tally, TRANSITIONS, streams=wait))

def test_list(golden):
    golden(fsmq.load("s1q1"), feed={"erl": [2, SCALE] * 9})

@pytest.mark.parametrize("end", "ab")
def test_NAME(golden, end):
    golden(fsmq.load("s1q1"), seed=ord(end))
""".replace("NAME", "待ち行列" * 40)


def test_a_changed_feed_of_any_kind_fails_and_a_long_name_is_cut(project, tmp_path, monkeypatch):
    (tmp_path / "test_feeds.py").write_text(FEEDS, encoding="utf-8")
    monkeypatch.setenv("SCALE", "1")
    assert project("--fsmq-update").count("wrote ") == 7
    assert "9 passed" in project()
    monkeypatch.setenv("SCALE", "50")
    out = project()
    assert "5 failed, 4 passed" in out
    assert "from expon with mean 1 and variance 1, " in out
    assert 'the feed of the stream "erl" changed: value 2 was 1 and is now 50' in out


def test_the_plugin_loads_nothing_else():
    script = "import sys, fsmq.pytest_plugin; print(sorted(m for m in sys.modules if m.startswith(('fsmq', 'numpy'))))"
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True)
        == "['fsmq', 'fsmq.pytest_plugin']\n"
    )


KEPT = """
import fsmq, pytest

def test_file(golden):
    golden(fsmq.load("counter.md"), steps=9)

def test_shipped(golden):
    golden(fsmq.load("s1q1", phases=3), "own.golden")

def test_notation(golden):
    golden(fsmq.load("M/M/2", ties="arrival"))
    golden(fsmq.load("M/M/1"))

def test_scratch(golden, tmp_path):
    (tmp_path / "soon-gone.md").write_text(str(fsmq.load("s1q1")))
    golden(fsmq.load(tmp_path / "soon-gone.md"))
"""


def test_a_fixtures_golden_names_its_model_where_it_can(project, tmp_path, cli):
    (tmp_path / "test_kept.py").write_text(KEPT)
    assert project("--fsmq-update").count("wrote ") == 5
    assert cli("golden check .").lines == ["5 passed, 2 skipped"]
    assert "s1q1: " in cli("golden cover own.golden").out
    assert "mutants caught" in cli("golden mutate golden/test_kept.test_file.golden").out
    edit(tmp_path / "counter.md", "| +1     |\n| departure (more", "| +2     |\n| departure (more")
    cli("golden check golden/test_kept.test_file.golden", 1)
    cli("golden check . --update")
    # One of an earlier release does not name its model, until the next update.
    golden = read_golden(tmp_path / "own.golden")
    write_golden(attrs.evolve(golden, origin="python"), tmp_path / "own.golden")
    out = project("--fsmq-update")
    assert (out.count("wrote "), read_golden(tmp_path / "own.golden")) == (1, golden)
    assert "6 passed" in out  # and none is also a test of its own


def test_a_whole_run_reports_the_goldens_whose_tests_are_gone(project, tmp_path):
    def unused(*flags):
        return sorted(re.findall(r"(?m)^  .*[/\\](.*)\.golden$", project(*flags)))

    (tmp_path / "test_kept.py").write_text(KEPT)
    assert unused("--fsmq-update") == []
    (tmp_path / "test_counter.py").unlink()
    edit(tmp_path / "test_kept.py", '    golden(fsmq.load("M/M/1"))\n', "")
    edit(tmp_path / "test_kept.py", '"s1q1", phases=3), "own.golden")', '"s1q1") ) if 0 else 0')
    gone = ["test_counter.test_crossing", "test_kept.test_notation.2"]
    assert unused("-n", "2") == ["own", *gone]
    assert unused("-k", "file") == unused("test_kept.py") == []
    # A test that is skipped is not gone, and it might be the one that keeps own.golden.
    edit(tmp_path / "test_kept.py", "def test_file", "@pytest.mark.skip\ndef test_file")
    assert unused("--fsmq-update") == gone
    assert (tmp_path / "own.golden").exists()


CLASHES = """
import fsmq, pytest

@pytest.mark.parametrize("seed", [1, 2])
def test_shared(golden, seed):
    golden(fsmq.load("s1q1"), "shared.golden", seed=seed)

def test_tie(golden):
    golden(fsmq.load("s1q1"))

def test_TIE(golden):
    golden(fsmq.load("s1q0"))
"""


def test_two_tests_cannot_claim_one_golden(project, tmp_path):
    (tmp_path / "test_clashes.py").write_text(CLASHES)
    out = project("--fsmq-update")
    assert "2 failed, 4 passed" in out
    assert "test_shared[1] and test_clashes.py::test_shared[2] both keep" in out
    assert "differs only in case" in out
    assert read_golden(tmp_path / "shared.golden").settings.seed == 1
    assert "differs only in case" in project("--fsmq-update", "-k", "not shared", "--deselect", "test_clashes.py::test_tie")  # fmt: skip
    assert "error: test_clashes.py::test_shared" in project("--fsmq-update", "-n", "2", "-k", "shared")  # fmt: skip
