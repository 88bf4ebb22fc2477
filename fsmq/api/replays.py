"""fsmq.replay, which puts a log through a queue and needs no Model."""

from __future__ import annotations

import functools
import math
import numbers
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs

from fsmq.api.keywords import demand, demand_amounts, with_hints
from fsmq.api.listener import notify
from fsmq.api.log_keywords import Title, log_file, naming_keywords, reading_among, tell
from fsmq.engine.outcome import Outcome
from fsmq.errors import InputError
from fsmq.logs import replay_report
from fsmq.logs.listings import LISTINGS, Followed, RunListing
from fsmq.logs.log import LogFile, read_log
from fsmq.logs.replay import Customers, Scenario, WhatIf, discipline_for
from fsmq.logs.staffing import Replayed, Staffing
from fsmq.queues.generate import STANDARD
from fsmq.queues.tails import tails_of
from fsmq.queues.targets import read_target


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Replay(Customers):
    """What became of each customer, as arrays in the order given."""

    observed: dict[str, float]  # the log's own means, if it has starts or departures
    left_unserved: int  # the customers of the log who had no start or end, and were not replayed
    _unit: str | None = attrs.field(repr=False)

    def plot(self, unit: str | None = None) -> Any:
        """The line over time, each customer's wait and service, and the spread of the waits."""
        from fsmq.plots.canvas import TIME
        from fsmq.plots.of_replays import replay_figure

        return replay_figure("Replay", self, unit or self._unit or TIME)


class ReplayGrid:
    """A replay for each group, number of servers and scale. Index it or loop over it."""

    def __init__(self, replays: Replays) -> None:
        self._replays = replays
        self.first_to_meet = replays.staffing.first if replays.staffing else None

    def __len__(self) -> int:
        return len(self._replays.scenarios)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return [self[one] for one in range(len(self))[index]]
        return self._replays.followed(self._replays.scenarios[index])

    def __repr__(self) -> str:
        return "\n".join(self._replays.lines("text"))

    def rows(self) -> list[dict[str, Any]]:
        """A dict for each replay: its group, servers and scale, and its results."""
        return [replay_report.case_of(s) | outcome.results for s, outcome in self._replays.runs]

    def plot(self) -> Any:
        """The wait against the load."""
        return self._replays.plot()


@with_hints
def replay(
    arrivals: Any, services: Any = None, *, servers: float | Iterable[float] = 1,
    capacity: float = math.inf, discipline: str | None = None, priorities: Any = None,
    ties: str = "departure", until: float | None = None, warmup: float = 0.0, seed: int = 0,
    engine: str = "auto", scale_service: float | Iterable[float] = 1.0, unit: str | None = None,
    percentile: float | Iterable[float] | None = None, within: float | None = None,
    meets: str | None = None,
    arrival: Title = None, interarrival: Title = None, service: Title = None,
    start: Title = None, departure: Title = None, priority: Title = None, skip_bad: bool = False,
    by: Title | list[str | int] = None, date_column: Title = None, case_column: Title = None,
    event_column: Title = None, time_column: Title = None, arrival_unit: str | None = None,
    interarrival_unit: str | None = None, service_unit: str | None = None,
    start_unit: str | None = None, departure_unit: str | None = None,
    sheet: str | None = None, decimal: str | None = None, dates: str | None = None,
    clock: str | None = None, durations: str | None = None,
) -> Any:  # fmt: skip
    """Serve the customers of a log: a path, a data frame, or arrival times and service times.

    The keywords from `arrival` on say how to read a path or a data frame, as the flags do. It gives
    a Replay; with several `servers` or scales, `by` or `meets`, it gives a ReplayGrid of them.
    """
    given = dict(locals())
    lists = {name: _amounts(name, given[name]) for name in ("servers", "scale_service")}
    demand(capacity, numbers.Real, "capacity is one number")
    demand(until, numbers.Real | None, "until is a number, in the unit of the results")
    demand(warmup, numbers.Real, "warmup is a number, in the unit of the results")
    demand(discipline, str | None, 'discipline is a word, such as "lifo"')
    order = discipline_for(discipline, priorities is not None or priority is not None)
    with naming_keywords():
        what_if = _what_if(given | lists, order)
        file = log_file(arrivals, services, priorities, reading_among(given, order == "priority"))
        replays = Replays(file, what_if, meets)
    if file.by or meets is not None or any(isinstance(given[name], Iterable) for name in lists):
        return ReplayGrid(replays)
    return replays.followed(replays.scenarios[0])


