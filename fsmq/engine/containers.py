"""The values of queue and calendar fields.

Records are frozen, so `push` and `pop` return a new queue. It shares nearly all of its links with
the old one, which keeps a step cheap however long the line is.
"""

import functools
import operator
from collections.abc import Callable, Iterable, Iterator
from math import inf
from typing import Any

from fsmq.numbers import exact

Item = tuple[float, ...]  # one value for each attribute
Entry = tuple[float, int, Item]  # an item's rank, the number of pushes before it, and the item
Links = Any  # None, or (first, the rest as Links)


class _NoItem:
    """The head of an empty queue."""

    def __getitem__(self, index: int) -> float:
        raise ValueError("it reads an item, but none is there")


_NO_ITEM = _NoItem()


class Queue:
    """Items in the order in which they would leave. Iterating gives each as a dict."""

    __slots__ = ("attributes", "size")
    attributes: tuple[str, ...]
    size: float  # cells read it, and every value in a cell is a float

    def items(self) -> Iterator[Item]:
        raise NotImplementedError

    def __len__(self) -> int:
        return int(self.size)

    def __iter__(self) -> Iterator[dict[str, float]]:
        return (dict(zip(self.attributes, item, strict=True)) for item in self.items())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Queue):
            return False
        is_alike = self.size == other.size and self.attributes == other.attributes
        return is_alike and all(map(operator.eq, self.items(), other.items()))

    def __hash__(self) -> int:
        return hash(tuple(self.items()))

    def __repr__(self) -> str:
        return "[" + ", ".join(f"({', '.join(map(exact, item))})" for item in self.items()) + "]"


class Fifo(Queue):
    """Items leave from the `front` list and join the `back` one, which is newest first."""

    __slots__ = ("_back", "_front", "head")

    def __init__(
        self,
        attributes: tuple[str, ...],
        size: float = 0.0,
        front: Links = None,
        back: Links = None,
    ) -> None:
        self.attributes, self.size, self._front, self._back = attributes, size, front, back
        self.head = front[0] if front else _NO_ITEM

    def push(self, item: Item) -> "Fifo":
        if not self.size:
            return Fifo(self.attributes, 1.0, (item, None))
        return Fifo(self.attributes, self.size + 1.0, self._front, (item, self._back))

    def pop(self) -> "Fifo":
        if not self.size:
            raise ValueError("there is nothing to pop")
        front, back = self._front[1], self._back
        if front is None:  # the back list, turned round, becomes the front
            while back:
                front, back = (back[0], front), back[1]
        return Fifo(self.attributes, self.size - 1.0, front, back)

    def items(self) -> Iterator[Item]:
        yield from unlinked(self._front)
        yield from reversed(list(unlinked(self._back)))

    def __reduce__(self) -> tuple[Any, ...]:  # long links would overflow pickle's stack
        return fifo_of, (self.attributes, list(self.items()))


class Ranked(Queue):
    """The lowest rank leaves first, and ties go by the order of pushing.

    It is a pairing heap: a node is (its lowest entry, Links of the heaps below it).
    """

    __slots__ = ("_heap", "floor", "head", "lowest", "pushes")
    head: Item | _NoItem
    lowest: float  # the head's rank, which in a calendar is a time

    def __init__(
        self,
        attributes: tuple[str, ...],
        size: float = 0.0,
        pushes: int = 0,
        heap: Any = None,
        floor: float = 0.0,
    ) -> None:
        self.attributes, self.size, self.pushes, self._heap = attributes, size, pushes, heap
        self.floor = floor  # the rank of the last item to be popped, which random order needs
        self.lowest, _, self.head = heap[0] if heap else (inf, 0, _NO_ITEM)

    def earliest(self) -> float:
        """The lowest rank, which in a calendar is a time."""
        return float(self.lowest)

    def push(self, item: Item, rank: float) -> "Ranked":
        heap = _merged(self._heap, ((rank, self.pushes, item), None))
        return Ranked(self.attributes, self.size + 1.0, self.pushes + 1, heap, self.floor)

    def pop(self) -> "Ranked":
        if not self.size:
            raise ValueError("there is nothing to pop")
        # Merging the heaps below in pairs, and then the pairs from the last, keeps it shallow.
        below, pairs, heap = self._heap[1], [], None
        while below:
            first, below = below
            second, below = below or (None, None)
            pairs.append(_merged(second, first))
        while pairs:
            heap = _merged(heap, pairs.pop())
        return Ranked(self.attributes, self.size - 1.0, self.pushes, heap, self.lowest)

    def entries(self) -> Iterator[Entry]:
        """Every entry, in no order."""
        pending = [self._heap] if self.size else []
        while pending:
            entry, below = pending.pop()
            yield entry
            pending.extend(unlinked(below))

    def items(self) -> Iterator[Item]:
        return (item for _, _, item in sorted(self.entries()))

    # A deadline watches the attribute at `index`. These look at every item.

    def deadline(self, index: int) -> float:
        return min((item[index] for _, _, item in self.entries()), default=inf)

    def most_due(self, index: int) -> Item:
        return self._due_entry(index)[2]

    def pop_due(self, index: int) -> "Ranked":
        due = self._due_entry(index)
        rest = (entry for entry in self.entries() if entry is not due)
        return ranked_of(self.attributes, rest, self.pushes, self.floor)

    def _due_entry(self, index: int) -> Entry:
        if not self.size:
            raise ValueError("no item is waiting, so none is due")
        return min(self.entries(), key=lambda entry: (entry[2][index], entry[1]))

    def __reduce__(self) -> tuple[Any, ...]:
        return ranked_of, (self.attributes, list(self.entries()), self.pushes, self.floor)


class Parked(Queue):
    """A queue as a compiled run left it. Its links are made only if more than its size is asked."""

    __slots__ = ("_thawed",)

    def __init__(self, attributes: tuple[str, ...], size: int, thaw: Callable[[], Queue]) -> None:
        self.attributes, self.size, self._thawed = attributes, float(size), functools.cache(thaw)

    def items(self) -> Iterator[Item]:
        return self._thawed().items()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._thawed(), name)

    def __reduce__(self) -> Any:
        return self._thawed().__reduce__()


def fifo_of(attributes: tuple[str, ...], items: list[Item]) -> Fifo:
    front: Links = None
    for item in reversed(items):
        front = (item, front)
    return Fifo(attributes, float(len(items)), front)


def ranked_of(
    attributes: tuple[str, ...], entries: Iterable[Entry], pushes: int, floor: float
) -> Ranked:
    heap, size = None, 0.0
    for entry in entries:
        heap, size = _merged(heap, (entry, None)), size + 1
    return Ranked(attributes, size, pushes, heap, floor)


def _merged(heap: Any, other: Any) -> Any:
    if heap is None:
        return other
    if heap[0] < other[0]:
        return heap[0], (other, heap[1])
    return other[0], (heap, other[1])


def unlinked(links: Links) -> Iterator[Any]:
    while links:
        first, links = links
        yield first
