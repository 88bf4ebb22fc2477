"""Put a log through a generated table, on the same engines as any other table."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fsmq.engine.outcome import Outcome
from fsmq.engine.run import silent
from fsmq.engine.settings import Settings
from fsmq.engine.sources import open_sources
from fsmq.errors import InputError
from fsmq.fast.simulate import simulate
from fsmq.logs.log import Log, LogFile
from fsmq.logs.reading import MOMENTS
from fsmq.logs.replay_fates import follow_run
from fsmq.logs.timeline import on_paper, without_noise
from fsmq.logs.wall_clock import WallClock
from fsmq.notation.reader import read_table
from fsmq.queues.generate import kendall_table, table_text
from fsmq.queues.kendall import System, discipline_named, read_notation
from fsmq.queues.tails import Tails, percentile_name
from fsmq.table.parts import Table

if TYPE_CHECKING:
    from fsmq.table.distributions import Array

CUSTOMER_COLUMNS = (
    "customer", "arrival", "service", "start", "departure", "wait", "response", "server", "status",
)  # fmt: skip
_DURATIONS = ("mean_wait", "mean_response", "mean_service", "mean_interarrival")


@attrs.frozen(kw_only=True, eq=False)
class Customers:
    """What became of each customer, as arrays in the order given. Times that never came are nan."""

    results: dict[str, float | None]
    customer: Any
    arrival: Array
    service: Array
    start: Array
    departure: Array
    wait: Array
    response: Array
    server: Any  # numbered from 1; 0 for one who never started
    status: Any  # "served" or "rejected"; with `until`, also "unfinished" or "not arrived"
    time: Array  # each instant at which something happened
    in_queue: Array  # how many were in the line just after it
    in_system: Array
    _clock: WallClock | None = attrs.field(repr=False)

    def rows(self, clock_times: bool = False) -> list[dict[str, Any]]:
        """A dict for each customer. With `clock_times`, the moments are text such as 09:03:05."""
        columns = [getattr(self, name).tolist() for name in CUSTOMER_COLUMNS]
        for n, name in enumerate(CUSTOMER_COLUMNS):
            if clock_times and name in MOMENTS:
                columns[n] = list(map(demand_clock(self).text, columns[n]))
        return [dict(zip(CUSTOMER_COLUMNS, row, strict=True)) for row in zip(*columns, strict=True)]


def clock_of(customers: Customers) -> WallClock | None:
    return customers._clock


def demand_clock(customers: Customers) -> WallClock:
    if customers._clock is None:
        raise InputError("the log has plain numbers, so there are no clock times to give back")
    return customers._clock


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Scenario:
    """A log, and the system that it is put through."""

    log: Log
    system: System
    scale_service: float = 1.0
    until: float | None = None
    warmup: float = 0.0
    seed: int = 0
    engine: str = "auto"
    tails: Tails = attrs.Factory(Tails)

    @property
    def observed(self) -> Mapping[str, float]:
        """The log's own means. They are of all its customers, so they fit only a whole replay."""
        return {} if self.warmup or self.until is not None else self.log.observed

    def table(self, numbered: bool = False) -> Table:
        return _table(attrs.evolve(self.system, log=True, numbered=numbered))

    def settings(self) -> Settings:
        order, scale = self._order, self.log.scale
        feed = {"arrival": self.log.arrival[order], "service": self._service[order]}
        if self.system.discipline == "priority" and self.log.priority is not None:
            feed["priority"] = self.log.priority[order]
        until = None if self.until is None else without_noise(self.until * scale)
        warmup = without_noise(self.warmup * scale)
        return Settings(feed=feed, until=until, warmup=warmup, seed=self.seed, engine=self.engine)

    def outcome(self) -> Outcome:
        if self.tails:
            return self.follow()[0]
        return self._in_units(simulate(self.table(), self.settings()))

    def follow(self) -> tuple[Outcome, Customers]:
        """The outcome, and what became of each customer."""
        outcome, fates = follow_run(self.table(numbered=True), self.settings(), self.system.servers)
        outcome, arrival, scale = self._in_units(outcome), self.log.arrival, self.log.scale

        def in_log_order(values: Any, if_not_arrived: object) -> Any:
            placed = np.full(len(arrival), if_not_arrived)
            placed[self._order[: len(values)]] = values
            return placed

        start, departure = in_log_order(fates.start, np.nan), in_log_order(fates.departure, np.nan)
        status, server = in_log_order(fates.status, "not arrived"), in_log_order(fates.server, 0)
        wait = on_paper(start - arrival, start, arrival)
        measured = wait[start >= outcome.settings.warmup]
        outcome = attrs.evolve(outcome, results=outcome.results | self._tail_results(measured))
        return outcome, Customers(
            clock=self.log.clock,
            results=outcome.results, status=status, server=server,
            customer=np.arange(1, len(arrival) + 1) if self.log.number is None else self.log.number,
            arrival=arrival / scale, service=self._service / scale,
            start=start / scale, departure=departure / scale,
            wait=wait / scale,
            response=on_paper(departure - arrival, departure, arrival) / scale,
            time=fates.time / scale, in_queue=fates.in_queue, in_system=fates.in_system,
        )  # fmt: skip

    def _tail_results(self, waits: Array) -> dict[str, float | None]:
        if not len(waits):
            return dict.fromkeys(self.tails.meanings())
        scale, within = self.log.scale, self.tails.within
        results: dict[str, float | None] = {
            percentile_name(p): float(np.percentile(waits, p)) / scale
            for p in self.tails.percentiles
        }
        if within is not None:
            results["within"] = float(np.mean(waits <= without_noise(within * scale)))
        return results

    @functools.cached_property
    def _order(self) -> Any:
        """The customers' indexes, in order of arrival."""
        return np.argsort(self.log.arrival, kind="stable")

    @property
    def _service(self) -> Array:
        service = self.log.service
        return on_paper(service * self.scale_service, service, np.array([self.scale_service]))

    def _in_units(self, outcome: Outcome) -> Outcome:
        scale = self.log.scale
        divisors = dict.fromkeys(_DURATIONS, scale) | {"throughput": 1 / scale}
        results = {
            name: None if value is None else value / divisors.get(name, 1)
            for name, value in outcome.results.items()
        }
        return attrs.evolve(outcome, results=results)


