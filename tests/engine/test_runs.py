"""Stops, seeds, queues and memory."""

import copy
import itertools
import pickle
import random
import tracemalloc
from pathlib import Path

import attrs
import numpy as np
import pytest
from kit import FEED, ROOT, S1Q1, table

import fsmq
from fsmq.engine.containers import Fifo, Ranked

CLOCK = fsmq.parse(table("transition|t'|n", "tick|+1|+1", event=["t|1"], monitor=["n|0"]))


@pytest.mark.parametrize(
    ("settings", "steps", "now", "reason"),
    [
        ({"until": 3}, 3, 3, "--until"),
        ({"until": 3.5}, 3, 3.5, "--until"),
        ({"steps": 4, "until": 9}, 4, 4, "--steps"),
        ({"steps": 0}, 0, 0, "--steps"),
        ({"stop": "n > 4"}, 5, 5, "n > 4"),
        ({"stop": "n < 9"}, 1, 1, "n < 9"),
        ({"stop": "1 / (n - 1) > 0"}, 2, 2, "--stop"),
        ({}, 100_000, 100_000, "no --until"),
    ],
)
def test_stops(settings, steps, now, reason):
    report = CLOCK.run(**settings)
    assert (report.steps, report.now, report.results) == (steps, now, {"n": steps})
    assert reason in report.reason


def test_a_fed_run_goes_on_until_nothing_is_pending():
    trace = fsmq.load("s1q1").trace(feed={"exp": [2] * 30, "erl": [1] * 30})
    assert trace[-1].step == 60
    assert len(fsmq.load("s1q1").trace()) == 21


@pytest.mark.parametrize(
    "settings",
    [
        {"until": -1},
        {"steps": 1.5},
        {"seed": -1},
        {"until": 5, "warmup": 6},
        {"untill": 1},
        {"feed": {"ex": [1]}},
        {"feed": {1: [1]}},
        {"engine": None},
        {"feed": {"exp": ["x"]}},
        {"stop": "x >"},
    ],
    ids=str,
)
def test_wrong_settings(settings):
    with pytest.raises(fsmq.InputError):
        fsmq.load("s1q1").run(**settings)


@pytest.mark.parametrize("huge", [10**400, -(10**400)], ids=["above", "below"])
def test_a_number_that_no_float_can_hold(huge):
    for name in ("until", "warmup"):
        with pytest.raises(fsmq.InputError, match="too large"):
            fsmq.load("s1q1").run(**{name: huge})
    for name in ("service_rate", "within", "percentile"):
        with pytest.raises(fsmq.InputError, match="too large"):
            fsmq.load("M/M/1", **{name: huge})


def test_a_count_may_be_of_any_size(monkeypatch):
    monkeypatch.setattr("fsmq.fast.simulate._ENOUGH_TO_JUDGE", 0.0)
    model = fsmq.parse(table("transition|t'", "tick|t + 1 if t < 1000 else inf", event=["t|1"]))
    assert model.run(steps=10**400).steps == 1000


def draws(model, stream, **settings):
    return [s.draws[stream] for s in model.steps(steps=300, **settings) if stream in s.draws][:100]


def test_each_stream_has_its_own_generator():
    usual = draws(fsmq.load("s1q1"), "exp")
    extra = fsmq.parse(
        S1Q1.replace("| exp  |", "| z | poisson(mean=1) | |\n| exp  |").replace(
            "| +1  | =  ", "| +z | =  "
        )
    )
    assert draws(extra, "exp") == draws(fsmq.load("s1q1", phase_mean=0.1), "exp") == usual
    assert (
        usual
        != draws(fsmq.load("s1q1"), "exp", seed=1)
        != draws(fsmq.load("s1q1"), "exp", replication=1)
        != usual
    )


def test_only_short_decimals_are_rounded():
    def second_arrival(exp, **others):
        return fsmq.load("s1q1").trace(feed={"exp": exp, **others}, steps=1)[1].event.nat

    assert second_arrival([0.1, 0.2], erl=[9]) == 0.3
    assert second_arrival([0.1, 0.2]) == 0.1 + 0.2
    assert second_arrival([0.1, 0.2, 2**0.5], erl=[9]) == 0.1 + 0.2


@pytest.mark.parametrize(
    ("order", "served"),
    [("fifo", [1, 2, 3]), ("lifo", [3, 2, 1]), ("size", [2, 1, 3]), ("random", [3, 1, 2])],
)
def test_orders_with_ties_by_pushing(order, served):
    text = table(
        "transition|q|q'|t'|last", "take|>0|pop|+1|q.who", "end|0|=|inf|=",
        state=[f"q|queue(who, size, order={order}); push(1, 5); push(2, 4); push(3, 5)"],
        event=["t|0"], monitor=["last|0"],
    )  # fmt: skip
    steps = fsmq.parse(text).trace(feed={"q": [0.5, 0.5, 0.1]} if order == "random" else {})
    assert [step.monitor.last for step in steps[1:4]] == served
    assert [item["who"] for item in steps[0].state.q] == served


