"""How the python engine holds draws, queues and `time_in` monitors, and the code that uses them.

A field `x` has the locals `v_x` (its value; for a calendar, the earliest time), `n_x` (its length)
and `s_x` (its store), and a random queue has `f_x` (its floor). A stream `x` has `g_x`.
An entry of a heap is (rank, pushes before it, *item).
"""

import collections
import heapq
from collections.abc import Sequence
from typing import Any, ClassVar

from fsmq.engine.containers import Queue, fifo_of, ranked_of
from fsmq.engine.sources import Source
from fsmq.table.fields import DeadlineField, Field, Holder, TimeInField
from fsmq.table.parts import Table

Lines = list[str]
Ints = dict[str, int]  # the whole-number locals of the flat function


class PythonStores:
    name: ClassVar[str] = "python"
    helpers: ClassVar[dict[str, Any]] = {
        "heappush": heapq.heappush, "heappop": heapq.heappop, "heapify": heapq.heapify,
        "range": range,
    }  # fmt: skip

    def __init__(self, table: Table) -> None:
        self.table = table
        # The values of these are handed over, for the percentiles and shares of the results.
        self.spread_tallies = list(dict.fromkeys(node.field for node in table.asked_of_tallies))

    def is_fifo(self, field: Holder) -> bool:
        return self.table.is_plain_fifo(field)

    # The code

    def ints(self) -> list[str]:
        """The whole-number locals that last from one call to the next."""
        return [f"p_{f.name}" for f in self.table.holders.values() if not self.is_fifo(f)]

    def floats(self) -> list[str]:
        """The next value of each stream that heads a column."""
        return [f"a_{stream}" for stream in self.table.peeked]

    def prologue(self) -> Lines:
        return []

    def needs(self) -> list[str]:
        """Conditions under which no step can be taken until the driver has made room or draws."""
        return []

    def draw(self, stream: str, into: str) -> Lines:
        if stream in self.table.peeked:
            return [f"{into}, a_{stream} = a_{stream}, g_{stream}()"]
        return [f"{into} = g_{stream}()"]

    def peek(self, stream: str) -> str:
        return f"a_{stream}"

    def note(self, tally: str, value: str) -> Lines:
        return [f"s_{tally}.append({value})"]

    def head(self, field: Holder | DeadlineField, index: int) -> str:
        if isinstance(field, DeadlineField):
            return f"due_{field.name}[{index + 2}]"
        return f"s_{field.name}[0][{index + 2 * (not self.is_fifo(field))}]"

    def push(self, field: Holder, values: Sequence[str], rank: str) -> Lines:
        x, item = field.name, "".join(f"{value}, " for value in values)
        if self.is_fifo(field):
            return [f"s_{x}.append(({item}))"]
        return [f"heappush(s_{x}, ({rank}, p_{x}, {item}))", f"p_{x} += 1"]

    def pop(self, field: Holder) -> Lines:
        return [f"s_{field.name}.popleft()" if self.is_fifo(field) else f"heappop(s_{field.name})"]

    def earliest(self, field: Holder) -> str:
        return f"s_{field.name}[0][0] if n_{field.name} else inf"

    def find_due(self, field: DeadlineField) -> Lines:
        """Set a deadline's time, and `due_x` to where its item is."""
        x, at = field.name, field.index + 2
        return [
            f"due_{x} = min(s_{field.holder}, key=lambda e: (e[{at}], e[1]), default=())",
            f"v_{x} = due_{x}[{at}] if due_{x} else inf",
        ]

    def pop_due(self, field: DeadlineField) -> Lines:
        return [f"s_{field.holder}.remove(due_{field.name})", f"heapify(s_{field.holder})"]

    def time_slot(self, field: TimeInField, value: str) -> tuple[Lines, str]:
        """Code that finds the total for a value, and the place of that total."""
        return [], f"s_{field.name}[{value}]"

    def time_at(self, field: Field, value: str) -> str:
        return f"s_{field.name}.get({value}, 0.0)"

    def record(self, values: Sequence[str]) -> Lines:
        return [f"seen.extend(({', '.join(values)}))"]

    # The data

    def sequence(self, values: Sequence[float], whole: bool = False) -> Any:
        return list(values)

    def load_stream(self, source: Source, skip: int, ints: Ints) -> Any:
        return source.values(skip, lambda _: None).__next__

    def load(self, field: Holder | TimeInField, value: Any, ints: Ints) -> Any:
        if isinstance(field, TimeInField):
            return collections.defaultdict(float, value.by_number())
        if self.is_fifo(field):
            return collections.deque(value.items())
        ints[f"p_{field.name}"] = value.pushes
        return sorted((rank, pushes, *item) for rank, pushes, item in value.entries())

    def empty_notes(self, tally: str, ints: Ints) -> Any:
        return []

    def take_notes(self, tally: str, store: Any, ints: Ints) -> Any:
        """The values that a tally has noted since this was last asked."""
        values, store[:] = store[:], []
        return values

    def unload_times(self, store: Any) -> dict[float, float]:
        return dict(store)

    def unload(self, field: Holder, store: Any, size: int, ints: Ints, floor: float) -> Queue:
        if self.is_fifo(field):
            return fifo_of(field.attributes, list(store))
        entries = ((entry[0], int(entry[1]), tuple(entry[2:])) for entry in store)
        return ranked_of(field.attributes, entries, ints[f"p_{field.name}"], floor)

    def replenish(self, stores: dict[str, Any], sizes: dict[str, int], ints: Ints) -> None:
        """Lists and iterators need no help."""
