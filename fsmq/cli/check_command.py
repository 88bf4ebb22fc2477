"""fsmq check"""

from __future__ import annotations

import argparse
import itertools
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING

from fsmq.cli import console, options
from fsmq.engine.faults import Fault, place_of
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.engine.step import Step
from fsmq.engine.trials import ranges_of
from fsmq.errors import counted, listing, require
from fsmq.numbers import brief
from fsmq.table.distributions import Distribution
from fsmq.table.parts import Table
from fsmq.trace.command import trace_command
from fsmq.trace.formats import steps_text
from fsmq.trace.plain import to_json

if TYPE_CHECKING:
    from fsmq.check.verdict import Finding, Verdict

EXAMPLE = "fsmq check s1q1"
_CLAIMS = {
    "gap": "some row always matches",
    "overlap": "no two rows ever match at once",
    "invariant": "the invariants hold",
    "time_reversal": "no event is set before the clock",
    "undefined": "every cell has a value: no nan, no division by zero, no pop of nothing",
    "loop": "the clock never stands still for ever",
}


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.search_flags(parser)
    parser.add_argument("--strict", action="store_true", help="exit 1 unless the table is proved")
    options.output_flags(parser, ("text", "json"))


def execute(args: argparse.Namespace) -> int:
    table = options.table_of(args)
    require("z3", "check", "fsmq check")
    from fsmq.check.verdict import check

    with console.exit_on_ctrl_c():
        verdict = check(table, args.depth, args.timeout)
    findings = [
        {"kind": f.kind, "rows": f.rows, "feeds": f.feeds, "steps": f.steps}
        for f in verdict.findings
    ]
    data = {"verdict": verdict.word, "findings": findings}
    console.emit([to_json(data)] if args.format == "json" else _report(verdict), args)
    return int(verdict.word == "faulty" or (args.strict and verdict.word == "unknown"))


def _report(verdict: Verdict) -> Iterator[str]:
    table = verdict.table
    yield f"{table.name}: {verdict.word}"
    for finding in verdict.findings:
        yield ""
        yield from _finding(table, finding)
    if not verdict.findings:
        yield from _proved(verdict)
        yield from _left_open(verdict)
    yield from (f"note: {note}" for note in verdict.notes)


def _finding(table: Table, finding: Finding) -> Iterator[str]:
    if finding.fault is None:
        row = table.rows[finding.rows[0] - 1]
        yield f"dead row: {place_of(row)} can never fire"
        yield "  no run reaches records that match all of " + listing(
            f"{guard.cell.column}: {guard.cell.text}" for guard in row.guards
        )
        return
    is_loop = finding.kind == "loop"
    settings = Settings(feed=finding.feeds, steps=finding.fault.step)
    steps: list[Step] = []
    try:
        for step in itertools.islice(Run(table, settings), finding.steps + 1):
            steps.append(step)
    except Fault as fault:
        steps += (step for step in fault.history if step.step >= len(steps))
    yield from str(finding.fault).split("\n")
    if steps:
        yield (
            "the shortest run that gets there:" if finding.is_shortest else "a run that gets there:"
        )
        yield from steps_text(table, steps, console.width())
    for stream in table.drawn_streams:
        if stream.family == "listed":
            yield f"({stream.name} is taken to give its listed values in any order)"
    yield "to see it:"
    yield "  " + trace_command(table.recipe, settings, *["--last", "5"] * is_loop)


def _proved(verdict: Verdict) -> Iterator[str]:
    table = verdict.table
    claims = [claim for kind, claim in _CLAIMS.items() if kind not in verdict.doubts]
    claims = [claim for claim in claims if table.invariants or "invariant" not in claim]
    if not verdict.unseen:
        claims.append("every row can fire" + " (but see the note)" * bool(verdict.notes))
    if claims:
        yield (
            "proved, for runs of any length"
            + ", up to any first fault" * bool(verdict.doubts)
            + ":"
        )
        yield from (f"  {claim}" for claim in claims)
    yield "assumed:"
    values = ", ".join(f"{name}={brief(table.values[name])}" for name in table.live_parameters)
    yield from textwrap.wrap(values, 100, initial_indent="  ", subsequent_indent="  ")
    yield from (f"  {name} draws {_range(draws)}" for name, draws in ranges_of(table).items())
    yield "  no stream runs out, and numbers are exact, with no rounding or overflow"


def _left_open(verdict: Verdict) -> Iterator[str]:
    for kind, doubt in verdict.doubts.items():
        yield f"not proved: {_CLAIMS[kind]}"
        yield from textwrap.wrap(
            f"could not rule out: {doubt}", 100, initial_indent="  ", subsequent_indent="    "
        )
    if verdict.doubts:
        yield f"no fault was found in any run of up to {counted(verdict.searched, 'step')}."
        yield "If no run gets there, add an invariant that says why. If one may, raise --depth."
    if verdict.unseen:
        yield "not seen to fire, but not proved dead: " + listing(r.label for r in verdict.unseen)


def _range(draws: Distribution) -> str:
    values = [] if draws.values is None else sorted(set(draws.values.tolist()))
    if 0 < len(values) <= 40:
        return listing(map(brief, values), "or")
    kind = "whole number" if draws.whole else "number"
    return f"any finite {kind} from {brief(draws.low)} to {brief(draws.high)}".replace(
        " to inf", " up"
    )
