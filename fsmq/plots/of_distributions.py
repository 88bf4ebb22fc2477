"""The plot of distributions that were fitted to a log."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fsmq.errors import InputError
from fsmq.logs.fitting import Fitted
from fsmq.plots.canvas import EXACT, new_figure
from fsmq.study.sampling import Drawn, density

_STYLES = ("-", "--", ":")  # of the best three


def fit_figure(title: str, samples: Mapping[str, tuple[Any, Sequence[Fitted]]], unit: str) -> Any:
    figure, panels = new_figure(title, len(samples), 1, (7.5, 8))
    for panel, (noun, (values, fits)) in zip(panels, samples.items(), strict=True):
        high = 1.05 * np.quantile(values, 0.995) or 1
        edges = np.linspace(0, high, int(np.clip(2 * len(values) ** (1 / 3), 8, 60)) + 1)
        heights = np.histogram(values, edges)[0] / len(values) / np.diff(edges)
        panel.stairs(heights, edges, fill=True, color="0.8", label=f"{len(values):,} {noun}s")
        x = np.linspace(0, high, 400)[1:]
        for fitted, style in zip(fits, _STYLES, strict=False):
            if np.isnan(fitted.aic):
                panel.axvline(values.mean(), label=fitted.draws)
            else:
                panel.plot(x, np.exp(fitted.log_density(x)), style, label=fitted.draws)
        panel.set(xlabel=f"{noun} ({unit})", ylabel="density", ylim=(0, 1.5 * heights.max()))
        panel.legend(fontsize=8)
    return figure


def sample_figure(draws: Drawn) -> Any:
    facts, values = draws.distribution, draws.values
    if not np.isfinite(values).all():
        raise InputError("these draws are not all finite, so they have no histogram")
    figure, (panel,) = new_figure(draws.stream.cell.text, 1, 1, (7, 4.2))
    label, distinct = f"{len(values):,} draws", np.unique(values, return_counts=True)
    if (facts.whole or facts.values is not None or not facts.variance) and len(distinct[0]) <= 300:
        width = 0.8 * min(np.diff(distinct[0]), default=1)
        panel.bar(distinct[0], distinct[1] / len(values), width, alpha=0.6, label=label)
        exact = density(draws)(distinct[0]) if facts.variance else [1]
        panel.plot(distinct[0], exact, "ko", markersize=4, label="probability")
        panel.set_ylabel("share of draws")
    else:
        low, high = (
            np.quantile(values, q) if math.isinf(end) else end
            for q, end in ((0.001, facts.low), (0.999, facts.high))
        )
        edges = np.linspace(low, high if high > low else low + 1, 61)
        counts, _ = np.histogram(values, edges)
        panel.stairs(
            counts / len(values) / np.diff(edges), edges, fill=True, alpha=0.6, label=label
        )
        x = np.linspace(edges[0], edges[-1], 400)[1:]
        if facts.values is None:
            panel.plot(x, density(draws)(x.round() if facts.whole else x), label="density", **EXACT)
        panel.set_ylabel("density (per unit of value)")
    panel.set_xlabel("value drawn")
    panel.legend()
    return figure
