"""Each shipped table against a hand-worked case, a formula or a Markov chain."""

import json
import math
from math import inf

import numpy as np
import pytest
from kit import ROOT, SHIPPED, times_of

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


# Each is its flags, its steps and its results, as worked by hand.
BY_HAND = {
    "one-buffer": (
        "--feed gap=1,1,1,2,6,1,20 --feed work=4,3,2 --until 12.5",
        "1 served at once; 2 waits; 3 turned away; 5 turned away; 5 next starts; 8 server rests; "
        "11 served at once; 12 waits",
        [1 / 3, 0.68, 1, 2.4, 2 / 3],
    ),
    "call-centre": (
        "--feed call=2,2,2,2,20 --feed finish=9,5,6,8,4,3,2,1,9 --feed quit=9,9,9,1,0.5,0.75,9,9,9 --until 10",
        "1 call (answered); 2 call (answered); 3 call (on hold); 4 call (on hold); "
        "4.5 caller hangs up; 6 talk ends; 7 talk ends; 8 talk ends",
        [0.5, 0.25, 0.35],
    ),
    "station-line": (
        "--set stations=2 --feed gap=1,1,20 --feed work=2,1,3,1 --until 10",
        "1 arrives; 1 starts at 1; 2 arrives; 3 moves from 1; 3 starts at 1; 3 starts at 2; "
        "4 moves from 1; 6 leaves from 2; 6 starts at 2; 7 leaves from 2",
        [0.2, (5 + 5) / 10],
    ),
    "network": (
        "--feed gap_1=1,1,20 --feed work_1=2,2,1 --feed work_2=2,2.5 --feed work_3=1,2 "
        "--feed onward_1=2,3,2 --feed onward_2=3,0 --feed onward_3=1,0 --until 10",
        "1 enters 1; 1 starts at 1; 2 enters 1; 3 goes 1 to 2; 3 starts at 1; 3 starts at 2; "
        "5 goes 1 to 3; 5 starts at 3; 5 goes 2 to 3; 6 goes 3 to 1; 6 starts at 1; 6 starts at 3; "
        "7 goes 1 to 2; 7 starts at 2; 8 leaves from 3; 9.5 leaves from 2",
        [7.25, 0.6, 0.45, 0.4, 1.45],
    ),
    "job-shop": (
        "--set machines_1=1 --feed gap=1,0.5,3,20 --feed kind=2,1,3 --feed work=1,2,2,0.5,2,1,0.5,1,4 --until 6",
        "1 comes to 4; 1 starts 4; 1.5 comes to 3; 1.5 starts 3; 2.1 goes 4 to 1; 2.1 starts 1; "
        "2.5 goes 3 to 1; 3.7 goes 1 to 3; 3.7 starts 1; 3.7 starts 3; 4 goes 1 to 2; 4 starts 2; "
        "4.5 comes to 2; 4.5 starts 2; 4.85 goes 2 to 5; 4.85 starts 5; 5.1 goes 2 to 5; "
        "5.2 leaves from 3; 5.35 leaves from 5; 5.35 starts 5",
        [1 / 3, 0.6, 0, 0, 0, 0.125, 0.316667, 0.120833, 0.104167, 0.0611111, 0.191667],
    ),
    "traffic-light": (
        "--feed gap=10,1,3,16,100 --until 40",
        "10 walker presses; 11 walker waits; 14 turns red; 14 walker crosses; 30 turns green; "
        "30 walker presses; 34 turns red",
        [10 / 40, (4 + 3 + 0 + 4) / 4],
    ),
    # The first job has 3 left at 1, and 2 at 3. Then three share, until the second is done at 6.
    "processor-sharing": (
        "--feed gap=0,1,2,6,20 --feed work=4,2,3,1 --until 10",
        "0 arrival (alone); 1 arrival (shares); 3 arrival (shares); 6 departure; 8 departure; "
        "9 departure; 9 arrival (alone); 10 departure",
        [(5 + 8 + 6 + 1) / 4, 2],
    ),
    "ring": (
        "--set stations=2 --set room=1 --feed arrival=0.5,9,0.5,9,9,0.5,9,9 "
        "--feed work=1,1,3,1 --feed coin=0.1,0.9,0.9,0.9",
        "1 enters; 1 starts at 1; 2 leaves from 1; 3 enters; 3 starts at 1; 4 ends at 1; "
        "4 moves from 1; 4 starts at 2; 5 enters; 5 starts at 1; 6 ends at 1; 7 ends at 2",
        [7, 1, 1],
    ),
}


