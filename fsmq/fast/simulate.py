"""Run a table to its end, on whichever engine is asked for or suits the run."""

import array
import collections
import contextlib
import itertools
import math
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from fsmq.engine.faults import Fault
from fsmq.engine.growth import TooLarge
from fsmq.engine.outcome import Outcome
from fsmq.engine.run import HISTORY, Notify, Position, Run, silent
from fsmq.engine.settings import OTHER_NAMES, Settings
from fsmq.errors import InputError, require
from fsmq.fast import build
from fsmq.fast.flat import LIMIT, TROUBLE
from fsmq.fast.machine import Machine
from fsmq.table.parts import Table
from fsmq.table.tree import Expr

Progress = Callable[[int, float], None]  # it is told the step and the clock, many times a second
# Machine code cannot be interrupted, so it is called for a *stretch* of steps at a time. Between
# two stretches, Python shows progress and sees Ctrl-C. Stretches grow while they take little time.
_FIRST_STRETCH, _LONGEST_STRETCH, _STRETCH_SECONDS = 256, 65_536, 0.05
_FIRST_STEPS = 50  # under auto, a run this short is over before any code could be generated
_ENOUGH_TO_JUDGE = 0.03  # seconds of Python, from which its pace can be told
_spent: dict[str, float] = {}  # seconds that each flat function has run as Python, in all runs
_refusals: dict[str, str | None] = {}  # once its native twin is tried: why it is of no use, or None


def simulate(
    table: Table,
    settings: Settings,
    notify: Notify = silent,
    watch: Sequence[Expr] = (),
    progress: Progress | None = None,
) -> Outcome:
    """`watch` lists values to keep from every step, in the outcome's `series`."""
    return _Driver(Run(table, settings, notify), watch, progress).finish()


def series(table: Table, settings: Settings, watch: Sequence[Expr]) -> Any:
    """The watched values alone, up to the end of the run or to a fault."""
    driver = _Driver(Run(table, settings), watch)
    with contextlib.suppress(Fault):
        driver.drive(None)
    return driver.series()


def skim(run: Run, after: Position, to: float, stops: Sequence[Expr] = ()) -> Position:
    """Where a run would be if it went on to step `to`, or until one of `stops` held, it ended, or
    the next step was a fault. The run itself is not moved. See `can_skim`."""
    twin = Run(run.table, attrs.evolve(run.settings, rounding=run.interpreter.rounding or False))
    twin.most_steps, twin.stops = min(to, run.most_steps), [*run.stops, *stops]
    try:
        return _Driver(twin).drive(after)
    except Fault as fault:
        return skim(run, after, fault.step - 1)


def can_skim(run: Run) -> bool:
    return run.settings.engine != "step" and not why_not_flat(run)


def why_not_flat(run: Run) -> str | None:
    """What keeps a run from the python and native engines."""
    for source in run.sources.values():
        if source.iterator:
            return f'the stream "{source.name}" is a Python iterator, which cannot be drawn ahead'
    for record in run.table.classes:
        checks = any(field.converter or field.validator for field in attrs.fields(record))
        if checks or hasattr(record, "__attrs_post_init__"):
            return f"the class {record.__name__} runs code of its own whenever a record is made"
    return None


