"""Every order of service gives the same mean wait, so these look at how the waits are spread."""

import collections
import math

import numpy as np
import pytest
from kit import table
from scipy import integrate, special, stats

import fsmq


@pytest.mark.parametrize("engine", ["step", "python", "native"])
def test_in_random_order_the_time_already_waited_makes_no_difference(engine):
    """Three always wait, and one is taken at each tick: the wait is geometric, with p = 1/3."""
    text = table(
        "transition|t'|q'|age'", "tick|+1|pop; push(now)|now - q.since",
        state=["age|0", "q|queue(since, order=random); fill(3, 0)"], event=["t|1"], monitor=["ages|time_in(min(age, 9))"],
    )  # fmt: skip
    ages = fsmq.parse(text).run(steps=9001, engine=engine).monitor.ages
    chances = [(2 / 3) ** (n - 1) / 3 for n in range(1, 9)] + [(2 / 3) ** 8]
    assert stats.chisquare([ages[n] for n in range(1, 10)], 9000 * np.array(chances)).pvalue > 0.001


def test_a_newcomer_is_as_likely_to_be_next_as_one_who_was_passed_over():
    starts = collections.Counter(
        fsmq.replay([0, 1, 2, 11], [10] * 4, discipline="SIRO", seed=seed).start[3]
        for seed in range(300)
    )
    assert set(starts) == {20, 30}
    assert stats.binomtest(starts[20], 300, 1 / 2).pvalue > 0.001


LOAD = 0.6


def waits(discipline):
    rng = np.random.default_rng(1)
    arrivals, services = rng.exponential(1 / LOAD, 150_000).cumsum(), rng.exponential(1, 150_000)
    return fsmq.replay(arrivals, services, discipline=discipline).wait, services


@pytest.mark.parametrize(
    ("discipline", "factor"), [("FIFO", 1), ("SIRO", 1 / (1 - LOAD / 2)), ("LIFO", 1 / (1 - LOAD))]
)
def test_the_mean_square_wait_of_m_m_1(discipline, factor):
    """Takacs: that of first come, first served, times a factor for each order."""
    square = np.mean(waits(discipline)[0] ** 2)
    assert square == pytest.approx(2 * LOAD / (1 - LOAD) ** 2 * factor, rel=0.08)


def busy_period_density(t):
    root = math.sqrt(LOAD)
    return special.i1e(2 * root * t) * math.exp(-((1 - root) ** 2) * t) / (t * root)


@pytest.mark.parametrize(
    ("discipline", "tail"),
    [
        ("FIFO", lambda t: math.exp(-(1 - LOAD) * t)),
        ("LIFO", lambda t: integrate.quad(busy_period_density, t, math.inf)[0]),
    ],
)
def test_the_tail_of_the_waits(discipline, tail):
    """One who must wait does so for an exponential time, or under LIFO for a busy period."""
    wait = waits(discipline)[0]
    for t in (0.5, 2, 6):
        assert np.mean(wait > t) == pytest.approx(LOAD * tail(t), rel=0.06)


def test_under_shortest_first_the_wait_depends_on_the_work():
    """Phipps: load / (1 - the load of shorter jobs) squared."""
    wait, work = waits("SPT")
    for x in (0.2, 1, 2.5):
        shorter = LOAD * (1 - math.exp(-x) * (1 + x))
        seen = wait[abs(work - x) < 0.15].mean()
        assert seen == pytest.approx(LOAD / (1 - shorter) ** 2, rel=0.08)
