"""Plots of studies and sweeps."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fsmq.engine.outcome import meanings
from fsmq.engine.settings import Settings
from fsmq.errors import InputError
from fsmq.exact.answer import exact_values
from fsmq.numbers import exact
from fsmq.plots.canvas import (
    EXACT,
    MARKERS,
    folded,
    legend_entries,
    new_figure,
    whole_ticks,
    with_unit,
)
from fsmq.queues.theory import exact_for
from fsmq.study.intervals import Estimate
from fsmq.study.study import Runs, main_results
from fsmq.study.summary import models_of, shown_results
from fsmq.study.sweep import Points, Values, Variation

_MOST_PANELS = 6


def study_figure(runs: Runs) -> Any:
    estimates = runs.estimates()
    ranked = [name for name in main_results(runs.jobs[0].table) if name in estimates]
    varying = [name for name in ranked if estimates[name].half_width]
    names = runs.plan.of or (varying or ranked)[:_MOST_PANELS]
    models = " less ".join(job.table.name for job in runs.jobs)
    title = f"{models}: {len(runs.results)} replications"
    columns = min(3, len(names))
    rows = math.ceil(len(names) / columns)
    figure, panels = new_figure(title, rows, columns, (4.2 * columns + 1, 3 * rows + 1))
    for panel, name in zip(panels, names, strict=False):
        _replications(panel, runs, name, estimates[name])
    for panel in panels[len(names) :]:
        panel.remove()
    _legend_below(figure, panels[: len(names)])
    return figure


def _replications(panel: Any, runs: Runs, name: str, found: Estimate) -> None:
    panel.plot(_floats(runs.values(name)), ".", color="0.45", label="one replication")
    if found.low is not None:
        label = f"{100 * runs.plan.confidence:g}% interval"
        panel.axhspan(found.low, found.high, alpha=0.3, label=label)
        panel.axhline(found.mean, label="mean")
    if found.exact is not None:
        panel.axhline(found.exact, label="exact", **EXACT)
    _label(panel, "replication", name, runs)
    whole_ticks(panel.xaxis)


def sweep_figure(grid: Variation, points: Points) -> Any:
    """The parameter with the most values runs along the axis, and the others make the lines."""
    along = max(reversed(list(grid.vary)), key=lambda name: len(grid.vary[name]))
    names, first = shown_results(points), points[0][1]
    title = f"{models_of(points)}: means with {100 * first.plan.confidence:g}% intervals"
    figure, panels = new_figure(title, 1, len(names), (4.2 * len(names) + 1.5, 4.4))
    panel_of = dict(zip(names, panels, strict=True))
    for number, (label, line) in enumerate(_lines_of(points, along).items()):
        _means(panel_of, line, along, label, number)
        x, curve = _exact_curve(grid, line, along)
        for name, panel in panel_of.items():
            if any(name in results for results in curve):
                panel.plot(x, _floats([one.get(name) for one in curve]), label="exact", **EXACT)
    for name, panel in panel_of.items():
        _label(panel, with_unit(along), name, first)
        panel.locator_params(axis="x", nbins=6)  # more would run into each other
        if _are_whole(grid.vary[along]):
            whole_ticks(panel.xaxis)
    _legend_below(figure, panels)
    return figure


def _lines_of(points: Points, along: str) -> dict[str, list[tuple[Values, Runs]]]:
    """The points by the values of the other parameters, and each line from left to right."""
    lines: dict[str, list[tuple[Values, Runs]]] = {}
    for values, runs in sorted(points, key=lambda point: point[0][along]):
        others = [f"{name} = {exact(value)}" for name, value in values.items() if name != along]
        lines.setdefault(", ".join(others) or "simulated", []).append((values, runs))
    return lines


def _means(panel_of: dict[str, Any], line: Points, along: str, label: str, number: int) -> None:
    """One line in every panel, with a band for its intervals."""
    x = [values[along] for values, _ in line]
    estimates = [runs.estimates() for _, runs in line]
    color, marker = f"C{number % 10}", MARKERS[number % len(MARKERS)]
    for name, panel in panel_of.items():
        own = [point[name] for point in estimates]
        means = _floats([found.mean for found in own])
        lows, highs = _floats([found.low for found in own]), _floats([found.high for found in own])
        panel.plot(x, means, marker=marker, markersize=4, label=label, color=color)
        panel.fill_between(x, lows, highs, alpha=0.25, linewidth=0, color=color)


def _exact_curve(
    grid: Variation, line: Points, along: str
) -> tuple[list[float], list[dict[str, float]]]:
    """At the points. A formula is quick, so it fills in between them, unless they are whole."""
    x = [values[along] for values, _ in line]
    jobs = [runs.jobs[0] for _, runs in line]
    if not any(exact_for(job.table, job.settings) for job in jobs):
        return x, [exact_values(job.table, job.settings) for job in jobs]
    if all(map(math.isfinite, x)) and not _are_whole(x):
        x = np.linspace(x[0], x[-1], 33).tolist()
    others = line[0][0]
    return x, [_by_formula(grid, {**others, along: value}, jobs[0].settings) for value in x]


def _by_formula(grid: Variation, values: Values, settings: Settings) -> dict[str, float]:
    try:
        found = exact_for(grid.table_at(values), settings)
    except InputError:
        return {}
    return found.results if found else {}


def _label(panel: Any, along: str, name: str, runs: Runs) -> None:
    panel.set(xlabel=along, ylabel=with_unit(name))
    panel.set_title(folded(meanings(runs.jobs[0].table)[name]), fontsize=10)


def _legend_below(figure: Any, panels: list[Any]) -> None:
    entries = {label: line for panel in panels for label, line in legend_entries(panel).items()}
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=5)


def _are_whole(values: Sequence[float]) -> bool:
    return all(value % 1 == 0 for value in values)


def _floats(values: Sequence[float | None]) -> Any:
    return np.array([math.nan if value is None else value for value in values])
