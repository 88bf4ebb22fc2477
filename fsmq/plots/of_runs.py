"""Plots of one run: its trace, and how it settles."""

import math
from typing import Any

import attrs
import numpy as np

from fsmq import limits
from fsmq.engine.outcome import Outcome, meanings
from fsmq.engine.step import value_of
from fsmq.plots.canvas import (
    EXACT,
    TIME,
    folded,
    legend_entries,
    new_figure,
    whole_ticks,
    with_unit,
)
from fsmq.queues.formulas import Exact
from fsmq.queues.theory import growth_warning, overload_warning
from fsmq.study.running_result import RunningResult
from fsmq.study.study import main_results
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
        panel.set_ylabel(f"{name}\n(items)" if field.holds_items else name)
        panel.set_title(folded(field.meaning, 100), loc="left", fontsize=9)
        if labels := words_in(field):
            panel.set_yticks(range(len(labels)), labels)
        elif name.endswith("< inf"):
            panel.set_yticks([0, 1], ["no", "yes"])
        elif all(height % 1 == 0 for height in heights):
            whole_ticks(panel.yaxis)
    panels[-1].set_xlabel(f"time ({TIME})")
    return figure


def run_figure(outcome: Outcome, exact: Exact | None) -> Any:
    """The last panel shows the main result settling. Those before it depend on the run."""
    table = outcome.table
    title = f"{table.name}, seed {outcome.settings.seed}"
    spent = next((field for field in table.monitor if isinstance(field, TimeInField)), None)
    if overload_warning(table, outcome.settings) or growth_warning(outcome):
        figure, panels = new_figure(f"{table.name}: overloaded, so it never settles", 1, 2, (11, 4))
        _growth(panels[0], outcome)
    elif spent and outcome.elapsed:
        figure, panels = new_figure(title, 1, 3, (4.4 * 3, 4))
        if tree.words_of(spent.watched):
            _word_shares(panels[0], panels[1], outcome, spent)
        else:
            _shares(panels[0], outcome, spent, exact)
            _settling_shares(panels[1], outcome, spent, exact)
    else:
        figure, panels = new_figure(title, 1, 1, (6.4, 4))
    _main_result(panels[-1], outcome, exact)
    return figure


def _main_result(panel: Any, outcome: Outcome, exact: Exact | None) -> None:
    running = RunningResult(outcome.table, main_results(outcome.table)[0])
    target = exact.results.get(running.name) if exact else None
    _settling(panel, outcome, running, "simulated so far", target)
    meaning = meanings(outcome.table).get(running.name, "")
    panel.set(ylabel=with_unit(running.name), title=folded(meaning))
    panel.legend()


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
        panel.plot(
            known, marker="o" if len(known) < 40 else "", markersize=4, label="exact", **EXACT
        )
    panel.set(xlabel=f"n ({field.name})", ylabel="share of time", title=folded(field.meaning))
    whole_ticks(panel.xaxis)
    panel.legend()


def _word_shares(bars: Any, settling: Any, outcome: Outcome, field: TimeInField) -> None:
    times, states = value_of(field, outcome.last), tree.words_of(field.watched)
    bars.bar([w.text for w in states], [times[w.text] / outcome.elapsed for w in states], alpha=0.6)
    bars.set(xlabel=field.name, ylabel="share of time", title=folded(field.meaning))
    for word in sorted(states, key=lambda word: times[word.text], reverse=True)[:3]:
        _settling(settling, outcome, _running_share(outcome, field, word), word.text, None)
    settling.set(ylabel="share of time so far", title="the largest shares settle")
    settling.legend()


def _running_share(outcome: Outcome, field: Field, value: tree.Number) -> RunningResult:
    share = tree.Arithmetic("/", tree.TimeAt(field.name, value), tree.Named("run", "elapsed"))
    return _running(outcome, field, share)


def _running(outcome: Outcome, field: Field, value: tree.Expr) -> RunningResult:
    """Any expression can be followed, by making it the table's only result."""
    table = attrs.evolve(outcome.table, results=(Result("followed", value, field.cell),))
    return RunningResult(table, "followed")


def _settling_shares(panel: Any, outcome: Outcome, field: TimeInField, exact: Exact | None) -> None:
    times, known = value_of(field, outcome.last), exact.probabilities if exact else None
    for value in sorted(sorted(times, key=times.get, reverse=True)[:3]):
        running = _running_share(outcome, field, tree.Number(value))
        target = known[int(value)] if known is not None and value < len(known) else None
        _settling(panel, outcome, running, f"P({value:g})", target)
    panel.set(ylabel="share of time so far", title="the likeliest values of n settle")
    panel.set_ylim(0, min(1, 3 * max(times.values()) / outcome.elapsed))
    entries = legend_entries(panel)
    panel.legend(entries.values(), entries)


def _settling(
    panel: Any, outcome: Outcome, running: RunningResult, label: str, exact: float | None
) -> None:
    warmup = outcome.settings.warmup
    series = running.follow(outcome.settings)
    if len(series) > limits.STEPS_SETTLING and series[-1, 0] <= warmup:
        why = f"Only {limits.STEPS_SETTLING:,} steps are followed,\nand the warm-up is longer"
        panel.text(0.5, 0.25, why, ha="center", transform=panel.transAxes)
    series = series[series[:, 0] > warmup]
    # Early steps are picked more densely, since a long run gets a logarithmic axis.
    picks = np.unique(np.geomspace(1, len(series), _POINTS).astype(int)) - 1 if len(series) else []
    rows = series[picks].tolist()
    times = [time - warmup for time, *_ in rows]
    panel.plot(times, [running.value(x, time, time - warmup) for time, *x in rows], label=label)
    if exact is not None:
        panel.axhline(exact, label="exact", **EXACT)
    panel.set(xlabel=f"time measured ({TIME})", xscale="log" if len(series) > 1000 else "linear")
    if len(series) > 1000:
        panel.set_xlim(series[20, 0] - warmup, times[-1])


def _growth(panel: Any, outcome: Outcome) -> None:
    for field in outcome.table.state:
        if field.holds_items:
            series = _running(outcome, field, field.value).follow(outcome.settings)
            times, lengths = series[:: len(series) // 5000 + 1].T
            panel.plot(times, lengths, label=f"len({field.name})")
    panel.set(xlabel=f"time ({TIME})", ylabel="items waiting", title="the line grows")
    panel.legend()
