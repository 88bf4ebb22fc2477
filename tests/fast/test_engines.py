"""The three engines give the same bits and the same messages."""

import itertools
import os
import signal
import subprocess
import sys

import pytest
from kit import FEED, S1Q1, SHIPPED, TIE_GAP, ending, table, with_cell
from random_tables import random_network, random_table

import fsmq
from fsmq.fast import build, simulate

KENDALL = [
    "M/M/1",
    "M/E2/3/7",
    "H2/D/inf",
    "D/D/2/2",
    "M/M/2/4/6/LIFO",
    "M/M/1/9/inf/SIRO",
    "M/M/2/SPT",
]
FLAT = ["python", "native"]


@pytest.mark.parametrize("name", SHIPPED + KENDALL)
def test_shipped_and_kendall_tables_as_python(name):
    model = fsmq.load(name)
    for settings in (
        {"steps": 3000},
        {"until": 900, "warmup": 200, "seed": 4},
        {"stop": "step > 40 and row == 1", "steps": 500},  # row 1 of job-shop never fires
    ):
        assert ending(model, "python", **settings) == ending(model, "step", **settings)


@pytest.mark.parametrize("name", SHIPPED + KENDALL)
def test_shipped_and_kendall_tables_compiled(name):
    model, settings = fsmq.load(name), {"until": 1500, "warmup": 200, "seed": 4}
    assert ending(model, "native", **settings) == ending(model, "step", **settings)


def test_generated_tables(effort):
    faults = 0
    for seed in range(100):
        effort(seed)
        model = fsmq.parse(random_table(seed), k=3)
        settings = {"steps": 400, "warmup": seed % 3 * 20, "seed": seed}
        expected = ending(model, "step", **settings)
        for engine in FLAT:
            assert ending(model, engine, **settings) == expected, (seed, engine)
        faults += isinstance(expected, str)
    assert 0 < faults < 100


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
    for engine in FLAT:
        assert ending(fsmq.parse(text), engine, until=500.5) == expected


@pytest.mark.parametrize("count", [125, 2000])
def test_a_table_too_tangled_for_a_decision_tree(count):
    rows = [f"r{n}|{n}|+1|{(n + 1) % count}" for n in range(count)]
    model = fsmq.parse(table("transition|n|t'|n'", *rows, state=["n|0"], event=["t|0"]))
    for engine in FLAT:
        assert set(model.run(engine=engine, steps=2 * count).fired.values()) == {2}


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
    script = "import sys, fsmq; print(fsmq.load('M/M/1').run(steps=20000).engine, 'llvmlite' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "python False\n"


def test_numba_is_another_name_for_native(cli):
    model = fsmq.load("s1q1")
    assert [model.run(engine=e, steps=99).engine for e in ("numba", "native")] == [
        "numba",
        "native",
    ]
    assert cli("run s1q1 --engine numba").out == cli("run s1q1 --engine native").out


def test_one_compilation_serves_all_parameters():
    build._native_function.cache_clear()
    for rate in (0.5, 0.6):
        fsmq.load("M/M/1", arrival_rate=rate).run(engine="native", steps=99)
    assert build._native_function.cache_info().misses == 1


@pytest.fixture
def _eager(monkeypatch):
    """`auto` has tried nothing yet, and takes any run to be worth compiling."""
    monkeypatch.setattr(simulate, "_refusals", {})
    monkeypatch.setattr(simulate, "_ENOUGH_TO_JUDGE", 0)
    monkeypatch.setattr(build, "seconds_to_compile", lambda _: 0)


def failing(error):
    def fail(*_):
        raise error

    return fail


def a_bit_out(source, compiled=build._native_function):
    return compiled(
        source.replace("passed = now - clock", "passed = now * 1.000000000000001 - clock")
    )


@pytest.mark.usefixtures("_eager")
@pytest.mark.parametrize(
    ("name", "stand_in", "engine", "why"),
    [
        ("_TRIAL_STEPS", 300, "native", "long enough"),
        ("_native_function", failing(RuntimeError("no target")), "python", "RuntimeError: no target"),
        ("_native_function", a_bit_out, "python", "disagreed"),
        ("_python_function", failing(MemoryError()), "step", "(MemoryError)"),
        ("program_for", failing(RecursionError("too deep")), "step", "too deep"),
    ],
)  # fmt: skip
def test_auto_does_without_what_fails(cli, monkeypatch, name, stand_in, engine, why):
    monkeypatch.setattr(build, name, stand_in)
    line = "run M/M/1 --steps 2000 --format json --verbose"
    ran = cli(line)
    assert f"ran on the {engine} engine" in ran.err and why in ran.err
    assert ran.out == cli(f"{line} --engine step").out
    assert fsmq.load("M/M/1").run(steps=2000).engine == engine


def test_an_engine_asked_for_by_name_says_why_it_cannot_compile(cli, monkeypatch):
    monkeypatch.setattr(build, "_native_function", failing(MemoryError()))
    assert "could not be compiled (MemoryError). Use" in cli("run s1q1 --engine native", 2).err


@pytest.mark.skipif(os.name != "posix", reason="it uses a pseudo-terminal")
def test_progress_on_a_terminal_and_ctrl_c():
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "fsmq", "run", "s1q1", "--steps", "1e13", "--engine", "native"]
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


@pytest.mark.parametrize("engine", FLAT)
def test_generated_networks(engine, monkeypatch, effort):
    faults = 0
    for seed in range(40):
        effort(seed)
        model = fsmq.parse(random_network(seed))
        settings = {"steps": 300, "warmup": seed % 3 * 20, "seed": seed}
        expected = ending(model, "step", **settings)
        with monkeypatch.context() as patch:
            if not isinstance(expected, str):  # a sound run needs no help from the step loop
                patch.setattr(simulate._Driver, "_retake", lambda *_: pytest.fail("it gave up"))
            assert ending(model, engine, **settings) == expected, seed
        faults += isinstance(expected, str)
    assert 3 < faults < 25
