"""The chain against formulas, and against answers worked out by hand."""

import json
import math
from pathlib import Path

import pytest
from kit import ROOT, S1Q1, table

import fsmq
from fsmq.exact import batches, monitor_rates
from fsmq.exact.answer import by_chain

RING = ROOT / "benchmarks/ring.md"


def chain(model, **values):
    model = fsmq.load(model, **values) if isinstance(model, str | Path) else model
    return by_chain(model._table, 100_000)


def queue(results, servers=2, rate=1.5, order="fifo", work="exponential(mean=1)", room="inf"):
    """Servers and a line, in the extended notation."""
    return fsmq.parse(table(
        "transition|event|line|line'|done'|come'|wait|stay|quick",
        f"joins|come|<{room}|push(now)|=|gap now|=|=|=",
        f"lost|come|>={room}|=|=|gap now|=|=|=",
        "starts|start|-|pop|push(work now, line.came)|=|add(now-line.came)|=|+(now-line.came<=2)",
        "leaves|done|-|=|pop|=|=|add(now-done.came)|=",
        streams=[f"gap|exponential(rate={rate})", f"work|{work}"],
        state=[f"line|queue(came, order={order})"],
        event=[f"start|when(len(line) > 0 and len(done) < {servers})", "done|calendar(came)", "come|gap 0"],
        monitor=["wait|tally()", "stay|tally()", "quick|0"],
        results=[f"r{n}|{result}" for n, result in enumerate(results)],
    ))  # fmt: skip


def erlang_a():
    return table(
        "transition|event|n'|gone", "call|call|+1|=", "ends|finish|-1|=", "hangs up|quit|-1|+1",
        state=["n|0"], monitor=["gone|0", "area|integral(n)"], results=["lost|gone / elapsed / 2"],
        event=["call|rate(2)", "finish|rate(min(n, 2))", "quit|rate(max(0, n - 2) / 2)"],
    )  # fmt: skip


@pytest.mark.parametrize(
    "model",
    ["s1q0", "s1q1", "machine-repair", "M/M/1", "M/M/2/5", "M/M/3/3", "M/M/2/4/6", "M/M/inf",
     "M/E2/1", "M/H2/1", "M/E3/1/4", "M/H2/2/2", "M/M/2/LIFO", "M/M/2/6/SIRO"],
)  # fmt: skip
def test_the_chain_agrees_with_each_formula(model):
    formula, found = fsmq.load(model).theory(), chain(model)
    both = formula.keys() & found.results.keys()
    assert len(both) >= 3
    assert found.error < (1e-6 if found.is_cut else 1e-9)
    for name in both:
        assert found.results[name] == pytest.approx(formula[name], rel=found.error, abs=1e-10), name


@pytest.mark.parametrize(
    ("model", "values", "expected"),
    [
        ("impatient", {}, {"balked_fraction": 2 / 47, "reneged_fraction": 13 / 47, "mean_wait": 0.48854167}),
        ("cpu-and-disks", {}, {"throughput": 0.67595134}),
        ("batch-arrivals", {}, {"mean_in_system": 3, "mean_response": 5}),
        # Cobham: the work in hand, 0.4, over the idle shares down to the class and above it.
        ("priority", {"high_rate": 0.2, "low_rate": 0.2}, {"mean_wait_high": 0.5, "mean_wait_low": 0.4 / 0.48}),
        ("preemptive", {"high_rate": 0.2, "low_rate": 0.2}, {"mean_response_high": 1.25, "mean_response_low": 1 / 0.48}),
        (RING, {"customers": 10}, {"throughput": 0.82722861}),
    ],
)  # fmt: skip
def test_known_answers(model, values, expected):
    found = fsmq.load(model, **values).theory()
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-7)


def test_the_tail_of_a_wait():
    """M/M/2: 9/14 wait, and then for an exponential time of mean 2."""
    asked = ["share(wait <= 2)", "quick / wait.count", "percentile(wait, 95)", "wait.sd"]
    asked += ["percentile(wait, 30)", "share(wait == 0)", "wait.max", "wait.count"]
    within, p95 = 1 - 9 / 14 / math.e, 2 * math.log(9 / 14 / 0.05)
    expected = [within, within, p95, math.sqrt(9 / 14 * 8 - (9 / 7) ** 2), 0, 5 / 14]
    assert list(queue(asked).theory().values()) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("order", "factor"), [("fifo", 1), ("lifo", 2), ("random", 4 / 3)])
def test_the_order_changes_the_spread_and_not_the_mean(order, factor):
    """Takacs: the second moment is that of FIFO over 1 - load, or over 1 - load / 2."""
    found = queue(["wait.mean", "wait.sd ** 2 + wait.mean ** 2"], 1, 0.5, order).theory()
    assert list(found.values()) == pytest.approx([1, 4 * factor], rel=1e-6)


