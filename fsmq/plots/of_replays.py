"""Plots of a replayed log."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fsmq.engine.outcome import Outcome
from fsmq.files.units import DAY
from fsmq.logs.replay import Customers, Scenario, clock_of
from fsmq.logs.wall_clock import WallClock
from fsmq.numbers import exact
from fsmq.plots.canvas import EXACT, MARKERS, new_figure, whole_ticks, words

_MOST_BARS = 100
_CLOCK_STEPS = (1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY)
_LOAD = "load (share of server time used)"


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
    if clock := clock_of(replay):
        _show_clock(line, clock)
        _show_clock(bars, clock)

    waits = replay.wait[~np.isnan(replay.wait)]
    spread.hist(waits, bins=30, range=(0, waits.max(initial=0) or 1), color="C1", label="waits")
    if len(waits):
        spread.axvline(waits.mean(), label=f"mean {waits.mean():.4g}", **EXACT)
    spread.set(xlabel=f"wait ({unit})", ylabel="customers")
    for panel in (line, bars, spread):
        whole_ticks(panel.yaxis)
        panel.legend(loc="upper right" if panel is not line else "upper left")
    return figure


def _show_clock(panel: Any, clock: WallClock) -> None:
    """Put the ticks at round clock times."""
    low, high = (clock.zero % DAY + time * clock.unit for time in panel.get_xlim())
    if high - low < 5:
        return
    step = next((s for s in _CLOCK_STEPS if high - low <= 7 * s), (high - low) // (6 * DAY) * DAY)
    ticks = (np.arange(np.ceil(low / step), high / step) * step - clock.zero % DAY) / clock.unit
    texts = [clock.text(tick + 1e-3 / clock.unit).partition(".")[0] for tick in ticks]
    texts = [text[:-3] if step >= 60 else text for text in texts]
    if clock.has_dates:
        texts = [text[:10] if step >= DAY else f"{text[11:]}\n{text[:10]}" for text in texts]
    panel.set_xticks(ticks, texts)
    panel.set_xlabel("clock time")


def load_figure(title: str, runs: Sequence[tuple[Scenario, Outcome]], unit: str) -> Any:
    """The mean wait against the load: a line for each group, and each staffing if both vary."""
    scaled = len({scenario.scale_service for scenario, _ in runs}) > 1
    figure, (panel, *below) = new_figure(
        title, 2 if scaled else 1, 1, (7.5, 8.5 if scaled else 4.8)
    )
    results: dict[str, list[Any]] = {}
    lines: dict[str, list[tuple[float, float, str]]] = {}
    for scenario, outcome in runs:
        servers = f"{exact(scenario.system.servers)} server{'s' * (scenario.system.servers > 1)}"
        name = ", ".join(filter(None, [scenario.log.label, servers * scaled])) or "replayed"
        load, wait = outcome.results["utilization"], outcome.results["mean_wait"]
        if load is not None and wait is not None:
            mark = f"x {scenario.scale_service:g}" if scaled else servers
            lines.setdefault(name, []).append((load, wait, mark))
            results.setdefault(name, []).append(outcome.results)
    for number, (name, points) in enumerate(lines.items()):
        loads, waits, _ = zip(*sorted(points), strict=True)
        panel.plot(loads, waits, marker=MARKERS[number % len(MARKERS)], label=words(f" {name}"))
        for load, wait, mark in points:
            panel.annotate(
                mark, (load, wait), (-4, 6), textcoords="offset points", ha="right", fontsize=8
            )
    panel.set(xlabel=_LOAD, ylabel=f"mean wait ({unit})", ylim=(0, None))
    panel.margins(x=0.12)
    if len(lines) > 1:
        panel.legend()
    if scaled:
        _numbers_against_load(below[0], results)
    return figure


def _numbers_against_load(panel: Any, results: dict[str, list[Any]]) -> None:
    """A colour for each number, and the marker that each line has in the panel above."""
    for number, runs in enumerate(results.values()):
        points = sorted((r["utilization"], r["mean_in_queue"], r["mean_in_system"]) for r in runs)
        loads, waiting, inside = np.array(points).T
        curves = {"in the queue": waiting, "in service": inside - waiting, "inside": inside}
        for (label, values), colour in zip(curves.items(), ("C1", "navy", "0.5"), strict=True):
            marker = MARKERS[number % len(MARKERS)]
            panel.plot(loads, values, marker=marker, color=colour, label=None if number else label)
    panel.set(xlabel=_LOAD, ylabel="mean number of customers", ylim=(0, None))
    panel.margins(x=0.12)
    panel.legend()
