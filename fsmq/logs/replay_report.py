"""What `fsmq replay` prints and writes."""

import heapq
from collections.abc import Iterator, Sequence
from math import inf
from typing import Any

from fsmq.engine.outcome import Outcome
from fsmq.engine.run import Run
from fsmq.errors import counted
from fsmq.logs.log import LogFile
from fsmq.logs.replay import CUSTOMER_COLUMNS, Customers, Scenario
from fsmq.numbers import brief, exact, rounded
from fsmq.queues.generate import STANDARD
from fsmq.trace.formats import trace_lines
from fsmq.trace.grids import GRIDS, Heading, csv_lines
from fsmq.trace.plain import outcome_data, to_json
from fsmq.trace.report import Beside, how_it_went, result_lines, result_text
from fsmq.trace.view import View, paired

Replayed = Sequence[tuple[Scenario, Outcome]]
_COMPARED = ("served", "utilization", "mean_wait", "mean_response", "mean_in_queue", "max_in_queue")


def report(file: LogFile, runs: Replayed, format: str) -> Iterator[str]:
    scenario, outcome = runs[0]
    single = len(runs) == 1 and not scenario.log.label
    if format == "json":
        yield to_json(
            _data(*runs[0]) if single else {"runs": [_case(s) | _data(s, o) for s, o in runs]}
        )
        return
    if format == "text":
        customers = counted(sum(len(log.arrival) for log in file.logs), "customer")
        yield f"{file.name}: {customers}" + (f", times in {file.unit}" if file.unit else "")
        yield from (f"  {line}" for line in file.reading)
        yield _system(scenario, single)
        if single:
            yield from how_it_went(outcome, scenario.log.scale)
        yield ""
    if single:
        observed = scenario.observed
        yield from result_lines(outcome, format, Beside("observed", observed) if observed else None)
    else:
        yield from _comparison(runs, format)


def trace_of(scenario: Scenario, width: int) -> Iterator[str]:
    run = Run(scenario.table(), scenario.settings())
    yield from trace_lines(run.interpreter, paired(run), "text", View(width=width))
    yield ""


def customer_lines(replays: Sequence[tuple[str, Customers]], by: str | None) -> Iterator[str]:
    def rows(label: str, replay: Customers) -> Iterator[list[str]]:
        columns = [getattr(replay, name).tolist() for name in CUSTOMER_COLUMNS]
        for number, *times, server, status in zip(*columns, strict=True):
            cells = [str(number), *(exact(time) if time == time else "" for time in times)]
            yield [*cells, str(server or ""), status] + [label] * bool(by)

    in_order = heapq.merge(*(rows(*pair) for pair in replays), key=lambda row: int(row[0]))
    return csv_lines(
        [Heading(title) for title in (*CUSTOMER_COLUMNS, *filter(None, [by]))], in_order
    )


def series_lines(replays: Sequence[tuple[str, Customers]], by: str | None) -> Iterator[str]:
    rows = (
        [*map(exact, values)] + [label] * bool(by)
        for label, replay in replays
        for values in zip(replay.time, replay.in_queue, replay.in_system, strict=True)
    )
    titles = ("time", "in_queue", "in_system", *filter(None, [by]))
    return csv_lines([Heading(title) for title in titles], rows)


def _data(scenario: Scenario, outcome: Outcome) -> dict[str, Any]:
    data = outcome_data(outcome) | {"now": outcome.last.time / scenario.log.scale}
    return data | ({"observed": scenario.observed} if scenario.observed else {})


def _case(scenario: Scenario) -> dict[str, Any]:
    group = {"group": scenario.log.label} if scenario.log.label else {}
    return group | {
        "servers": float(scenario.system.servers),
        "scale_service": scenario.scale_service,
    }


def _system(scenario: Scenario, single: bool) -> str:
    system = scenario.system
    parts = [f"{exact(system.servers)} server{'s' * (system.servers > 1)}"] * single
    parts.append(
        "any number may wait" if system.capacity == inf else f"room for {exact(system.capacity)}"
    )
    parts.append(system.discipline)
    if single and scenario.scale_service != 1:
        parts.append(f"services times {brief(scenario.scale_service)}")
    return "replayed with: " + ", ".join(parts)


def _comparison(runs: Replayed, format: str) -> Iterator[str]:
    """A row for each run. A terminal gets the main results, and the other formats get them all."""
    first = runs[0][0]
    keys = list(_case(first))
    if format == "text" and all(scenario.scale_service == 1 for scenario, _ in runs):
        keys.remove("scale_service")
    names = list(STANDARD if format != "text" else _COMPARED)
    if format == "text" and first.system.rejects:
        names.insert(1, "rejected")
    observed = any(scenario.observed for scenario, _ in runs)

    def text(value: Any) -> str:
        if isinstance(value, str):
            return value
        return (
            rounded(value, 4)
            if format == "text" and (value or 0) > 0.01
            else result_text(value, format)
        )

    rows = (
        [text(_case(scenario)[key]) for key in keys]
        + [text(outcome.results[name]) for name in names]
        + [text(scenario.observed.get("mean_wait"))] * observed
        for scenario, outcome in runs
    )
    titles = [*keys, *names] + ["observed_wait"] * observed
    return GRIDS[format]([Heading(title, left=title == "group") for title in titles], rows)
