import io
import os
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from fsmq.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run an fsmq command line in an empty folder, and demand its exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")

    def run(line, status=0, stdin=""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        try:
            code = main(shlex.split(line))
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        assert code == status, out + err
        return SimpleNamespace(out=out, err=err, lines=out.splitlines())

    return run


@pytest.fixture
def effort(monkeypatch):
    """Call it with the number of a case. Most cases are then compiled as a large table is, without
    the optimiser, which is several times quicker."""
    from fsmq.fast.compiler import native

    usual = native.MOST_TO_OPTIMISE
    return lambda case: monkeypatch.setattr(native, "MOST_TO_OPTIMISE", 0 if case % 16 else usual)


@pytest.fixture
def data():
    """The folder of other people's logs, which is not part of the project."""
    if not os.environ.get("FSMQ_DATA"):
        pytest.skip("FSMQ_DATA does not name the folder of recorded logs")
    return Path(os.environ["FSMQ_DATA"]).absolute()
