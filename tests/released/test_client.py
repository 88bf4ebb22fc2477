"""A program written against the release: every public name, and every member in its manual.

Values from feeds were worked by hand. Values from seeds are what the release gave.
"""

import itertools
import json
import logging
import os
import shutil
import subprocess
import sys
from math import inf
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from matplotlib.figure import Figure
from pytest import approx

import fsmq
from fsmq import (
    Fault,
    FsmqError,
    InputError,
    Model,
    Replay,
    Report,
    Sample,
    Step,
    Study,
    Sweep,
    Trace,
    define,
    field,
    load,
    parse,
    replay,
    sample,
)  # fmt: skip

HERE = Path(__file__).parent
S1Q1 = (HERE / "tables/s1q1.md").read_text(encoding="utf-8")
FEED = {"exp": [1, 1, 1, 2, 6], "erl": [4, 3, 2]}
SHORT = {"seed": 3, "steps": 200, "replications": 3}


@attrs.frozen
class State:
    last: float = field(0, "time of the last tick")


@attrs.frozen
class Event:
    due: float = field("gap 0", "time of the next tick")


@attrs.frozen
class Monitor:
    ticks: float = 0


def clock(gap):
    transitions = """
    | transition | due | last' | due'  | ticks |
    |------------|-----|-------|-------|-------|
    | tick       | a   | a     | gap a | +1    |
    """
    return define(
        State, Event, Monitor, transitions, name="clock",
        parameters={"mean": (2, "mean gap")}, streams={"gap": gap},
        invariants=[("last >= 0", "time is not negative")], results={"rate": "ticks / now"},
    )  # fmt: skip


def test_making_models():
    model = load("s1q1", phase_mean=0.75)
    assert isinstance(model, Model)
    assert (model.name, model.parameters["phase_mean"]) == ("s1q1", 0.75)
    assert parse(str(model)).parameters == parse(S1Q1, phase_mean=0.75).parameters
    assert load(HERE / "tables/s1q1.md").run(feed=FEED).results["rejected"] == 2
    assert model.rows()[0]["transition"] == model.to_numpy()[0][0]
    assert (len(pd.DataFrame(model.rows())), model.rows()[1]["net"]) == (5, "b(>=a)")
    assert "<table" in model._repr_html_()
    assert load("M/M/2", arrival_rate=1.5).theory()["mean_wait"] == approx(9 / 7)
    assert fsmq.__version__


@pytest.mark.parametrize(("ties", "rejected"), [("departure", 0), ("arrival", 1)])
def test_draws_and_ties(ties, rejected):
    model = load("G/D/1/1", draws={"arrival": "constant(value=1)"}, ties=ties)
    assert model.run(until=2.5).results["rejected"] == rejected


@pytest.mark.parametrize(
    ("gap", "now"),
    [
        ([1, 2, 3], 6),
        (iter([1, 2, 3]), 6),
        (lambda: itertools.count(1), 6),
        (("constant(value=mean)", "time between ticks"), 6),
        ("exponential(mean=mean)", 9.24269375),
        (scipy.stats.expon(scale=2), 9.24269375),
    ],
)
def test_define(gap, now):
    report = clock(gap).run(seed=1, steps=3)
    assert (report.state, report.monitor) == (State(approx(now)), Monitor(3))
    assert report.results["rate"] == approx(3 / now)


def test_steps():
    steps = list(load("s1q1").steps(feed=FEED))
    assert [step.time for step in steps] == [0, 1, 2, 3, 5, 5, 8, 11, 13]
    step = steps[1]
    assert isinstance(step, Step)
    assert (steps[0].row, step.step, step.row) == (None, 1, 1)
    assert (step.transition, step.draws) == (
        "arrival (server empty, queue empty)",
        {"exp": 1, "erl": 4},
    )
    assert attrs.asdict(step.state) == {"lst": 1, "est": 1, "ebt": inf}
    assert (step.event.net, step.monitor.nar, type(step.monitor.nar)) == (5, 1, float)
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        step.state.est = 0
    endless = load("s1q1").steps(seed=1, replication=2)
    assert next(itertools.islice(endless, 50, None)).time == approx(95.7025949)


