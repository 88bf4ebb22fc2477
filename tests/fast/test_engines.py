"""The three engines give the same bits and the same messages."""

import itertools
import os
import signal
import subprocess
import sys

import pytest
from kit import FEED, S1Q1, SHIPPED, TIE_GAP, table, with_cell
from random_tables import random_table

import fsmq
from fsmq.fast import native
from fsmq.trace.formats import fault_text

KENDALL = [
    "M/M/1",
    "M/E2/3/7",
    "H2/D/inf",
    "D/D/2/2",
    "M/M/2/4/6/LIFO",
    "M/M/1/9/inf/SIRO",
    "M/M/2/SPT",
]
FLAT = ["python", "numba"]


def ending(model, engine, **settings):
    """All that a user can see of how a run ends. JSON has every bit of every number."""
    try:
        report = model.run(engine=engine, **settings)
    except fsmq.Fault as fault:
        return fault_text(fault)
    return report.to_text("json"), report.fired, report.reason


@pytest.mark.parametrize("name", SHIPPED + KENDALL)
def test_shipped_and_kendall_tables_as_python(name):
    model = fsmq.load(name)
    for settings in (
        {"steps": 3000},
        {"until": 900, "warmup": 200, "seed": 4},
        {"stop": "step > 40 and row == 1"},
    ):
        assert ending(model, "python", **settings) == ending(model, "step", **settings)


@pytest.mark.parametrize("name", SHIPPED + KENDALL)
def test_shipped_and_kendall_tables_compiled(name):
    model, settings = fsmq.load(name), {"until": 1500, "warmup": 200, "seed": 4}
    assert ending(model, "numba", **settings) == ending(model, "step", **settings)


@pytest.mark.parametrize(("engine", "seeds"), [("python", range(250)), ("numba", range(4))])
def test_generated_tables(engine, seeds):
    faults = 0
    for seed in seeds:
        model = fsmq.parse(random_table(seed), k=3)
        settings = {"steps": 400, "warmup": seed % 3 * 20, "seed": seed}
        expected = ending(model, "step", **settings)
        assert ending(model, engine, **settings) == expected, seed
        faults += isinstance(expected, str)
    assert 0 < faults < len(seeds)


@pytest.mark.parametrize("engine", FLAT)
def test_every_function_gives_the_same_bits(engine):
    cells = [
        "d ** 2",
        "d ** 0.5",
        "d ** 3",
        "d ** -1",
        "2 ** d",
        "d ** e",
        "exp(d)",
        "log(d)",
        "sin(d)",
        "cos(d)",
        "(d - 2) % e",
        "round(d) + ceil(e) + d // e",
    ]
    names = [f"m{n}" for n in range(len(cells))]
    model = fsmq.parse(table(
        "|".join(["transition", "t'", *names]), "|".join(["go", "+1", *(f"({m} + ({c}) * 1e9) % 1" for m, c in zip(names, cells, strict=True))]),
        streams=["d|exponential(mean=2)", "e|uniform(low=0.1, high=3)"], event=["t|0"], monitor=[f"{m}|0" for m in names],
    ))  # fmt: skip
    assert ending(model, engine, steps=20_000) == ending(model, "step", steps=20_000)


@pytest.mark.parametrize("engine", FLAT)
def test_queues_and_tallies_grow(engine):
    for name, steps in (("M/M/1", 9000), ("M/M/2/SPT", 3000)):
        model = fsmq.load(name, arrival_rate=3)
        assert ending(model, engine, steps=steps) == ending(model, "step", steps=steps)


@pytest.mark.parametrize("engine", FLAT)
def test_feeds_and_faults(engine):
    late = {"exp": [2] * 40_000 + [1], "erl": [1] * 40_001}  # the tie is past the first stretch
    for text, feed in [
        (S1Q1, FEED),
        (S1Q1, {"exp": [0.1, 0.2, 0.3], "erl": [0.2, 0.3]}),
        (S1Q1, {"exp": [1, 9], "erl": [1]}),
        (TIE_GAP, late),
    ]:
        assert ending(fsmq.parse(text), engine, feed=feed) == ending(
            fsmq.parse(text), "step", feed=feed
        )


