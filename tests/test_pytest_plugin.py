import shutil
import subprocess
import sys

import pytest
from kit import ROOT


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
