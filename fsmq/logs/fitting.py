"""Fit the shipped families to a sample by maximum likelihood, and rank them by AIC."""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fsmq.errors import require

if TYPE_CHECKING:
    from fsmq.table.distributions import Array

Keywords = dict[str, Any]
_MOST_TO_SEARCH = 20_000  # a search for the best parameters looks at no more values than this


@attrs.frozen
class Fitted:
    draws: str  # as --draws takes it
    aic: float  # the lower, the better
    log_density: Callable[[Array], Array]


def _stats() -> Any:
    return require("scipy.stats", "stats", "fitting")


# Each gives the family's keywords, and the logarithm of the density with them.


def _exponential(values: Array) -> tuple[Keywords, Any]:
    return {"mean": values.mean()}, _stats().expon(scale=values.mean()).logpdf


def _gamma(values: Array) -> tuple[Keywords, Any]:
    shape, _, scale = _stats().gamma.fit(values, floc=0)
    return {"shape": shape, "mean": shape * scale}, _stats().gamma(shape, scale=scale).logpdf


def _erlang(values: Array) -> tuple[Keywords, Any]:
    shape, mean = _gamma(values)[0]["shape"], values.mean()
    near = {max(2, math.floor(shape)), max(2, math.ceil(shape))}  # one phase is the exponential
    densities = {k: _stats().gamma(k, scale=mean / k).logpdf for k in near}
    k = max(near, key=lambda k: densities[k](values).sum())
    return {"k": k, "mean": mean}, densities[k]


def _weibull(values: Array) -> tuple[Keywords, Any]:
    mean = values.mean()
    shape, _, scale = _stats().weibull_min.fit(_thinned(values) / mean, floc=0)
    law = _stats().weibull_min(shape, scale=scale * mean)
    return {"shape": shape, "scale": scale * mean}, law.logpdf


def _lognormal(values: Array) -> tuple[Keywords, Any]:
    logs = np.log(values)
    law = _stats().lognorm(logs.std(), scale=math.exp(logs.mean()))
    return {"mean": law.mean(), "sd": law.std()}, law.logpdf


def _normal(values: Array) -> tuple[Keywords, Any]:
    """A stream draws again when it gets a negative value, so the curve is cut off at 0."""
    norm, unit = _stats().norm, values.std()
    first, second = values.mean() / unit, np.mean((values / unit) ** 2)

    def cost(point: Array) -> float:
        mean, sd = point[0], math.exp(point[1])
        squares = (second - 2 * mean * first + mean * mean) / (2 * sd * sd)
        return float(point[1] + squares + norm.logcdf(mean / sd))

    minimize = require("scipy.optimize", "stats", "fitting").minimize
    best = minimize(cost, [first, 0], method="Nelder-Mead", bounds=[(0, None), (-9, 9)]).x
    mean, sd = best[0] * unit, math.exp(best[1]) * unit
    return {"mean": mean, "sd": sd}, _stats().truncnorm(-mean / sd, math.inf, mean, sd).logpdf


def _uniform(values: Array) -> tuple[Keywords, Any]:
    low, high = values.min(), values.max()
    return {"low": low, "high": high}, _stats().uniform(low, (high - low) * (1 + 1e-12)).logpdf


def _triangular(values: Array) -> tuple[Keywords, Any]:
    """Its density is 0 at its ends, so they lie a little outside the values."""
    sample, span, triang = _thinned(values), np.ptp(values), _stats().triang
    ends = [
        (max(values.min() - below * span, 0.0), values.max() + above * span)
        for below in (0.001, 0.01, 0.04, 0.12)
        for above in (0.001, 0.01, 0.04, 0.12)
    ]
    modes = np.quantile(sample, np.linspace(0, 1, 21))

    def likelihood(corners: tuple[float, float, float]) -> Any:
        low, _, high = corners
        return np.log(np.interp(sample, corners, [0, 2 / (high - low), 0])).sum()

    low, mode, high = max(
        ((low, mode, high) for low, high in ends for mode in modes), key=likelihood
    )
    law = triang((mode - low) / (high - low), low, high - low)
    return {"low": low, "mode": mode, "high": high}, law.logpdf


def _hyperexponential(values: Array) -> tuple[Keywords, Any]:
    """Two phases. Share the values out between them, fit each, and repeat."""
    if values.std() <= values.mean():
        raise ValueError("no mixture of exponentials varies so little")
    sample = _thinned(values)
    means, weights = np.array([0.4, 2.5]) * sample.mean(), np.array([0.7, 0.3])

    def terms(x: Array) -> Any:
        return np.log(weights / means)[:, None] - x / means[:, None]

    for _ in range(200):
        shares = np.exp(terms(sample) - np.logaddexp(*terms(sample)))
        means, weights = shares @ sample / shares.sum(axis=1), shares.mean(axis=1)
    return {"means": means, "weights": weights}, lambda x: np.logaddexp(*terms(x))


# By family: how to fit it, and how many of its parameters are free.
_FITS = {
    "exponential": (_exponential, 1), "erlang": (_erlang, 2), "gamma": (_gamma, 2),
    "weibull": (_weibull, 2), "lognormal": (_lognormal, 2), "normal": (_normal, 2),
    "uniform": (_uniform, 2), "triangular": (_triangular, 3),
    "hyperexponential": (_hyperexponential, 3),
}  # fmt: skip


def fit_families(values: Array) -> list[Fitted]:
    """Best first. The values are above 0, unless all are 0."""
    _stats()
    if np.ptp(values) <= 1e-9 * values.max():  # its likelihood has no bound, so it has no AIC
        return [Fitted(f"constant(value={_text(values.mean())})", math.nan, np.zeros_like)]
    fits = []
    for family, (fit, free) in _FITS.items():
        # A family that cannot be fitted to these values is left out of the ranking.
        with (
            contextlib.suppress(ValueError, ArithmeticError, RuntimeError),
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore")
            keywords, log_density = fit(values)
            aic = 2 * free - 2 * float(log_density(values).sum())
            text = ", ".join(f"{key}={_text(value)}" for key, value in keywords.items())
            if math.isfinite(aic) and not ("inf" in text or "nan" in text):
                fits.append(Fitted(f"{family}({text})", aic, log_density))
    return sorted(fits, key=lambda fitted: fitted.aic)


def _thinned(values: Array) -> Array:
    """Evenly spaced in rank, so that they spread as all the values do."""
    step = math.ceil(len(values) / _MOST_TO_SEARCH)
    return np.sort(values)[step // 2 :: step]


def _text(value: Any) -> str:
    return f"[{', '.join(map(_text, value))}]" if np.ndim(value) else f"{value:.6g}"
