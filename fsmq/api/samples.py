"""fsmq.sample, which needs no Model."""

from collections.abc import Iterator
from typing import Any

from fsmq.api.keywords import demand, demand_counts, whole
from fsmq.numbers import exact
from fsmq.study.sampling import draw_sample, sample_lines


class Sample:
    """Draws from one distribution."""

    def __init__(self, distribution: str, count: int, seed: int) -> None:
        self._draws, self._seed = draw_sample(distribution, count, seed), seed
        self.values = self._draws.values

    def plot(self) -> Any:
        """A histogram against the density."""
        from fsmq.plots.of_distributions import sample_figure

        return sample_figure(self._draws)

    def __repr__(self) -> str:
        return "\n".join(sample_lines(self._draws, self._seed))

    def _value_lines(self) -> Iterator[str]:
        return map(exact, self.values.tolist())


def sample(distribution: str, count: int = 10_000, *, seed: int = 0) -> Sample:
    """Draw from a distribution that is written as in a Streams table."""
    demand(distribution, str, "sample takes text such as exponential(mean=3)")
    demand_counts(1, count=whole(count))
    return Sample(distribution, whole(count), seed)
