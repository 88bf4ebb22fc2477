"""Call a flat function: load a position into it, keep it supplied, and read a position back."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from fsmq.engine.run import Position, Run
from fsmq.engine.step import Step, value_of
from fsmq.engine.tally import Spread, Tally, numbers_of, spread_of
from fsmq.engine.time_in import TimeIn
from fsmq.fast.flat import NEEDS, TROUBLE
from fsmq.fast.layout import RUN_INTS, Layout
from fsmq.fast.lookups import tally_locals
from fsmq.fast.program import Program
from fsmq.fast.python_stores import NOTES, PythonStores
from fsmq.table.fields import CalendarField, Field, Holder, TallyField, TimeInField, WordField
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import RECORDS
from fsmq.table.rounding import DECIMALS
from fsmq.table.tree import words_of

Function = Callable[..., int]


class _Memory:
    """The arrays of a flat function. Indexed by a name, it gives what that name holds."""

    def __init__(self, layout: Layout, stores: PythonStores) -> None:
        sizes = {array: len(names) for array, names in layout.arrays.items()}
        self.floats = stores.sequence([0.0] * sizes["floats"])
        self.ints = stores.sequence([0] * sizes["ints"], whole=True)
        self.areas = stores.vector(sizes["areas"])
        self.stores = stores.list_of_stores(sizes["stores"])
        self._places = layout.places
        # A memoryview gives Python's own numbers, where an array would give NumPy's.
        self._arrays: dict[str, Any] = {name: getattr(self, name) for name in sizes}
        for name, array in self._arrays.items():
            if isinstance(array, np.ndarray):
                self._arrays[name] = array.data
        self["areas"], self["levels"] = self.areas, stores.vector(sizes["areas"])

    def __getitem__(self, name: str) -> Any:
        array, index = self._places[name]
        return self._arrays[array][index]

    def __setitem__(self, name: str, value: Any) -> None:
        array, index = self._places[name]
        self._arrays[array][index] = value


def _of_the_run(run: Run, at: Position) -> dict[str, float]:
    """The values of the names that belong to no field. `layout` says what they mean."""
    step, warmup = at.step, run.settings.warmup
    edge = math.nextafter(run.settings.horizon, math.inf)  # an event at the very end still fires
    return {
        "clock": step.time, "never": math.inf, "warmup": warmup,
        "edge": min(edge, warmup) if step.time < warmup else edge,
        "cold": 0.0 if 0 < warmup <= step.time else 1.0,
        **attrs.asdict(run.interpreter.rounding or DECIMALS),
        "step": step.step, "row": step.row or 0, "stalled": at.stalled,
        **{f"fired_{number}": count for number, count in enumerate(at.fired, 1)},
    }  # fmt: skip


class Machine:
    def __init__(self, run: Run, program: Program, function: Function, at: Position) -> None:
        self.run, self.program, self.function, self.start = run, program, function, at
        # The program is shared between runs, but how far each stream has come is this run's own.
        stores = self.stores = type(program.stores)(run.table)
        memory = self.memory = _Memory(program.layout, stores)
        for name, value in _of_the_run(run, at).items():
            memory[name] = value
        drawn = at.drawn(run.table)
        for name, source in run.sources.items():
            stores.load_stream(source, drawn[name], memory)
        self._spreads: dict[str, Spread] = {}
        for field in run.table.fields.values():
            self._load(field, value_of(field, at.step))
        constants = stores.sequence(program.constants)
        plan = stores.sequence(program.plan, whole=True)
        agenda = stores.empty_agenda()
        self._arguments = memory.floats, memory.ints, constants, plan, agenda, memory.stores
        self._nothing = stores.sequence([])

    @property
    def step(self) -> int:
        return int(self.memory["step"])

    @property
    def clock(self) -> float:
        return float(self.memory["clock"])

    def advance(self, limit: int) -> tuple[int, Any]:
        """Take steps, up to step `limit`. It gives the status, and a row of what was watched for
        each step. After TROUBLE the machine is of no more use."""
        status, width, parts = NEEDS, 2 + len(self.program.watch), []
        while status == NEEDS:
            before, seen = self.step, self._nothing
            if self.program.watch:
                seen = [] if isinstance(seen, list) else np.empty((limit - before) * width)
            try:
                with np.errstate(all="ignore"):  # an integral may overflow, as any float may
                    status = self.function(*self._arguments, limit, seen)
            except (*UNDEFINED, IndexError):
                return TROUBLE, None
            if status == TROUBLE:
                return TROUBLE, None
            parts.append(seen[: (self.step - before) * width])
            self._take_notes(at_least=NOTES)
            if self.step > before:
                self.stores.replenish(self.run.table.rows[self.memory["row"] - 1], self.memory)
        if np.isnan(self.memory.floats).any() or np.isnan(self.memory.areas).any():
            return TROUBLE, None
        return status, np.concatenate(parts).reshape(-1, width) if self.program.watch else None

    def position(self) -> Position:
        """Where the machine is. The step's records are whole, but its draws are not kept."""
        if self.step == self.start.step.step:
            return self.start
        self._take_notes(at_least=1)
        state, event, monitor = (
            record(**{field.name: self._unloaded(field) for field in self.run.table.record(role)})
            for role, record in zip(RECORDS, self.run.interpreter.classes, strict=True)
        )
        step = Step(self.step, self.clock, self.memory["row"], "", state, event, monitor, {})
        return Position(step, self._fired(), self.memory["stalled"], self.start.drawn_at_start)

    def size_of(self, field: Field) -> int:
        """The items of a queue or a calendar, or the values of a `time_in`."""
        if isinstance(field, TimeInField):
            return self.stores.count_times(field.name, self.memory)
        return int(self.memory[f"n_{field.name}"])

    def drawn(self) -> Mapping[str, int]:
        return attrs.evolve(self.start, fired=self._fired()).drawn(self.run.table)

    def _load(self, field: Field, value: Any) -> None:
        name, memory = field.name, self.memory
        if isinstance(field, TimeInField):
            self.stores.load_times(name, value.by_number(), memory)
        elif isinstance(field, Holder):
            self._load_items(field, value)
        elif isinstance(field, TallyField):
            for part, number in zip(tally_locals(name), numbers_of(value), strict=True):
                memory[part] = number
            if spread := spread_of(value):
                self._spreads[name] = spread
                self.stores.clear_notes(name, memory)
        elif isinstance(field, WordField):
            memory[f"v_{name}"] = next(n for n, word in field.held.items() if word == value)
        else:
            memory[f"v_{name}"] = value

    def _load_items(self, field: Holder, items: Any) -> None:
        self.stores.load(field, items, self.memory)
        self.memory[f"n_{field.name}"] = float(len(items))
        if field.order == "random":
            self.memory[f"f_{field.name}"] = items.floor
        if isinstance(field, CalendarField):
            self.memory[f"v_{field.name}"] = items.earliest()

    def _unloaded(self, field: Field) -> object:
        name, memory = field.name, self.memory
        if isinstance(field, TimeInField):
            times = self.stores.unload_times(memory[f"s_{name}"])
            return TimeIn(times, self.run.interpreter.plus, words_of(field.watched))
        if isinstance(field, Holder):
            return self.stores.unload(field, memory)
        if isinstance(field, TallyField):
            count, total, least, most, centre, squares = (memory[x] for x in tally_locals(name))
            return Tally(count, total, least, most, centre, squares, spread=self._spreads.get(name))
        number = float(memory[f"v_{name}"])
        return field.held[number] if isinstance(field, WordField) else number

    def _take_notes(self, at_least: int) -> None:
        """Hand the values that tallies have noted over to their percentiles."""
        for name, spread in self._spreads.items():
            if len(notes := self.stores.notes(name, self.memory)) >= at_least:
                self._spreads[name] = spread.including(notes)
                self.stores.clear_notes(name, self.memory)

    def _fired(self) -> tuple[int, ...]:
        return tuple(map(int, self.memory.ints[len(RUN_INTS) :][: len(self.run.table.rows)]))
