"""Plots of studies and sweeps."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fsmq.engine.outcome import meanings
from fsmq.errors import InputError
from fsmq.exact.answer import exact_values
from fsmq.plots.canvas import EXACT, MARKERS, new_figure, whole_ticks, with_unit, words
from fsmq.queues.theory import exact_for
from fsmq.study.running_result import main_results
from fsmq.study.study import Runs
from fsmq.study.summary import Points, models_of, shown_results
from fsmq.study.sweep import Values, Variation

_MOST_PANELS = 6


def study_figure(runs: Runs) -> Any:
    table, estimates = runs.jobs[0].table, runs.estimates()
    ranked = [name for name in main_results(table) if name in estimates]
    names = (
        runs.plan.of or ([n for n in ranked if estimates[n].half_width] or ranked)[:_MOST_PANELS]
    )
    title = (
        " less ".join(job.table.name for job in runs.jobs) + f": {len(runs.results)} replications"
    )
    columns = min(3, len(names))
    rows = math.ceil(len(names) / columns)
    figure, panels = new_figure(title, rows, columns, (4.2 * columns + 1, 3 * rows + 1))
    for panel, name in zip(panels, names, strict=False):
        found = estimates[name]
        panel.plot(_floats(runs.values(name)), ".", color="0.45", label="one replication")
        if found.low is not None:
            panel.axhspan(
                found.low, found.high, alpha=0.3, label=f"{100 * runs.plan.confidence:g}% interval"
            )
            panel.axhline(found.mean, label="mean")
        if found.exact is not None:
            panel.axhline(found.exact, label="exact", **EXACT)
        panel.set(xlabel="replication", ylabel=with_unit(name))
        panel.set_title(words(meanings(table)[name]), fontsize=10)
        whole_ticks(panel.xaxis)
    for panel in panels[len(names) :]:
        panel.remove()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def sweep_figure(grid: Variation, points: Points) -> Any:
    """The parameter with the most values runs along the axis, and the others make the lines."""
    along, names, first = (
        max(reversed(list(grid.vary)), key=lambda n: len(grid.vary[n])),
        shown_results(points),
        points[0][1],
    )
    title = f"{models_of(points)}: means with {100 * first.plan.confidence:g}% intervals"
    figure, panels = new_figure(title, 1, len(names), (4.2 * len(names) + 1.5, 4.4))
    lines: dict[str, list[tuple[Values, Runs]]] = {}
    for values, runs in sorted(points, key=lambda point: point[0][along]):
        label = ", ".join(f"{name} = {value:g}" for name, value in values.items() if name != along)
        lines.setdefault(label or "simulated", []).append((values, runs))
    for number, (label, line) in enumerate(lines.items()):
        x, found = [values[along] for values, _ in line], [runs.estimates() for _, runs in line]
        fine, curve = _exact_curve(grid, line, along)
        style = {"color": f"C{number % 10}"}
        for panel, name in zip(panels, names, strict=True):
            mean, low, high = (
                _floats([getattr(e[name], part) for e in found]) for part in ("mean", "low", "high")
            )
            panel.plot(
                x, mean, marker=MARKERS[number % len(MARKERS)], markersize=4, label=label, **style
            )
            panel.fill_between(x, low, high, alpha=0.25, linewidth=0, **style)
            if any(name in results for results in curve):
                panel.plot(
                    fine, _floats([results.get(name) for results in curve]), label="exact", **EXACT
                )
    for panel, name in zip(panels, names, strict=True):
        panel.set(xlabel=with_unit(along), ylabel=with_unit(name))
        panel.set_title(words(meanings(first.jobs[0].table)[name]), fontsize=10)
        if all(value % 1 == 0 for value in grid.vary[along]):
            whole_ticks(panel.xaxis)
    handles, labels = panels[0].get_legend_handles_labels()
    once = dict(sorted(zip(labels, handles, strict=True), key=lambda pair: pair[0] == "exact"))
    figure.legend(once.values(), once, loc="outside lower center", ncols=5)
    return figure


def _exact_curve(
    grid: Variation, line: Points, along: str
) -> tuple[list[float], list[dict[str, float]]]:
    """At the points, and between them too unless they are all whole numbers."""
    x = [values[along] for values, _ in line]
    jobs = [runs.jobs[0] for _, runs in line]
    if not any(
        exact_for(job.table, job.settings) for job in jobs
    ):  # a chain takes too long for that
        return x, [exact_values(job.table, job.settings) for job in jobs]
    if any(value % 1 for value in x) and all(map(math.isfinite, x)):
        x = np.linspace(x[0], x[-1], 33).tolist()
    values, runs = line[0]
    curve: list[dict[str, float]] = []
    for value in x:
        try:
            exact = exact_for(grid.table_at({**values, along: value}), runs.jobs[0].settings)
        except InputError:
            exact = None
        curve.append(exact.results if exact else {})
    return x, curve


def _floats(values: Sequence[float | None]) -> Any:
    return np.array([math.nan if value is None else value for value in values])