def replay_path(path: str, flags: Mapping[str, Any]) -> Replays:
    """`replay`, for the command line."""
    order = discipline_for(flags["discipline"], flags["priority"] is not None)
    what_if = _what_if({**flags, "ties": flags["ties"] or "departure"}, order)
    file = read_log(path, reading_among(flags, order == "priority"))
    return Replays(file, what_if, flags["meets"])


def _amounts(name: str, given: Any) -> list[float]:
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for value in values or [given]:
        demand(value, numbers.Real, f"{name} is one number, or a list such as range(1, 7)")
        demand_amounts(**{name: value})
    return values


def _what_if(arguments: Mapping[str, Any], discipline: str) -> WhatIf:
    tails = tails_of(arguments["percentile"], arguments["within"])
    chosen = {**arguments, "discipline": discipline, "tails": tails}
    return WhatIf(**{name: chosen[name] for name in attrs.fields_dict(WhatIf)})


class Replays:
    """Each group of a log, through each system that was asked for."""

    def __init__(self, file: LogFile, what_if: WhatIf, meets: str | None) -> None:
        self._target = None if meets is None else read_target(meets)
        if self._target:
            self._target.demand_results([*STANDARD, *what_if.tails.meanings()])
        tell(file)
        self._file, self.scenarios = file, list(what_if.scenarios(file))

    def followed(self, scenario: Scenario) -> Replay:
        outcome, customers = scenario.follow()
        _warn_if_unmeasured([outcome])
        arrays = {
            field.name.lstrip("_"): getattr(customers, field.name)
            for field in attrs.fields(Customers)
        }
        return Replay(
            **arrays, observed=dict(scenario.observed), unit=self._file.unit,
            left_unserved=scenario.log.left_unserved,
        )  # fmt: skip

    @functools.cached_property
    def outcomes(self) -> list[Outcome]:
        outcomes = [scenario.outcome() for scenario in self.scenarios]
        _warn_if_unmeasured(outcomes)
        return outcomes

    @property
    def runs(self) -> Replayed:
        return list(zip(self.scenarios, self.outcomes, strict=True))

    @functools.cached_property
    def staffing(self) -> Staffing | None:
        return Staffing(self.runs, self._target) if self._target else None

    def lines(self, format: str) -> Iterator[str]:
        return replay_report.report(self._file, self.runs, format, self.staffing)

    def trace_lines(self, width: int) -> Iterator[str]:
        for scenario in self.scenarios:
            yield from replay_report.trace_of(scenario, width)

    def listing(self, name: str, clock_times: bool) -> RunListing:
        return LISTINGS[name](self._groups, self._file.by, clock_times)

    def plot(self) -> Any:
        from fsmq.plots.of_replays import load_figure, replay_figure

        title, unit = os.path.basename(self._file.name), self._file.unit or "the log's units"
        if len(self.scenarios) > 1:
            return load_figure(f"{title}: wait against load", self.runs, unit)
        return replay_figure(f"{title}, replayed", self._groups[0][1], unit)

    @functools.cached_property
    def _groups(self) -> Followed:
        if len(self.scenarios) > len(self._file.logs):
            raise InputError(
                "--customers and --series need one value of --servers and of --scale-service"
            )
        return [(scenario.log.group, scenario.follow()[1]) for scenario in self.scenarios]


def _warn_if_unmeasured(outcomes: list[Outcome]) -> None:
    if any(outcome.last.time < outcome.settings.warmup for outcome in outcomes):
        notify("the log ends within the warm-up, so nothing was measured")
