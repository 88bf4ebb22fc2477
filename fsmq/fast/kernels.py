"""The small functions that compiled code calls, written in the Python that `translate` knows.

A heap is a flat array of entries, each `width` numbers long: rank, pushes before it, the item.
Each entry has four below it, which halves the trips to memory that a binary heap would make.
"""

from math import inf
from typing import Any

__all__ = [
    "comes_first", "copy_entry", "free_root", "heap_pop", "heap_push", "most_due", "or_never",
    "present", "slot_of",
]  # fmt: skip


def present(size: float, index: int) -> int:
    if size == 0:
        raise ValueError("no item is there")
    return index


def or_never(size: float, time: float) -> float:
    return time if size else inf


def comes_first(heap: Any, one: int, other: int, key: int) -> Any:
    """Compare the entries that start at these two places, without a branch."""
    a, b = heap[one + key], heap[other + key]
    return (a < b) | ((a == b) & (heap[one + 1] < heap[other + 1]))


def copy_entry(heap: Any, width: int, source: int, target: int) -> None:
    for index in range(width):
        heap[target * width + index] = heap[source * width + index]


def heap_push(heap: Any, width: int, size: int, rank: float, pushes: int) -> int:
    """Make an entry, and return the place for its item."""
    at = size
    while at > 0 and rank < heap[((at - 1) >> 2) * width]:
        copy_entry(heap, width, (at - 1) >> 2, at)
        at = (at - 1) >> 2
    heap[at * width], heap[at * width + 1] = rank, pushes
    return at * width + 2


def heap_pop(heap: Any, width: int, size: int) -> None:
    at, last = 0, size - 1
    while 4 * at + 1 < last:
        down = 4 * at + 1
        for other in range(down + 1, min(down + 4, last)):
            down = other if comes_first(heap, other * width, down * width, 0) else down
        if not comes_first(heap, down * width, last * width, 0):
            break
        copy_entry(heap, width, down, at)
        at = down
    copy_entry(heap, width, last, at)


def most_due(heap: Any, width: int, size: int, key: int) -> int:
    """The entry with the lowest number at `key`."""
    best = 0
    for at in range(1, size):
        if comes_first(heap, at * width, best * width, key):
            best = at
    return best


def free_root(heap: Any, width: int, at: int) -> None:
    """Drop an entry by moving those above it down. Popping the root then mends the heap."""
    while at > 0:
        copy_entry(heap, width, (at - 1) >> 2, at)
        at = (at - 1) >> 2


def slot_of(pairs: Any, mask: int, value: float) -> int:
    """Where a value stands in a hash table, or the empty place (nan) where it would."""
    finite = value if abs(value) < 1e11 else 0.0
    slot = int(finite) & mask
    while pairs[2 * slot] != value and pairs[2 * slot] == pairs[2 * slot]:
        slot = (slot + 2 * int(abs(finite) * 6180339.887) + 1) & mask
    return slot
