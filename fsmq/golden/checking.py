"""Replay a golden's draws through a table, and put the first difference into words."""

import collections
import functools
import math
from collections.abc import Callable, Iterator, Mapping

import attrs

from fsmq.engine.faults import Fault, failed_guards, why_not
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.engine.step import Step
from fsmq.errors import InputError, listing
from fsmq.golden.digits import Digits, largest_in
from fsmq.golden.file import Golden
from fsmq.golden.old_rules import older_interpreters
from fsmq.golden.record import (
    cell_of,
    fields_of,
    monitors_of,
    results_of,
    streams_of,
)
from fsmq.numbers import exact
from fsmq.table.fields import DeadlineField, Field, KeptEvent, PeakField
from fsmq.table.parts import Table
from fsmq.trace.explain import explain
from fsmq.trace.formats import fault_text, steps_text
from fsmq.trace.plain import FIRST_COLUMNS
from fsmq.trace.view import paired

_CONTEXT = 4  # steps
_FOLLOWERS = PeakField | DeadlineField | KeptEvent
SameValue = Callable[[str, str, str], bool]  # of a field's name, its stored text and its new text


def difference(golden: Golden, table: Table) -> Iterator[str]:
    """Lines that say what differs, or none. They are worked out only as they are asked for."""
    yield from _declarations(golden, table)
    try:
        run = _replay(golden, table)
    except InputError as error:  # the golden's --stop no longer fits the table
        yield str(error)
        return
    lines = _steps(golden, run)
    if (first := next(lines, None)) is not None:
        yield first
        yield from lines
        yield from _why_it_may_be(golden, table)


def other_settings(golden: Golden, settings: Settings) -> Iterator[str]:
    """How a run that a test asks for is not the run that its golden holds."""
    for name in ("seed", "replication", "until", "steps", "stop", "warmup"):
        old, new = getattr(golden.settings, name), getattr(settings, name)
        by_default = name == "steps" and not settings.has_stop and old == settings.default_steps
        if old != new and not by_default:
            yield f"the setting {name} changed from {old} to {new}"


def _declarations(golden: Golden, table: Table) -> Iterator[str]:
    for parameter in table.parameters:
        old, new = golden.parameters.get(parameter.name), table.values[parameter.name]
        if old is not None and not math.isclose(old, new, rel_tol=1e-12):
            yield f'the parameter "{parameter.name}" changed from {exact(old)} to {exact(new)}'
            yield f"  {parameter.cell.place} is {parameter.cell.text}"
    described = streams_of(table)
    for stream in table.drawn_streams:
        was, now = golden.streams.get(stream.name), described[stream.name]
        if was not in (None, now):
            yield f'the distribution of the stream "{stream.name}" changed from {was} to {now}'
            yield f"  {stream.cell.place} is {stream.cell.text}"
    yield from _names("field", golden.fields, fields_of(table))
    for name, kind in fields_of(table).items():
        if golden.fields.get(name, kind) != kind:
            yield f'the field "{name}" changed from {golden.fields[name]} to {kind}'


def _replay(golden: Golden, table: Table) -> Run:
    feed = {stream.name: golden.draws.get(stream.name, []) for stream in table.streams}
    steps = len(golden.trace) if golden.settings.steps is None else golden.settings.steps
    rounding = golden.settings.rounding or (golden.rounds_fractions and golden.has_fractions)
    return Run(table, attrs.evolve(golden.settings, feed=feed, steps=steps, rounding=rounding))


def _why_it_may_be(golden: Golden, table: Table) -> Iterator[str]:
    """If the golden passes under a rule that fsmq has since corrected, that is the whole cause."""
    now = _replay(golden, table).interpreter
    for interpreter, reason in older_interpreters(now, bool(golden.settings.rounding)):
        run = _replay(golden, table)
        run.interpreter = interpreter
        if next(_steps(golden, run), None) is None:
            yield f"why: {reason}."
            yield "  The table's steps are as they were under that rule. --update mends the golden"
            return


