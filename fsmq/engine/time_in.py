"""The value of a `time_in` monitor: the time spent at each value of something."""

import enum
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from fsmq.numbers import exact
from fsmq.table.tree import Word

_FEWEST_PENDING = 64


class TimeIn(Mapping[Any, float]):
    """A frozen mapping from a value to a time. A value never seen has the time 0.
    The totals are kept by number, but where the values are words, so are the keys.

    Copying the totals at every step would cost more the more values there are. So `add` only
    links a note to the pending ones, and they are summed when there are as many as totals.
    """

    __slots__ = ("_pending", "_plus", "_room", "_totals", "_words")

    def __init__(
        self,
        totals: dict[float, float],
        plus: Callable[[float, float], float],
        words: tuple[Word, ...] = (),
    ) -> None:
        self._totals, self._plus, self._room = totals, plus, 0
        self._pending: Any = None
        self._words = words

    def add(self, value: float, time: float) -> "TimeIn":
        if not self._room:
            self._room = len(self.by_number()) + _FEWEST_PENDING
        later = object.__new__(TimeIn)
        later._totals, later._plus, later._words = self._totals, self._plus, self._words
        later._pending, later._room = (value, time, self._pending), self._room - 1
        return later

    def by_number(self) -> dict[float, float]:
        if self._pending:
            self._totals, self._pending = self._summed(), None
        return self._totals

    def _summed(self) -> dict[float, float]:
        notes, note = [], self._pending
        while note:
            notes.append(note)
            note = note[2]
        totals, plus = dict(self._totals), self._plus
        for value, time, _ in reversed(notes):
            totals[value] = plus(totals.get(value, 0.0), time)
        return totals

    def __getitem__(self, value: Any) -> float:
        return self.by_number().get(self._number(value), 0.0)

    def __contains__(self, value: object) -> bool:
        return self._number(value) in self.by_number()

    def __iter__(self) -> Iterator[Any]:
        if self._words:
            return (word.text for word in self._words if word.value in self.by_number())
        return iter(sorted(self.by_number()))

    def _number(self, value: Any) -> Any:
        text = value.name if isinstance(value, enum.Enum) else value
        return next((word.value for word in self._words if word.text == text), value)

    def __len__(self) -> int:
        return len(self.by_number())

    def __eq__(self, other: object) -> bool:
        if isinstance(other, TimeIn) and self._words == other._words:
            # The sums are not kept, or comparing two traces would leave a dict in every step.
            return self._summed() == other._summed()
        return super().__eq__(other)

    def __hash__(self) -> int:
        return hash(tuple(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return TimeIn, (self.by_number(), self._plus, self._words)

    def __repr__(self) -> str:
        pairs = (
            f"{v!r}: {exact(t)}" if self._words else f"{exact(v)}: {exact(t)}"
            for v, t in self.items()
        )
        return "{" + ", ".join(pairs) + "}"
