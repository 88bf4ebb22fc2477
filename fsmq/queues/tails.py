"""The results that --percentile and --within add: how long the long waits are."""

import math
import numbers
from collections.abc import Iterable
from typing import Any

import attrs

from fsmq.errors import InputError
from fsmq.numbers import exact


@attrs.frozen
class Tails:
    percentiles: tuple[float, ...] = ()
    within: float | None = None

    def __bool__(self) -> bool:
        return bool(self.percentiles) or self.within is not None

    def meanings(self) -> dict[str, str]:
        """By the name of each result."""
        about = {
            percentile_name(p): f"the wait that {exact(p)}% of those who started did not exceed"
            for p in self.percentiles
        }
        if self.within is not None:
            about["within"] = f"share of those who started who waited at most {exact(self.within)}"
        return about


def percentile_name(percent: float) -> str:
    """wait_p95, or wait_p99_9."""
    return "wait_p" + f"{percent:.6f}".rstrip("0").rstrip(".").replace(".", "_")


def tails_of(percentile: Any, within: Any) -> Tails:
    """From a user's values: one percentile or several, and one time. Either may be None."""
    is_list = isinstance(percentile, Iterable) and not isinstance(percentile, str)
    percents = list(percentile) if is_list else [] if percentile is None else [percentile]
    for percent in percents:
        if not (isinstance(percent, numbers.Real) and 1 <= float(percent) < 100):
            raise InputError(f"a percentile is from 1 to below 100, such as 95, not {percent!r}")
    if within is not None and not (
        isinstance(within, numbers.Real) and 0 <= float(within) < math.inf
    ):
        raise InputError(f"within is a finite time, 0 or more, not {within!r}")
    return Tails(
        tuple(dict.fromkeys(map(float, percents))), None if within is None else float(within)
    )
