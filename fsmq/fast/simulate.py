"""Run a table to its end, on whichever engine is asked for or suits the run."""

import array
import collections
import contextlib
import functools
import importlib.util
import itertools
import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from fsmq.engine.faults import Fault
from fsmq.engine.outcome import Outcome
from fsmq.engine.run import HISTORY, Notify, Position, Run, silent
from fsmq.engine.settings import Settings
from fsmq.errors import InputError
from fsmq.fast import native
from fsmq.fast.arrays import ArrayStores
from fsmq.fast.machine import Function, Machine
from fsmq.fast.program import LIMIT, TROUBLE, Program
from fsmq.fast.stores import PythonStores
from fsmq.table.parts import Table
from fsmq.table.source import NAMESPACE
from fsmq.table.tree import Expr

Progress = Callable[[int, float], None]  # it is told the step and the clock, many times a second
_STRETCH = 1 << 16  # steps between looks at the progress, and at Ctrl-C
_FIRST_STEPS = 50  # under auto, a run this short is over before any code could be generated
_WORTH_ASKING = 0.4  # seconds of Python below which numba is not even looked for
_spent: dict[str, float] = {}  # seconds that each flat function has run as Python, in all runs
_numba_in_use: set[str] = set()  # those that have a compiled twin loaded
_programs: dict[object, Program] = {}  # the latest, since a table is often run many times
_MOST_PROGRAMS = 16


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
    """What keeps a run from the python and numba engines."""
    for source in run.sources.values():
        if source.iterator:
            return f'the stream "{source.name}" is a Python iterator, which cannot be drawn ahead'
    for record in run.table.classes:
        checks = any(field.converter or field.validator for field in attrs.fields(record))
        if checks or hasattr(record, "__attrs_post_init__"):
            return f"the class {record.__name__} runs code of its own whenever a record is made"
    return None


@functools.lru_cache(maxsize=64)
def _python_function(source: str) -> Function:
    """The source can name only what fsmq hands it."""
    names: dict[str, Any] = {"__builtins__": {}, **NAMESPACE, **PythonStores.helpers}
    exec(compile(source, "<table>", "exec"), names)
    function: Function = names["advance"]
    return function


