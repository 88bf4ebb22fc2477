"""Choose a warm-up by MSER-5."""

import math
import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np

from fsmq.engine.run import Notify
from fsmq.numbers import brief
from fsmq.study.running_result import RunningResult
from fsmq.study.workers import Job

_PILOTS = 5
_STRETCHES = 500
_BATCH = 5


def mser5(observations: Sequence[float]) -> int:
    """How many of the first observations to drop: the cut, between batches of five and in the
    first half, that leaves the smallest standard error. Undefined observations are passed over."""
    batches = [
        observations[n : n + _BATCH] for n in range(0, len(observations) - _BATCH + 1, _BATCH)
    ]
    known = ([value for value in batch if math.isfinite(value)] for batch in batches)
    means = [sum(batch) / len(batch) if batch else None for batch in known]

    def error(cut: int) -> float:
        rest = [mean for mean in means[cut:] if mean is not None]
        return statistics.pvariance(rest) / len(rest) if len(rest) > 1 else math.inf

    return _BATCH * min(range(len(means) // 2 + 1), key=error)


@np.errstate(invalid="ignore")  # a monitor may be inf, and its growth is then undefined
def choose_warmup(job: Job, result: str, notify: Notify) -> float:
    """The observations are the result within equal stretches of time, pooled over a few runs."""
    running = RunningResult(job.table, result)
    edges, at_edges = _pilot_runs(running, job.with_warmup(0))
    growths = np.diff(at_edges, axis=0).tolist()  # of the time and of each leaf, in each stretch
    cut = mser5([running.value(leaves, time, time) for time, *leaves in growths])
    warmup = float(f"{edges[cut]:.3g}")
    notify(
        f"MSER-5 chose a warm-up of {brief(warmup)} for {job.table.name}, going by {running.name}"
    )
    if cut >= 0.45 * _STRETCHES:
        notify("that is near half the run, so it may not have settled. Try a longer one")
    return warmup


def _pilot_runs(running: RunningResult, job: Job) -> tuple[Any, Any]:
    """The times that part the stretches, and what `follow` gives then, averaged over the pilots."""
    edges, mean = None, np.zeros((1, 1))
    for number in range(_PILOTS):
        series = running.follow(job.settings_of(number))
        times = series[:, 0]
        if edges is None:
            edges = np.linspace(0, times[-1], _STRETCHES + 1)
        mean = mean + series[np.searchsorted(times, edges, side="right") - 1] / _PILOTS
    return edges, mean
