"""Student-t intervals."""

import math
import statistics
from collections.abc import Sequence

import attrs

from fsmq.errors import require


@attrs.frozen
class Estimate:
    """A result over the replications in which it is defined."""

    mean: float | None
    low: float | None
    high: float | None
    exact: float | None = None
    undefined: int = 0  # replications in which it has no value

    @property
    def half_width(self) -> float | None:
        return None if self.high is None or self.low is None else (self.high - self.low) / 2


def estimate(values: Sequence[float | None], confidence: float, exact: float | None) -> Estimate:
    known = [value for value in values if value is not None]
    undefined = len(values) - len(known)
    if len(known) < 2 or not all(abs(value) < 1e150 for value in known):
        mean = sum(known) / len(known) if known else math.nan
        return Estimate(None if math.isnan(mean) else mean, None, None, exact, undefined)
    t = require("scipy.special", "stats", "an interval").stdtrit(
        len(known) - 1, (1 + confidence) / 2
    )
    mean, half = statistics.fmean(known), float(t) * statistics.stdev(known) / math.sqrt(len(known))
    return Estimate(mean, mean - half, mean + half, exact, undefined)
