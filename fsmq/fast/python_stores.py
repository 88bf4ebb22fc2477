"""How the python engine holds draws, queues and `time_in` monitors, and the code that uses them.

An entry of a heap is (rank, pushes before it, *item). The wide step's agenda is a heap of
(time, event). An entry stays there when its event moves, and is skipped when it comes to the top.
"""

import bisect
import collections
import heapq
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, Protocol

import numpy as np

from fsmq.engine.containers import Queue, fifo_of, ranked_of
from fsmq.engine.sources import Source
from fsmq.fast.deadline_queue import DeadlineQueue
from fsmq.fast.flat import Lines
from fsmq.table.fields import DeadlineField, Field, Holder, TimeInField
from fsmq.table.parts import Row, Table

NOTES = 16_384  # values that a tally notes before they are handed over
Agenda = list[tuple[float, int]]


class Memory(Protocol):
    """What a flat function keeps between calls, by the names that its code uses."""

    def __getitem__(self, name: str) -> Any: ...
    def __setitem__(self, name: str, value: Any) -> None: ...


def next_due(agenda: Agenda, times: list[float], count: int, after: int) -> int:
    """The next event that is due when the first is, or `count` if there is none."""
    now = agenda[0][0]
    if now != agenda[1][0] and (len(agenda) < 3 or now != agenda[2][0]):
        return count
    try:
        return times.index(now, after + 1, count)
    except ValueError:
        return count


def age_all(areas: Any, levels: Any, passed: float) -> None:
    """Both are memoryviews of NumPy arrays, since single items are quicker through those."""
    totals = areas.obj
    totals += levels.obj * passed


