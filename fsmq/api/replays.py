"""fsmq.replay and fsmq.sample, which need no Model."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sized
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fsmq.api.keywords import demand
from fsmq.errors import InputError
from fsmq.logs.log import Log
from fsmq.logs.replay import Customers, Scenario, discipline_for
from fsmq.plots.canvas import TIME
from fsmq.plots.of_replays import replay_figure
from fsmq.plots.of_runs import sample_figure
from fsmq.queues.kendall import System
from fsmq.study.sampling import Drawn, draw_sample

if TYPE_CHECKING:
    from fsmq.table.distributions import Array


class Replay(Customers):
    """What became of each customer, as arrays in the order given."""

    def plot(self, unit: str = TIME) -> Any:
        """The line over time, each customer's wait and service, and the spread of the waits."""
        return replay_figure("Replay", self, unit)


class Sample:
    """Draws from one distribution."""

    def __init__(self, draws: Drawn) -> None:
        self._draws, self.values = draws, draws.values

    def plot(self) -> Any:
        """A histogram against the density."""
        return sample_figure(self._draws)


def sample(distribution: str, count: int = 10_000, *, seed: int = 0) -> Sample:
    """Draw from a distribution that is written as in a Streams table."""
    demand(distribution, str, "sample takes text such as exponential(mean=3)")
    return Sample(draw_sample(distribution, count, seed))


def replay(
    arrivals: Any,
    services: Any,
    *,
    servers: float = 1,
    capacity: float = math.inf,
    discipline: str | None = None,
    priorities: Any = None,
    ties: str = "departure",
    until: float | None = None,
    warmup: float = 0.0,
    seed: int = 0,
    engine: str = "auto",
) -> Replay:
    """Serve customers with these arrival times and service times, given as lists or arrays."""
    for size in (servers, capacity):
        demand(size, numbers.Real, "servers and capacity are each one number")
    order = discipline_for(discipline, priorities is not None)
    if order == "priority" and priorities is None:
        raise InputError("the priority discipline needs priorities")
    arrival = _array(arrivals, "arrivals", None, least=0)
    log = Log(
        arrival=arrival,
        service=_array(services, "services", len(arrival), least=0),
        priority=None if priorities is None else _array(priorities, "priorities", len(arrival)),
    )
    system = System(servers=servers, capacity=capacity, discipline=order, ties=ties)
    scenario = Scenario(
        log=log, system=system, until=until, warmup=warmup, seed=seed, engine=engine
    )
    return Replay(**attrs.asdict(scenario.follow()[1], recurse=False))


def _array(given: Any, name: str, length: int | None, least: float = -math.inf) -> Array:
    try:
        values = np.array(given if isinstance(given, Sized) else list(given))
        if values.dtype.kind in "mM":  # dates would silently become counts of nanoseconds
            raise TypeError
        values = values.astype(float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list or an array of plain numbers") from None
    if values.ndim != 1 or length not in (None, len(values)):
        raise InputError(f"{name} must have one number for each customer, not shape {values.shape}")
    for index in np.flatnonzero(~(np.isfinite(values) & (values >= least)))[:1]:
        wanted = "a finite number" + ", 0 or more" * (least == 0)
        raise InputError(f"{name}[{index}] is {values[index]}, but must be {wanted}")
    return values