def test_a_load_of_99_in_100_is_not_taken_for_overload():
    assert queue(["wait.mean"], 1, 0.99).theory()["r0"] == pytest.approx(99, rel=1e-6)


@pytest.mark.parametrize("model", ["impatient", "machine-repair", "s1q1", "E2/H2/2/4"])
def test_littles_law_is_used_only_where_it_holds(model, monkeypatch):
    by_slots = chain(model).results
    monkeypatch.setattr(monitor_rates, "_FEW_SLOTS", 0)
    assert chain(model).results == pytest.approx(by_slots, rel=1e-10)


def test_both_ways_of_exploring_and_of_solving_agree(monkeypatch):
    many = chain(RING, customers=10)
    monkeypatch.setattr(batches.BatchExplorer, "of", lambda _: None)
    monkeypatch.setattr("fsmq.exact.linear_systems._is_narrow", lambda *_: False)
    single = chain(RING, customers=10)
    assert many.states == single.states == 1001
    assert many.results == pytest.approx(single.results, rel=1e-10)


def test_a_change_of_behaviour_far_out_is_found():
    """Past 300 the queue is swept up to 900, where it all but stays."""
    text = table(
        "transition|event|n'", "up|up|+1", "down|down|-1", state=["n|0"],
        event=["up|rate(0 if n == 900 else 1 if n < 300 else 4)", "down|rate(0 if n == 0 else 1.1)"],
        monitor=["area|integral(900 - n)"], results=["short|area / elapsed"],
    )  # fmt: skip
    assert fsmq.parse(text).theory()["short"] == pytest.approx(1.1 / 2.9, rel=1e-9)


def test_json_says_how(cli):
    Path("mine.md").write_text(S1Q1.replace("| arrival_mean", "|  arrival_mean", 1) + "\nMine.\n")
    data = json.loads(cli("theory mine.md --set phase_mean=0.75 --format json").out)
    assert (data["method"], data["states"], data["results"]["requests"]) == ("chain", 5, None)
    assert data["error"] < 1e-9
    assert data["results"]["mean_wait"] == pytest.approx(0.42)
    assert json.loads(cli("theory M/M/1 --format json").out)["method"] == "formula"


def test_at_given_times(cli):
    Path("calls.md").write_text(erlang_a())
    data = json.loads(cli("theory calls.md --at 5,0,1 --format json").out)
    assert [at["state"]["n"] for at in data["at"]] == pytest.approx([2.36722633, 0, 1.29399492])
    assert data["results"]["lost"] == pytest.approx(0.227282, abs=1e-6)
    line = "theory M/M/2 --set arrival_rate=1 --at 1 --states 3 --format json"
    (at,) = json.loads(cli(line).out)["at"]
    assert at["probabilities"] == pytest.approx([0.531167, 0.334454, 0.102628], abs=1e-6)
    assert at["monitor"]["arrived"] == pytest.approx(1)
    assert "finite" in cli("theory calls.md --at inf", 2).err
    cli("theory calls.md --plot p.svg")
    assert "P(2)" in Path("p.svg").read_text()


def test_a_run_that_ends_still_has_a_state_at_each_time(cli):
    """Three lives of mean 1. One that has ended by time 1 adds its length."""
    Path("t.md").write_text(table(
        "transition|event|alive'|dies'|lived", "dies|dies|-1|pop|+(now - dies.born)",
        streams=["life|exponential(mean=1)"], state=["alive|3"], monitor=["lived|0"],
        event=["dies|calendar(born); fill(3, life 0, 0)"],
    ))  # fmt: skip
    assert "it ends" in cli("theory t.md", 2).err
    (at,) = json.loads(cli("theory t.md --at 1 --format json").out)["at"]
    assert at["state"]["alive"] == pytest.approx(3 / math.e)
    assert at["monitor"]["lived"] == pytest.approx(3 * (1 - 2 / math.e))


def test_places_that_hold_a_time_count_as_n():
    assert chain("s1q1").probabilities.tolist() == pytest.approx([4 / 13, 5 / 13, 4 / 13])


def test_the_exact_column(cli):
    assert "0.488542" in cli("run impatient --steps 50 --exact").out
    assert "0.488542" not in cli("run impatient --steps 50").out
    assert "0.488542" in cli("study impatient --steps 50 --replications 3").out
    sweep = "sweep impatient --vary too_long=2,3 --steps 50 --replications 3 --format csv"
    assert "0.488541" in cli(sweep).out
    assert "was fed" in cli("run impatient --feed arrival=1,1 --exact").err
    assert "fixed delay" in cli("run M/D/2 --steps 9 --exact").err
    data = json.loads(cli("run impatient --steps 9 --exact --format json").out)
    assert data["exact"]["balked_fraction"] == pytest.approx(2 / 47)
