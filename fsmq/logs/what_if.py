"""The systems that a log is to be put through."""

import itertools
import math
from collections.abc import Iterator, Sequence

import attrs

from fsmq.errors import InputError
from fsmq.logs.log import LogFile
from fsmq.logs.replay import Scenario
from fsmq.queues.kendall import System
from fsmq.queues.tails import Tails


@attrs.frozen(kw_only=True)
class WhatIf:
    servers: Sequence[float]
    scale_service: Sequence[float]
    capacity: float
    discipline: str
    ties: str
    until: float | None
    warmup: float
    seed: int
    engine: str
    tails: Tails

    def scenarios(self, file: LogFile) -> Iterator[Scenario]:
        """One for each group of the log, number of servers, and scale of the services."""
        if math.inf in self.scale_service:
            raise InputError("--scale-service must be finite")
        for log, servers, scale in itertools.product(file.logs, self.servers, self.scale_service):
            system = System(
                servers=servers, capacity=self.capacity, discipline=self.discipline, ties=self.ties
            )
            yield Scenario(
                log=log, system=system, scale_service=scale, until=self.until, warmup=self.warmup,
                seed=self.seed, engine=self.engine, tails=self.tails,
            )  # fmt: skip
