"""Plots of one run: its trace, and how it settles."""

import math
from typing import Any

import attrs
import numpy as np

from fsmq.engine.outcome import Outcome, meanings
from fsmq.engine.step import value_of
from fsmq.plots.canvas import EXACT, TIME, new_figure, whole_ticks, with_unit, words
from fsmq.queues.formulas import Exact
from fsmq.queues.theory import growth_warning, overload_warning
from fsmq.study.running_result import RunningResult, main_results
from fsmq.table import tree
from fsmq.table.fields import Field, TimeInField
from fsmq.table.parts import Result, Table
from fsmq.trace.lanes import Lanes, words_in

_POINTS = 400


def trace_figure(table: Table, lanes: Lanes) -> Any:
    count, times = max(1, len(lanes.levels)), lanes.times
    title = f"{table.title}: the state over time"
    figure, panels = new_figure(title, count, 1, (9, 1.2 + 1.3 * count), sharex=True)
    for panel, (field, name, heights) in zip(panels, lanes.drawn(), strict=False):
        panel.step(times, heights, where="post", linewidth=1.2)
        if len(times) < 20_000:
            panel.fill_between(times, heights, step="post", alpha=0.2)
        panel.set_ylabel(name + "\n(items)" * field.holds_items)
        panel.set_title(words(field.meaning, 100), loc="left", fontsize=9)
        if labels := words_in(field):
            panel.set_yticks(range(len(labels)), labels)
        elif name.endswith("< inf"):
            panel.set_yticks([0, 1], ["no", "yes"])
        elif all(height % 1 == 0 for height in heights):
            whole_ticks(panel.yaxis)
    panels[-1].set_xlabel(f"time ({TIME})")
    return figure


def run_figure(outcome: Outcome, exact: Exact | None) -> Any:
    table = outcome.table
    spent = next((f for f in table.monitor if isinstance(f, TimeInField) and outcome.elapsed), None)
    grows = overload_warning(table, outcome.settings) or growth_warning(outcome)
    if grows:
        figure, panels = new_figure(f"{table.name}: overloaded, so it never settles", 1, 2, (11, 4))
        _growth(panels[0], outcome)
    else:
        count = 3 if spent else 1
        figure, panels = new_figure(
            f"{table.name}, seed {outcome.settings.seed}",
            1,
            count,
            (4.4 * count + 2 * (count == 1), 4),
        )
    if spent and not grows and tree.words_of(spent.watched):
        _word_shares(panels[0], panels[1], outcome, spent)
    elif spent and not grows:
        _shares(panels[0], outcome, spent, exact)
        _settling_shares(panels[1], outcome, spent, exact)
    name = main_results(table)[0]
    course = RunningResult(table, name)
    target = exact.results.get(course.name) if exact else None
    _settling(panels[-1], outcome, course, "simulated so far", target)
    panels[-1].set(ylabel=with_unit(course.name), title=words(meanings(table).get(course.name, "")))
    panels[-1].legend()
    return figure


def _shares(panel: Any, outcome: Outcome, field: TimeInField, exact: Exact | None) -> None:
    times = value_of(field, outcome.last)
    values = [value for value in times if math.isfinite(value)]
    shares = [times[value] / outcome.elapsed for value in values]
    if len(values) > 300:
        panel.fill_between(values, shares, step="mid", alpha=0.6, label="simulated")
    else:
        panel.bar(
            values, shares, 0.8 * min(np.diff(values), default=1), alpha=0.6, label="simulated"
        )
    if exact and exact.probabilities is not None:
        known = exact.probabilities[: int(max(values)) + 1]
        panel.plot(known, marker="o" * (len(known) < 40), markersize=4, label="exact", **EXACT)
    panel.set(xlabel=f"n ({field.name})", ylabel="share of time", title=words(field.meaning))
    whole_ticks(panel.xaxis)
    panel.legend()


def _word_shares(bars: Any, settling: Any, outcome: Outcome, field: TimeInField) -> None:
    times, states = value_of(field, outcome.last), tree.words_of(field.watched)
    bars.bar([w.text for w in states], [times[w.text] / outcome.elapsed for w in states], alpha=0.6)
    bars.set(xlabel=field.name, ylabel="share of time", title=words(field.meaning))
    for word in sorted(states, key=lambda word: times[word.text], reverse=True)[:3]:
        _settling(settling, outcome, _share_course(outcome, field, word), word.text, None)
    settling.set(ylabel="share of time so far", title="the largest shares settle")
    settling.legend()


def _share_course(outcome: Outcome, field: Field, value: tree.Number) -> RunningResult:
    share = tree.Arithmetic("/", tree.TimeAt(field.name, value), tree.Named("run", "elapsed"))
    table = attrs.evolve(outcome.table, results=(Result("share", share, field.cell),))
    return RunningResult(table, "share")


def _settling_shares(panel: Any, outcome: Outcome, field: TimeInField, exact: Exact | None) -> None:
    times, known = value_of(field, outcome.last), exact.probabilities if exact else None
    for value in sorted(sorted(times, key=times.get, reverse=True)[:3]):
        course = _share_course(outcome, field, tree.Number(value))
        target = known[int(value)] if known is not None and value < len(known) else None
        _settling(panel, outcome, course, f"P({value:g})", target)
    panel.set(ylabel="share of time so far", title="the likeliest values of n settle")
    panel.set_ylim(0, min(1, 3 * max(times.values()) / outcome.elapsed))
    handles, labels = panel.get_legend_handles_labels()
    once = dict(sorted(zip(labels, handles, strict=True), key=lambda pair: pair[0]))
    panel.legend(once.values(), once)


def _settling(
    panel: Any, outcome: Outcome, course: RunningResult, label: str, exact: float | None
) -> None:
    warmup = outcome.settings.warmup
    series = course.follow(outcome.settings)
    series = series[series[:, 0] > warmup]
    picks = np.unique(np.geomspace(1, len(series), _POINTS).astype(int)) - 1 if len(series) else []
    rows = series[picks].tolist()
    times = [time - warmup for time, *_ in rows]
    panel.plot(times, [course.value(x, time, time - warmup) for time, *x in rows], label=label)
    if exact is not None:
        panel.axhline(exact, label="exact", **EXACT)
    panel.set(xlabel=f"time measured ({TIME})", xscale="log" if len(series) > 1000 else "linear")
    if len(series) > 1000:
        panel.set_xlim(series[20, 0] - warmup, times[-1])


def _growth(panel: Any, outcome: Outcome) -> None:
    for field in (field for field in outcome.table.state if field.holds_items):
        table = attrs.evolve(outcome.table, results=(Result("length", field.value, field.cell),))
        series = RunningResult(table, "length").follow(outcome.settings)
        panel.plot(*series[:: len(series) // 5000 + 1].T, label=f"len({field.name})")
    panel.set(xlabel=f"time ({TIME})", ylabel="items waiting", title="the line grows")
    panel.legend()
