"""Each shipped table against a hand-worked case, a formula or a Markov chain."""

import math
from math import inf

import numpy as np
import pytest
from kit import times_of

import fsmq


def long_run(name, **values):
    return fsmq.load(name, **values).run(steps=600_000, seed=1, engine="python").results


def chain(start, moves):
    """The long-run share of time in each state, given each state's (next state, rate) pairs."""
    states, arrows = [start], []
    for state in states:
        for target, rate in moves(state):
            if rate and target not in states:
                states.append(target)
            if rate:
                arrows.append((states.index(state), states.index(target), rate))
    flow = np.zeros((len(states), len(states)))
    for source, target, rate in arrows:
        flow[target, source] += rate
        flow[source, source] -= rate
    flow[0] = 1
    return dict(zip(states, np.linalg.solve(flow, np.eye(len(states))[0]), strict=True))


def test_priority():
    feed = {"low_gap": [0], "low_work": [5], "high_gap": [2], "high_work": [4]}
    assert times_of(fsmq.load("priority").steps(feed=feed), "departure") == [5, 9]
    results = long_run("priority")
    assert (results["mean_wait_high"], results["mean_wait_low"]) == pytest.approx(
        (8 / 7, 40 / 7), rel=0.08
    )


@pytest.mark.parametrize(("resume", "low_leaves"), [(1, 9), (0, 11)])
def test_preemptive_by_hand(resume, low_leaves):
    feed = {"low_gap": [0, 1], "low_work": [5, 1], "high_gap": [2], "high_work": [4]}
    steps = fsmq.load("preemptive", resume=resume).trace(feed=feed)
    assert times_of(steps, "high leaves") == [6]
    assert times_of(steps, "low leaves") == [low_leaves, low_leaves + 1]


def test_preemptive():
    assert list(long_run("preemptive").values()) == pytest.approx([10 / 7, 50 / 7], rel=0.08)


def test_machine_repair():
    results = long_run("machine-repair")
    assert (results["utilization"], results["mean_wait"]) == pytest.approx(
        (0.436048, 0.466632), rel=0.04
    )


def test_batch_arrivals():
    assert long_run("batch-arrivals") == pytest.approx(
        {"utilization": 0.6, "mean_in_system": 3, "mean_response": 5}, rel=0.05
    )


def test_unequal_servers():
    def moves(state):
        fast, slow, line = state
        joined = (1, slow, 0) if not fast else (1, 1, line + slow)
        yield joined, 1.2 * (line < 60)
        yield (1, 1, line - 1) if line else (0, slow, 0), 1.5 * fast
        yield (1, 1, line - 1) if line else (fast, 0, 0), 0.5 * slow

    shares = chain((0, 0, 0), moves)
    fast, slow, line = (sum(p * state[i] for state, p in shares.items()) for i in range(3))
    assert list(long_run("unequal-servers").values()) == pytest.approx(
        [line / 1.2, fast, slow], rel=0.05
    )


def test_shortest_queue():
    def moves(state):
        a, b = state
        return [
            ((a + 1, b) if a <= b else (a, b + 1), 1.4 * (a + b < 36)),
            ((a - 1, b), a > 0),
            ((a, b - 1), b > 0),
        ]

    inside = sum(p * sum(state) for state, p in chain((0, 0), moves).items())
    assert list(long_run("shortest-queue").values()) == pytest.approx(
        [inside / 1.4, inside], rel=0.04
    )


def test_round_robin():
    steps = fsmq.load("round-robin", slice=2).steps(feed={"arrival": [0, 1], "service": [5, 2]})
    assert times_of(steps, "departure") == [4, 7]
    assert long_run("round-robin", arrival_rate=0.5)["mean_response"] == pytest.approx(2, rel=0.05)


def test_weighted_fair():
    feed = {"gap_a": [0] * 5, "gap_b": [0] * 4, "service": [1] * 9}
    served = [
        s.transition[6]
        for s in fsmq.load("weighted-fair").steps(feed=feed)
        if s.transition.startswith("serve")
    ]
    assert "".join(served) == "AABAABABB"
    assert long_run("weighted-fair", rate_a=1, rate_b=3)["share_a"] == pytest.approx(
        2 / 3, abs=0.002
    )


def test_impatient():
    feed = {"arrival": [0, 1, 1, 1, 1], "service": [10, 1, 1], "patience": [20, 3, 7]}
    steps = fsmq.load("impatient").trace(feed=feed)
    assert (times_of(steps, "arrival (balks"), times_of(steps, "gives up")) == ([4], [5, 10])
    assert [item["arrived"] for item in steps[6].state.line] == [1, 3]
    shares = chain(0, lambda n: [(n + 1, n < 4), (n - 1, n and 1 + (n - 1) / 2)])
    results = long_run("impatient")
    assert results["balked_fraction"] == pytest.approx(shares[4], rel=0.06)
    assert results["reneged_fraction"] == pytest.approx(
        sum(p * max(0, n - 1) / 2 for n, p in shares.items()), rel=0.03
    )


@pytest.mark.parametrize(
    ("gaps", "services", "staff", "lull", "departures"),
    [
        ([1, 3, 1], [1, 2, 2], 1, (0, 3, 7), [2, 9, 11]),
        ([0, 0], [4, 3], 1, (0, 4, 9), [4, 12]),
        ([0, 1, 1], [6, 6, 2], 2, (1, 3, inf), [6, 7, 9]),
        ([1, 0, 0], [1, 2, 1], 2, (0, 0, 5), [6, 7, 7]),
    ],
)
def test_shifts(gaps, services, staff, lull, departures):
    model = fsmq.load(
        "shifts", staff=staff, lull_staff=lull[0], lull_start=lull[1], lull_end=lull[2], day=inf
    )
    assert (
        times_of(model.steps(feed={"arrival": gaps, "service": services}), "departure")
        == departures
    )


def test_rush_hour_never_skips_the_rush():
    results = fsmq.load("rush-hour").run(until=100 * 3000, engine="python").results
    assert (results["quiet_arrivals"] / 3000, results["rush_arrivals"] / 3000) == pytest.approx(
        (0.5, 10), rel=0.06
    )


def test_tandem():
    feed = {"arrival": [0] * 3, "first_work": [2] * 3, "second_work": [3] * 3}
    steps = fsmq.load("tandem", servers=3, room=0).trace(feed=feed)
    assert times_of(steps, "first ends (moves on", "second ends (next") == [2, 5, 8]
    assert times_of(steps, "second ends") == [5, 8, 11]
    assert steps[-1].monitor.blocked == 3 + 6
    assert long_run("tandem", room=inf)["mean_response"] == pytest.approx(2 + 10 / 3, rel=0.06)


def test_cpu_and_disks_against_mean_value_analysis():
    demands, lengths = np.array([1, 0.7 * 1.5, 0.3 * 3]), np.zeros(3)
    for jobs in range(1, 5):
        stays = demands * (1 + lengths)
        throughput = jobs / stays.sum()
        lengths = throughput * stays
    assert list(long_run("cpu-and-disks").values()) == pytest.approx(
        [throughput, stays.sum(), *throughput * demands], rel=0.02
    )


def test_inventory():
    short = (
        4 - 3 + sum((3 - n) * math.exp(-4) * 4**n / math.factorial(n) for n in range(3))
    )  # lost in one cycle
    results = long_run("inventory")
    assert (results["lost_fraction"], results["order_rate"]) == pytest.approx(
        (short / (10 + short), 1 / (10 + short)), rel=0.03
    )