def _steps(golden: Golden, run: Run) -> Iterator[str]:
    table, same = run.table, _same_value(golden)
    recent: collections.deque[Step] = collections.deque(maxlen=_CONTEXT)
    try:
        for before, step in paired(run):
            recent.append(step)
            lines = _step(golden, run, before, step, same)
            if (first := next(lines, None)) is not None:
                yield first
                yield from (f"  {line}" for line in lines)
                yield "  the steps, as they are now:"
                yield from (f"  {line}" for line in steps_text(table, recent, 98))
                return
        outcome = run.outcome()
    except Fault as fault:
        if run.ran_out:
            yield f"step {fault.step}: {_shortage(golden, run)}"
        else:
            yield f"step {fault.step} is now a fault:"
            yield from (f"  {line}" for line in fault_text(fault, 98).split("\n"))
        return
    if recent[-1].step + 1 < len(golden.trace):
        number, time, transition, *_ = golden.trace[recent[-1].step + 1]
        yield f'step {number} is missing: the golden fired "{transition}" at time {time}'
        yield f"  the run now stops before it, because {outcome.reason}"
        return
    for name, text in monitors_of(outcome, golden.digits).items():
        if not same(name, golden.monitors.get(name, text), text):
            yield f"at the end, {name} was {golden.monitors[name]} and is now {text}"
            yield f"  {table.fields[name].cell.place} is {table.fields[name].cell.text}"
    results = results_of(outcome.results, golden.digits)
    yield from _names("result", golden.results, results)
    cells = {result.name: result.cell for result in table.results}
    for name, text in results.items():
        if not golden.digits.same(golden.results.get(name, text), text):
            yield f'the result "{name}" was {golden.results[name]} and is now {text}'
            yield from [f"  {cells[name].place} is {cells[name].text}"] if name in cells else []


def _same_value(golden: Golden) -> SameValue:
    places = {name: place for place, name in enumerate(golden.fields, len(FIRST_COLUMNS))}

    @functools.cache
    def largest(name: str) -> float:
        return largest_in(row[places[name]] for row in golden.trace)

    return lambda name, stored, now: golden.digits.same(stored, now, lambda: largest(name))


def _step(
    golden: Golden, run: Run, before: Step | None, step: Step, same: SameValue
) -> Iterator[str]:
    table, time = run.table, golden.digits.text(step.time)
    title = f"step {step.step}, time {time}"
    row = table.rows[step.row - 1] if step.row else None
    if step.step == len(golden.trace):
        yield f'{title}: the golden had ended, but now "{step.transition}" fires'
        return
    _, old_time, transition, *cells = golden.trace[step.step]
    if transition != step.transition and before and row:
        yield f'{title}: the golden fired "{transition}", but now {row.label} fires'
        at = before._replace(time=step.time)
        for was in (other for other in table.rows if other.name == transition):
            yield f"{was.place} does not match:"
            yield from (
                f"    {why_not(run.interpreter, was, g, at)}"
                for g in failed_guards(run.interpreter, was, at)
            )
        return
    stored = dict(zip(golden.fields, cells, strict=True))
    now = {
        name: cell_of(field, before, step, golden.digits)
        for name, field in table.fields.items()
        if name in stored
    }
    changed = [name for name, text in now.items() if not same(name, stored[name], text)]
    if run.ran_out:
        yield f"{title}: {_shortage(golden, run)}"
        yield f"{row.place} drew the extra one" if row else "the start drew the extra one"
    elif changed:
        # A field that keeps itself only follows those that it watches, so those come first.
        name = min(changed, key=lambda name: isinstance(table.fields[name], _FOLLOWERS))
        yield f"{title}: {name} was {stored[name]} and is now {now[name]}"
        yield from maker_of(run, table.fields[name], before, step, golden.digits)
        if others := [other for other in changed if other != name]:
            yield f"also different: {listing(others)}"
    elif not golden.digits.same(old_time, time):  # too small a change to show beside later times
        yield f"{title}: the golden took this step at time {old_time}"


def _shortage(golden: Golden, run: Run) -> str:
    stored = (f'{len(golden.draws.get(name, []))} of "{name}"' for name in sorted(run.ran_out))
    return f"the table now needs more draws than were stored ({listing(stored)})"


def maker_of(
    run: Run, field: Field, before: Step | None, step: Step, digits: Digits
) -> Iterator[str]:
    """The cell that made a field's value in a step."""
    if step.row is None:
        yield f"{field.cell.place} is {field.cell.text}"
        return
    row = run.table.rows[step.row - 1]
    yield f"{row.label} fired"
    own = (c for column, c in row.written.items() if column.is_next and column.field == field.name)
    if cell := next(own, None):
        yield f"{cell.place} is {cell.text or 'blank'}"
    elif not field.keeps_itself:
        yield f"the row has no cell that changes {field.name}"
    else:
        yield f"{field.cell.place} is {field.cell.text}"
    worked = explain(run.interpreter, before, step, digits.text)
    for line in worked.cells:
        if line.field == field.name:
            with_letters = f", with {worked.letters}" if worked.letters else ""
            yield f"    {line.working or line.cell} -> {line.result}{with_letters}"


def _names(what: str, old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    yield from (f'the {what} "{name}" is gone' for name in old if name not in new)
    yield from (f'the {what} "{name}" is new' for name in new if name not in old)
