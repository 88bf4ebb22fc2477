"""Call a flat function: load a position into it, keep it supplied, and read a position back."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from fsmq import limits
from fsmq.engine.containers import TOO_MANY
from fsmq.engine.faults import Fault
from fsmq.engine.run import Position, Run
from fsmq.engine.step import Step, value_of
from fsmq.engine.tally import Spread, Tally, numbers_of, spread_of
from fsmq.engine.time_in import TimeIn
from fsmq.fast.program import NEEDS, TROUBLE, Program, tally_locals
from fsmq.fast.stores import Ints
from fsmq.table.fields import CalendarField, Field, Holder, TallyField, TimeInField, WordField
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import RECORDS
from fsmq.table.rounding import DECIMALS
from fsmq.table.tree import words_of

Function = Callable[..., int]


class Machine:
    def __init__(self, run: Run, program: Program, function: Function, at: Position) -> None:
        self.run, self.program, self.function, self.start = run, program, function, at
        step, settings = at.step, run.settings
        # The program is shared between runs, but how far each stream has come is this run's own.
        kind = self.kind = type(program.stores)(run.table)
        cold = not 0 < settings.warmup <= step.time
        edge = math.nextafter(settings.horizon, math.inf)
        floats = {"clock": step.time, "warmup": settings.warmup, "cold": float(cold)}
        floats |= attrs.asdict(run.interpreter.rounding or DECIMALS)
        floats["edge"] = min(edge, settings.warmup) if step.time < settings.warmup else edge
        ints = {"step": step.step, "row": step.row or 0, "stalled": at.stalled}
        ints |= {f"fired_{number}": count for number, count in enumerate(at.fired, 1)}
        self.stores: dict[str, Any] = {}
        drawn = at.drawn(run.table)
        for name, source in run.sources.items():
            self.stores[f"g_{name}"] = kind.load_stream(source, drawn[name], ints)
            if f"a_{name}" in program.floats:
                floats[f"a_{name}"] = self.stores[f"g_{name}"]()
        self._spreads: dict[str, Spread] = {}
        for field in run.table.fields.values():
            self._load(field, value_of(field, step), floats, ints)
        self.floats = kind.sequence([floats[name] for name in program.floats])
        self.ints = kind.sequence([ints[name] for name in program.ints], whole=True)
        self.constants = kind.sequence(program.constants)
        self._lengths = {n[2:]: i for i, n in enumerate(program.floats) if n.startswith("n_")}
        self._nothing = kind.sequence([])

    def _load(self, field: Field, value: Any, floats: dict[str, float], ints: Ints) -> None:
        name = field.name
        if isinstance(field, Holder | TimeInField):
            self.stores[f"s_{name}"] = self.kind.load(field, value, ints)
            floats |= {f"n_{name}": float(len(value)), f"f_{name}": getattr(value, "floor", 0.0)}
        if isinstance(field, TallyField):
            floats |= zip(tally_locals(name), numbers_of(value), strict=True)
            if spread := spread_of(value):
                self._spreads[name], self.stores[f"s_{name}"] = (
                    spread,
                    self.kind.empty_notes(name, ints),
                )
        elif isinstance(field, WordField):
            floats[f"v_{name}"] = next(n for n, word in field.held.items() if word == value)
        else:
            floats[f"v_{name}"] = value.earliest() if isinstance(field, CalendarField) else value

    def _unloaded(self, field: Field, floats: dict[str, float], ints: Ints) -> object:
        name, store = field.name, self.stores.get(f"s_{field.name}")
        if isinstance(field, TimeInField):
            times = self.kind.unload_times(store)
            return TimeIn(times, self.run.interpreter.plus, words_of(field.watched))
        if isinstance(field, Holder):
            size, floor = int(floats[f"n_{name}"]), floats.get(f"f_{name}", 0.0)
            return self.kind.unload(field, store, size, ints, floor)
        if isinstance(field, TallyField):
            count, total, least, most, centre, squares = map(floats.__getitem__, tally_locals(name))
            return Tally(count, total, least, most, centre, squares, spread=self._spreads.get(name))
        number = floats[f"v_{name}"]
        return field.held[number] if isinstance(field, WordField) else number

    def _take_notes(self, ints: Ints, only_if_many: bool) -> None:
        for name, spread in self._spreads.items():
            store = self.stores[f"s_{name}"]
            if not only_if_many or 2 * ints[f"u_{name}"] > len(store):
                self._spreads[name] = spread.including(self.kind.take_notes(name, store, ints))

    @property
    def step(self) -> int:
        return int(self.ints[0])

    @property
    def clock(self) -> float:
        return float(self.floats[0])

    def advance(self, limit: int) -> tuple[int, Any]:
        """Take steps, up to step `limit`. It gives the status, and a row of what was watched for
        each step. After TROUBLE the machine is of no more use."""
        first, width, parts = self.step, 2 + len(self.program.watch), []
        status = NEEDS
        while status == NEEDS:
            before, seen = self.step, self._nothing
            if self.program.watch:
                seen = [] if isinstance(seen, list) else np.empty((limit - before) * width)
            stores = (self.stores[name] for name in self.program.arguments)
            try:
                status = self.function(self.floats, self.ints, self.constants, limit, seen, *stores)
            except (*UNDEFINED, IndexError):
                return TROUBLE, None
            parts.append(seen[: (self.step - before) * width])
            sizes = {name: int(self.floats[index]) for name, index in self._lengths.items()}
            self._check_sizes(sizes)
            if status == NEEDS or self._spreads:
                ints = self._ints()
                self._take_notes(ints, only_if_many=status == NEEDS)
                self.kind.replenish(self.stores, sizes, ints)
                self.ints[:] = list(ints.values())
        if status == TROUBLE or np.isnan(self.floats).any():
            return TROUBLE, None
        return status, np.concatenate(parts).reshape(
            self.step - first, width
        ) if self.program.watch else None

    def position(self) -> Position:
        """Where the machine is. The step's records are whole, but its draws are not kept."""
        if self.step == self.start.step.step:
            return self.start
        table, interpreter, ints = self.run.table, self.run.interpreter, self._ints()
        floats = dict(zip(self.program.floats, map(float, self.floats), strict=True))

        state, event, monitor = (
            record(
                **{field.name: self._unloaded(field, floats, ints) for field in table.record(role)}
            )
            for role, record in zip(RECORDS, interpreter.classes, strict=True)
        )
        step = Step(self.step, self.clock, ints["row"] or None, "", state, event, monitor, {})
        return Position(step, self._fired(), ints["stalled"], self.start.drawn_at_start)

    def drawn(self) -> Mapping[str, int]:
        return attrs.evolve(self.start, fired=self._fired()).drawn(self.run.table)

    def _fired(self) -> tuple[int, ...]:
        return tuple(count for name, count in self._ints().items() if name.startswith("fired_"))

    def _ints(self) -> dict[str, int]:
        return dict(zip(self.program.ints, map(int, self.ints), strict=True))

    def _check_sizes(self, sizes: dict[str, int]) -> None:
        # The step loop could not hold this many items, so it is not asked to explain.
        for name, size in sizes.items():
            if size > limits.ITEMS_WAITING:
                place = self.run.table.fields[name].cell.place
                raise Fault("undefined", f"{place}: {TOO_MANY}", self.step)
