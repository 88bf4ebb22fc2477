"""What `fsmq replay` prints and writes."""

import itertools
from collections.abc import Iterator
from math import inf
from typing import Any

from fsmq.engine.outcome import Outcome
from fsmq.engine.run import Run
from fsmq.errors import counted
from fsmq.logs.log import LogFile
from fsmq.logs.replay import Scenario
from fsmq.logs.staffing import Replayed, Staffing
from fsmq.numbers import brief, exact, rounded
from fsmq.queues.generate import STANDARD
from fsmq.trace.formats import trace_lines
from fsmq.trace.grids import GRIDS, Heading
from fsmq.trace.plain import outcome_data, to_json
from fsmq.trace.report import Beside, how_it_went, result_lines, result_text
from fsmq.trace.view import View, paired

_COMPARED = (
    "served", "rejected", "utilization", "mean_wait", "mean_response", "mean_in_queue",
    "max_in_queue",
)  # fmt: skip


def report(file: LogFile, runs: Replayed, format: str, staffing: Staffing | None) -> Iterator[str]:
    scenario, outcome = runs[0]
    single = len(runs) == 1 and not scenario.log.label
    if format == "json":
        yield _json(runs, single, staffing)
        return
    if format == "text":
        yield from _opening(file, scenario, outcome, single)
    if single:
        beside = Beside("observed", scenario.observed) if scenario.observed else None
        yield from result_lines(outcome, format, beside, scenario.tails.meanings())
    else:
        yield from _comparison(runs, format, staffing)
    if staffing and format == "text":
        yield ""
        yield from staffing.lines()


def _opening(file: LogFile, scenario: Scenario, outcome: Outcome, single: bool) -> Iterator[str]:
    customers = counted(sum(len(log.arrival) for log in file.logs), "customer")
    yield f"{file.name}: {customers}" + (f", times in {file.unit}" if file.unit else "")
    yield from (f"  {line}" for line in file.reading)
    yield _system(scenario, single)
    if single:
        yield from how_it_went(outcome, scenario.log.scale)
    yield ""


def _json(runs: Replayed, single: bool, staffing: Staffing | None) -> str:
    if single:
        data = _data(*runs[0])
    else:
        data = {
            "runs": [case_of(scenario) | _data(scenario, outcome) for scenario, outcome in runs]
        }
    if staffing:
        data["first_to_meet"] = staffing.first
    return to_json(data)


def trace_of(scenario: Scenario, width: int) -> Iterator[str]:
    run = Run(scenario.table(), scenario.settings())
    yield from trace_lines(run.interpreter, paired(run), "text", View(width=width))
    yield ""


def _data(scenario: Scenario, outcome: Outcome) -> dict[str, Any]:
    data = outcome_data(outcome) | {"now": outcome.last.time / scenario.log.scale}
    if scenario.log.left_unserved:
        data["left_unserved"] = scenario.log.left_unserved
    return data | ({"observed": scenario.observed} if scenario.observed else {})


def case_of(scenario: Scenario) -> dict[str, Any]:
    group = {"group": scenario.log.label} if scenario.log.label else {}
    return group | {
        "servers": float(scenario.system.servers),
        "scale_service": scenario.scale_service,
    }


def _system(scenario: Scenario, single: bool) -> str:
    system = scenario.system
    parts = []
    if single:
        parts.append(f"{exact(system.servers)} {'servers' if system.servers > 1 else 'server'}")
    parts.append(
        "any number may wait" if system.capacity == inf else f"room for {exact(system.capacity)}"
    )
    parts.append(system.discipline)
    if single and scenario.scale_service != 1:
        parts.append(f"services times {brief(scenario.scale_service)}")
    return "replayed with: " + ", ".join(parts)


def _comparison(runs: Replayed, format: str, staffing: Staffing | None) -> Iterator[str]:
    """A row for each run."""
    titles = _titles(runs, format, staffing)

    def row(scenario: Scenario, outcome: Outcome) -> list[str]:
        values = case_of(scenario) | outcome.results
        values["observed_wait"] = scenario.observed.get("mean_wait")
        values["left_unserved"] = str(scenario.log.left_unserved)
        values["meets"] = staffing.mark(scenario) if staffing else ""
        return [_cell(values[title], format) for title in titles]

    headings = [Heading(title, left=title == "group") for title in titles]
    return GRIDS[format](headings, itertools.starmap(row, runs))


def _titles(runs: Replayed, format: str, staffing: Staffing | None) -> list[str]:
    """A terminal gets the main results, and the other formats get them all."""
    scenarios = [scenario for scenario, _ in runs]
    first = scenarios[0]
    titles = _main_titles(scenarios, staffing) if format == "text" else [*case_of(first), *STANDARD]
    titles += first.tails.meanings()
    if staffing:
        titles += [name for name, _, _ in staffing.target.bounds]
    if any(scenario.observed for scenario in scenarios):
        titles.append("observed_wait")
    if any(scenario.log.left_unserved for scenario in scenarios):
        titles.append("left_unserved")
    if staffing:
        titles.append("meets")
    return list(dict.fromkeys(titles))


def _main_titles(scenarios: list[Scenario], staffing: Staffing | None) -> list[str]:
    first = scenarios[0]
    titles = [*case_of(first), *_COMPARED]
    if all(scenario.scale_service == 1 for scenario in scenarios):
        titles.remove("scale_service")
    if not first.system.rejects:
        titles.remove("rejected")
    if first.tails or staffing:  # these need the room
        titles.remove("mean_response")
        titles.remove("mean_in_queue")
    return titles


def _cell(value: Any, format: str) -> str:
    if isinstance(value, str):
        return value
    if format == "text" and (value or 0) > 0.01:
        return rounded(value, 4)
    return result_text(value, format)
