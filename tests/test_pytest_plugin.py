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
    assert project("--golden-update", "-n", "2").count("wrote ") == 2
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


def test_the_plugin_loads_nothing_else():
    script = "import sys, fsmq.pytest_plugin; print(sorted(m for m in sys.modules if m.startswith(('fsmq', 'numpy'))))"
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True)
        == "['fsmq', 'fsmq.pytest_plugin']\n"
    )
