"""The distributions that a stream can draw from. Adding one is a function and a row of FAMILIES."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fsmq import limits
from fsmq.frozen import frozen

if TYPE_CHECKING:
    from numpy.random import Generator
    from numpy.typing import NDArray

    Array = NDArray[np.float64]
    Sampler = Callable[[Generator, int], NDArray[Any]]

inf, nan = math.inf, math.nan


@frozen(eq=False)
class Distribution:
    """A source of draws, and what is known about them."""

    sample: Sampler | None  # about n draws. None: `values` in order, or a feed if there are none
    mean: float = nan
    variance: float = nan
    low: float = 0.0
    high: float = inf
    whole: bool = False  # every draw is a whole number
    values: Array | None = None  # the only values that it can give


def _need(condition: bool, problem: str) -> None:
    if not condition:
        raise ValueError(problem)


def _positive(**named: float) -> None:
    for name, value in named.items():
        _need(0 < value < inf, f"{name} must be above 0 and finite, not {value:g}")


def _among(values: Sequence[float], weights: Sequence[float] | None) -> tuple[Array, Array]:
    """Values, and their weights as probabilities."""
    _need(len(values) > 0, "there must be at least one value")
    shares = np.ones(len(values)) if weights is None else np.array(weights)
    _need(len(shares) == len(values), f"there are {len(values)} values but {len(shares)} weights")
    total = sum(shares.tolist())
    _need(shares.min() >= 0 and 0 < total < inf, "weights must be 0 or more, finite, and not all 0")
    return np.array(values)[shares > 0], shares[shares > 0] / total


def _of_values(sample: Sampler | None, values: Array, shares: Array) -> Distribution:
    with np.errstate(all="ignore"):
        mean = float(values @ shares)
        variance = float((values - mean) ** 2 @ shares)
    whole = bool((values == np.floor(values)).all())
    low, high = float(values.min()), float(values.max())
    return Distribution(sample, mean, variance, low, high, whole, values)


def listed(values: Sequence[float] | Array) -> Distribution:
    array = np.asarray(values, dtype=float)
    if not len(array):
        return Distribution(None, values=array)
    return _of_values(None, array, np.full(len(array), 1 / len(array)))


def fed() -> Distribution:
    return Distribution(None)


def constant(value: float) -> Distribution:
    return _of_values(lambda rng, n: np.full(n, value), *_among([value], None))


def discrete(values: Sequence[float], weights: Sequence[float] | None = None) -> Distribution:
    array, shares = _among(values, weights)
    return _of_values(lambda rng, n: rng.choice(array, n, p=shares), array, shares)


def empirical(values: Sequence[float], method: str = "resample") -> Distribution:
    if method == "resample":
        return discrete(values)
    _need(len(values) > 1, "there must be two values or more to interpolate between")
    _need(max(map(abs, values)) < 1e150, "the values must be finite")
    points = np.sort(values)
    knots = np.linspace(0, 1, len(points))
    a, b = points[:-1], points[1:]
    mean = float(np.mean((a + b) / 2))
    variance = float(np.mean((a * a + a * b + b * b) / 3)) - mean * mean
    return Distribution(
        lambda rng, n: np.interp(rng.random(n), knots, points),
        mean, variance, min(values), max(values),
    )  # fmt: skip


def exponential(mean: float = nan, rate: float | None = None, method: str = "") -> Distribution:
    if mean == inf or rate == 0:
        return constant(inf)
    _positive(**({"mean": mean} if rate is None else {"rate": rate}))
    scale = mean if rate is None else 1 / rate

    def sample(rng: Generator, n: int) -> Array:
        draws = -np.log1p(-rng.random(n)) if method == "inverse" else rng.standard_exponential(n)
        draws *= scale
        return draws

    return Distribution(sample, scale, scale * scale)


def erlang(
    k: float, phase_mean: float = nan, mean: float | None = None, method: str = ""
) -> Distribution:
    _need(k >= 1 and k.is_integer(), f"k must be a whole number, 1 or more, not {k:g}")
    _positive(**({"phase_mean": phase_mean} if mean is None else {"mean": mean}))
    scale = phase_mean if mean is None else mean / k
    _need(
        not method or k <= limits.PHASES, f"method={method} has a limit of {limits.PHASES:,} phases"
    )

    def phases(rng: Generator, n: int) -> Array:
        total = np.zeros(n)
        for _ in range(int(k)):
            total += rng.standard_exponential(n)
        return total * scale

    def accept_reject(rng: Generator, n: int) -> Array:
        # Propose from the exponential of the same mean. With y as the proposal over that mean,
        # the ratio of the densities over its maximum is (y * exp(1 - y)) ** (k - 1).
        y = rng.standard_exponential(n)
        return y[rng.random(n) <= (y * np.exp(1 - y)) ** (k - 1)] * (k * scale)

    by_gamma = gamma(shape=k, scale=scale)
    if method == "accept_reject":
        return attrs.evolve(by_gamma, sample=accept_reject)
    return attrs.evolve(by_gamma, sample=phases) if method or k <= 3 else by_gamma


def gamma(
    shape: float = nan, scale: float = nan, mean: float | None = None, sd: float | None = None
) -> Distribution:
    if mean is not None:
        _positive(mean=mean, **({"shape": shape} if sd is None else {"sd": sd}))
        shape = shape if sd is None else (mean / sd) ** 2
        scale = mean / shape
    _positive(shape=shape, scale=scale)
    return Distribution(
        lambda rng, n: rng.gamma(shape, scale, n), shape * scale, shape * scale * scale
    )


def weibull(shape: float, scale: float = nan, mean: float | None = None) -> Distribution:
    _positive(shape=shape, **({"scale": scale} if mean is None else {"mean": mean}))
    first, second = math.gamma(1 + 1 / shape), math.gamma(1 + 2 / shape)
    size = scale if mean is None else mean / first
    variance = size * size * (second - first * first)
    return Distribution(lambda rng, n: size * rng.weibull(shape, n), size * first, variance)


def lognormal(mean: float, sd: float) -> Distribution:
    _positive(mean=mean, sd=sd)
    log_variance = math.log1p((sd / mean) ** 2)
    mu, sigma = math.log(mean) - log_variance / 2, math.sqrt(log_variance)
    _need(sigma < inf, "sd is too large for this mean")
    return Distribution(lambda rng, n: rng.lognormal(mu, sigma, n), mean, sd * sd)


def normal(mean: float, sd: float, negative: str = "redraw") -> Distribution:
    _positive(sd=sd)
    _need(math.isfinite(mean), "mean must be finite")
    if negative == "keep":
        return Distribution(lambda rng, n: rng.normal(mean, sd, n), mean, sd * sd, low=-inf)
    z = mean / sd
    _need(z > -3, "nearly every draw would be negative; add negative=keep if that is meant")
    above = math.erfc(-z / math.sqrt(2)) / 2
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    share = above if negative == "redraw" else 1
    first = (mean * above + sd * density) / share
    second = ((mean * mean + sd * sd) * above + mean * sd * density) / share

    def sample(rng: Generator, n: int) -> Array:
        draws = rng.normal(mean, sd, n)
        return draws[draws >= 0] if negative == "redraw" else np.maximum(draws, 0)

    return Distribution(sample, first, second - first * first)


def uniform(low: float, high: float) -> Distribution:
    _need(0 <= high - low < inf, f"low and high must be finite and in order, not {low:g}, {high:g}")
    mean, variance = (low + high) / 2, (high - low) ** 2 / 12
    return Distribution(lambda rng, n: rng.uniform(low, high, n), mean, variance, low, high)


def triangular(low: float, mode: float, high: float) -> Distribution:
    _need(0 < high - low < inf, "low must be below high, and both finite")
    _need(low <= mode <= high, "mode must lie between low and high")
    variance = ((high - low) ** 2 - (mode - low) * (high - mode)) / 18
    return Distribution(
        lambda rng, n: rng.triangular(low, mode, high, n),
        (low + mode + high) / 3, variance, low, high,
    )  # fmt: skip


def phases_of(
    means: Sequence[float] = (),
    rates: Sequence[float] = (),
    weights: Sequence[float] | None = None,
    mean: float | None = None,
    cv: float = nan,
) -> tuple[Array, Array]:
    """The means of a hyperexponential's phases, and their probabilities."""
    if mean is not None:  # two phases that each bring half of the mean
        _positive(mean=mean)
        _need(1 <= cv < 1e6, f"cv (sd over mean) must be from 1 to a million, not {cv:g}")
        p = (1 + math.sqrt((cv * cv - 1) / (cv * cv + 1))) / 2
        means, weights = (mean / (2 * p), mean / (2 * (1 - p))), (p, 1 - p)
    for value in (*means, *rates):
        _positive(**{"each rate" if rates else "each mean": value})
    return _among(means or [1 / rate for rate in rates], weights)


