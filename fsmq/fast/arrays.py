"""How the native engine holds the same things: flat arrays, which the driver refills and grows.

A FIFO queue is a ring that starts at item `h_x`, and any other queue or calendar is a heap.
`time_in` is a hash table of (value, time) pairs. `m_x` is each one's capacity less one.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np

from fsmq.engine.containers import Parked, Queue
from fsmq.engine.sources import Source
from fsmq.fast import kernels
from fsmq.fast.stores import Ints, Lines, PythonStores
from fsmq.table.changes import Change
from fsmq.table.fields import DeadlineField, Field, Holder, TimeInField
from fsmq.table.parts import Row, Table

_SMALLEST = 256
_NOTES = 16_384  # values that a tally notes before they are handed over


class ArrayStores(PythonStores):
    name: ClassVar[str] = "native"
    helpers: ClassVar[dict[str, Any]] = {name: getattr(kernels, name) for name in kernels.__all__}

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.items = list(table.holders.values())
        self.timers = [field for field in table.monitor if isinstance(field, TimeInField)]
        self._blocks: dict[str, Iterator[Any]] = {}
        # The most that one step can take from a stream, or push into one field.
        self._most = 1 + max(len(row.draws) + sum(_pushes(row).values()) for row in table.rows)

    def width(self, field: Holder) -> int:
        return max(1, len(field.attributes)) if self.is_fifo(field) else len(field.attributes) + 2

    # The code

    def ints(self) -> list[str]:
        names = [f"{'h' if self.is_fifo(field) else 'p'}_{field.name}" for field in self.items]
        names += (f"u_{field.name}" for field in self.timers)  # how many values it has
        names += (f"u_{name}" for name in self.spread_tallies)
        return names + [f"i_{stream.name}" for stream in self.table.drawn_streams]

    def floats(self) -> list[str]:
        return []

    def prologue(self) -> Lines:
        widths = {f.name: self.width(f) for f in self.items} | {f.name: 2 for f in self.timers}
        lines = [f"m_{x} = len(s_{x}) // {width} - 1" for x, width in widths.items()]
        return lines + [f"room_{f.name} = m_{f.name} - {self._most}.0" for f in self.items]

    def needs(self) -> list[str]:
        streams = dict.fromkeys(draw.stream for row in self.table.rows for draw in row.draws)
        streams |= dict.fromkeys(self.table.peeked)
        needs = [f"(i_{x} + {self._ahead(x)} > len(g_{x}))" for x in streams]
        needs += (f"(u_{name} >= len(s_{name}))" for name in self.spread_tallies)
        needs += (f"(n_{field.name} > room_{field.name})" for field in self.items)
        return needs + [f"(2 * u_{field.name} > m_{field.name})" for field in self.timers]

    def _ahead(self, stream: str) -> int:
        """The most draws that one step takes. Only a queue's keys go several at a time."""
        return self._most if stream in self.table.holders else 1

    def draw(self, stream: str, into: str) -> Lines:
        return [f"{into} = g_{stream}[i_{stream}]", f"i_{stream} += 1"]

    def peek(self, stream: str) -> str:
        return f"g_{stream}[i_{stream}]"

    def note(self, tally: str, value: str) -> Lines:
        return [f"s_{tally}[u_{tally}] = {value}", f"u_{tally} += 1"]

    def head(self, field: Holder | DeadlineField, index: int) -> str:
        holder = self.table.holders[field.holder]
        x, width = holder.name, self.width(holder)
        if self.is_fifo(holder):
            return f"s_{x}[present(n_{x}, h_{x} * {width} + {index})]"
        start = f"due_{field.name} * {width} + " if isinstance(field, DeadlineField) else ""
        return f"s_{x}[present(n_{x}, {start}{index + 2})]"

    def push(self, field: Holder, values: Sequence[str], rank: str) -> Lines:
        x, width = field.name, self.width(field)
        if self.is_fifo(field):
            lines = [f"at = ((h_{x} + int(n_{x})) & m_{x}) * {width}"]
        else:
            lines = [f"at = heap_push(s_{x}, {width}, int(n_{x}), {rank}, p_{x})", f"p_{x} += 1"]
        return lines + [f"s_{x}[at + {index}] = {value}" for index, value in enumerate(values)]

    def pop(self, field: Holder) -> Lines:
        x = field.name
        if self.is_fifo(field):
            return [f"h_{x} = present(n_{x}, (h_{x} + 1) & m_{x})"]
        return [f"heap_pop(s_{x}, {self.width(field)}, present(n_{x}, int(n_{x})))"]

    def earliest(self, field: Holder) -> str:
        return f"or_never(n_{field.name}, s_{field.name}[0])"

    def find_due(self, field: DeadlineField) -> Lines:
        x, queue, key = field.name, field.holder, field.index + 2
        width = self.width(field.queue)
        return [
            f"due_{x} = most_due(s_{queue}, {width}, int(n_{queue}), {key})",
            f"v_{x} = or_never(n_{queue}, s_{queue}[due_{x} * {width} + {key}])",
        ]

    def pop_due(self, field: DeadlineField) -> Lines:
        queue = field.queue
        return [
            f"free_root(s_{queue.name}, {self.width(queue)}, due_{field.name})",
            *self.pop(queue),
        ]

    def time_slot(self, field: TimeInField, value: str) -> tuple[Lines, str]:
        x = field.name
        return [
            f"value = {value}",
            f"at = 2 * slot_of(s_{x}, m_{x}, value)",
            f"if s_{x}[at] != value: s_{x}[at] = value; u_{x} += 1",
        ], f"s_{x}[at + 1]"

    def time_at(self, field: Field, value: str) -> str:
        return f"s_{field.name}[2 * slot_of(s_{field.name}, m_{field.name}, {value}) + 1]"

    def record(self, values: Sequence[str]) -> Lines:
        start = f"(step - first) * {len(values)}"
        return [f"seen[{start} + {index}] = {value}" for index, value in enumerate(values)]

    # The data

    def sequence(self, values: Sequence[float], whole: bool = False) -> Any:
        return np.array(values, dtype=np.int64 if whole else float)

    def load_stream(self, source: Source, skip: int, ints: Ints) -> Any:
        x = source.name
        endless = itertools.repeat(np.full(4096, math.inf))
        blocks = self._blocks[x] = itertools.chain(source.blocks(), endless)
        while len(block := next(blocks)) <= skip:
            skip -= len(block)
        ints[f"i_{x}"] = skip
        return np.ascontiguousarray(block)

    def load(self, field: Holder | TimeInField, value: Any, ints: Ints) -> Any:
        x = field.name
        if isinstance(field, TimeInField):
            ints[f"u_{x}"] = len(value)
            return _hashed(np.array(list(value.by_number().items())).reshape(-1, 2))
        if self.is_fifo(field):
            ints[f"h_{x}"], rows = 0, [item or (0.0,) for item in value.items()]
        else:
            ints[f"p_{x}"], rows = (
                value.pushes,
                sorted((r, p, *item) for r, p, item in value.entries()),
            )
        return self._roomy(field, [np.array(rows, dtype=float).ravel()])

    def empty_notes(self, tally: str, ints: Ints) -> Any:
        ints[f"u_{tally}"] = 0
        return np.empty(_NOTES)

    def take_notes(self, tally: str, store: Any, ints: Ints) -> Any:
        count, ints[f"u_{tally}"] = ints[f"u_{tally}"], 0
        return store[:count]

    def unload_times(self, store: Any) -> dict[float, float]:
        values, times = _filled(store).T
        return dict(zip(values.tolist(), times.tolist(), strict=True))

    def unload(self, field: Holder, store: Any, size: int, ints: Ints, floor: float) -> Queue:
        rows = np.concatenate(self._parts(field, store, size, ints)).reshape(
            size, self.width(field)
        )
        kept = dict(ints)

        def thaw() -> Queue:
            lists = rows[:, : len(field.attributes)] if self.is_fifo(field) else rows
            return PythonStores.unload(self, field, map(tuple, lists.tolist()), size, kept, floor)

        return Parked(field.attributes, size, thaw)

    def replenish(self, stores: dict[str, Any], sizes: dict[str, int], ints: Ints) -> None:
        for x, blocks in self._blocks.items():
            while len(rest := stores[f"g_{x}"][ints[f"i_{x}"] :]) < self._ahead(x):
                block, ints[f"i_{x}"] = next(blocks), 0
                stores[f"g_{x}"] = np.concatenate([rest, block]) if len(rest) else block
        for field in self.items:
            x = field.name
            if sizes[x] + self._most >= len(stores[f"s_{x}"]) // self.width(field):
                stores[f"s_{x}"] = self._roomy(
                    field, self._parts(field, stores[f"s_{x}"], sizes[x], ints)
                )
                if self.is_fifo(field):
                    ints[f"h_{x}"] = 0
        for x in (field.name for field in self.timers):
            if 4 * ints[f"u_{x}"] >= len(stores[f"s_{x}"]):
                stores[f"s_{x}"] = _hashed(_filled(stores[f"s_{x}"]))

    def _parts(self, field: Holder, store: Any, size: int, ints: Ints) -> list[Any]:
        """The items, as the stretch up to the end of the ring and the one from its start."""
        start, length = ints.get(f"h_{field.name}", 0) * self.width(field), size * self.width(field)
        return [store[start : start + length], store[: max(0, start + length - len(store))]]

    def _roomy(self, field: Holder, parts: list[Any]) -> Any:
        length = sum(map(len, parts))
        capacity = 1 << (length // self.width(field) + self._most + 1).bit_length()
        store = np.zeros(max(_SMALLEST, capacity) * self.width(field))
        np.concatenate(parts, out=store[:length])
        return store


def _pushes(row: Row) -> dict[str, int]:
    changes = (update for update in row.updates if isinstance(update, Change))
    return {c.field: len(c.pushes) for c in changes}


def _filled(store: Any) -> Any:
    pairs = store.reshape(-1, 2)
    return pairs[~np.isnan(pairs[:, 0])]


def _hashed(pairs: Any) -> Any:
    capacity = max(_SMALLEST, 1 << (2 * len(pairs) + 1).bit_length())
    store = np.zeros(2 * capacity)
    store[::2] = math.nan
    values = pairs[:, 0]
    direct = (values >= 0) & (values < capacity) & (np.floor(values) == values)  # slot is the value
    store.reshape(-1, 2)[values[direct].astype(int)] = pairs[direct]
    for value, time in pairs[~direct].tolist():
        slot = kernels.slot_of(store, capacity - 1, value)
        store[2 * slot : 2 * slot + 2] = value, time
    return store
