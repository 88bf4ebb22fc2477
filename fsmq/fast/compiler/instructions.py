"""Functions that the compiler has built in.

Each works as it stands in Python. In machine code, `operations` puts a few instructions for it.
"""

import struct
from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])
INLINED: set[object] = set()


def inlined(helper: F) -> F:
    """Have a helper's code written out wherever it is called."""
    INLINED.add(helper)
    return helper


def lowest_bit(bits: int) -> int:
    """The place of the lowest 1, or 64 if there is none."""
    return (bits & -bits).bit_length() - 1 if bits else 64


def bits_of(x: float) -> int:
    return int.from_bytes(struct.pack(">d", x), "big", signed=True)


def either(test: bool, yes: int, no: int) -> int:
    """A choice without a jump, for a test that the processor could not foresee."""
    return yes if test else no


def copy_within(array: Any, source: int, target: int, count: int) -> None:
    if min(source, target, count) < 0 or max(source, target) + count > len(array):
        raise IndexError("it reaches outside the array")
    array[target : target + count] = array[source : source + count]
