"""Histograms against densities: of a log with the distributions fitted to it, and of a sample."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fsmq.errors import InputError
from fsmq.logs.fitting import Fitted
from fsmq.plots.canvas import EXACT, new_figure
from fsmq.study.sampling import SampleDraws, density

_STYLES = ("-", "--", ":")  # of the best three fits
_POINTS = 400  # of a curve
_MOST_BARS = 300


def fit_figure(title: str, samples: Mapping[str, tuple[Any, Sequence[Fitted]]], unit: str) -> Any:
    figure, panels = new_figure(title, len(samples), 1, (7.5, 8))
    for panel, (noun, (values, fits)) in zip(panels, samples.items(), strict=True):
        high = 1.05 * np.quantile(values, 0.995) or 1
        edges = np.linspace(0, high, int(np.clip(2 * len(values) ** (1 / 3), 8, 60)) + 1)
        heights = _heights(values, edges)
        panel.stairs(heights, edges, fill=True, color="0.8", label=f"{len(values):,} {noun}s")
        x = np.linspace(0, high, _POINTS)[1:]
        for fitted, style in zip(fits, _STYLES, strict=False):
            if np.isnan(fitted.aic):
                panel.axvline(values.mean(), label=fitted.draws)
            else:
                panel.plot(x, np.exp(fitted.log_density(x)), style, label=fitted.draws)
        panel.set(xlabel=f"{noun} ({unit})", ylabel="density", ylim=(0, 1.5 * heights.max()))
        panel.legend(fontsize=8)
    return figure


def sample_figure(draws: SampleDraws) -> Any:
    facts, values = draws.distribution, draws.values
    if not np.isfinite(values).all():
        raise InputError("these draws are not all finite, so they have no histogram")
    figure, (panel,) = new_figure(draws.stream.cell.text, 1, 1, (7, 4.2))
    is_discrete = facts.whole or facts.values is not None or not facts.variance
    if is_discrete and len(np.unique(values)) <= _MOST_BARS:
        _bars(panel, draws)
    else:
        _histogram(panel, draws)
    panel.set_xlabel("value drawn")
    panel.legend()
    return figure


def _bars(panel: Any, draws: SampleDraws) -> None:
    total = len(draws.values)
    values, counts = np.unique(draws.values, return_counts=True)
    width = 0.8 * min(np.diff(values), default=1)
    panel.bar(values, counts / total, width, alpha=0.6, label=f"{total:,} draws")
    exact = density(draws)(values) if draws.distribution.variance else [1]
    panel.plot(values, exact, "ko", markersize=4, label="probability")
    panel.set_ylabel("share of draws")


def _histogram(panel: Any, draws: SampleDraws) -> None:
    facts, values = draws.distribution, draws.values
    low = np.quantile(values, 0.001) if math.isinf(facts.low) else facts.low
    high = np.quantile(values, 0.999) if math.isinf(facts.high) else facts.high
    edges = np.linspace(low, high if high > low else low + 1, 61)
    label = f"{len(values):,} draws"
    panel.stairs(_heights(values, edges), edges, fill=True, alpha=0.6, label=label)
    if facts.values is None:
        x = np.linspace(edges[0], edges[-1], _POINTS)[1:]
        panel.plot(x, density(draws)(x.round() if facts.whole else x), label="density", **EXACT)
    panel.set_ylabel("density (per unit of value)")


def _heights(values: Any, edges: Any) -> Any:
    """As a density of all the values, though some may lie beyond the edges."""
    return np.histogram(values, edges)[0] / len(values) / np.diff(edges)
