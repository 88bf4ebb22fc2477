"""fsmq.replay, which puts a log through a queue and needs no Model."""

from __future__ import annotations

import functools
import math
import numbers
import os
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from fsmq.api.keywords import demand, demand_amounts, demand_choice
from fsmq.api.listener import notify
from fsmq.engine.outcome import Outcome
from fsmq.errors import InputError, listing
from fsmq.files.clock import UNITS, unit_named
from fsmq.logs import replay_report
from fsmq.logs.columns import SPELLINGS, Spelling
from fsmq.logs.log import LogFile, Reading, read_log
from fsmq.logs.replay import Customers, discipline_for
from fsmq.logs.roles import ROLES
from fsmq.logs.what_if import WhatIf

Title = str | int | None  # a column's header, or its number from 1


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Replay(Customers):
    """What became of each customer, as arrays in the order given."""

    observed: dict[str, float]  # the log's own means, if it has starts or departures
    _unit: str | None = attrs.field(repr=False)

    def plot(self, unit: str | None = None) -> Any:
        """The line over time, each customer's wait and service, and the spread of the waits."""
        from fsmq.plots.canvas import TIME
        from fsmq.plots.of_replays import replay_figure

        return replay_figure("Replay", self, unit or self._unit or TIME)


def replay(
    arrivals: Any, services: Any = None, *, servers: float = 1, capacity: float = math.inf,
    discipline: str | None = None, priorities: Any = None, ties: str = "departure",
    until: float | None = None, warmup: float = 0.0, seed: int = 0, engine: str = "auto",
    scale_service: float = 1.0, unit: str | None = None,
    arrival: Title = None, interarrival: Title = None, service: Title = None,
    start: Title = None, departure: Title = None, priority: Title = None, skip_bad: bool = False,
    sheet: str | None = None, decimal: str | None = None, dates: str | None = None,
    clock: str | None = None, durations: str | None = None,
) -> Replay:  # fmt: skip
    """Serve the customers of a log: a path, a data frame, or arrival times and service times.

    The keywords from `arrival` on say how to read a path or a data frame, as the flags do.
    """
    for size in (servers, capacity):
        demand(size, numbers.Real, "servers and capacity are each one number")
    demand_amounts(scale_service=scale_service)
    order = discipline_for(discipline, priorities is not None or priority is not None)
    what_if = WhatIf(
        servers=[servers], scale_service=[scale_service], capacity=capacity, discipline=order,
        ties=ties, until=until, warmup=warmup, seed=seed, engine=engine,
    )  # fmt: skip
    file = _log_file(arrivals, services, priorities, reading_among(locals(), order))
    return Replays(file, what_if).first()


def reading_among(arguments: Mapping[str, Any], discipline: str) -> Reading:
    """How to read a log, from the keywords or the flags that say so."""
    for name, choices in SPELLINGS.items():
        demand_choice(f"choice of {name}", arguments[name], choices)
    unit = arguments["unit"] and (unit_named(str(arguments["unit"])) or arguments["unit"])
    demand_choice("unit", unit, UNITS)
    return Reading(
        columns={role: str(arguments[role]) for role in ROLES if arguments[role] is not None},
        spelling=Spelling(**{name: arguments[name] for name in SPELLINGS}), unit=unit,
        sheet=None if arguments["sheet"] is None else str(arguments["sheet"]),
        by=arguments.get("by"), skip_bad=arguments["skip_bad"], priorities=discipline == "priority",
    )  # fmt: skip


def _log_file(log: Any, services: Any, priorities: Any, reading: Reading) -> LogFile:
    from fsmq.files.frames import is_frame
    from fsmq.logs.held import array_log, frame_log

    if services is not None:
        if reading != Reading(unit=reading.unit, priorities=reading.priorities):
            keywords = listing([*ROLES, "skip_bad", "sheet", *SPELLINGS])
            raise InputError(f"{keywords} are for a path or a data frame, not for two arrays")
        if reading.priorities and priorities is None:
            raise InputError("the priority discipline needs priorities")
        return array_log(log, services, priorities, reading.unit)
    if priorities is not None:
        raise InputError('priorities goes with two arrays. Name a log\'s column: priority="class"')
    if is_frame(log):
        return frame_log(log, reading)
    demand(log, str | os.PathLike, "replay takes a path, a data frame, or arrivals and services")
    return read_log(os.fspath(log), reading)


class Replays:
    """Each group of a log, through each system that was asked for."""

    def __init__(self, file: LogFile, what_if: WhatIf) -> None:
        for note in file.notes:
            notify(note)
        self._file, self._scenarios = file, list(what_if.scenarios(file))

    def first(self) -> Replay:
        scenario = self._scenarios[0]
        outcome, customers = scenario.follow()
        _warn_if_unmeasured([outcome])
        arrays = attrs.asdict(customers, recurse=False)
        return Replay(**arrays, observed=dict(scenario.observed), unit=self._file.unit)

    @functools.cached_property
    def outcomes(self) -> list[Outcome]:
        outcomes = [scenario.outcome() for scenario in self._scenarios]
        _warn_if_unmeasured(outcomes)
        return outcomes

    def lines(self, format: str) -> Iterator[str]:
        return replay_report.report(self._file, self._runs, format)

    def trace_lines(self, width: int) -> Iterator[str]:
        for scenario in self._scenarios:
            yield from replay_report.trace_of(scenario, width)

    def customer_lines(self, by: str | None) -> Iterator[str]:
        return replay_report.customer_lines(self._followed, by)

    def series_lines(self, by: str | None) -> Iterator[str]:
        return replay_report.series_lines(self._followed, by)

    def plot(self) -> Any:
        from fsmq.plots.of_replays import load_figure, replay_figure

        title, unit = os.path.basename(self._file.name), self._file.unit or "the log's units"
        if len(self._scenarios) > 1:
            return load_figure(f"{title}: wait against load", self._runs, unit)
        return replay_figure(f"{title}, replayed", self._followed[0][1], unit)

    @property
    def _runs(self) -> replay_report.Replayed:
        return list(zip(self._scenarios, self.outcomes, strict=True))

    @functools.cached_property
    def _followed(self) -> list[tuple[str, Customers]]:
        if len(self._scenarios) > len(self._file.logs):
            raise InputError(
                "--customers and --series need one value of --servers and of --scale-service"
            )
        return [(scenario.log.label, scenario.follow()[1]) for scenario in self._scenarios]


def replay_path(path: str, arguments: Mapping[str, Any]) -> Replays:
    """`replay`, for flags: they may name groups, and lists of servers and scales."""
    order = discipline_for(arguments["discipline"], arguments["priority"] is not None)
    chosen = {name: arguments[name] for name in attrs.fields_dict(WhatIf)}
    chosen.update(discipline=order, ties=arguments["ties"] or "departure")
    return Replays(read_log(path, reading_among(arguments, order)), WhatIf(**chosen))


def _warn_if_unmeasured(outcomes: list[Outcome]) -> None:
    if any(outcome.last.time < outcome.settings.warmup for outcome in outcomes):
        notify("the log ends within the warm-up, so nothing was measured")