@pytest.mark.parametrize("name", BY_HAND)
def test_a_run_worked_by_hand(cli, name):
    flags, steps, results = BY_HAND[name]
    trace = map(json.loads, cli(f"trace {name} {flags} --format jsonl").lines[1:])
    assert "; ".join(f"{s['time']:g} {s['transition']}" for s in trace if "step" in s) == steps
    report = json.loads(cli(f"run {name} {flags} --format json").out)
    assert list(report["results"].values()) == pytest.approx(results, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "values", "results"),
    [
        ("one-buffer", {}, [4 / 13, 9 / 13, 4 / 3, 4.00710, 0.736403]),
        ("call-centre", {}, [0.659077, 0.227282, 0.909127]),
        ("network", {}, [1.65138, 0.632911, 0.535714, 0.482759, 1.65138]),
        ("station-line", {"stations": 2}, [0.8, 8]),
        # A cycle is 60 s of green and 20 more. Its first walker waits 4, and those at amber 2.
        ("traffic-light", {}, [60 / 80, (4 + 2 * 4 / 60) / (1 + 20 / 60)]),
        # Whatever the distribution of the work, the mean response is its mean over 1 - load.
        ("processor-sharing", {}, [1 / 0.3, 0.7 / 0.3]),
        ("processor-sharing", {"draws": {"work": "constant(value=1)"}}, [1 / 0.3, 0.7 / 0.3]),
    ],
)
def test_long_run_answers(name, values, results):
    assert list(long_run(name, **values).values()) == pytest.approx(results, rel=0.04)


def test_job_shop():
    throughput, *others = long_run("job-shop", gap_mean=0.4).values()
    assert throughput == pytest.approx(2.5, rel=0.02)
    assert others[:5] == pytest.approx([0.151, 0.475, 0.0298, 0.247, 0.271], rel=0.08)
    assert others[5:] == pytest.approx([0.6, 0.61875, 0.453125, 0.608333, 0.5], rel=0.02)


def test_the_ring_ends_in_a_deadlock_and_says_so():
    report = fsmq.load("ring").run()
    assert report.reason.startswith("nothing was pending, and ")
    for i in (1, 2, 3):  # each station has room for two, of which one is done
        assert f"1 item in line_{i}" in report.reason
        assert f"1 item in blocked_{i}" in report.reason


def test_the_mean_time_to_deadlock_of_a_ring_of_one():
    """Each job fills the station, and three times in four then blocks it for good."""
    model = fsmq.load("ring", stations=1, room=1)
    times = [model.run(seed=seed, engine="python").results["lasted"] for seed in range(300)]
    assert np.mean(times) == pytest.approx((2 + 1) / 0.75, rel=0.15)


FORMS = ["M/M/1", "M/M/1/1", "M/M/inf", "E2/H2/2/5", "M/M/1/3/6/SPT", "M/M/2/4/6/SIRO"]


@pytest.mark.parametrize("model", [*SHIPPED, *FORMS, *(f"{form} --ties arrival" for form in FORMS)])
def test_no_line_is_too_wide_to_read(cli, model):
    widths = sorted(map(len, cli(f"show {model}").lines))
    assert widths[-1] <= 140
    assert widths[len(widths) // 2] <= 100


def test_a_copy_in_the_earlier_layout_is_the_same_table_with_the_same_formula():
    path = ROOT / "tests/queues/earlier-many-servers.md"
    earlier, shipped = (fsmq.load(model, capacity=5) for model in (path, "many-servers"))
    feed = {"arrival": [1, 0, 1, 0, 0, 0, 1, 2], "service": [1, 2, 1, 3, 1, 2, 1, 1]}
    assert earlier.trace(feed=feed).rows() == shipped.trace(feed=feed).rows()
    assert earlier.run(steps=10).exact["mean_wait"] == pytest.approx(0.589177)
    with pytest.raises(fsmq.InputError, match="must be at least servers"):
        fsmq.load(path, capacity=1)


def test_the_starter_is_one_server_with_a_line(cli):
    cli("new mine.md")
    steps = fsmq.load("mine.md").trace(feed={"gap": [1, 1, 3], "work": [3, 1, 2]})
    assert [step.state.server for step in steps] == [
        "idle",
        "busy",
        "busy",
        "busy",
        "idle",
        "busy",
        "idle",
    ]
    assert times_of(steps, "server rests", "next starts") == [4, 5, 7]
