"""The plot of distributions that were fitted to a log."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fsmq.logs.fitting import Fitted
from fsmq.plots.canvas import new_figure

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
