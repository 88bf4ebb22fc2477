"""Draw from one distribution, and find its density in SciPy."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

from fsmq import limits
from fsmq.engine.settings import Settings
from fsmq.engine.sources import blocks_of
from fsmq.errors import InputError, require
from fsmq.notation.draws_cell import read_stream
from fsmq.notation.scope import Declarations, Scope
from fsmq.numbers import brief
from fsmq.table.distributions import Distribution, phases_of
from fsmq.table.parts import Stream
from fsmq.table.slips import Cell
from fsmq.table.streams import arguments_of, distribution_of
from fsmq.trace.grids import Heading, text_lines


@attrs.frozen(eq=False)
class SampleDraws:
    stream: Stream
    distribution: Distribution
    values: Any


def draw_sample(text: str, count: int, seed: int) -> SampleDraws:
    scope = Scope("a distribution", Declarations())
    stream = read_stream("sample", Cell(text, "the distribution"), scope)
    distribution = distribution_of(stream, {})
    if distribution.sample is None:
        raise InputError(f"{stream.family}(...) is not random, so there is nothing to sample")
    if not 1 <= count <= limits.SAMPLE_DRAWS:
        raise InputError(f"the count must be from 1 to the limit of {limits.SAMPLE_DRAWS:,}")
    blocks = blocks_of(distribution.sample, stream.name, Settings(seed=seed))
    values = np.fromiter(itertools.chain.from_iterable(blocks), float, count)
    return SampleDraws(stream, distribution, values)


def sample_lines(draws: SampleDraws, seed: int) -> Iterator[str]:
    """What was drawn, beside what the distribution promises."""
    facts, values = draws.distribution, draws.values
    with np.errstate(all="ignore"):
        drawn = (values.mean(), values.std(), values.min(), values.max())
    known = (facts.mean, math.sqrt(max(facts.variance, 0)), facts.low, facts.high)
    rows = zip(
        ("mean", "sd", "lowest", "highest"), map(brief, drawn), map(brief, known), strict=True
    )
    yield from (f"{len(values):,} draws from {draws.stream.cell.text}, seed {seed}", "")
    yield from text_lines([Heading("", left=True), Heading("drawn"), Heading("exact")], rows)


def density(draws: SampleDraws) -> Callable[[Any], Any]:
    """The density, or for separate values the probability of each."""
    stats = require("scipy.stats", "plot", "a density")
    given: dict[str, Any] = arguments_of(draws.stream, {})
    return _DENSITIES[draws.stream.family](stats, draws.distribution, given)


def _gamma(stats: Any, facts: Distribution, _: dict[str, Any]) -> Any:
    return stats.gamma(facts.mean**2 / facts.variance, scale=facts.variance / facts.mean).pdf


def _lognormal(stats: Any, facts: Distribution, _: dict[str, Any]) -> Any:
    spread = 1 + facts.variance / facts.mean**2
    return stats.lognorm(math.sqrt(math.log(spread)), scale=facts.mean / math.sqrt(spread)).pdf


def _normal(stats: Any, _: Distribution, given: dict[str, Any]) -> Any:
    whole = stats.norm(given["mean"], given["sd"])
    kept = whole.sf(0) if given.get("negative", "redraw") == "redraw" else 1
    return lambda x: whole.pdf(x) / kept


def _weibull(stats: Any, facts: Distribution, given: dict[str, Any]) -> Any:
    scale = facts.mean / math.gamma(1 + 1 / given["shape"])
    return stats.weibull_min(given["shape"], scale=scale).pdf


def _triangular(stats: Any, facts: Distribution, given: dict[str, Any]) -> Any:
    width = facts.high - facts.low
    return stats.triang((given["mode"] - facts.low) / width, facts.low, width).pdf


def _hyperexponential(stats: Any, _: Distribution, given: dict[str, Any]) -> Any:
    means, shares = phases_of(**given)
    return lambda x: sum(
        p * stats.expon.pdf(x, scale=m) for m, p in zip(means, shares, strict=True)
    )


def _values(_: Any, facts: Distribution, given: dict[str, Any]) -> Any:
    values = np.array(given.get("values", [facts.mean]))
    if given.get("method") == "interpolate":
        points = np.sort(values)  # each gap between two is as likely as any other
        heights = 1 / np.maximum(np.diff(points), 1e-300) / (len(points) - 1)
        return lambda x: heights[np.searchsorted(points[1:-1], x, "right")]
    weights = np.array(given.get("weights", np.ones(len(values))))
    return lambda x: np.array([weights[values == one].sum() for one in x]) / weights.sum()


_DENSITIES: dict[str, Callable[[Any, Distribution, dict[str, Any]], Callable[[Any], Any]]] = {
    **dict.fromkeys(("exponential", "erlang", "gamma"), _gamma),
    **dict.fromkeys(("constant", "discrete", "empirical"), _values),
    "lognormal": _lognormal,
    "normal": _normal,
    "weibull": _weibull,
    "triangular": _triangular,
    "hyperexponential": _hyperexponential,
    "uniform": lambda stats, facts, _: stats.uniform(facts.low, facts.high - facts.low).pdf,
    "geometric": lambda stats, facts, _: stats.geom(1 / facts.mean).pmf,
    "poisson": lambda stats, facts, _: stats.poisson(facts.mean).pmf,
    "integers": lambda stats, facts, _: stats.randint(facts.low, facts.high + 1).pmf,
}