def hyperexponential(**keywords: Any) -> Distribution:
    scales, shares = phases_of(**keywords)
    moments = _of_values(None, scales, shares)
    return Distribution(
        lambda rng, n: rng.choice(scales, n, p=shares) * rng.standard_exponential(n),
        moments.mean,
        2 * moments.variance + moments.mean**2,
    )


def geometric(p: float = nan, mean: float | None = None) -> Distribution:
    _need(
        mean is None or 1 <= mean <= 1e12, "mean must be from 1 to 1e12: the values are 1, 2, ..."
    )
    chance = p if mean is None else 1 / mean
    _need(1e-12 <= chance <= 1, f"p must be from 1e-12 to 1, not {chance:g}")
    if chance == 1:
        return constant(1.0)
    variance = (1 - chance) / chance**2
    return Distribution(lambda rng, n: rng.geometric(chance, n), 1 / chance, variance, 1, inf, True)


def poisson(mean: float) -> Distribution:
    _need(0 <= mean <= 1e12, f"mean must be from 0 to 1e12, not {mean:g}")
    if mean == 0:
        return constant(0.0)
    return Distribution(lambda rng, n: rng.poisson(mean, n), mean, mean, whole=True)


def integers(low: float, high: float) -> Distribution:
    _need(low.is_integer() and high.is_integer(), "low and high must be whole numbers")
    _need(-1e15 <= low <= high <= 1e15, "low and high must be in order, and within 1e15 of 0")
    return Distribution(
        lambda rng, n: rng.integers(int(low), int(high), n, endpoint=True),
        (low + high) / 2, ((high - low + 1) ** 2 - 1) / 12, low, high, whole=True,
    )  # fmt: skip


