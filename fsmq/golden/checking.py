"""Run a table on a golden's draws, and put the first difference into words."""

import collections
import math
from collections.abc import Iterable, Iterator, Mapping

import attrs

from fsmq.engine.faults import Fault, failed_guards, why_not
from fsmq.engine.outcome import Outcome
from fsmq.engine.run import Run
from fsmq.engine.step import Step
from fsmq.errors import InputError, listing
from fsmq.golden.digits import Digits, largest_in
from fsmq.golden.file import Golden
from fsmq.golden.old_rules import older_interpreters
from fsmq.golden.record import cell_of, fields_of, monitors_of, results_of, streams_of
from fsmq.numbers import exact
from fsmq.table.fields import DeadlineField, Field, KeptEvent, PeakField
from fsmq.table.parts import Row, Table
from fsmq.table.slips import Cell
from fsmq.trace.explain import explain
from fsmq.trace.formats import fault_text, steps_text
from fsmq.trace.plain import FIRST_COLUMNS
from fsmq.trace.view import paired

_CONTEXT = 4  # steps that are shown, up to the one that differs
_WIDTH = 98  # of lines that are then indented by two
_FOLLOWERS = PeakField | DeadlineField | KeptEvent  # fields that only follow those they watch


def difference(golden: Golden, table: Table) -> Iterator[str]:
    """Lines that say what differs, or none.

    They are worked out only as they are asked for, since `mutate` needs only the first.
    """
    yield from _changed_declarations(golden, table)
    try:
        run = _run_on_draws(golden, table)
    except InputError as error:  # the golden's --stop no longer fits the table
        yield str(error)
        return
    differs = False
    for line in _SideBySide(golden, run).lines():
        differs = True
        yield line
    if differs and golden.is_of_first_release:
        yield from _corrected_rule(golden, table)


def _changed_declarations(golden: Golden, table: Table) -> Iterator[str]:
    for parameter in table.parameters:
        old, new = golden.parameters.get(parameter.name), table.values[parameter.name]
        if old is not None and not math.isclose(old, new, rel_tol=1e-12):
            yield f'the parameter "{parameter.name}" changed from {exact(old)} to {exact(new)}'
            yield f"  {_quoted(parameter.cell)}"
    described = streams_of(table)
    for stream in table.drawn_streams:
        was, now = golden.streams.get(stream.name), described[stream.name]
        if was not in (None, now):
            yield f'the distribution of the stream "{stream.name}" changed from {was} to {now}'
            yield f"  {_quoted(stream.cell)}"
    fields = fields_of(table)
    yield from _gone_and_new("field", golden.fields, fields)
    for name, kind in fields.items():
        if golden.fields.get(name, kind) != kind:
            yield f'the field "{name}" changed from {golden.fields[name]} to {kind}'


def _run_on_draws(golden: Golden, table: Table) -> Run:
    feed = {stream.name: golden.draws.get(stream.name, []) for stream in table.streams}
    # With no count of steps, allow one more than the golden has, to see if the table goes on.
    steps = len(golden.trace) if golden.settings.steps is None else golden.settings.steps
    rounding = golden.settings.rounding or (golden.rounds_fractions and golden.has_fractions)
    return Run(table, attrs.evolve(golden.settings, feed=feed, steps=steps, rounding=rounding))


def _corrected_rule(golden: Golden, table: Table) -> Iterator[str]:
    """If the golden passes under a rule that fsmq has since corrected, that is the whole cause."""
    now = _run_on_draws(golden, table).interpreter
    for interpreter, reason in older_interpreters(now, bool(golden.settings.rounding)):
        run = _run_on_draws(golden, table)
        run.interpreter = interpreter
        if not any(_SideBySide(golden, run).lines()):
            yield f"why: {reason}."
            yield "  The table's steps are as they were under that rule. --update mends the golden"
            return


