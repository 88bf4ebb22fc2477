"""The results that --percentile and --within add: how long the long waits are."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

from fsmq.errors import InputError
from fsmq.frozen import frozen
from fsmq.numbers import as_float, exact, rounded

_LIMIT, _PERCENT = "wait_limit", "percentile_"  # the names of the parameters


@frozen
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

    def parameters(self) -> dict[str, str]:
        """A generated table holds them as parameters, so they go wherever its --set values go."""
        values = {f"{_PERCENT}{n}": exact(p) for n, p in enumerate(self.percentiles, 1)}
        return values if self.within is None else values | {_LIMIT: exact(self.within)}

    def parameter_rows(self) -> list[tuple[str, str, str]]:
        about_limit, about_percent = (
            "the longest wait that is fine",
            "a percentile of the waits to report",
        )
        return [
            (name, value, about_limit if name == _LIMIT else about_percent)
            for name, value in self.parameters().items()
        ]

    def results(self) -> list[tuple[str, str, str]]:
        """The rows of a Results table, given a tally called waits."""
        values = [f"percentile(waits, {name})" for name in self.parameters() if name != _LIMIT]
        values += [] if self.within is None else [f"share(waits <= {_LIMIT})"]
        return [
            (name, value, about)
            for (name, about), value in zip(self.meanings().items(), values, strict=True)
        ]

    def how_to_add(self, model: str) -> InputError:
        rows = "\n".join(f"  | {' | '.join(row)} |" for row in self.results())
        for name, value in self.parameters().items():
            rows = rows.replace(f" {name})", f" {value})")
        return InputError(
            f"--percentile and --within are for Kendall notation, and {model} is a table. "
            "Add to its Monitor:\n  | waits | tally() | each customer's wait |\n"
            "Give Transitions a column waits, with add(now - ARRIVAL_TIME) in each row where a "
            f"service starts and = elsewhere. Then add to Results:\n{rows}"
        )

    def exponential(self, prob_wait: float, rate: float) -> dict[str, float]:
        """The exact results, if the waits that are not 0 are exponential at this rate."""
        results = {
            percentile_name(p): math.log(max(prob_wait / (1 - p / 100), 1)) / rate
            for p in self.percentiles
        }
        if self.within is not None:
            results["within"] = 1 - prob_wait * math.exp(-rate * self.within)
        return results


def tails_in(values: Mapping[str, str]) -> Tails:
    """The reverse of `Tails.parameters`."""
    try:
        percents = [float(text) for name, text in values.items() if name.startswith(_PERCENT)]
        within = float(values[_LIMIT]) if _LIMIT in values else None
    except ValueError:
        raise InputError(f"{_LIMIT} and {_PERCENT}1 take plain numbers") from None
    return tails_of(percents, within)


def percentile_name(percent: float) -> str:
    """wait_p95, or wait_p99_9."""
    return "wait_p" + rounded(percent, 6).replace(".", "_")


def tails_of(percentile: Any, within: Any) -> Tails:
    """From a user's values: one percentile or several, and one time. Either may be None."""
    percents = [] if percentile is None else [percentile]
    if isinstance(percentile, Iterable) and not isinstance(percentile, str):
        percents = list(percentile)
    for percent in percents:
        if not _is_from(1, 100, percent):
            raise InputError(f"a percentile is from 1 to below 100, such as 95, not {percent!r}")
    if within is not None and not _is_from(0, math.inf, within):
        raise InputError(f"within is a finite time, 0 or more, not {within!r}")
    by_name = {percentile_name(percent): percent for percent in map(float, percents)}  # each once
    return Tails(tuple(by_name.values()), None if within is None else float(within))


def _is_from(low: float, below: float, value: Any) -> bool:
    return isinstance(value, numbers.Real) and low <= as_float(value) < below
