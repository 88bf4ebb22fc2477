"""How the native engine holds the same things: flat arrays, which the driver refills and grows.

A queue or a calendar starts at item `h_x`, and `kernels` says how its items are kept in order.
`time_in` is a hash table of (value, time) pairs. `m_x` is each one's capacity less one.
`u_x` counts the values of a `time_in` or of a tally's notes, and `i_x` is a stream's next draw.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np

from fsmq.engine.containers import Parked, Queue
from fsmq.engine.sources import Source
from fsmq.fast import kernels
from fsmq.fast.compiler.array_list import ArrayList
from fsmq.fast.flat import NEEDS, Lines
from fsmq.fast.python_stores import NOTES, Memory, PythonStores
from fsmq.table.changes import Add, Change
from fsmq.table.fields import DeadlineField, Field, Holder, TimeInField, WhenField
from fsmq.table.parts import Row, Table

_SMALLEST = 256


class ArrayStores(PythonStores):
    wide_above: ClassVar[int] = 32
    helpers: ClassVar[dict[str, Any]] = {name: getattr(kernels, name) for name in kernels.__all__}

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self._time_ins = [field.name for field in table.monitor if isinstance(field, TimeInField)]
        self._blocks: dict[str, Iterator[Any]] = {}
        self._leaves = 1 << (len(table.event) - 1).bit_length()  # of the agenda's tournament
        # The most that one step can push into one field.
        changes = (u for row in table.rows for u in row.updates if isinstance(u, Change))
        self._most_pushes = max((len(change.pushes) for change in changes), default=0)

    def width(self, field: Holder | DeadlineField) -> int:
        """The numbers in each entry."""
        if self.is_fifo(field):
            return max(1, len(field.attributes))
        return 2 + len(field.attributes) + len(self.deadlines_of(field.holder))

    def _column(self, deadline: DeadlineField) -> int:
        """The place in an entry that says which entry, at or below it, is the most due."""
        return 2 + len(deadline.attributes) + self.deadlines_of(deadline.holder).index(deadline)

    def _ahead(self, stream: str) -> int:
        """The most draws that one step takes. Only a queue's keys go several at a time."""
        return max(1, self._most_pushes) if stream in self.table.holders else 1

    # The code

    def ints(self) -> list[str]:
        names = super().ints() + [f"{part}_{x}" for x in self.table.holders for part in "hm"]
        names += (f"{part}_{x}" for x in self._time_ins for part in "um")
        names += (f"u_{name}" for name in self.spread_tallies)
        return names + [f"i_{stream.name}" for stream in self.table.drawn_streams]

    def floats(self) -> list[str]:
        return []

    def shortages(self, row: Row) -> list[str]:
        noted = (u.field for u in row.updates if isinstance(u, Add))
        return [
            *(f"(i_{x} + {self._ahead(x)} > len(g_{x}))" for x in _streams_of(row)),
            *(f"(u_{x} >= len(s_{x}))" for x in noted if x in self.spread_tallies),
            *(f"(n_{x} > m_{x} - {self._most_pushes})" for x in _pushed_by(row)),
        ]

    def draw(self, stream: str, into: str) -> Lines:
        return [f"{into} = g_{stream}[i_{stream}]", f"i_{stream} += 1"]

    def peek(self, stream: str) -> str:
        return f"g_{stream}[i_{stream}]"

    def note(self, tally: str, value: str) -> Lines:
        return [f"s_{tally}[u_{tally}] = {value}", f"u_{tally} += 1"]

    def head(self, field: Holder | DeadlineField, index: int) -> str:
        x, offset = field.holder, self.item_start(field) + index
        return f"s_{x}[present(n_{x}, {self._first(field)} * {self.width(field)} + {offset})]"

    def earliest(self, field: Holder | DeadlineField) -> str:
        x = field.holder
        lowest = f"s_{x}[{self._first(field)} * {self.width(field)} + {self.key(field)}]"
        return f"or_never(n_{x}, {lowest})"

    def _first(self, field: Holder | DeadlineField) -> str:
        """The number of the entry that this field would take out."""
        if isinstance(field, DeadlineField):
            return f"int(s_{field.holder}[{self._column(field)}])"
        return f"h_{field.name}"

    def push(self, field: Holder, values: Sequence[str], rank: str) -> Lines:
        x, width = field.name, self.width(field)
        item = [f"s_{x}[at + {index}] = {value}" for index, value in enumerate(values)]
        if self.is_fifo(field):
            return [f"at = ((h_{x} + int(n_{x})) & m_{x}) * {width}", *item]
        if self.has_deadline(field):
            making = f"at = heap_push(s_{x}, {width}, int(n_{x}), {rank}, p_{x})"
            item += self._mending(field, f"int(n_{x}) + 1", f"int(n_{x})")
        else:
            making = f"at = ranked_push(s_{x}, {width}, m_{x}, h_{x}, int(n_{x}), {rank}, p_{x})"
        return [making, f"p_{x} += 1", *item]

    def pop(self, field: Holder | DeadlineField) -> Lines:
        x, width = field.holder, self.width(field)
        size = f"present(n_{x}, int(n_{x}))"
        if self.is_fifo(field):
            return [f"h_{x} = present(n_{x}, (h_{x} + 1) & m_{x})"]
        if not self.has_deadline(field):
            return [f"h_{x} = ranked_pop(s_{x}, {width}, m_{x}, h_{x}, {size})"]
        moved = ["at", "size", "gone"] if isinstance(field, DeadlineField) else ["at", "size"]
        return [
            f"size, gone = {size} - 1, {self._first(field)}",
            f"free_root(s_{x}, {width}, gone)",
            f"at = heap_pop(s_{x}, {width}, size + 1)",
            *(line for entry in moved for line in self._mending(field, "size", entry)),
        ]

    def _mending(self, field: Holder | DeadlineField, size: str, entry: str) -> Lines:
        heap = f"s_{field.holder}, {self.width(field)}"
        return [
            f"mend_above({heap}, {size}, {self.key(one)}, {self._column(one)}, {entry})"
            for one in self.deadlines_of(field.holder)
        ]

    def time_slot(self, field: TimeInField, value: str) -> tuple[Lines, str]:
        x = field.name
        return [
            f"value = {value}",
            f"at = 2 * slot_of(s_{x}, m_{x}, value)",
            f"if s_{x}[at] != value:",
            f"    s_{x}[at] = value; u_{x} += 1",
            f"    if 2 * u_{x} > m_{x}: status = {NEEDS}",
        ], f"s_{x}[at + 1]"

    def time_at(self, field: Field, value: str) -> str:
        return f"s_{field.name}[2 * slot_of(s_{field.name}, m_{field.name}, {value}) + 1]"

    def record(self, values: Sequence[str]) -> Lines:
        start = f"(step - first) * {len(values)}"
        return [f"seen[{start} + {index}] = {value}" for index, value in enumerate(values)]

    def new_agenda(self) -> Lines:
        return []

    def first_due(self) -> Lines:
        return [f"event = first_due(agenda, {self._leaves}, {len(self.table.event)}, clock)"]

    def next_due(self) -> str:
        return f"next_due(agenda, {self._leaves}, {len(self.table.event)}, due, now)"

    def reschedule(self, event: int) -> Lines:
        field = self.table.event[event]
        if isinstance(field, WhenField):
            return [f"flag(agenda, {self._leaves}, {event}, v_{field.name} < inf)"]
        return [f"reschedule(agenda, {self._leaves}, {event}, v_{field.name})"]

    # The data

    def sequence(self, values: Sequence[float], whole: bool = False) -> Any:
        return np.array(values, dtype=np.int64 if whole else float)

    def vector(self, length: int) -> Any:
        return np.zeros(length)

    def empty_agenda(self) -> Any:
        pairs = np.tile([math.inf, 0.0], 2 * self._leaves)
        return np.append(pairs, np.zeros(self._leaves // 64 + 1)).view(np.int64)

    def list_of_stores(self, count: int) -> Any:
        return ArrayList(count)

    def load_stream(self, source: Source, skip: int, memory: Memory) -> None:
        x = source.name
        endless = itertools.repeat(np.full(4096, math.inf))
        blocks = self._blocks[x] = itertools.chain(source.blocks(), endless)
        block = next(blocks)
        while len(block) <= skip:
            skip, block = skip - len(block), next(blocks)
        memory[f"g_{x}"], memory[f"i_{x}"] = np.ascontiguousarray(block), skip
        self._refill(x, memory)

    def load_times(self, name: str, times: dict[float, float], memory: Memory) -> None:
        memory[f"u_{name}"] = len(times)
        _hash(name, np.array(list(times.items())).reshape(-1, 2), memory)

    def load(self, field: Holder, value: Any, memory: Memory) -> None:
        x, width, deadlines = field.name, self.width(field), self.deadlines_of(field.name)
        if self.is_fifo(field):
            rows = [item or (0.0,) for item in value.items()]
        else:
            memory[f"p_{x}"], blank = value.pushes, [0.0] * len(deadlines)
            rows = sorted((rank, n, *item, *blank) for rank, n, item in value.entries())
        numbers = [number for row in rows for number in row]
        for one, at in itertools.product(deadlines, reversed(range(len(rows)))):
            kernels.mend(numbers, width, len(rows), self.key(one), self._column(one), at)
        self._make_room(field, np.array(numbers, dtype=float), memory)

    def clear_notes(self, tally: str, memory: Memory) -> None:
        memory[f"s_{tally}"], memory[f"u_{tally}"] = np.empty(NOTES), 0

    def notes(self, tally: str, memory: Memory) -> Any:
        return memory[f"s_{tally}"][: memory[f"u_{tally}"]]

    def count_times(self, name: str, memory: Memory) -> int:
        return int(memory[f"u_{name}"])

    def unload_times(self, store: Any) -> dict[float, float]:
        values, times = _filled(store).T
        return dict(zip(values.tolist(), times.tolist(), strict=True))

    def unload(self, field: Holder, memory: Memory) -> Queue:
        rows = self._items(field, memory).reshape(-1, self.width(field))
        counts = self._counts(field, memory)
        return Parked(
            field.attributes, len(rows), lambda: self._queue_of(field, rows.tolist(), *counts)
        )

    def replenish(self, row: Row, memory: Memory) -> None:
        for x in _streams_of(row):
            self._refill(x, memory)
        for x in _pushed_by(row):
            if memory[f"n_{x}"] > memory[f"m_{x}"] - self._most_pushes:
                field = self.table.holders[x]
                self._make_room(field, self._items(field, memory), memory)
        for x in self._time_ins:
            if 2 * memory[f"u_{x}"] > memory[f"m_{x}"]:
                _hash(x, _filled(memory[f"s_{x}"]), memory)

    def _refill(self, x: str, memory: Memory) -> None:
        """See that a stream has enough draws ready for one step."""
        rest = memory[f"g_{x}"][memory[f"i_{x}"] :]
        while len(rest) < self._ahead(x):
            block = np.ascontiguousarray(next(self._blocks[x]))
            rest = np.concatenate([rest, block]) if len(rest) else block
            memory[f"g_{x}"], memory[f"i_{x}"] = rest, 0

    def _items(self, field: Holder, memory: Memory) -> Any:
        """A copy of its entries. In a ring, they may go past the end and on from the start."""
        x, width = field.name, self.width(field)
        store, start = memory[f"s_{x}"], memory[f"h_{x}"] * width
        end = start + int(memory[f"n_{x}"]) * width
        return np.concatenate([store[start:end], store[: max(0, end - len(store))]])

    def _make_room(self, field: Holder, items: Any, memory: Memory) -> None:
        x, width = field.name, self.width(field)
        smallest = _SMALLEST if self.is_fifo(field) else kernels.MOST_SORTED
        capacity = max(smallest, 1 << (len(items) // width + self._most_pushes).bit_length())
        store = np.zeros(capacity * width)
        store[: len(items)] = items
        memory[f"s_{x}"], memory[f"h_{x}"], memory[f"m_{x}"] = store, 0, capacity - 1


def _streams_of(row: Row) -> list[str]:
    return list(dict.fromkeys(draw.stream for draw in row.draws))


def _pushed_by(row: Row) -> list[str]:
    return [update.field for update in row.updates if isinstance(update, Change) and update.pushes]


def _filled(store: Any) -> Any:
    pairs = store.reshape(-1, 2)
    return pairs[~np.isnan(pairs[:, 0])]


def _hash(name: str, pairs: Any, memory: Memory) -> None:
    """Make a roomy hash table. The values look for places as in `kernels.slot_of`, all at once."""
    capacity = max(_SMALLEST, 1 << (2 * len(pairs) + 1).bit_length())
    store = np.tile([math.nan, 0.0], (capacity, 1))
    sizes = abs(pairs[:, 0])
    slots = np.where(sizes < kernels.FITS_AN_INT, pairs[:, 0], 0.0).astype(np.int64)
    strides = 2 * (sizes.view(np.int64) % kernels.PRIME) + 1
    while len(pairs):
        slots &= capacity - 1
        is_free = np.isnan(store[slots, 0])
        taken, winners = np.unique(slots[is_free], return_index=True)
        store[taken] = pairs[is_free][winners]
        is_left = store[slots, 0] != pairs[:, 0]
        pairs, slots, strides = pairs[is_left], (slots + strides)[is_left], strides[is_left]
    memory[f"s_{name}"], memory[f"m_{name}"] = store.ravel(), capacity - 1
