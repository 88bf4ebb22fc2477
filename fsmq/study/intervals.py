"""Student-t intervals."""

import math
import statistics
from collections.abc import Sequence

import attrs

from fsmq.errors import require

NOISE = 1e-12  # numbers that differ by less than this share differ only in their rounding


@attrs.frozen
class Estimate:
    """A result over the replications in which it is defined."""

    mean: float | None
    low: float | None
    high: float | None
    exact: float | None = None
    undefined: int = 0  # replications in which it has no value
    never_varied: bool = False  # though it could have, so its interval says nothing

    @property
    def half_width(self) -> float | None:
        return None if self.high is None or self.low is None else (self.high - self.low) / 2

    @property
    def never_seen(self) -> bool:
        return self.never_varied and self.mean == 0

    @property
    def misses_exact(self) -> bool:
        if self.exact is None or self.low is None or self.high is None:
            return False
        slack = 1e-9 * abs(self.exact)
        return not self.low - slack <= self.exact <= self.high + slack


def estimate(values: Sequence[float | None], confidence: float, exact: float | None) -> Estimate:
    known = [value for value in values if value is not None]
    undefined = len(values) - len(known)
    if len(known) < 2 or not all(abs(value) < 1e150 for value in known):  # squares must fit
        mean = sum(known) / len(known) if known else math.nan
        return Estimate(None if math.isnan(mean) else mean, None, None, exact, undefined)
    special = require("scipy.special", "stats", "an interval")
    t = float(special.stdtrit(len(known) - 1, (1 + confidence) / 2))  # a quantile of Student's t
    mean = statistics.fmean(known)
    half = t * statistics.stdev(known) / math.sqrt(len(known))
    if half < NOISE * abs(mean):
        half = 0.0
    return Estimate(mean, mean - half, mean + half, exact, undefined)
