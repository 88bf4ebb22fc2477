"""What `fsmq replay` prints and writes."""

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

_COMPARED = ("served", "utilization", "mean_wait", "mean_response", "mean_in_queue", "max_in_queue")


def report(file: LogFile, runs: Replayed, format: str, staffing: Staffing | None) -> Iterator[str]:
    scenario, outcome = runs[0]
    single = len(runs) == 1 and not scenario.log.label
    if format == "json":
        data = _data(*runs[0]) if single else {"runs": [case_of(s) | _data(s, o) for s, o in runs]}
        yield to_json(data | ({"first_to_meet": staffing.first} if staffing else {}))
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
        beside = Beside("observed", observed) if observed else None
        yield from result_lines(outcome, format, beside, scenario.tails.meanings())
    else:
        yield from _comparison(runs, format, staffing)
    if staffing and format == "text":
        yield ""
        yield from staffing.lines()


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
    parts = [f"{exact(system.servers)} server{'s' * (system.servers > 1)}"] * single
    parts.append(
        "any number may wait" if system.capacity == inf else f"room for {exact(system.capacity)}"
    )
    parts.append(system.discipline)
    if single and scenario.scale_service != 1:
        parts.append(f"services times {brief(scenario.scale_service)}")
    return "replayed with: " + ", ".join(parts)


def _comparison(runs: Replayed, format: str, staffing: Staffing | None) -> Iterator[str]:
    """A row for each run. A terminal gets the main results, and the other formats get them all."""
    first = runs[0][0]
    keys = list(case_of(first))
    if format == "text" and all(scenario.scale_service == 1 for scenario, _ in runs):
        keys.remove("scale_service")
    names = list(STANDARD if format != "text" else _COMPARED)
    if format == "text" and first.system.rejects:
        names.insert(1, "rejected")
    if format == "text" and (first.tails or staffing):  # they take the place of the lesser results
        names = [name for name in names if name not in ("mean_response", "mean_in_queue")]
    wanted = [name for name, _, _ in staffing.target.bounds] if staffing else []
    names = list(dict.fromkeys([*names, *first.tails.meanings(), *wanted]))
    unserved = any(scenario.log.left_unserved for scenario, _ in runs)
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
        [text(case_of(scenario)[key]) for key in keys]
        + [text(outcome.results[name]) for name in names]
        + [text(scenario.observed.get("mean_wait"))] * observed
        + ([str(scenario.log.left_unserved)] if unserved else [])
        + ([staffing.mark(scenario)] if staffing else [])
        for scenario, outcome in runs
    )
    titles = [*keys, *names] + ["observed_wait"] * observed
    titles += (["left_unserved"] if unserved else []) + (["meets"] if staffing else [])
    return GRIDS[format]([Heading(title, left=title == "group") for title in titles], rows)