class _Driver:
    """The step loop takes the start, the step that ends the warm-up, the end, and any stretch in
    which the flat function met trouble. So every message and every edge is the step loop's."""

    def __init__(
        self, run: Run, watch: Sequence[Expr] = (), progress: Progress | None = None
    ) -> None:
        self.run, self.watch, self.progress = run, watch, progress or (lambda step, clock: None)
        self.asked = self.engine = run.settings.engine
        self.why = "it was asked for"
        self.seen: list[Any] = []
        self.recorded = 0  # steps, the start included
        self.marks: collections.deque[Position] = collections.deque(maxlen=HISTORY + 2)
        self.origin: Position | None = None
        if self.asked != "step" and (obstacle := why_not_flat(run)):
            if self.asked != "auto":
                raise InputError(f"the {self.asked} engine cannot run this: {obstacle}")
            self.engine, self.why = "step", obstacle

    def finish(self) -> Outcome:
        at = self.drive(None)
        try:
            outcome = self.run.outcome()
        except Fault:  # in closing the clock. Again, with the steps that led to it
            if self.marks:
                self._again(at.step.step, at.step.step + 1)
            outcome = self.run.outcome()
        series = self.series() if self.watch else None
        return attrs.evolve(outcome, engine=self.engine, why_engine=self.why, series=series)

    def series(self) -> Any:
        return np.concatenate([np.empty((0, 2 + len(self.watch))), *self.seen])

    def drive(self, origin: Position | None) -> Position:
        """Take the run from a position, or from the start, to its last step."""
        self.origin = origin
        if self.engine == "numba":
            self._machine_parts()  # a missing extra is reported however short the run is
        opening = {"step": math.inf, "auto": _FIRST_STEPS}.get(self.engine, 1)
        at = self._by_step_loop(origin, opening)
        if self.engine == "auto":
            self.engine = "step" if self.run.reason else "python"
            self.why = "the run was too short for a faster engine to pay"
            if self.engine == "python" and self._program("python").source in _numba_in_use:
                self.engine, self.why = "numba", "it was loaded already"
        while not self.run.reason:
            self.marks.append(at)
            at = self._by_machine(at)
        return at

    def _by_step_loop(self, after: Position | None, count: float) -> Position:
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
        status, good = LIMIT, machine.step
        while status == LIMIT and machine.step < self.run.most_steps:
            good, began = machine.step, time.perf_counter()
            status, seen = machine.advance(int(min(good + _STRETCH, self.run.most_steps)))
            if status == TROUBLE:
                return self._again(good, good + _STRETCH)
            self.seen.append(seen)
            self.recorded = machine.step + 1
            self.progress(machine.step, machine.clock)
            took = time.perf_counter() - began
            if status == LIMIT and self._changes_up(machine, machine.step - good, took):
                break
        try:
            return self._by_step_loop(machine.position(), 1)
        except Fault:  # again, with the steps that led to it
            return self._again(machine.step, machine.step + 1)

    def _again(self, good: int, last: int) -> Position:
        """Have the step loop take the steps from a little before `good` up to `last`."""
        start = good - HISTORY
        mark = next((at for at in reversed(self.marks) if at.step.step <= start), None)
        if mark is None:
            return self._by_step_loop(self.origin, last + 1)
        machine, status = self._machine(mark), LIMIT
        while status == LIMIT and machine.step < start:
            status, _ = machine.advance(min(machine.step + _STRETCH, start))
        return self._by_step_loop(machine.position(), last - machine.step)

    def _program(self, engine: str) -> Program:
        run = self.run
        # A program holds on to its table, so no other table can come to have the same id.
        key = (id(run.table), engine, run.interpreter.rounding, frozenset(run.fed))
        full_key = (*key, tuple(run.stops), tuple(self.watch))
        if full_key not in _programs:
            if len(_programs) >= _MOST_PROGRAMS:
                _programs.clear()
            stores = (ArrayStores if engine == "numba" else PythonStores)(run.table)
            _programs[full_key] = Program(run, stores, self.watch)
        return _programs[full_key]

    def _machine_parts(self) -> tuple[Program, Function]:
        program = self._program(self.engine)
        if self.engine == "numba":
            return program, native.native_function(program.source, len(program.arguments))
        return program, _python_function(program.source)

    def _machine(self, at: Position) -> Machine:
        return Machine(self.run, *self._machine_parts(), at)

    def _changes_up(self, machine: Machine, steps: int, took: float) -> bool:
        """Under auto, go over to numba once Python has cost, or will cost, more than compiling."""
        if self.asked != "auto" or self.engine != "python":
            return False
        source = machine.program.source
        _spent[source] = _spent.get(source, 0.0) + took
        cost = _spent[source] + took / steps * self._steps_left(machine)
        if cost < _WORTH_ASKING:
            return False
        if importlib.util.find_spec("numba") is None:
            self.why = 'numba is not installed; pip install ".[fast]" brings it'
        elif cost > 1.2 * native.seconds_to_get(self._program("numba").source):
            self.engine, self.why = "numba", "the run is long enough to pay for compiling"
            _numba_in_use.add(source)
        return self.engine == "numba"

    def _steps_left(self, machine: Machine) -> float:
        """A guess, from how far the run has come. 0 if there is nothing to go by."""
        run = self.run
        if run.stops:
            return 0.0
        totals = [run.most_steps, machine.step * run.settings.horizon / max(machine.clock, 1e-300)]
        drawn = machine.drawn()
        totals += (
            machine.step * (run.sources[n].length or 0) / drawn[n] for n in run.fed if drawn[n]
        )
        return max(0.0, min(totals) - machine.step) if min(totals) < math.inf else 0.0