class _SideBySide:
    """Takes a run beside its golden. Each method yields lines only if something differs."""

    def __init__(self, golden: Golden, run: Run) -> None:
        self.golden, self.run, self.table = golden, run, run.table
        self._largest: dict[str, float] = {}  # in each field's column

    def lines(self) -> Iterator[str]:
        recent: collections.deque[Step] = collections.deque(maxlen=_CONTEXT)
        try:
            for before, step in paired(self.run):
                recent.append(step)
                details = self._step(before, step)
                if headline := next(details, None):
                    yield f"step {step.step}, time {self.golden.digits.text(step.time)}: {headline}"
                    yield from _indented(details)
                    yield "  the steps, as they are now:"
                    yield from _indented(steps_text(self.table, recent, _WIDTH))
                    return
            outcome = self.run.outcome()
        except Fault as fault:
            yield from self._fault(fault)
        else:
            yield from self._ending(outcome, recent[-1].step)

    def _step(self, before: Step | None, step: Step) -> Iterator[str]:
        if step.step == len(self.golden.trace):
            yield f'the golden had ended, but now "{step.transition}" fires'
            return
        _, time, transition, *cells = self.golden.trace[step.step]
        row = self.table.rows[step.row - 1] if step.row else None
        if before and row and transition != step.transition:
            yield f'the golden fired "{transition}", but now {row.label} fires'
            yield from self._why_not_fired(transition, before._replace(time=step.time))
        elif self.run.ran_out:
            yield self._shortage()
            yield f"{row.place if row else 'the start'} drew the extra one"
        else:
            yield from self._values(before, step, time, cells)

    def _why_not_fired(self, transition: str, at: Step) -> Iterator[str]:
        for row in self.table.rows:
            if row.name == transition:
                yield f"{row.place} does not match:"
                for guard in failed_guards(self.run.interpreter, row, at):
                    yield f"    {why_not(self.run.interpreter, row, guard, at)}"

    def _values(
        self, before: Step | None, step: Step, time: str, cells: list[str]
    ) -> Iterator[str]:
        digits, fields = self.golden.digits, self.table.fields
        stored = dict(zip(self.golden.fields, cells, strict=True))
        now = {
            name: cell_of(fields[name], before, step, digits) for name in fields if name in stored
        }
        changed = [name for name in now if not self._same(name, stored[name], now[name])]
        if changed:
            name = min(changed, key=lambda name: isinstance(fields[name], _FOLLOWERS))
            yield f"{name} was {stored[name]} and is now {now[name]}"
            yield from maker_of(self.run, fields[name], before, step, digits)
            changed.remove(name)
            if changed:
                yield f"also different: {listing(changed)}"
        elif not digits.same(time, digits.text(step.time)):
            # The change is too small to show in a column that also holds later times.
            yield f"the golden took this step at time {time}"

    def _fault(self, fault: Fault) -> Iterator[str]:
        if self.run.ran_out:
            yield f"step {fault.step}: {self._shortage()}"
        else:
            yield f"step {fault.step} is now a fault:"
            yield from _indented(fault_text(fault, _WIDTH).split("\n"))

    def _ending(self, outcome: Outcome, last_step: int) -> Iterator[str]:
        golden = self.golden
        if last_step + 1 < len(golden.trace):
            number, time, transition, *_ = golden.trace[last_step + 1]
            yield f'step {number} is missing: the golden fired "{transition}" at time {time}'
            yield f"  the run now stops before it, because {outcome.reason}"
            return
        for name, text in monitors_of(outcome, golden.digits).items():
            if not self._same(name, golden.monitors.get(name, text), text):
                yield f"at the end, {name} was {golden.monitors[name]} and is now {text}"
                yield f"  {_quoted(self.table.fields[name].cell)}"
        results = results_of(outcome.results, golden.digits)
        yield from _gone_and_new("result", golden.results, results)
        cells = {result.name: result.cell for result in self.table.results}
        for name, text in results.items():
            if not golden.digits.same(golden.results.get(name, text), text):
                yield f'the result "{name}" was {golden.results[name]} and is now {text}'
                if name in cells:
                    yield f"  {_quoted(cells[name])}"

    def _same(self, name: str, stored: str, now: str) -> bool:
        return self.golden.digits.same(stored, now, lambda: self._largest_in(name))

    def _largest_in(self, name: str) -> float:
        if name not in self._largest:
            place = len(FIRST_COLUMNS) + list(self.golden.fields).index(name)
            self._largest[name] = largest_in(row[place] for row in self.golden.trace)
        return self._largest[name]

    def _shortage(self) -> str:
        draws = self.golden.draws
        stored = (f'{len(draws.get(name, []))} of "{name}"' for name in sorted(self.run.ran_out))
        return f"the table now needs more draws than were stored ({listing(stored)})"


def maker_of(
    run: Run, field: Field, before: Step | None, step: Step, digits: Digits
) -> Iterator[str]:
    """Name the cell that made a field's value in a step, and work it through."""
    if step.row is None:
        yield _quoted(field.cell)
        return
    row = run.table.rows[step.row - 1]
    yield f"{row.label} fired"
    yield _cell_behind(row, field)
    worked = explain(run.interpreter, before, step, digits.text)
    letters = f", with {worked.letters}" if worked.letters else ""
    for line in worked.cells:
        if line.field == field.name:
            yield f"    {line.working or line.cell} -> {line.result}{letters}"


def _cell_behind(row: Row, field: Field) -> str:
    for column, cell in row.written.items():
        if column.is_next and column.field == field.name:
            return f"{cell.place} is {cell.text or 'blank'}"
    if field.keeps_itself:
        return _quoted(field.cell)
    return f"the row has no cell that changes {field.name}"


def _gone_and_new(what: str, old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    yield from (f'the {what} "{name}" is gone' for name in old if name not in new)
    yield from (f'the {what} "{name}" is new' for name in new if name not in old)


def _quoted(cell: Cell) -> str:
    return f"{cell.place} is {cell.text}"


def _indented(lines: Iterable[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)