def test_queues_calendars_and_time_in():
    feed = {"arrival": [1, 1, 1], "service": [5, 6, 7]}
    step = load("G/G/2").trace(feed=feed)[3]
    assert (len(step.state.line), list(step.state.line)) == (1, [{"arrived": 3, "work": 7}])
    assert [item["time"] for item in step.event.net] == [6, 8]
    assert dict(step.monitor.inside) == {0: 1, 1: 1, 2: 1}


def test_trace():
    trace = load("s1q1").trace(feed=FEED, stop="nrr == 2")
    assert isinstance(trace, Trace)
    assert (len(trace), trace[-1].time, len(trace[1:3])) == (5, 5, 2)
    assert pd.DataFrame(trace.rows())["nrr"].tolist() == [0, 0, 0, 1, 2]
    assert trace.to_numpy()["time"].tolist() == [0, 1, 2, 3, 5]
    assert trace.to_text("csv").startswith("step,time,transition,lst,est,ebt,nat,net,nar,")
    assert len(trace.to_text("text", explain=True)) > len(trace.to_text())
    assert "<table" in trace._repr_html_()
    assert isinstance(trace.plot(), Figure)


def test_report():
    report = load("s1q1").run(feed=FEED, until=12, engine="python")
    assert isinstance(report, Report)
    assert (report.seed, report.steps, report.now, report.engine) == (0, 7, 12, "python")
    assert (report.state.est, report.event.net, report.monitor.qwt) == (11, 13, 3)
    assert (report.results["mean_wait"], report.exact) == (1, {})
    assert report.fired["arrival (server busy, queue busy)"] == 2
    assert isinstance(report.reason, str) and isinstance(report.why_engine, str)
    assert {row["result"]: row["value"] for row in report.rows()} == report.results
    assert report.to_numpy()["rejected"] == 2
    assert json.loads(report.to_text("json"))["results"]["rejected"] == 2
    assert "<table" in report._repr_html_()
    assert load("s1q1").run(steps=0).results["mean_wait"] is None


def test_a_seeded_report():
    report = load("M/M/1").run(seed=4, replication=1, until=500, warmup=50)
    assert (report.steps, report.results["mean_wait"]) == (768, approx(2.33427141))
    assert report.exact["mean_wait"] == approx(4)
    assert isinstance(report.plot(), Figure)


def test_study():
    study = load("M/M/1").study(**SHORT, confidence=0.9, jobs=1, cluster=None)
    assert isinstance(study, Study)
    assert (study.replications, study.warmup) == (3, 0)
    assert study.results["mean_wait"] == approx(
        {"mean": 1.98925997, "low": 0.500862897, "high": 3.47765704, "exact": 4.0}
    )
    assert pd.DataFrame(study.rows())["mean_wait"].mean() == approx(
        study.results["mean_wait"]["mean"]
    )
    assert "<table" in study._repr_html_()
    assert isinstance(study.plot(), Figure)


def test_a_study_that_chooses_its_length_and_its_warm_up():
    study = load("M/M/1").study(
        seed=3, until=200, warmup="auto", precision=0.2, relative=True, of="utilization",
        max_replications=60,
    )  # fmt: skip
    assert (study.replications, study.warmup) == (30, approx(2.0))


def test_compare():
    study = load("s1q1").compare(load("s1q1", phase_mean=0.75), **SHORT)
    found = study.results["rejected_fraction"]
    assert found["mean"] == approx(found["a"] - found["b"]) == 0.219511389


