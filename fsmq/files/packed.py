"""A column of cells in little memory."""

import array
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

_BETWEEN = "\0"  # no cell holds it


class Packed(Sequence[str]):
    """Cells joined into long strings, since a string of its own costs each cell 57 bytes more."""

    def __init__(self, size: int) -> None:
        self._size = size  # the cells in a block
        self._blocks: list[str] = []
        self._starts: dict[int, Sequence[int]] = {}  # of the cells in the blocks that were indexed
        self._open: list[str] = []  # the last cells, too few for a block

    def extend(self, cells: Sequence[str]) -> None:
        self._open += cells
        while len(self._open) >= self._size:
            self._blocks.append(_BETWEEN.join(self._open[: self._size]))
            del self._open[: self._size]

    def __len__(self) -> int:
        return self._size * len(self._blocks) + len(self._open)

    def __iter__(self) -> Iterator[str]:
        blocks = (block.split(_BETWEEN) for block in self._blocks)
        return itertools.chain(itertools.chain.from_iterable(blocks), self._open)

    def __getitem__(self, index: Any) -> Any:
        row = range(len(self))[index]  # a range sees to slices and to negative indexes
        if isinstance(row, range):
            return [self[each] for each in row]
        block, place = divmod(row, self._size)
        if block == len(self._blocks):
            return self._open[place]
        if block not in self._starts:
            sizes = (len(cell) + 1 for cell in self._blocks[block].split(_BETWEEN))
            self._starts[block] = array.array("I", itertools.accumulate(sizes, initial=0))
        starts = self._starts[block]
        return self._blocks[block][starts[place] : starts[place + 1] - 1]

    def pieces(self) -> list[str]:
        return [*self._blocks, *self._open]


def holds(cells: Sequence[str], pattern: str) -> bool:
    """Does any cell have a character that fits the pattern? It searches many cells at once."""
    pieces = cells.pieces() if isinstance(cells, Packed) else cells
    return any(map(re.compile(pattern).search, pieces))
