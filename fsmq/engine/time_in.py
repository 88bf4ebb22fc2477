"""The value of a `time_in` monitor: the time spent at each value of something."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from fsmq.numbers import exact

_FEWEST_PENDING = 64


class TimeIn(Mapping[float, float]):
    """A frozen mapping from a value to a time. A value never seen has the time 0.

    Copying the totals at every step would cost more the more values there are. So `add` only
    links a note to the pending ones, and they are summed when there are as many as totals.
    """

    __slots__ = ("_pending", "_plus", "_room", "_totals")

    def __init__(self, totals: dict[float, float], plus: Callable[[float, float], float]) -> None:
        self._totals, self._plus, self._room = totals, plus, 0
        self._pending: Any = None

    def add(self, value: float, time: float) -> "TimeIn":
        if not self._room:
            self._room = len(self._sum()) + _FEWEST_PENDING
        later = object.__new__(TimeIn)
        later._totals, later._plus, later._room = self._totals, self._plus, self._room - 1
        later._pending = value, time, self._pending
        return later

    def _sum(self) -> dict[float, float]:
        notes, note, self._pending = [], self._pending, None
        while note:
            notes.append(note)
            note = note[2]
        if notes:
            totals = self._totals = dict(self._totals)
            for value, time, _ in reversed(notes):
                totals[value] = self._plus(totals.get(value, 0.0), time)
        return self._totals

    def __getitem__(self, value: float) -> float:
        return self._sum().get(value, 0.0)

    def __contains__(self, value: object) -> bool:
        return value in self._sum()

    def __iter__(self) -> Iterator[float]:
        return iter(sorted(self._sum()))

    def __len__(self) -> int:
        return len(self._sum())

    def __hash__(self) -> int:
        return hash(tuple(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return TimeIn, (self._sum(), self._plus)

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{exact(v)}: {exact(time)}" for v, time in self.items()) + "}"