def test_sweep():
    sweep = load("s1q1").sweep({"phases": [1, 2]}, **SHORT)
    assert isinstance(sweep, Sweep)
    assert [values for values, _ in sweep.points] == [{"phases": 1}, {"phases": 2}]
    assert sweep.points[1][1].results == load("s1q1").study(**SHORT).results
    assert pd.DataFrame(sweep.rows())["phases"].tolist() == [1, 2]
    assert "<table" in sweep._repr_html_()
    assert isinstance(sweep.plot(), Figure)


def test_replay():
    calls = replay([0, 1, 2], np.array([4, 9, 3]), servers=2)
    assert isinstance(calls, Replay)
    expected = {
        "customer": [1, 2, 3], "arrival": [0, 1, 2], "service": [4, 9, 3], "start": [0, 1, 4],
        "departure": [4, 10, 7], "wait": [0, 0, 2], "response": [4, 9, 5], "server": [1, 2, 1],
        "status": ["served"] * 3, "time": [0, 1, 2, 4, 7, 10], "in_queue": [0, 0, 1, 0, 0, 0],
        "in_system": [1, 2, 3, 2, 1, 0],
    }  # fmt: skip
    assert {name: getattr(calls, name).tolist() for name in expected} == expected
    assert (calls.results["mean_wait"], calls.rows()[2]["wait"]) == (approx(2 / 3), 2)
    assert isinstance(calls.plot(), Figure)
    ranked = replay(
        [0, 1, 2, 3], [4, 1, 1, 1], capacity=3, discipline="priority", priorities=[1, 2, 1, 1],
        ties="arrival", until=9, warmup=0, seed=1, engine="python",
    )  # fmt: skip
    assert (ranked.start[:3].tolist(), ranked.status[3]) == ([0, 5, 4], "rejected")


def test_sample():
    drawn = sample("exponential(mean=2)", 3, seed=1)
    assert isinstance(drawn, Sample)
    assert drawn.values.tolist() == approx([2.99494877, 2.89133648, 0.755357433])
    assert isinstance(drawn.plot(), Figure)


def test_errors_and_notes(caplog):
    with pytest.raises(InputError):
        load("s1q1", no_such_parameter=1)
    with pytest.raises(Fault) as caught:
        parse(S1Q1.replace("b(<a) ", "b(<=a)")).run(feed=FEED)
    fault = caught.value
    assert (fault.kind, fault.step, fault.rows, fault.message) == ("overlap", 4, (3, 5), str(fault))
    assert issubclass(Fault, FsmqError) and issubclass(InputError, FsmqError)
    caplog.clear()
    load("s1q1").run(feed=FEED)
    assert {(note.name, note.levelno) for note in caplog.records} == {("fsmq", logging.WARNING)}


def test_the_fixture(golden):
    golden(load("M/M/2"), seed=1, steps=6)
    golden(clock(scipy.stats.expon(scale=2)), seed=1, steps=3)
    golden(load("s1q1"), "golden/chosen.golden", feed=FEED)


def test_the_plugin_fails_on_a_change_until_it_is_accepted(cli, tmp_path):
    shutil.copy(HERE / "tables/s1q1.golden", tmp_path)
    (tmp_path / "s1q1.md").write_text(S1Q1.replace("+(b-c)", "+b"), encoding="utf-8")
    test = "import fsmq\ndef test_it(golden): golden(fsmq.load('s1q0'), steps=2)"
    (tmp_path / "test_mine.py").write_text(test)

    def outcome(*flags):
        command = [sys.executable, "-m", "pytest", "-q", "-p", "fsmq.pytest_plugin", *flags]
        alone = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}  # the others are slow to start
        done = subprocess.run(command, cwd=tmp_path, env=alone, capture_output=True, text=True)
        return done.stdout.splitlines()[-1].partition(" in ")[0]

    assert outcome() == "2 failed"
    assert outcome("--golden-update") == "2 passed"
    assert (tmp_path / "golden/test_mine.test_it.golden").exists()
    cli("golden check s1q1.golden")