class _Driver:
    """The step loop takes the start, the step that ends the warm-up, the end, and any stretch in
    which the flat function met trouble. So every message and every edge is the step loop's."""

    def __init__(
        self, run: Run, watch: Sequence[Expr] = (), progress: Progress | None = None
    ) -> None:
        self.run, self.watch, self.progress = run, watch, progress or (lambda step, clock: None)
        self.asked = run.settings.engine
        self.engine = OTHER_NAMES.get(self.asked, self.asked)
        self.stretch = _FIRST_STRETCH
        self.why = "it was asked for"
        self.seen: list[Any] = []
        self.recorded = 0  # steps, the start included
        # Where the latest machines started, so that their steps can be taken again.
        self.marks: collections.deque[Position] = collections.deque(maxlen=HISTORY + 2)
        self.origin: Position | None = None
        if self.asked != "step" and (obstacle := why_not_flat(run)):
            self._fall_back(obstacle)

    def finish(self) -> Outcome:
        at = self.drive(None)
        try:
            outcome = self.run.outcome()
        except Fault:  # in closing the clock. Again, with the steps that led to it
            if self.marks:
                self._retake(at.step.step, at.step.step + 1)
            outcome = self.run.outcome()
        series = self.series() if self.watch else None
        engine = self.engine if self.asked == "auto" else self.asked  # by the name that was used
        return attrs.evolve(outcome, engine=engine, why_engine=self.why, series=series)

    def series(self) -> Any:
        return np.concatenate([np.empty((0, 2 + len(self.watch))), *self.seen])

    def drive(self, origin: Position | None) -> Position:
        """Take the run from a position, or from the start, to its last step."""
        self.origin = origin
        if self.engine == "native":  # a missing extra is reported however short the run is
            require("llvmlite.binding", "fast", "the native engine")
        opening = {"step": math.inf, "auto": _FIRST_STEPS}.get(self.engine, 1)
        at = self._by_step_loop(origin, opening)
        if self.engine == "auto":
            self.engine = "step" if self.run.reason else "python"
            self.why = "the run was too short for a faster engine to pay"
        if not self.run.reason:
            self._prepare()
        while not self.run.reason:
            self.marks.append(at)
            at = self._by_step_loop(at, math.inf) if self.engine == "step" else self._by_machine(at)
        return at

    def _prepare(self) -> None:
        """Have the flat function ready, or do without it."""
        try:
            program = build.program_for(self.run, self.engine, self.watch)
            build.function_of(program)
        except Exception as error:  # Python has limits of its own, as on how deep code may nest
            self._fall_back(f"its code could not be compiled ({_named(error)})")
            return
        if self.asked == "auto" and program.source in _refusals:
            self._go_native_unless(_refusals[program.source], "it was compiled already")

    def _fall_back(self, obstacle: str) -> None:
        """Use the step loop, unless the user asked for another engine."""
        if self.asked != "auto":
            raise InputError(
                f"the {self.asked} engine cannot run this: {obstacle}. Use the engine auto or step"
            )
        self.engine, self.why = "step", obstacle

    def _by_step_loop(self, after: Position | None, count: float) -> Position:
        """Take up to `count` steps."""
        run, seen = self.run, array.array("d")
        steps = run.steps(after)
        try:
            for step in steps if count == math.inf else itertools.islice(steps, int(count)):
                if self.watch and step.step == self.recorded:
                    watched = (run.interpreter.value_or_nan(expr, step) for expr in self.watch)
                    seen.extend([step.time, step.row or 0, *watched])
                    self.recorded += 1
                if not step.step % 4096:
                    self.progress(step.step, step.time)
        finally:
            self.seen.append(np.array(seen).reshape(-1, 2 + len(self.watch)))
        run.stops_at(run.position.step)
        return run.position

    def _by_machine(self, at: Position) -> Position:
        """Go as far as the flat function can, and then one step more."""
        machine = self._machine(at)
        status, next_count = LIMIT, self.run.growth.next_count(machine.step, machine.size_of)
        while status == LIMIT and machine.step < self.run.most_steps:
            good, began = machine.step, time.perf_counter()
            limit = int(min(good + self.stretch, self.run.most_steps, next_count))
            status, seen = self._advance(machine, limit)
            if status == TROUBLE:
                return self._retake(good, limit)
            if machine.step >= next_count:
                next_count = self.run.growth.next_count(machine.step, machine.size_of)
            self.seen.append(seen)
            self.recorded = machine.step + 1
            self.progress(machine.step, machine.clock)
            took = time.perf_counter() - began
            if status == LIMIT and self._goes_native(machine, machine.step - good, took):
                break
        try:
            return self._by_step_loop(machine.position(), 1)
        except TooLarge:
            raise
        except Fault:  # again, with the steps that led to it
            return self._retake(machine.step, machine.step + 1)

    def _retake(self, good: int, last: int) -> Position:
        """Have the step loop take the steps up to `last` again, to explain what went wrong after
        step `good`. It starts a little earlier, since a fault shows the steps that led to it."""
        start = good - HISTORY
        mark = next((at for at in reversed(self.marks) if at.step.step <= start), None)
        if mark is None:
            return self._by_step_loop(self.origin, last + 1)
        machine, status, self.stretch = self._machine(mark), LIMIT, _FIRST_STRETCH
        while status == LIMIT and machine.step < start:
            status, _ = self._advance(machine, min(machine.step + self.stretch, start))
        return self._by_step_loop(machine.position(), last - machine.step)

    def _machine(self, at: Position) -> Machine:
        program = build.program_for(self.run, self.engine, self.watch)
        return Machine(self.run, program, build.function_of(program), at)

    def _advance(self, machine: Machine, limit: int) -> tuple[int, Any]:
        """Take a stretch, and suit the length of the next to how long it took."""
        began = time.perf_counter()
        answer = machine.advance(limit)
        if time.perf_counter() - began < _STRETCH_SECONDS:
            self.stretch = min(2 * self.stretch, _LONGEST_STRETCH)
        else:
            self.stretch = self.stretch // 2 + 1
        return answer

    def _goes_native(self, machine: Machine, steps: int, took: float) -> bool:
        """Under auto, go native once Python has cost, or will cost, more than compiling."""
        source = machine.program.source
        if self.asked != "auto" or self.engine != "python" or source in _refusals:
            return False
        spent = _spent[source] = _spent.get(source, 0.0) + took
        if spent < _ENOUGH_TO_JUDGE:
            return False
        if spent + took / steps * self._steps_left(machine) < build.seconds_to_compile(source):
            return False
        _refusals[source] = self._why_not_native()
        self._go_native_unless(_refusals[source], "the run is long enough to pay for compiling")
        return self.engine == "native"

    def _go_native_unless(self, refusal: str | None, why: str) -> None:
        self.engine, self.why = ("python", refusal) if refusal else ("native", why)

    def _why_not_native(self) -> str | None:
        """Compile, and try the machine code out."""
        try:
            if not build.engines_agree(self.run, self.watch, self.marks[0]):
                return "in a short trial, the machine code disagreed with the python engine"
        except InputError as error:  # the extra is not installed
            return str(error)
        except Exception as error:  # whatever it is, the run can do without machine code
            return f"compiling to machine code failed ({_named(error)})"
        return None

    def _steps_left(self, machine: Machine) -> float:
        """A guess, from how far the run has come. 0 if there is nothing to go by."""
        run = self.run
        if run.stops:
            return 0.0
        last = min(run.most_steps, machine.step * run.settings.horizon / max(machine.clock, 1e-300))
        for stream, drawn in machine.drawn().items():
            if drawn and stream in run.fed:
                last = min(last, machine.step * (run.sources[stream].length or 0) / drawn)
        return max(0.0, last - machine.step) if last < sys.float_info.max else 0.0


def _named(error: Exception) -> str:
    """An error's class and the start of its message, on one line."""
    return f"{type(error).__name__}: {error}".splitlines()[0][:200].removesuffix(": ")
