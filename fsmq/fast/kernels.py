"""The small functions that compiled code calls, written in the Python that `translate` knows.

A queue is a flat array of entries, each `width` numbers long. A plain FIFO queue is a ring of
items. In any other an entry is: rank, pushes before it, the item. While it is small it is a sorted
ring, and then a heap. Each entry of a heap has four below it, which halves the trips to memory.

A queue that a deadline watches is always a heap, with one more number in each entry: which entry,
of that one and all below it, is the most due. So the root knows the most due of all.

The agenda is a tournament. Its second half has the events' times, and place `n` in its first half
has the earlier of the places `2n` and `2n + 1`. So place 1 has the time of the next event.
"""

from math import inf
from typing import Any

__all__ = [
    "age_all", "bisect_left", "fill_agenda", "first_due", "free_root", "heap_pop", "heap_push",
    "mend_above", "next_due", "or_never", "present", "ranked_pop", "ranked_push", "reschedule",
    "slot_of",
]  # fmt: skip

MOST_SORTED = 32  # entries of a sorted ring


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


def heap_pop(heap: Any, width: int, size: int) -> int:
    """Drop the root, and return the place to which the last entry moved."""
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
    return at


def ranked_push(
    ring: Any, width: int, mask: int, head: int, size: int, rank: float, pushes: int
) -> int:
    """Make an entry, and return the place for its item."""
    if mask >= MOST_SORTED:
        return heap_push(ring, width, size, rank, pushes)
    at = (head + size) & mask
    while at != head and rank < ring[((at - 1) & mask) * width]:
        copy_entry(ring, width, (at - 1) & mask, at)
        at = (at - 1) & mask
    ring[at * width], ring[at * width + 1] = rank, pushes
    return at * width + 2


def ranked_pop(ring: Any, width: int, mask: int, head: int, size: int) -> int:
    """Drop the first entry, and return the place of the next."""
    if mask < MOST_SORTED:
        return (head + 1) & mask
    heap_pop(ring, width, size)
    return 0


def mend(heap: Any, width: int, size: int, key: int, column: int, at: int) -> None:
    """Note in an entry's `column` which one, at or below it, has the lowest number at `key`."""
    best = at
    for below in range(4 * at + 1, min(4 * at + 5, size)):
        other = int(heap[below * width + column])
        best = other if comes_first(heap, other * width, best * width, key) else best
    heap[at * width + column] = best


def mend_above(heap: Any, width: int, size: int, key: int, column: int, at: int) -> None:
    """Mend an entry that has changed or gone, and all those above it."""
    while at >= 0:
        if at < size:
            mend(heap, width, size, key, column, at)
        at = (at - 1) >> 2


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


def leaves_for(events: int) -> int:
    """Half the length of an agenda: a power of two."""
    return 1 << (events - 1).bit_length()


def fill_agenda(agenda: Any, leaves: int, times: Any, events: int) -> None:
    for event in range(leaves):
        agenda[leaves + event] = times[event] if event < events else inf
    for at in range(leaves - 1, 0, -1):
        agenda[at] = min(agenda[2 * at], agenda[2 * at + 1])


def reschedule(agenda: Any, leaves: int, event: int, time: float) -> None:
    at = leaves + event
    if agenda[at] != time:
        agenda[at] = time
        while at > 1:
            time = min(time, agenda[at ^ 1])
            at >>= 1
            agenda[at] = time


def first_due(agenda: Any, leaves: int, at: int) -> int:
    """Follow the time at a place down to its event. Of equals, the first event wins."""
    time = agenda[at]
    while at < leaves:
        at = 2 * at + (agenda[2 * at] != time)
    return at - leaves


def next_due(agenda: Any, leaves: int, events: int, after: int) -> int:
    """The next event that is due when the first is, or `events` if there is none."""
    at = leaves + after
    while at > 1:
        if agenda[at | 1] == agenda[1] and not at & 1:
            return first_due(agenda, leaves, at | 1)
        at >>= 1
    return events


def age_all(areas: Any, levels: Any, passed: float) -> None:
    for at in range(min(len(areas), len(levels))):  # so no index needs a check of its own
        areas[at] += levels[at] * passed


def bisect_left(values: Any, value: float, low: int, high: int) -> int:
    """As Python's own: the first place from `low` whose value is not less, or else `high`."""
    while low < high:
        middle = (low + high) >> 1
        is_less = values[middle] < value
        low, high = middle + 1 if is_less else low, high if is_less else middle
    return low
