"""Runs that were worked by hand."""

from math import inf

import attrs
import pytest
from kit import FEED, gaps, times_of

import fsmq

TEN_ARRIVALS = [15, 47, 71, 111, 123, 152, 166, 226, 310, 320]
TEN_SERVICES = [43, 36, 34, 30, 38, 40, 31, 29, 36, 30]


def fed(arrivals, services):
    return {"arrival": gaps(arrivals), "service": services}


def test_s1q1_step_for_step():
    assert [
        (s.step, s.time, s.row, s.state.est, s.state.ebt, *attrs.astuple(s.event), *attrs.astuple(s.monitor))
        for s in fsmq.load("s1q1").steps(feed=FEED)
    ] == [
        (0, 0, None, inf, inf, 1, inf, 0, 0, 0, 0),
        (1, 1, 1, 1, inf, 2, 5, 1, 0, 0, 0),
        (2, 2, 2, 1, 2, 3, 5, 2, 0, 0, 0),
        (3, 3, 3, 1, 2, 5, 5, 2, 1, 0, 0),
        (4, 5, 3, 1, 2, 11, 5, 2, 2, 0, 0),
        (5, 5, 5, 5, inf, 11, 8, 2, 2, 4, 3),
        (6, 8, 4, inf, inf, 11, inf, 2, 2, 7, 3),
        (7, 11, 1, 11, inf, inf, 13, 3, 2, 7, 3),
        (8, 13, 4, inf, inf, inf, inf, 3, 2, 9, 3),
    ]  # fmt: skip


def test_records_are_frozen():
    step = next(fsmq.load("s1q1").steps())
    for record, name in [(step.state, "est"), (step.event, "nat"), (step.monitor, "nar")]:
        with pytest.raises(attrs.exceptions.FrozenInstanceError):
            setattr(record, name, 1)


def test_grocery():
    model = fsmq.load("grocery")
    assert [
        (s.time, s.transition.split()[0], *attrs.astuple(s.state), *attrs.astuple(s.monitor)[:3])
        for s in model.trace(until=18)[1:]
    ] == [
        (0, "arrival", 0, 1, 0, 0, 0),
        (4, "departure", 0, 0, 4, 0, 0),
        (8, "arrival", 0, 1, 4, 0, 0),
        (9, "departure", 0, 0, 5, 0, 0),
        (14, "arrival", 0, 1, 5, 0, 0),
        (15, "arrival", 1, 1, 6, 1, 0),
        (18, "departure", 0, 1, 9, 1, 3),
    ]
    assert model.run(until=25).monitor.busy_time == 14


def test_ten_jobs():
    model, feed = fsmq.load("many-servers", servers=1), fed(TEN_ARRIVALS, TEN_SERVICES)
    departures = times_of(model.steps(feed=feed), "departure")
    waits = [d - a - s for d, a, s in zip(departures, TEN_ARRIVALS, TEN_SERVICES, strict=True)]
    assert waits == [0, 11, 23, 17, 35, 44, 70, 41, 0, 26]
    assert model.run(feed=feed).results == pytest.approx(
        {
            "utilization": 347 / 376,
            "mean_wait": 26.7,
            "mean_response": 61.4,
            "mean_in_queue": 267 / 376,
            "max_in_queue": 2,
        }
    )


@pytest.mark.parametrize(
    ("order", "wait"),
    [("FCFS", 26.7), ("LIFO", 28.5), ("LCFS", 28.5), ("SPT", 24.7), ("sjf", 24.7)],
)
def test_ten_jobs_in_other_orders(order, wait):
    report = fsmq.load(f"G/G/1/inf/inf/{order}").run(feed=fed(TEN_ARRIVALS, TEN_SERVICES))
    assert report.results["mean_wait"] == pytest.approx(wait)


def test_law_and_kelton():
    feed = {
        "arrival": [0.4, 1.2, 0.5, 1.7, 0.2, 1.6, 0.2, 1.4, 1.9],
        "service": [2.0, 0.7, 0.2, 1.1, 3.7, 0.6],
    }
    model = fsmq.load("many-servers", servers=1)
    times = [step.time for step in model.steps(feed=feed, stop="started == 6")]
    assert times == [0, 0.4, 1.6, 2.1, 2.4, 3.1, 3.3, 3.8, 4.0, 4.9, 5.6, 5.8, 7.2, 8.6]
    report = model.run(feed=feed, stop="started == 6")
    assert (report.monitor.line_area, report.monitor.busy_area) == (9.9, 7.7)
    assert report.results["mean_wait"] == pytest.approx(0.95)


@pytest.mark.parametrize(
    ("arrivals", "services", "settings", "expected"),
    [
        (
            [0, 1, 2],
            [4, 9, 3],
            {"until": 10},
            {"arrived": 3, "served": 1, "utilization": 1, "mean_in_queue": 1.1},
        ),
        (
            [0, 1, 7],
            [6, 2, 1],
            {"until": 10, "warmup": 5},
            {"utilization": 0.8, "mean_in_queue": 0.4, "arrived": 1},
        ),
        ([0, 1, 7], [6, 2, 1], {"until": 10, "warmup": 7}, {"arrived": 1, "mean_interarrival": 0}),
        ([0, 1, 2], [9, 1, 1], {"until": 5, "warmup": 3}, {"max_in_queue": 2, "mean_in_system": 3}),
        (
            [],
            [],
            {"until": 5},
            {"arrived": 0, "utilization": 0, "mean_wait": None, "prob_empty": 1},
        ),
        ([5], [1], {"until": 5}, {"arrived": 1}),
        ([0.7], [0.1], {}, {"mean_wait": 0, "prob_wait": 0}),
    ],
)
def test_the_ends_of_a_run(arrivals, services, settings, expected):
    results = fsmq.load("G/G/1").run(feed=fed(arrivals, services), **settings).results
    assert {name: results[name] for name in expected} == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("arrivals", "services", "capacity", "departures"),
    [
        ([0, 1, 2, 3], [5] * 4, 2, [5, 10]),
        ([0, 1, 2, 3], [5] * 4, 3, [5, 10, 15]),
        ([1, 3, 5], [2] * 3, 1, [3, 5, 7]),
        ([0.1, 0.3], [0.2, 0.1], 1, [0.3, 0.4]),
        ([0, 1, 9], [5, 100, 1], 1, [5, 10]),  # the one turned away takes its service with it
    ],
)
def test_room_and_ties(arrivals, services, capacity, departures):
    steps = fsmq.load(f"G/G/1/{capacity}").steps(feed=fed(arrivals, services))
    assert times_of(steps, "departure") == departures


def test_arrivals_can_go_first_at_a_tie():
    report = fsmq.load("G/G/1/1", ties="arrival").run(feed=fed([1, 3, 5], [2, 2, 2]))
    assert report.results["rejected"] == 1


def test_time_spent_at_each_number_inside():
    inside = fsmq.load("G/G/1").run(feed=fed([1, 2, 3], [4, 9, 3]), until=10).monitor.inside
    assert dict(inside) == {0: 1, 1: 1, 2: 6, 3: 2}
    assert inside[7] == 0
