"""A grid of studies. They share their draws, so differences between points are not noise."""

import decimal
import itertools
import math
from collections.abc import Callable, Mapping, Sequence

import attrs

from fsmq.engine.run import Notify
from fsmq.engine.settings import Settings
from fsmq.errors import InputError
from fsmq.files.numerals import number
from fsmq.numbers import exact
from fsmq.queues.generate import load_note
from fsmq.study.study import Plan, Runs, Tick, study
from fsmq.study.workers import Job, Workers
from fsmq.table.parts import Table

MOST_POINTS = 10_000
Values = Mapping[str, float]


@attrs.frozen(eq=False)
class Variation:
    vary: Mapping[str, Sequence[float]]
    load: Callable[[dict[str, str]], Table]  # the model, with these parameters set

    def table_at(self, values: Values) -> Table:
        return self.load({name: exact(value) for name, value in values.items()})

    def points(self) -> list[Values]:
        if not 0 < math.prod(map(len, self.vary.values())) <= MOST_POINTS or not self.vary:
            raise InputError(f"a sweep has from 1 to the limit of {MOST_POINTS:,} points")
        return [
            dict(zip(self.vary, p, strict=True)) for p in itertools.product(*self.vary.values())
        ]


def sweep(
    grid: Variation, settings: Settings, plan: Plan, workers: Workers, notify: Notify, tick: Tick
) -> list[tuple[Values, Runs]]:
    tables = [(values, grid.table_at(values)) for values in grid.points()]  # slips show up first
    for name in grid.vary:
        if all(table.is_idle_parameter(name) for _, table in tables):
            notify(f"varying {name} changes nothing, since nothing uses that parameter")
    if note := load_note([table for _, table in tables]):
        notify(note)
    done = []
    for values, table in tables:
        done.append((values, study([Job(table, settings)], plan, workers, notify, tick)))
        if done[-1][1].interrupted:
            break
    return done


def values_in(text: str) -> list[float]:
    """The numbers in 1,2,3 or in FROM:TO:STEP, which includes TO."""
    values: list[float] = []
    try:
        for part in text.split(","):
            numbers = [number(word.strip()) for word in part.split(":")]
            values += numbers if len(numbers) == 1 else _range(*numbers)
    except (ValueError, TypeError, ArithmeticError):
        raise InputError(
            f'cannot vary over "{text}". Write a list, 1,2,3, or FROM:TO:STEP, 0.5:0.9:0.1, '
            f"of no more than the limit of {MOST_POINTS:,} points."
        ) from None
    return values


def _range(first: float, last: float, step: float = 1) -> list[float]:
    start, stop, stride = (decimal.Decimal(repr(value)) for value in (first, last, step))
    count = math.floor((stop - start) / stride) + 1
    if not 0 < count <= MOST_POINTS:
        raise ValueError
    return [float(start + n * stride) for n in range(count)]