@attrs.frozen(kw_only=True)
class WhatIf:
    """The systems that a log is to be put through."""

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


@functools.lru_cache(maxsize=16)
def _table(system: System) -> Table:
    return read_table(table_text(system, {}), str(system))


def customers_of(outcome: Outcome) -> Customers:
    """Those of a run of Kendall notation. It is run again, with a number on each customer."""
    recipe = outcome.table.recipe
    table, system = kendall_table(recipe, numbered=True), read_notation(recipe.model, {})
    settings = attrs.evolve(outcome.settings, stop=None, steps=outcome.last.step)
    _, fates = follow_run(table, settings, system.servers)
    arrival, start, departure = fates.arrival, fates.start, fates.departure
    # Everyone draws a service on arrival, even one who is then turned away.
    services = open_sources(table, settings)["service"].values(0, silent)
    return Customers(
        **attrs.asdict(fates, recurse=False), clock=None, results=outcome.results,
        customer=np.arange(1, len(arrival) + 1),
        service=np.fromiter(itertools.islice(services, len(arrival)), float),
        wait=on_paper(start - arrival, start, arrival),
        response=on_paper(departure - arrival, departure, arrival),
    )  # fmt: skip


def discipline_for(word: str | None, has_priorities: bool) -> str:
    """The discipline that a word names. Priorities alone mean that they are to be used."""
    if word is None:
        return "priority" if has_priorities else "fifo"
    return "priority" if word.lower() == "priority" else discipline_named(word)
