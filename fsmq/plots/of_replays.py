"""Plots of a replayed log."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fsmq.engine.outcome import Outcome
from fsmq.files.units import DAY
from fsmq.logs.replay import Customers, Scenario, clock_of
from fsmq.logs.wall_clock import WallClock
from fsmq.numbers import exact
from fsmq.plots.canvas import EXACT, MARKERS, folded, new_figure, whole_ticks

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
    cut = f" (the first {_MOST_BARS})" if len(replay.arrival) > _MOST_BARS else ""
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
    panel.set_xticks(ticks, [_tick_text(clock, tick, step) for tick in ticks])
    panel.set_xlabel("clock time")


def _tick_text(clock: WallClock, time: float, step: float) -> str:
    """As much of "2024-05-31 09:30:00" as ticks that are `step` seconds apart need."""
    text = clock.text(time + 1e-3 / clock.unit).partition(".")[0]  # or 09:30 might read 09:29:59
    if step >= 60:
        text = text[:-3]
    if not clock.has_dates:
        return text
    date, time_of_day = text[:10], text[11:]
    return date if step >= DAY else f"{time_of_day}\n{date}"


class _Point(NamedTuple):
    load: float
    wait: float
    label: str
    in_queue: float | None
    in_system: float | None


def load_figure(title: str, runs: Sequence[tuple[Scenario, Outcome]], unit: str) -> Any:
    """The mean wait against the load: a line for each group, and each staffing if both vary."""
    scaled = len({scenario.scale_service for scenario, _ in runs}) > 1
    rows, height = (2, 8.5) if scaled else (1, 4.8)
    figure, panels = new_figure(title, rows, 1, (7.5, height))
    lines = _lines_of(runs, scaled)
    _wait_against_load(panels[0], lines, unit)
    if scaled:
        _numbers_against_load(panels[1], lines)
    return figure


def _lines_of(runs: Sequence[tuple[Scenario, Outcome]], scaled: bool) -> dict[str, list[_Point]]:
    lines: dict[str, list[_Point]] = {}
    for scenario, outcome in runs:
        results, count = outcome.results, scenario.system.servers
        load, wait = results["utilization"], results["mean_wait"]
        if load is None or wait is None:
            continue
        group, servers = scenario.log.label, f"{exact(count)} server{'s' if count > 1 else ''}"
        if scaled:
            name, label = (
                f"{group}, {servers}" if group else servers,
                f"x {scenario.scale_service:g}",
            )
        else:
            name, label = group or "replayed", servers
        point = _Point(load, wait, label, results["mean_in_queue"], results["mean_in_system"])
        lines.setdefault(name, []).append(point)
    return {name: sorted(points) for name, points in lines.items()}


def _wait_against_load(panel: Any, lines: dict[str, list[_Point]], unit: str) -> None:
    for marker, (name, points) in zip(itertools.cycle(MARKERS), lines.items()):
        loads, waits = [point.load for point in points], [point.wait for point in points]
        # The space is there because a legend leaves out a label that starts with _.
        panel.plot(loads, waits, marker=marker, label=folded(f" {name}"))
        for point in points:
            at = point.load, point.wait
            panel.annotate(point.label, at, (-4, 6), textcoords="offset points", ha="right", size=8)
    panel.set(xlabel=_LOAD, ylabel=f"mean wait ({unit})", ylim=(0, None))
    panel.margins(x=0.12)
    if len(lines) > 1:
        panel.legend()


def _numbers_against_load(panel: Any, lines: dict[str, list[_Point]]) -> None:
    """A colour for each number, and the marker that each line has in the panel above."""
    for number, points in enumerate(lines.values()):
        loads, waiting, inside = np.array([(p.load, p.in_queue, p.in_system) for p in points]).T
        curves = {"in the queue": waiting, "in service": inside - waiting, "inside": inside}
        for (label, values), colour in zip(curves.items(), ("C1", "navy", "0.5"), strict=True):
            marker = MARKERS[number % len(MARKERS)]
            panel.plot(loads, values, marker=marker, color=colour, label=None if number else label)
    panel.set(xlabel=_LOAD, ylabel="mean number of customers", ylim=(0, None))
    panel.margins(x=0.12)
    panel.legend()
