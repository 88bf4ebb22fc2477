"""What the chain knows of a stream's draws."""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from fsmq import limits
from fsmq.errors import assert_never
from fsmq.exact.refusals import PHASES, Reason
from fsmq.table.distributions import Distribution, phases_of
from fsmq.table.parts import Stream
from fsmq.table.streams import arguments_of, distribution_of

NEGLIGIBLE = 1e-18  # a chance that is lost when it is added to 1

Options = tuple[tuple[float, Any], ...]  # each a chance, and what then holds


class Law(NamedTuple):
    """A distribution. Of one that is "other" only the mean is of use."""

    kind: Literal["phases", "mixture", "discrete", "uniform", "other"]
    mean: float
    low: float = 0.0
    high: float = math.inf
    phases: tuple[float, ...] = ()  # the means of exponential phases that follow one another
    options: Options = ()  # the laws of a mixture, or the values of a discrete law
    name: str = ""  # of an "other", for messages


def in_phases(*means: float) -> Law:
    return Law("phases", sum(means), phases=means)


def between(low: float, high: float) -> Law:
    return Law("uniform", (low + high) / 2, low, high, name="a uniform draw")


def law_of(stream: Stream, values: Mapping[str, float]) -> Law:
    drawn = distribution_of(stream, values)
    given: dict[str, Any] = arguments_of(stream, values)
    if drawn.sample is None:
        problem = f"the values of {stream.name} are listed or fed, and not drawn by chance"
        cure = f'{PHASES} Try --draws {stream.name}="exponential(mean=1)".'
        raise Reason(problem, cure).at(stream.cell)
    if drawn.low == drawn.high:
        return Law("discrete", drawn.low, options=((1.0, drawn.low),))
    if law := _made_of_phases(stream, given, drawn):
        return law
    if stream.family == "uniform":
        return between(drawn.low, drawn.high)
    if options := _values_of(stream.family, given, drawn):
        return Law("discrete", drawn.mean, options=options)
    # Its range is left open, unless it is positive. These draws can be exactly 0: a whole one,
    # a clamped one, and one that is interpolated between two zeros.
    has_two_zeros = list(given.get("values", ())).count(0) > 1
    may_be_zero = drawn.whole or given.get("negative") == "clamp" or has_two_zeros
    is_positive = drawn.low >= 0 and not may_be_zero
    name = f"a draw from {stream.name}, which is {stream.cell.text}"
    return Law("other", drawn.mean, 0.0 if is_positive else -math.inf, name=name)


def _made_of_phases(stream: Stream, given: dict[str, Any], drawn: Distribution) -> Law | None:
    if stream.family in ("exponential", "erlang", "gamma") or given.get("shape") == 1:
        if not (1e-100 < drawn.mean < 1e100 and drawn.variance):
            problem = f"the draws of {stream.name} are too small or too large to work with"
            raise Reason(problem, "Give it a mean between 1e-100 and 1e100.").at(stream.cell)
        k = round(drawn.mean / drawn.variance * drawn.mean, 11)
        if k.is_integer() and 1 <= k <= limits.PHASES:
            return in_phases(*[drawn.mean / k] * int(k))
    if stream.family == "hyperexponential":
        means, shares = (part.tolist() for part in phases_of(**given))
        options = tuple(zip(shares, map(in_phases, means), strict=True))
        return Law("mixture", drawn.mean, options=options)
    return None


def _values_of(family: str, given: dict[str, Any], drawn: Distribution) -> Options:
    """Each value with its chance. Nothing, if they are too many to follow one by one."""
    chances: dict[float, float] = {}
    if family in ("discrete", "empirical") and drawn.values is not None:
        weights = given.get("weights") or [1.0] * len(given["values"])
        for value, weight in zip(given["values"], weights, strict=True):
            chances[value] = chances.get(value, 0.0) + weight
    elif family in ("integers", "geometric", "poisson"):
        last = min(drawn.high, drawn.mean + 45 * math.sqrt(drawn.variance) + 20)
        if last - drawn.low > limits.CHAIN_BRANCHES:
            return ()
        whole = range(int(drawn.low), int(last) + 1)
        chances = {float(n): _weight(family, n, drawn.mean) for n in whole}
    total = sum(chances.values())
    return tuple((w / total, value) for value, w in chances.items() if w > NEGLIGIBLE * total)


def _weight(family: Any, n: int, mean: float) -> float:
    if family == "integers":
        return 1.0
    if family == "geometric":
        return (1 - 1 / mean) ** (n - 1)
    if family == "poisson":
        return math.exp(n * math.log(mean) - mean - math.lgamma(n + 1))
    assert_never(family)
