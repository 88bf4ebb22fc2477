"""The records in which a chain notes what it finds: gains, fates of stamps, and rows of numbers."""

from array import array
from typing import Any, NamedTuple

import numpy as np

Array = Any


class Gain(NamedTuple):
    """Something that grows in a state. For the monitor `name`, `kind` is one of:

    sum      its total
    count    how many values a tally has noted
    value    how often a tally notes the number `detail`, or how long a `time_in` sees it
    aged     how often a tally notes factor * an age + number, with those two as `detail`
    older    what it gains if an age is above the bound `detail`
    latest   how often it is set to the clock, or to a stamp
    clock    how often it adds the clock itself, which has no long run
    lost     how often it gains what cannot be followed
    blurred  how often a tally notes a value of which only the mean is known

    For the last three, `detail` is the reason and the cell. Three kinds belong to no monitor:
    `steps`; `held`, which counts the stamps in the place `name`; and `fired`, for the row whose
    number is `name`, if it stores a new draw.
    """

    kind: str
    name: Any = ""
    detail: Any = None


STEPS = Gain("steps")


class Fate(NamedTuple):
    """What one move does with a stamp."""

    place: Any
    onward: tuple[Any, ...]  # the places that it goes to
    adders: tuple[tuple[str, float], ...]  # the monitors that add its age, each with a factor


class Ledger:
    """Rows of some whole numbers and one float, kept flat, since there may be millions."""

    def __init__(self, width: int) -> None:
        self._wholes, self._floats, self._width = array("i"), array("d"), width - 1

    def __len__(self) -> int:
        return len(self._floats)

    def add(self, wholes: tuple[int, ...], last: float) -> None:
        self._wholes.extend(wholes)
        self._floats.append(last)

    def add_columns(self, *columns: Any) -> None:
        *wholes, last = np.broadcast_arrays(*columns)
        self._wholes.frombytes(np.column_stack(wholes).astype(np.intc).tobytes())
        self._floats.frombytes(last.astype(float).tobytes())

    def columns(self, start: int = 0) -> list[Array]:
        wholes = np.frombuffer(self._wholes, np.intc).reshape(-1, self._width)[start:]
        return [column.copy() for column in (*wholes.T, np.frombuffer(self._floats)[start:])]
