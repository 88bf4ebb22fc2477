"""A grid of studies. They share their draws, so differences between points are not noise."""

import decimal
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import attrs

from fsmq import limits
from fsmq.engine.run import Notify
from fsmq.engine.settings import Settings
from fsmq.errors import InputError
from fsmq.files.numerals import number
from fsmq.numbers import exact, whole_if_so
from fsmq.queues.generate import load_note
from fsmq.queues.targets import Span, Target
from fsmq.study.intervals import Estimate
from fsmq.study.study import Plan, Runs, Tick, study
from fsmq.study.workers import Job, Workers
from fsmq.table.parts import Table

Values = Mapping[str, float]  # of the parameters that vary
Points = Sequence[tuple[Values, Runs]]


@attrs.frozen(eq=False)
class Variation:
    """The values that each parameter takes. A point is one combination of them."""

    vary: Mapping[str, Sequence[float]]
    load: Callable[[dict[str, str]], Table]  # the model, with these parameters set

    def table_at(self, values: Values) -> Table:
        return self.load({name: exact(value) for name, value in values.items()})

    def points(self) -> list[Values]:
        if not 0 < math.prod(map(len, self.vary.values())) <= limits.SWEEP_POINTS or not self.vary:
            raise InputError(f"a sweep has from 1 to the limit of {limits.SWEEP_POINTS:,} points")
        combinations = itertools.product(*self.vary.values())
        return [dict(zip(self.vary, values, strict=True)) for values in combinations]


def sweep(
    grid: Variation, settings: Settings, plan: Plan, workers: Workers, notify: Notify, tick: Tick
) -> Points:
    tables = [(values, grid.table_at(values)) for values in grid.points()]  # slips show up first
    for name in grid.vary:
        if all(table.is_idle_parameter(name) for _, table in tables):
            notify(f"varying {name} changes nothing, since nothing uses that parameter")
    if note := load_note([table for _, table in tables]):
        notify(note)
    done = []
    for values, table in tables:
        runs = study([Job(table, settings)], plan, workers, notify, tick)
        done.append((values, runs))
        if runs.interrupted:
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
            f"of no more than the limit of {limits.SWEEP_POINTS:,} points."
        ) from None
    return values


def _range(first: float, last: float, step: float = 1) -> list[float]:
    """In decimals, so that 0.1:0.3:0.1 ends at 0.3."""
    start, stop, stride = (decimal.Decimal(repr(value)) for value in (first, last, step))
    count = math.floor((stop - start) / stride) + 1
    if not 0 < count <= limits.SWEEP_POINTS:
        raise ValueError
    return [float(start + n * stride) for n in range(count)]


class TargetCheck:
    """Which points meet a target, going by their whole intervals."""

    def __init__(self, points: Points, target: Target) -> None:
        self.target = target
        self.first: Values | None = None  # the first point that surely meets it
        self.too_close: list[Values] = []
        self.marks: list[str] = []  # a word for each point
        self._unvaried: list[str] = []  # results whose interval at the first point says nothing
        for point, runs in points:
            values = {name: whole_if_so(value) for name, value in point.items()}
            found = runs.estimates()
            meets = _meets(found, target)
            if meets is None:
                self.too_close.append(values)
                self.marks.append("too close")
            elif meets and self.first is None:
                self.first, self._unvaried = values, _unvaried(found, target)
                self.marks.append("first")
            else:
                self.marks.append("yes" if meets else "no")

    def lines(self) -> Iterator[str]:
        if self.first is None:
            yield f"no setting is shown to meet {self.target.text}"
        else:
            yield f"first to meet {self.target.text}: {_text(self.first)}"
        for name in self._unvaried:
            yield f"but {name} never varied there, so these runs may have missed a rare event"
        if self.too_close:
            yield f"too close to call: {'; '.join(map(_text, self.too_close))}"
            yield "More replications, or longer runs, narrow the intervals."


def _meets(found: Mapping[str, Estimate], target: Target) -> bool | None:
    # With no interval, or with replications that have no value, nothing is shown either way.
    wanted = [found.get(name) for name, _, _ in target.bounds]
    if any(one is None or one.low is None or one.undefined for one in wanted):
        return None
    return target.is_met({name: _span(one) for name, one in found.items()})


def _span(found: Estimate) -> Span:
    """The interval of a result that never varied says nothing, so an exact value goes first."""
    if found.never_varied and found.exact is not None:
        return found.exact, found.exact
    return found.low, found.high


def _unvaried(found: Mapping[str, Estimate], target: Target) -> list[str]:
    names = dict.fromkeys(name for name, _, _ in target.bounds)
    return [name for name in names if found[name].never_varied and found[name].exact is None]


def _text(values: Values) -> str:
    return ", ".join(f"{name} = {exact(value)}" for name, value in values.items())
