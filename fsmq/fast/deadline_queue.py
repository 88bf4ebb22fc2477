"""How the python engine holds a queue that a deadline watches."""

from collections.abc import Iterable, Iterator, Sequence
from heapq import heapify, heappop, heappush

Flat = tuple[float, ...]  # rank, pushes before it, *item


class DeadlineQueue:
    """It has a heap for each key: a place in an entry by which entries may leave. An entry that
    leaves by one heap stays in the others, and is skipped when it comes to the top."""

    def __init__(self, entries: Iterable[Flat], keys: Sequence[int]) -> None:
        self._waiting = {entry[1]: entry for entry in entries}
        self._heaps = {key: self._heap(key) for key in keys}

    def __iter__(self) -> Iterator[Flat]:
        return iter(self._waiting.values())

    def push(self, entry: Flat) -> None:
        self._waiting[entry[1]] = entry
        for key, heap in self._heaps.items():
            heappush(heap, (entry[key], entry[1]))
            if len(heap) > 2 * len(self._waiting) + 32:  # some might never come to the top
                heap[:] = self._heap(key)

    def first(self, key: int) -> Flat:
        heap, waiting = self._heaps[key], self._waiting
        while heap[0][1] not in waiting:
            heappop(heap)
        return waiting[heap[0][1]]

    def pop(self, key: int) -> None:
        del self._waiting[self.first(key)[1]]

    def _heap(self, key: int) -> list[tuple[float, float]]:
        heap = [(entry[key], entry[1]) for entry in self]
        heapify(heap)
        return heap
