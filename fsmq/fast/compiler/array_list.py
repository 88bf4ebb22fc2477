"""A list of arrays that machine code can index."""

from typing import Any

import numpy as np


class ArrayList:
    """`words` has the address and the length of each array, all of which are of floats."""

    def __init__(self, count: int) -> None:
        self._arrays = [np.empty(0)] * count  # they must live as long as their addresses do
        self.words = np.zeros(2 * count, dtype=np.int64)

    def __getitem__(self, index: int) -> Any:
        return self._arrays[index]

    def __setitem__(self, index: int, array: Any) -> None:
        if array.dtype != np.float64 or not array.flags.c_contiguous:
            raise TypeError("an item is not a flat array of float64")
        self._arrays[index] = array
        self.words.reshape(-1, 2)[index] = array.ctypes.data, array.size