@pytest.mark.parametrize(
    "text",
    [
        table("transition|t'", "spin|now", event=["t|3"]),
        with_cell(S1Q1, 5, "qwt", "+(1 if nar < 50 else inf - inf)"),
        table(
            "transition|t'|n'",
            "go|+1|+1",
            state=["n|0"],
            event=["t|1"],
            monitor=["m|integral(1 / (n - 500))"],
        ),
    ],
    ids=["loop", "nan", "closing"],
)
def test_other_faults(text):
    expected = ending(fsmq.parse(text), "step", until=500.5)
    assert "the last steps" in expected
    assert ending(fsmq.parse(text), "python", until=500.5) == expected


def test_a_table_too_tangled_for_a_decision_tree():
    rows = [f"r{n}|n % 60 == {n}|+1|+7" for n in range(60)]
    model = fsmq.parse(table("transition|when|t'|n'", *rows, state=["n|0"], event=["t|0"]))
    assert set(model.run(engine="python", steps=600).fired.values()) == {10}


@pytest.mark.parametrize("engine", FLAT)
def test_replay(engine):
    arrivals, services = [n // 3 for n in range(900)], [n % 4 * 0.5 for n in range(900)]
    ours, slow = (
        fsmq.replay(arrivals, services, servers=2, capacity=4, engine=e) for e in (engine, "step")
    )
    assert str(ours.rows()) == str(slow.rows())


def test_only_auto_falls_back_and_it_can_say_why():
    model = fsmq.load("s1q1")
    report = model.run(feed={"exp": itertools.repeat(1)}, steps=2000)
    assert (report.engine, "iterator" in report.why_engine) == ("step", True)
    with pytest.raises(fsmq.InputError, match="python engine cannot run this"):
        model.run(feed={"exp": itertools.repeat(1)}, engine="python")


def test_a_short_run_never_loads_the_compiler():
    script = "import sys, fsmq; print(fsmq.load('M/M/1').run(steps=20000).engine, 'numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "python False\n"


TINY = table(
    "transition|t'",
    "go|d now",
    parameters=["p|1"],
    streams=["d|exponential(mean=p)"],
    event=["t|p"],
)


def test_the_cache_serves_all_parameters_and_survives_damage(tmp_path, monkeypatch):
    def run(p):
        monkeypatch.setattr(native, "_loaded", {})
        model = fsmq.parse(TINY, p=p)
        assert ending(model, "numba", steps=999) == ending(model, "step", steps=999)
        return sum(function.stats.cache_hits.total() for function in native._loaded.values())

    monkeypatch.setenv("FSMQ_CACHE", str(tmp_path))
    assert [run(1), run(2)] == [0, 1]
    (code,) = tmp_path.glob("*/__pycache__/*.nbc")
    code.write_bytes(code.read_bytes()[:-99] + bytes(99))
    assert [run(3), run(4)] == [0, 1]
    code.parent.parent.chmod(0o777)  # others could have written to it
    assert run(5) == 0
    monkeypatch.setenv("FSMQ_CACHE", str(code / "no folder can be here"))
    assert run(6) == 0


@pytest.mark.skipif(os.name != "posix", reason="it uses a pseudo-terminal")
def test_progress_on_a_terminal_and_ctrl_c():
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "fsmq", "run", "s1q1", "--steps", "1e13", "--engine", "numba"]
    with subprocess.Popen(
        command, stderr=theirs, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        try:
            shown = b""
            while shown.count(b"% done") < 2:
                shown += os.read(ours, 999)
                assert b"Traceback" not in shown
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        finally:
            process.kill()
