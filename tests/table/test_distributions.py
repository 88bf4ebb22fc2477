"""Every distribution against SciPy's."""

import math

import numpy as np
import pytest
from scipy import stats

import fsmq
from fsmq.engine.settings import Settings
from fsmq.engine.sources import open_sources
from fsmq.table.distributions import FAMILIES

N = 20_000
ERLANG = stats.gamma(3, scale=0.5)
CONTINUOUS = {
    "exponential(mean=2)": stats.expon(scale=2),
    "exponential(rate=2)": stats.expon(scale=0.5),
    "exponential(mean=2, method=inverse)": stats.expon(scale=2),
    "erlang(k=3, phase_mean=0.5)": ERLANG,
    "erlang(k=3, mean=1.5, method=phases)": ERLANG,
    "erlang(k=3, mean=1.5, method=accept_reject)": ERLANG,
    "erlang(k=9, mean=1.8)": stats.gamma(9, scale=0.2),
    "uniform(low=1, high=8)": stats.uniform(1, 7),
    "lognormal(mean=10, sd=5)": stats.lognorm(0.4723807, scale=math.exp(2.1910133)),
    "normal(mean=2, sd=2)": stats.truncnorm(-1, np.inf, 2, 2),
    "normal(mean=2, sd=2, negative=keep)": stats.norm(2, 2),
    "gamma(shape=0.7, scale=2)": stats.gamma(0.7, scale=2),
    "gamma(shape=4, mean=2)": stats.gamma(4, scale=0.5),
    "gamma(mean=2, sd=1)": stats.gamma(4, scale=0.5),
    "weibull(shape=1.5, scale=2)": stats.weibull_min(1.5, scale=2),
    "weibull(shape=2, mean=1)": stats.weibull_min(2, scale=2 / math.sqrt(math.pi)),
    "triangular(low=1, mode=2, high=5)": stats.triang(0.25, 1, 4),
    "empirical(3, 1, 2, method=interpolate)": stats.uniform(1, 2),
}
DISCRETE = {
    "geometric(mean=4)": stats.geom(0.25),
    "geometric(p=0.6)": stats.geom(0.6),
    "poisson(mean=3)": stats.poisson(3),
    "integers(low=1, high=6)": stats.randint(1, 7),
    "discrete(values=[1, 2, 5], weights=[2, 1, 1])": stats.rv_discrete(
        values=([1, 2, 5], [0.5, 0.25, 0.25])
    ),
    "empirical(1, 1, 1, 4)": stats.rv_discrete(values=([1, 4], [0.75, 0.25])),
    "constant(value=3)": stats.rv_discrete(values=([3], [1])),
}


def drawn(text, seed=1):
    model = fsmq.load("s1q1", draws={"erl": text})
    source = open_sources(model._table, Settings(seed=seed))["erl"]
    return np.fromiter(source.values(0, print), float, N), source.distribution


def test_no_family_is_left_out():
    tested = {text.partition("(")[0] for text in [*CONTINUOUS, *DISCRETE]}
    assert set(FAMILIES) - tested == {"hyperexponential", "listed", "fed"}  # these follow below


@pytest.mark.parametrize(("text", "truth"), [*CONTINUOUS.items(), *DISCRETE.items()])
def test_draws_and_stated_facts(text, truth):
    values, facts = drawn(text)
    if text in CONTINUOUS:
        assert stats.kstest(values, truth.cdf).pvalue > 0.001
    else:
        shares = [(values == n).mean() for n in range(12)]
        assert shares == pytest.approx(truth.pmf(range(12)), abs=0.012)
        assert facts.whole
    assert (facts.mean, facts.variance) == pytest.approx((truth.mean(), truth.var()), rel=1e-6)
    assert (facts.low, facts.high) == pytest.approx(truth.support())


@pytest.mark.parametrize("phases", ["means=[1, 4]", "rates=[1, 0.25]"])
def test_hyperexponential(phases):
    values, facts = drawn(f"hyperexponential({phases}, weights=[3, 1])")
    mixed = stats.kstest(
        values, lambda x: 0.75 * stats.expon.cdf(x) + 0.25 * stats.expon.cdf(x / 4)
    )
    assert mixed.pvalue > 0.001
    assert (facts.mean, facts.variance) == pytest.approx((1.75, 9.5 - 1.75**2))


def test_hyperexponential_by_mean_and_cv():
    values, _ = drawn("hyperexponential(mean=2, cv=1.5)")
    assert (values.mean(), values.std()) == pytest.approx((2, 3), rel=0.05)


def test_the_two_erlang_methods_agree():
    phases, _ = drawn("erlang(k=2, phase_mean=1.5, method=phases)")
    rejection, _ = drawn("erlang(k=2, phase_mean=1.5, method=accept_reject)", seed=2)
    assert stats.ks_2samp(phases, rejection).pvalue > 0.001


@pytest.mark.parametrize(("negative", "mean"), [("redraw", 2.575), ("clamp", 2.167)])
def test_a_normal_duration_is_never_negative(negative, mean):
    values, facts = drawn(f"normal(mean=2, sd=2, negative={negative})")
    assert values.min() >= 0
    assert facts.mean == pytest.approx(mean, abs=5e-4)
    assert values.mean() == pytest.approx(mean, abs=0.04)


def test_listed_runs_out_and_fed_must_be_fed():
    assert drawn("listed(8, 6, 1)")[0][:4].tolist() == [8, 6, 1, math.inf]
    with pytest.raises(fsmq.InputError, match="--feed erl="):
        drawn("fed()")
