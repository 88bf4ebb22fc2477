"""What the loop yields."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from fsmq.table.fields import Field

Draws = Mapping[str, Any]  # a stream's draw, or a tuple of them if the step drew several


class DrawsAndNext(dict[str, Any]):
    """A step's draws, in a table that has a stream for a column. `ahead` holds the value that each
    such stream will give next, which the next step's guards look at."""

    def __init__(self, draws: Draws, ahead: Mapping[str, float]) -> None:
        super().__init__(draws)
        self.ahead = ahead


class Step(NamedTuple):
    """The three records after one row has fired. Step 0 is the start, and has no row."""

    step: int
    time: float
    row: int | None  # counted from 1
    transition: str
    state: Any
    event: Any
    monitor: Any
    draws: Draws


# `step_of((a, b, ...))` is `Step(a, b, ...)` in half the time. The loop makes four for each row.
step_of: Callable[[tuple[Any, ...]], Step] = functools.partial(tuple.__new__, Step)


def step_at(step: Step, time: float) -> Step:
    """The same records, with the clock moved on."""
    number, _, row, transition, state, event, monitor, draws = step
    return step_of((number, time, row, transition, state, event, monitor, draws))


def value_of(field: Field, step: Step) -> Any:
    return getattr(getattr(step, field.role), field.name)


def next_values(step: Step) -> dict[str, float]:
    """Those of the streams that head a column, unless they have run out."""
    ahead = step.draws.ahead if isinstance(step.draws, DrawsAndNext) else {}
    return {stream: value for stream, value in ahead.items() if value != math.inf}


def each_draw(step: Step) -> Iterator[tuple[str, float]]:
    """A step's draws, one value at a time."""
    for stream, drawn in step.draws.items():
        for value in drawn if isinstance(drawn, tuple) else (drawn,):
            yield stream, value


def draws_of(steps: Iterable[Step]) -> dict[str, list[float]]:
    """What each stream gave in these steps, in order, and any value that was only looked at."""
    drawn: dict[str, list[float]] = {}
    looked_at: Mapping[str, float] = {}
    for step in steps:
        looked_at = next_values(step)
        for stream, value in each_draw(step):
            drawn.setdefault(stream, []).append(value)
    for stream, value in looked_at.items():
        drawn.setdefault(stream, []).append(value)
    return drawn
