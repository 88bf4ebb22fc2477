"""A log's gaps and services as samples, and why independent draws might not stand in for them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fsmq.errors import counted, require
from fsmq.files.units import DAY, HOUR
from fsmq.logs.log import Log, LogFile
from fsmq.numbers import brief

if TYPE_CHECKING:
    from fsmq.table.distributions import Array

_RARE = 0.002  # how seldom a sound log should be warned of
_PARTS = 6


@attrs.frozen(eq=False)
class LogStreams:
    """In order of arrival, and in the report's unit."""

    gaps: Array
    services: Array
    periods: Array  # in which each gap begins: the hour of the day, or a part of the log
    is_by_hour: bool
    notes: list[str]


def streams_of(file: LogFile) -> LogStreams:
    """No gap runs from one group to another, or over a night."""
    is_by_hour = all(
        log.clock and np.ptp(log.arrival) * log.clock.unit / log.scale > 3 * HOUR
        for log in file.logs
    )
    gaps, services, periods, nights = [], [], [], 0
    for log in file.logs:
        order = np.argsort(log.arrival, kind="stable")
        arrival = log.arrival[order]
        places = 9 if np.ptp(arrival) > 1 else 18  # so that gaps which are equal on paper are equal
        is_kept = ~_nights(log, arrival)
        nights += int((~is_kept).sum())
        gaps.append(np.round(np.diff(arrival), places)[is_kept] / log.scale)
        periods.append(_periods(log, arrival, is_by_hour)[:-1][is_kept])
        services.append(log.service[order] / log.scale)
    notes = [f"left out {counted(nights, 'gap')} over a night"] if nights else []
    if any(log.left_unserved for log in file.logs):
        notes.append("the gaps are between those who were served, so the real demand is higher")
    return LogStreams(
        np.concatenate(gaps), np.concatenate(services), np.concatenate(periods), is_by_hour, notes
    )


def _since_first_midnight(log: Log, arrival: Array) -> Array:
    assert log.clock
    return log.clock.zero % DAY + arrival / log.scale * log.clock.unit


def _nights(log: Log, arrival: Array) -> Any:
    """Whether each gap is a night: it passes midnight, and is far longer than most."""
    if not log.clock or len(arrival) < 2:
        return np.zeros(len(arrival) - 1, dtype=bool)
    seconds = _since_first_midnight(log, arrival)
    least = max(4 * HOUR, 20 * np.median(np.diff(seconds)))
    return (np.diff(seconds) >= least) & (np.diff(seconds // DAY) > 0)


def _periods(log: Log, arrival: Array, is_by_hour: bool) -> Any:
    if is_by_hour:
        return _since_first_midnight(log, arrival) % DAY // HOUR
    return np.floor(arrival / (arrival[-1] or 1) * _PARTS)


def doubts(streams: LogStreams) -> Iterator[str]:
    """Both tests go by ranks, so they hold whatever the family."""
    stats = require("scipy.stats", "stats", "fitting")
    yield from _changing_rate(streams, stats)
    for name, values in (("gaps", streams.gaps), ("services", streams.services)):
        if len(values) >= 10 and np.ptp(values[1:]) and np.ptp(values[:-1]):
            correlation, chance = stats.spearmanr(values[:-1], values[1:])
            if chance < _RARE and abs(correlation) > 0.05:
                yield (
                    f"the {name} are correlated, each with the next ({correlation:.2f}). "
                    "Independent draws will give other waits than the log does"
                )


def _changing_rate(streams: LogStreams, stats: Any) -> Iterator[str]:
    parts = {p: streams.gaps[streams.periods == p] for p in np.unique(streams.periods)}
    parts = {period: gaps for period, gaps in parts.items() if len(gaps) >= 5}
    if len(parts) < 2:
        return
    means = {period: float(gaps.mean()) for period, gaps in parts.items()}
    busy, quiet = min(means, key=means.__getitem__), max(means, key=means.__getitem__)

    def mean_in(period: float) -> str:
        mean = brief(float(f"{means[period]:.3g}"))
        if streams.is_by_hour:
            return f"{mean} in the hour from {period:.0f}:00"
        return f"{mean} in part {period + 1:.0f} of {_PARTS}"

    if means[quiet] > 1.1 * means[busy] and stats.kruskal(*parts.values()).pvalue < _RARE:
        yield (
            f"the arrival rate changes over the {'day' if streams.is_by_hour else 'log'}: the mean "
            f"gap is {mean_in(busy)} and {mean_in(quiet)}. One distribution will understate the "
            "waits of the rush; fit each period apart, or replay the log"
        )
