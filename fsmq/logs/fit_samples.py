"""A log's gaps and services as samples, and why independent draws might not stand in for them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import attrs
import numpy as np

from fsmq.errors import counted, require
from fsmq.files.units import DAY, HOUR
from fsmq.logs.log import LogFile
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
        times = log.arrival[order] / log.scale
        between = (
            np.round(np.diff(log.arrival[order]), 9 if np.ptp(log.arrival) > 1 else 18) / log.scale
        )
        period = np.floor(times / (times[-1] or 1) * _PARTS)
        is_night = np.zeros(len(between), dtype=bool)
        if log.clock:
            seconds = log.clock.zero % DAY + times * log.clock.unit
            period = seconds % DAY // HOUR if is_by_hour else period
            least = max(4 * HOUR, 20 * np.median(np.diff(seconds))) if len(between) else 0
            is_night = (np.diff(seconds) >= least) & (np.diff(seconds // DAY) > 0)
        nights += int(is_night.sum())
        gaps.append(between[~is_night])
        periods.append(period[:-1][~is_night])
        services.append(log.service[order] / log.scale)
    notes = [f"left out {counted(nights, 'gap')} over a night"] if nights else []
    if any(log.left_unserved for log in file.logs):
        notes.append("the gaps are between those who were served, so the real demand is higher")
    return LogStreams(
        np.concatenate(gaps), np.concatenate(services), np.concatenate(periods), is_by_hour, notes
    )


def doubts(streams: LogStreams) -> Iterator[str]:
    """Both tests go by ranks, so they hold whatever the family."""
    stats, gaps = require("scipy.stats", "stats", "fitting"), streams.gaps
    parts = {
        p: part for p in np.unique(streams.periods) if len(part := gaps[streams.periods == p]) >= 5
    }
    means = {period: float(part.mean()) for period, part in parts.items()}
    if (
        len(parts) > 1
        and max(means.values()) > 1.1 * min(means.values())
        and stats.kruskal(*parts.values()).pvalue < _RARE
    ):
        ends = (min(means, key=means.__getitem__), max(means, key=means.__getitem__))
        busy, quiet = (
            f"{brief(float(f'{means[p]:.3g}'))} "
            + (
                f"in the hour from {p:.0f}:00"
                if streams.is_by_hour
                else f"in part {p + 1:.0f} of {_PARTS}"
            )
            for p in ends
        )
        yield (
            f"the arrival rate changes over the {'day' if streams.is_by_hour else 'log'}: the mean "
            f"gap is {busy} and {quiet}. One distribution will understate the waits of the rush; "
            "fit each period apart, or replay the log"
        )
    for name, values in (("gaps", gaps), ("services", streams.services)):
        if len(values) >= 10 and np.ptp(values[1:]) and np.ptp(values[:-1]):
            correlation, chance = stats.spearmanr(values[:-1], values[1:])
            if chance < _RARE and abs(correlation) > 0.05:
                yield (
                    f"the {name} are correlated, each with the next ({correlation:.2f}). "
                    "Independent draws will give other waits than the log does"
                )