class PythonStores:
    """Some methods write the code that uses a store, and the others make and read the store itself.
    `ArrayStores` has the same methods."""

    wide_above: ClassVar[int] = 100  # rows and events together, past which the wide step is quicker
    helpers: ClassVar[dict[str, Any]] = {
        "range": range, "heappush": heapq.heappush, "heappop": heapq.heappop,
        "bisect_left": bisect.bisect_left, "next_due": next_due, "age_all": age_all,
    }  # fmt: skip

    def __init__(self, table: Table) -> None:
        self.table = table
        # The values of these are handed over, for the percentiles and shares of the results.
        self.spread_tallies = dict.fromkeys(node.field for node in table.asked_of_tallies)
        self._deadlines: dict[str, list[DeadlineField]] = {}
        for deadline in table.deadlines:
            self._deadlines.setdefault(deadline.holder, []).append(deadline)

    def deadlines_of(self, name: str) -> list[DeadlineField]:
        return self._deadlines.get(name, [])

    def is_fifo(self, field: Holder | DeadlineField) -> bool:
        return self.table.holders[field.holder].order == "fifo" and not self.has_deadline(field)

    def has_deadline(self, field: Holder | DeadlineField) -> bool:
        return field.holder in self._deadlines

    def item_start(self, field: Holder | DeadlineField) -> int:
        """The place in an entry at which its item starts."""
        return 0 if self.is_fifo(field) else 2

    def key(self, field: Holder | DeadlineField) -> int:
        """The place in an entry of the number by which this field takes entries out."""
        return field.index + 2 if isinstance(field, DeadlineField) else 0

    # The code

    def ints(self) -> list[str]:
        """The pushes so far into each heap."""
        return [f"p_{f.name}" for f in self.table.holders.values() if not self.is_fifo(f)]

    def floats(self) -> list[str]:
        """The next value of each stream that heads a column."""
        return [f"ahead_{stream}" for stream in self.table.peeked]

    def shortages(self, row: Row) -> list[str]:
        """Conditions under which, after this row, the driver must make room or draws."""
        return []

    def draw(self, stream: str, into: str) -> Lines:
        if stream in self.table.peeked:
            return [f"{into}, ahead_{stream} = ahead_{stream}, g_{stream}()"]
        return [f"{into} = g_{stream}()"]

    def peek(self, stream: str) -> str:
        return f"ahead_{stream}"

    def note(self, tally: str, value: str) -> Lines:
        return [f"s_{tally}.append({value})"]

    def head(self, field: Holder | DeadlineField, index: int) -> str:
        return f"{self._first(field)}[{self.item_start(field) + index}]"

    def earliest(self, field: Holder | DeadlineField) -> str:
        """The lowest rank, or for a deadline its time."""
        return f"{self._first(field)}[{self.key(field)}] if n_{field.holder} else inf"

    def _first(self, field: Holder | DeadlineField) -> str:
        x = field.holder
        return f"s_{x}.first({self.key(field)})" if self.has_deadline(field) else f"s_{x}[0]"

    def push(self, field: Holder, values: Sequence[str], rank: str) -> Lines:
        x, item = field.name, "".join(f"{value}, " for value in values)
        if self.is_fifo(field):
            return [f"s_{x}.append(({item}))"]
        entry = f"({rank}, p_{x}, {item})"
        pushing = (
            f"s_{x}.push({entry})" if self.has_deadline(field) else f"heappush(s_{x}, {entry})"
        )
        return [pushing, f"p_{x} += 1"]

    def pop(self, field: Holder | DeadlineField) -> Lines:
        if self.has_deadline(field):
            return [f"s_{field.holder}.pop({self.key(field)})"]
        return [f"s_{field.name}.popleft()" if self.is_fifo(field) else f"heappop(s_{field.name})"]

    def time_slot(self, field: TimeInField, value: str) -> tuple[Lines, str]:
        """Code that finds the total for a value, and the place of that total."""
        return [], f"s_{field.name}[{value}]"

    def time_at(self, field: Field, value: str) -> str:
        return f"s_{field.name}.get({value}, 0.0)"

    def record(self, values: Sequence[str]) -> Lines:
        return [f"seen.extend(({', '.join(values)}))"]

    # The code of the wide step's agenda. It is made afresh in each call, so it cannot grow long.

    def new_agenda(self) -> Lines:
        """Its one entry is `never`, which no row moves, so it is never empty."""
        return [f"agenda = [(inf, {len(self.table.event)})]"]

    def first_due(self) -> Lines:
        """Set `event` to the place of the first event among the earliest."""
        return [
            "now, event = agenda[0]",
            "while floats[event] != now: heappop(agenda); now, event = agenda[0]",
        ]

    def next_due(self) -> str:
        """The place of the next event after `due` that is due now, or one past the last."""
        return f"next_due(agenda, floats, {len(self.table.event)}, due)"

    def reschedule(self, event: int) -> Lines:
        time = f"v_{self.table.event[event].name}"
        return [f"if {time} < inf: heappush(agenda, ({time}, {event}))"]

    # The data

    def sequence(self, values: Sequence[float], whole: bool = False) -> Any:
        return list(values)

    def vector(self, length: int) -> Any:
        return np.zeros(length).data

    def empty_agenda(self) -> Any:
        return []

    def list_of_stores(self, count: int) -> Any:
        return [None] * count

    def load_stream(self, source: Source, skip: int, memory: Memory) -> None:
        draw = memory[f"g_{source.name}"] = source.values(skip, lambda _: None).__next__
        if source.name in self.table.peeked:
            memory[f"ahead_{source.name}"] = draw()

    def load_times(self, name: str, times: dict[float, float], memory: Memory) -> None:
        memory[f"s_{name}"] = collections.defaultdict(float, times)

    def load(self, field: Holder, value: Any, memory: Memory) -> None:
        x = field.name
        if self.is_fifo(field):
            memory[f"s_{x}"] = collections.deque(value.items())
            return
        entries = sorted((rank, pushes, *item) for rank, pushes, item in value.entries())
        keys = [0, *map(self.key, self.deadlines_of(x))]
        memory[f"s_{x}"] = DeadlineQueue(entries, keys) if self.has_deadline(field) else entries
        memory[f"p_{x}"] = value.pushes

    def clear_notes(self, tally: str, memory: Memory) -> None:
        memory[f"s_{tally}"] = []

    def notes(self, tally: str, memory: Memory) -> Any:
        """The values that a tally has noted since they were cleared."""
        return memory[f"s_{tally}"]

    def count_times(self, name: str, memory: Memory) -> int:
        return len(memory[f"s_{name}"])

    def unload_times(self, store: Any) -> dict[float, float]:
        return dict(store)

    def unload(self, field: Holder, memory: Memory) -> Queue:
        return self._queue_of(field, memory[f"s_{field.name}"], *self._counts(field, memory))

    def _counts(self, field: Holder, memory: Memory) -> tuple[int, float]:
        """A queue's pushes so far, and its floor."""
        pushes = 0 if self.is_fifo(field) else memory[f"p_{field.name}"]
        return pushes, memory[f"f_{field.name}"] if field.order == "random" else 0.0

    def _queue_of(self, field: Holder, rows: Iterable[Any], pushes: int, floor: float) -> Queue:
        width = len(field.attributes)
        if self.is_fifo(field):
            return fifo_of(field.attributes, [tuple(row[:width]) for row in rows])
        entries = ((row[0], int(row[1]), tuple(row[2 : 2 + width])) for row in rows)
        return ranked_of(field.attributes, entries, pushes, floor)

    def replenish(self, row: Row, memory: Memory) -> None:
        """Mend the shortages that this row's step left. Lists and iterators have none."""