def test_queues_against_plain_lists_and_old_ones_never_change():
    rng = random.Random(1)
    versions = [(Fifo(("x",)), Ranked(("x",)), [], [])]
    for n in range(1500):
        fifo, ranked, line, heap = versions[-rng.choice([1, 1, 1, min(5, len(versions))])]
        if line and rng.random() < 0.45:
            assert (fifo.head, ranked.head) == (line[0], heap[0][1])
            versions.append((fifo.pop(), ranked.pop(), line[1:], heap[1:]))
        else:
            rank = rng.randrange(9)
            versions.append(
                (
                    fifo.push((n,)),
                    ranked.push((n,), rank),
                    [*line, (n,)],
                    sorted([*heap, (rank, (n,))]),
                )
            )
    for fifo, ranked, line, heap in versions:
        assert (list(fifo.items()), list(ranked.items())) == (line, [item for _, item in heap])


def test_a_long_line_can_be_pickled():
    state = fsmq.load("M/M/1", arrival_rate=9).run(steps=9000).state
    assert len(state.line) > 5000
    assert pickle.loads(pickle.dumps(state)) == state


def test_memory_stays_flat():
    steps = fsmq.load("M/M/2").steps()
    tracemalloc.start()
    next(itertools.islice(steps, 6_000, None))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 600_000  # a block of draws for each stream; the steps would take ten times that


def test_the_loop_fits_a_screen_and_knows_no_customers():
    source = (ROOT / "fsmq/engine/loop.py").read_text()
    assert len(source[source.index("def ") :].splitlines()) <= 40
    assert not any(word in source for word in ("customer", "server", "arrival"))


def test_the_python_example_in_the_design():
    assert fsmq.load("s1q1").run(feed=FEED).results["rejected"] == 2


def test_a_users_record_is_made_once_in_a_step_and_whole():
    @attrs.frozen
    class State:
        n: float = 0

    @attrs.frozen
    class Event:
        t: float = 1

    @attrs.frozen
    class Monitor:
        count: float = 0
        top: float = fsmq.field("peak(n)")

        def __attrs_post_init__(self):
            made.append((self.count, self.top))

    made = []
    rows = "| transition | t' | n' | count |\n|---|---|---|---|\n| go | +1 | +1 | +1 |"
    fsmq.define(State, Event, Monitor, rows).trace(steps=2)
    assert made == [(0, 0), (1, 1), (2, 2)]


@pytest.mark.parametrize("bad", [2000, 2001, 4003, 9000])
def test_a_trace_that_skips_far_ahead_still_shows_the_steps_before_a_fault(cli, bad):
    text = table(
        "transition|t'|n'", "go|+1|+1", state=["n|0"], event=["t|1"], invariants=[f"n < {bad}"]
    )
    Path("t.md").write_text(text)
    for flags in ("--from 20000", "--last 2 --steps 20000"):
        shown = cli(f"trace t.md {flags}", 1).err.splitlines()[-5:]
        assert [int(line.split()[0]) for line in shown] == list(range(bad - 4, bad + 1))


@pytest.mark.parametrize("name", ["s1q1", "network", "M/M/2"])
def test_a_trace_can_be_copied_and_pickled(name):
    whole = fsmq.load(name).trace(until=9)
    for trace in (whole, whole.filter(columns="definitions,event")):
        for again in (copy.deepcopy(trace), pickle.loads(pickle.dumps(trace))):
            assert again == trace
            assert again.to_text(explain=True, fel=True) == trace.to_text(explain=True, fel=True)


def test_models_differ_if_the_streams_that_python_supplies_do():
    def model(gaps):
        state, monitor = (attrs.make_class(name, [], frozen=True) for name in ("State", "Monitor"))
        event = attrs.make_class("Event", {"t": attrs.field(default="gap 0")}, frozen=True)
        rows = "|transition|t'|\n|-|-|\n|tick|gap now|"
        return fsmq.define(state, event, monitor, rows, streams={"gap": gaps})

    assert model([1, 2]) == model(np.array([1.0, 2.0])) != model([1, 3]) != model([1, 3, 4])


def test_comparing_traces_leaves_nothing_behind():
    rows = ("transition|t'|n'", "tick|+1|+1")
    model = fsmq.parse(table(*rows, event=["t|1"], state=["n|0"], monitor=["at_n|time_in(n)"]))
    one, other = model.trace(steps=400), model.trace(steps=400)
    tracemalloc.start()
    assert one == other
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 500_000  # a dict of totals in each step would take 7 MB
    assert one[2].monitor.at_n == {0: 1, 1: 1} != one[3].monitor.at_n


def test_a_result_keeps_the_feed_that_it_was_given():
    model, feed = fsmq.load("s1q1"), {"exp": [0.1, 0.2], "erl": [0.2, 0.5]}
    trace, report = model.trace(feed=feed), model.run(feed=feed)
    before = str(trace), str(report)
    feed["exp"][0] = 2**0.5
    del feed["erl"]
    assert (str(copy.deepcopy(trace)), str(report)) == before
