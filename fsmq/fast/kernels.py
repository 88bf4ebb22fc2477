"""The small functions that compiled code calls, written in the Python that `translate` knows.

A queue is a flat array of entries, each `width` numbers long. A plain FIFO queue is a ring of
items. In any other an entry is: rank, pushes before it, the item. While it is small it is a sorted
ring, and then a heap. Each entry of a heap has four below it, which halves the trips to memory.

A queue that a deadline watches is always a heap, with one more number in each entry: which entry,
of that one and all below it, is the most due. So the root knows the most due of all.

The agenda is a tournament of (time, event) pairs. Its second half has all the events, and pair `n`
of its first half is the earlier of the pairs `2n` and `2n + 1`. So pair 1 is the next event. A time
is kept as its bits, which compare as the times do, but more quickly. A `when` event is due now
or never, so it has a single bit instead: its flag, in the numbers that follow the tournament.
"""

from math import inf
from typing import Any

from fsmq.fast.compiler.instructions import bits_of, copy_within, either, inlined, lowest_bit

__all__ = [
    "age_all", "bisect_left", "first_due", "flag", "free_root", "heap_pop", "heap_push",
    "mend_above", "next_due", "or_never", "present", "ranked_pop", "ranked_push", "reschedule",
    "slot_of",
]  # fmt: skip

MOST_SORTED = 32  # entries of a sorted ring
FITS_AN_INT = 1e18  # a larger value of a `time_in` looks for its place from slot 0
PRIME = 1_000_000_007  # a value's bits, modulo this, give its stride: each has its own, at any size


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
    copy_within(heap, source * width, target * width, width)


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


@inlined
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


@inlined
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


@inlined
def slot_of(pairs: Any, mask: int, value: float) -> int:
    """Where a value stands in a hash table, or the empty place (nan) where it would."""
    if 0 <= value < FITS_AN_INT and pairs[2 * (int(value) & mask)] == value:
        return int(value) & mask  # the usual case, more quickly
    slot = int(value if abs(value) < FITS_AN_INT else 0.0) & mask
    while pairs[2 * slot] != value and pairs[2 * slot] == pairs[2 * slot]:
        slot = (slot + 2 * (bits_of(abs(value)) % PRIME) + 1) & mask
    return slot


@inlined
def reschedule(agenda: Any, leaves: int, event: int, time: float) -> None:
    """Give an event a new time, and play its matches again. `leaves` is half the pairs."""
    at, bits = leaves + event, bits_of(abs(time))  # -0.0 has other bits than 0.0
    if agenda[2 * at] == bits:
        return
    agenda[2 * at], agenda[2 * at + 1] = bits, event
    while leaves > 1:
        other_bits, other = agenda[2 * (at ^ 1)], agenda[2 * (at ^ 1) + 1]
        loses = other_bits < bits + (at & 1)  # of equals, the one on the left wins
        bits, event = either(loses, other_bits, bits), either(loses, other, event)
        at, leaves = at >> 1, leaves >> 1
        agenda[2 * at], agenda[2 * at + 1] = bits, event


def flag(agenda: Any, leaves: int, event: int, is_due: bool) -> None:
    word, bit = 4 * leaves + (event >> 6), event & 63
    agenda[word] = agenda[word] & ~(1 << bit) | is_due << bit


def first_flag(agenda: Any, leaves: int, events: int, start: int) -> int:
    """The first event from `start` on whose flag is up, or `events` if there is none."""
    while start < events:
        flags = agenda[4 * leaves + (start >> 6)] >> (start & 63)
        if flags:
            return start + lowest_bit(flags)
        start = (start | 63) + 1
    return events


def first_due(agenda: Any, leaves: int, events: int, clock: float) -> Any:
    flagged = first_flag(agenda, leaves, events, 0)
    if flagged == events:
        return agenda[3]
    return min(flagged, agenda[3]) if agenda[2] == bits_of(abs(clock)) else flagged


def next_due(agenda: Any, leaves: int, events: int, after: int, now: float) -> Any:
    """The next event that is due now, or `events` if there is none."""
    at, flagged = leaves + after, first_flag(agenda, leaves, events, after + 1)
    while at > 1:
        if agenda[2 * (at ^ 1)] == bits_of(abs(now)) and not at & 1:
            return min(flagged, agenda[2 * (at ^ 1) + 1])
        at >>= 1
    return flagged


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