@frozen
class Family:
    make: Callable[..., Distribution]
    forms: tuple[str, ...]  # each a set of keywords that may be given together
    option: str = ""  # an optional keyword that takes a word
    words: tuple[str, ...] = ()


LISTS = ("values", "weights", "means", "rates")  # the keywords that take a list
FAMILIES = {
    family.make.__name__: family
    for family in (
        Family(exponential, ("mean", "rate"), "method", ("inverse",)),
        Family(erlang, ("k phase_mean", "k mean"), "method", ("phases", "accept_reject")),
        Family(uniform, ("low high",)),
        Family(constant, ("value",)),
        Family(lognormal, ("mean sd",)),
        Family(normal, ("mean sd",), "negative", ("redraw", "clamp", "keep")),
        Family(gamma, ("shape scale", "shape mean", "mean sd")),
        Family(weibull, ("shape scale", "shape mean")),
        Family(triangular, ("low mode high",)),
        Family(hyperexponential, ("means weights", "rates weights", "mean cv")),
        Family(geometric, ("mean", "p")),
        Family(poisson, ("mean",)),
        Family(integers, ("low high",)),
        Family(discrete, ("values weights", "values")),
        Family(empirical, ("values",), "method", ("resample", "interpolate")),
        Family(listed, ("values",)),
        Family(fed, ("",)),
    )
}
