"""A verdict in words, and as plain data."""

import itertools
import textwrap
from collections.abc import Iterator
from typing import Any

from fsmq.check.draw_terms import MOST_VALUES
from fsmq.check.real_runs import FailedRun, label_of, trimmed
from fsmq.check.verdict import OUT_OF_TIME, Finding, Verdict
from fsmq.engine.faults import Fault
from fsmq.engine.run import Run
from fsmq.engine.step import Step
from fsmq.errors import counted, listing
from fsmq.numbers import brief, exact
from fsmq.table.distributions import Distribution
from fsmq.table.parts import Table
from fsmq.trace.command import trace_command
from fsmq.trace.formats import steps_text

_MOST_SHOWN = 50  # steps of a run
_CLAIMS = {
    "gap": "some row always matches",
    "overlap": "no two rows ever match at once",
    "invariant": "the invariants hold",
    "time_reversal": "no event is set before the clock",
    "undefined": "every cell has a value: no nan, no division by zero, no pop of nothing",
    "loop": "the clock never stands still for ever",
}


def verdict_data(verdict: Verdict) -> dict[str, Any]:
    findings = [_finding_data(finding) for finding in verdict.findings]
    unread = [
        {"kind": "unread", "rows": [], "feeds": {}, "steps": 0}
        | {"line": warning.cell.line, "message": str(warning)}
        for warning in verdict.table.warnings
    ]
    return {"verdict": verdict.word, "findings": [*findings, *unread]}


def _finding_data(finding: Finding) -> dict[str, Any]:
    failure = finding.failure
    data = {
        "kind": finding.kind,
        "rows": list(finding.rows),
        "feeds": failure.feed if failure else {},
        "steps": finding.steps,
    }
    if failure and failure.settings.until is not None:
        data["until"] = failure.settings.until
    if failure and failure.settings.warmup:
        data["warmup"] = failure.settings.warmup
    return data


def verdict_lines(verdict: Verdict, width: int) -> Iterator[str]:
    table = verdict.table
    yield f"{table.name}: {verdict.word}"
    for warning in table.warnings:
        yield f"not read, so not checked: {warning.cell.place}: {warning.problem}"
    for finding in verdict.findings:
        yield ""
        yield from _finding(table, finding, width)
    if not verdict.findings:
        yield from _proved(verdict)
        yield from _assumed(verdict)
        yield from _left_open(verdict)
    yield from (f"note: {note}" for note in verdict.notes)


def _finding(table: Table, finding: Finding, width: int) -> Iterator[str]:
    if finding.failure is None:
        rows = tuple(table.rows[number - 1] for number in finding.rows)
        row = rows[0]
        yield f"dead row: {row.start.file}:{row.start.line}: {label_of(rows)} can never fire"
        yield "  no run reaches records that match all of " + listing(
            f"{guard.cell.column}: {guard.cell.text}" for guard in row.guards
        )
        return
    settings = finding.failure.settings
    steps: list[Step] = []
    try:
        for step in itertools.islice(Run(table, settings), finding.steps + 1):
            steps.append(step)
    except Fault as fault:
        steps += (step for step in fault.history if step.step >= len(steps))
    yield from str(finding.failure.fault).split("\n")
    if steps:
        yield (
            "the shortest run that gets there:" if finding.is_shortest else "a run that gets there:"
        )
        yield from steps_text(table, steps[-_MOST_SHOWN:], width)
    yield "to see it:"
    yield "  " + _command(table, finding.failure)


def _command(table: Table, failure: FailedRun) -> str:
    settings = failure.settings
    if settings.until is not None:  # a trace ends with its last step, and closes no clock
        return trace_command(table.recipe, settings, "--until", exact(settings.until), verb="run")
    more = ["--last", "5"] if failure.fault.step > _MOST_SHOWN else []
    return trace_command(table.recipe, settings, *more)


def _proved(verdict: Verdict) -> Iterator[str]:
    claims = {kind: claim for kind, claim in _CLAIMS.items() if kind not in verdict.doubts}
    if not verdict.table.invariants:
        claims.pop("invariant", None)
    if not verdict.unseen:
        claims["dead_row"] = "every row can fire" + (" (but see the note)" if verdict.notes else "")
    if claims:
        limit = ", up to any first fault" if verdict.doubts else ""
        part = " of the part that was read" if verdict.table.warnings else ""
        yield f"proved{part}, for runs of any length{limit}:"
        yield from (f"  {claim}" for claim in claims.values())


def _assumed(verdict: Verdict) -> Iterator[str]:
    table = verdict.table
    yield "assumed:"
    values = ", ".join(f"{name}={brief(table.values[name])}" for name in table.live_parameters)
    yield from textwrap.wrap(values, 100, initial_indent="  ", subsequent_indent="  ")
    yield from (f"  {name} draws {_range(draws)}" for name, draws in verdict.ranges.items())
    yield "  no feed runs out, and no number grows too large or too small for a float"
    if verdict.hangs_on_floats:
        yield "  what guards and invariants compare stays below a million, and no sum adds"
        yield "  less than 1e-9: past that, a float's last bits may decide"


def _left_open(verdict: Verdict) -> Iterator[str]:
    for kind, doubt in verdict.doubts.items():
        yield f"not proved: {_CLAIMS[kind]}"
        yield from textwrap.wrap(
            f"could not rule out: {doubt}", 100, initial_indent="  ", subsequent_indent="    "
        )
    if verdict.doubts:
        yield f"no fault was found in any run of up to {counted(verdict.searched, 'step')}."
    if verdict.beyond:
        yield f"But a longer run does fail, at step {verdict.beyond.fault.step}. To see it:"
        yield "  " + _command(verdict.table, trimmed(verdict.table, verdict.beyond))
    elif OUT_OF_TIME in verdict.doubts.values():
        yield "A longer --timeout may settle it."
    elif verdict.doubts:
        yield "If no run gets there, add an invariant that says why. If one may, raise --depth."
    if verdict.unseen:
        yield "not seen to fire, but not proved dead: " + listing(map(label_of, verdict.unseen))


def _range(draws: Distribution) -> str:
    if draws.values is not None and not draws.sample:
        return f"its {counted(len(draws.values), 'listed value')} in order, and then inf"
    values = [] if draws.values is None else sorted(set(draws.values.tolist()))
    if 0 < len(values) <= MOST_VALUES:
        return listing(map(brief, values), "or")
    kind = "whole number" if draws.whole else "number"
    return f"any finite {kind} from {brief(draws.low)} to {brief(draws.high)}".replace(
        " to inf", " up"
    )
