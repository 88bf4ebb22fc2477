"""Plots of a replayed log."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fsmq.engine.outcome import Outcome
from fsmq.logs.replay import Customers, Scenario
from fsmq.numbers import exact
from fsmq.plots.canvas import EXACT, MARKERS, new_figure, whole_ticks, words

_MOST_BARS = 100


def replay_figure(title: str, replay: Customers, unit: str) -> Any:
    figure, (line, bars, spread) = new_figure(title, 3, 1, (9, 10), height_ratios=[1, 2, 1])
    line.step(replay.time, replay.in_system, where="post", color="0.6", label="inside")
    line.step(replay.time, replay.in_queue, where="post", label="in the line")
    line.set(xlabel=f"time ({unit})", ylabel="customers")

    first = np.argsort(replay.arrival, kind="stable")[:_MOST_BARS]
    who, came = replay.customer[first], replay.arrival[first]
    bars.barh(who, replay.wait[first], left=came, color="C1", label="waiting")
    bars.barh(
        who, replay.service[first], left=replay.start[first], color="navy", label="in service"
    )
    if (lost := replay.status[first] == "rejected").any():
        bars.plot(came[lost], who[lost], "kx", label="rejected")
    cut = f" (the first {_MOST_BARS})" * (len(replay.arrival) > _MOST_BARS)
    bars.set(xlabel=f"time ({unit})", ylabel=f"customer{cut}")
    bars.invert_yaxis()

    waits = replay.wait[~np.isnan(replay.wait)]
    spread.hist(waits, bins=30, range=(0, waits.max(initial=0) or 1), color="C1", label="waits")
    if len(waits):
        spread.axvline(waits.mean(), label=f"mean {waits.mean():.4g}", **EXACT)
    spread.set(xlabel=f"wait ({unit})", ylabel="customers")
    for panel in (line, bars, spread):
        whole_ticks(panel.yaxis)
        panel.legend(loc="upper right" if panel is not line else "upper left")
    return figure


def load_figure(title: str, runs: Sequence[tuple[Scenario, Outcome]], unit: str) -> Any:
    """The mean wait against the load: a line for each group, and each staffing if both vary."""
    figure, (panel,) = new_figure(title, 1, 1, (7.5, 4.8))
    scaled = len({scenario.scale_service for scenario, _ in runs}) > 1
    lines: dict[str, list[tuple[float, float, str]]] = {}
    for scenario, outcome in runs:
        servers = f"{exact(scenario.system.servers)} server{'s' * (scenario.system.servers > 1)}"
        name = ", ".join(filter(None, [scenario.log.label, servers * scaled])) or "replayed"
        load, wait = outcome.results["utilization"], outcome.results["mean_wait"]
        if load is not None and wait is not None:
            mark = f"x {scenario.scale_service:g}" if scaled else servers
            lines.setdefault(name, []).append((load, wait, mark))
    for number, (name, points) in enumerate(lines.items()):
        loads, waits, _ = zip(*sorted(points), strict=True)
        panel.plot(loads, waits, marker=MARKERS[number % len(MARKERS)], label=words(f" {name}"))
        for load, wait, mark in points:
            panel.annotate(
                mark, (load, wait), (-4, 6), textcoords="offset points", ha="right", fontsize=8
            )
    panel.set(
        xlabel="load (share of server time used)", ylabel=f"mean wait ({unit})", ylim=(0, None)
    )
    panel.margins(x=0.12)
    if len(lines) > 1:
        panel.legend()
    return figure
