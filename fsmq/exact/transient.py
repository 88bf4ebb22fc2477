"""The expected records at given times, from the start.

The probabilities p, the ages m and the monitors' totals z are one linear system: p moves by the
chain's rates, m is carried along and grows with p, and z grows with both. A cell that adds
the clock itself gains t z less the area under z, so that area is in the system too.
"""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from fsmq import limits
from fsmq.errors import assert_never
from fsmq.exact.chain import Chain
from fsmq.exact.chain_states import STAMP, Unseen
from fsmq.exact.exploring import explore_likeliest
from fsmq.exact.ledgers import Array, Gain
from fsmq.exact.number_inside import NumberInside, number_inside
from fsmq.exact.stamp_ages import Slots, jump_chances, most_jumps, too_many_jumps
from fsmq.exact.symbolic_queues import (
    size_of,
)
from fsmq.numbers import exact
from fsmq.table import fields, tree
from fsmq.table.evaluate import constant

_LOST = 1e-13  # the chance of having left the explored states


@attrs.frozen(eq=False)
class Moment:
    """A value is None where it has no finite mean, or one that the chain cannot give."""

    time: float
    state: dict[str, Any]  # a queue as its mean length, and a `one_of` as the chance of each word
    monitor: dict[str, Any]
    probabilities: Array  # of 0, 1, 2, ... inside, or None


def _far_enough(chain: Chain, time: float) -> tuple[Any, Array, Array]:
    """Explore all that may happen by then. It gives the generator, and p at the start and then."""
    weights = np.ones(len(chain.states))
    while True:
        if len(chain.explored) > 1:
            rates = chain.rates()
            generator = rates - sparse.diags(rates @ np.ones(rates.shape[0]))
            first = rates[[0]].toarray()[0]
            (last,) = _followed(chain, generator, first, _pace(generator.diagonal()[1:]), [time])
            weights = last * chain.unexplored()
            if weights.sum() < _LOST:
                return generator, first, last
        explore_likeliest(chain, weights, max(50, len(chain.explored)))


def settling_time(chain: Chain) -> float:
    """About when the probabilities stop changing, to the eye."""
    generator, _, before = _far_enough(chain, 0.0)
    time = 1 / _pace(generator.diagonal()[1:])
    for _ in range(14):
        time, (_, first, p) = 2 * time, _far_enough(chain, 2 * time)
        change = p - np.pad(before, (0, len(p) - len(before)))
        if np.abs(change).sum() < 0.03 * np.abs(p - first).sum():
            break
        before = p
    return time


def moments(chain: Chain, times: Sequence[float]) -> tuple[list[Moment], NumberInside | None]:
    generator, first, _ = _far_enough(chain, max(times))
    numbers = np.array(chain.explored)[1:]
    has_ages = len(chain.age_gains) or any(
        gain.kind == "held" and isinstance(gain.name, str) for gain in chain.gain_numbers
    )
    slots = Slots(chain, numbers if has_ages else numbers[:0])
    gains, size = chain.gain_rates(), len(slots.state)
    ageing = sparse.csr_array((slots.stamps, (slots.state, np.arange(size))), (len(first), size))
    carried = slots.carried - sparse.csr_array((slots.leaving, [np.arange(size)] * 2), (size, size))
    count = gains.shape[1]
    # The blocks are p, m, z and the area under z. Each row says what its block makes grow.
    system = sparse.bmat([
        [generator, ageing, gains, None],
        [None, carried, slots.gains, None],
        [None, None, None, sparse.identity(count)],
        [None, None, None, sparse.csr_array((count, count))],
    ])  # fmt: skip
    start = np.concatenate([first, np.zeros(size), gains[[0]].toarray()[0], np.zeros(count)])
    ends = _followed(chain, system, start, _pace(generator.diagonal()[1:]), times)
    found, counted = [], number_inside(chain)
    for time, y in zip(times, ends, strict=True):
        p, ages, totals, areas = np.split(y, np.cumsum([len(first), size, count]))
        gained = {
            gain: float(time * totals[n] - areas[n] if gain.kind == "clock" else totals[n])
            for gain, n in chain.gain_numbers.items()
        }
        state = _state(chain, np.intersect1d(numbers, np.flatnonzero(p)), p, slots, ages, time)
        monitor = {field.name: _monitor(chain, field, gained) for field in chain.table.monitor}
        found.append(Moment(time, state, monitor, counted and counted.chances(p)))
    return found, counted


def _pace(diagonal: Array) -> float:
    return float(-diagonal.min()) or 1.0


def _followed(
    chain: Chain, system: Any, y: Array, pace: float, times: Sequence[float]
) -> list[Array]:
    """y exp(system * t) for each time, as a sum over the number of jumps at one pace."""
    if pace * max(times) > limits.CHAIN_JUMPS:
        raise too_many_jumps(f"time {max(times):g}")
    jump = sparse.csr_array((sparse.identity(len(y)) + system / pace).T)
    found, clock = {}, 0.0
    for time in sorted(set(times)):
        mean, total = pace * (time - clock), np.zeros(len(y))
        for count, chance in enumerate(jump_chances(mean, most_jumps(mean) + 1)):
            if chance:
                total += chance * y
            y = jump @ y
            if count % 500 == 499:
                chain.progress(f"{len(chain.explored):,} states, time {clock + count / pace:.4g}")
        found[time], y, clock = total, total, time
    return [found[time] for time in times]


def _state(
    chain: Chain, numbers: Array, p: Array, slots: Slots, ages: Array, time: float
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for place, field in enumerate(chain.table.state):
        values = [chain.states[number][place] for number in numbers.tolist()]
        if isinstance(field, fields.WordField) and all(isinstance(x, float) for x in values):
            found[field.name] = {
                w.text: float(p[numbers] @ (np.array(values) == w.value)) for w in field.words
            }
            continue
        mean = float(p[numbers] @ np.array([_mean_of(field, x, time) for x in values]))
        stamped = numbers[[x is STAMP for x in values]]
        mean -= _expected_age(chain, field.name, stamped, slots, ages)
        found[field.name] = mean if math.isfinite(mean) else None
    return found


def _mean_of(field: fields.Field, kept: Any, time: float) -> float:
    """nan if there is none. A stamp counts as the clock, and its age is taken off later."""
    if field.holds_items:
        return size_of(kept)
    if isinstance(kept, Unseen):
        return kept.number + kept.factor * kept.law.mean
    if kept is STAMP:
        return time
    return kept if isinstance(kept, float) and abs(kept) < math.inf else math.nan


def _expected_age(chain: Chain, name: str, numbers: Array, slots: Slots, ages: Array) -> float:
    """That of a field's stamp, over the states in which it holds one."""
    total = 0.0
    for number in numbers:
        _, held = chain.mover.layout.thaw(chain.states[number])
        slot = next(stamps.slot for stamps in held if stamps.place == name)
        total += float(ages[slots.first[number] + slot])
    return total


def _monitor(chain: Chain, field: fields.Field, gained: dict[Gain, float]) -> Any:
    own = {gain: total for gain, total in gained.items() if gain.name == field.name}
    total = _total_of(own)
    match field:
        case fields.NumberField():
            if total is None or not tree.is_constant(field.initial):
                return None
            return constant(field.initial, chain.table.values) + total
        case fields.IntegralField():
            return total
        case fields.TallyField():
            return {"count": own.get(Gain("count", field.name), 0.0), "sum": total}
        case fields.TimeInField():
            return None if total is None else _time_at_each(field, own)
        case fields.PeakField():
            return None
    assert_never(field)  # type: ignore[arg-type]


def _total_of(gained: dict[Gain, float]) -> float | None:
    if any(gain.kind in ("lost", "latest", "older") and x for gain, x in gained.items()):
        return None
    return sum(x for gain, x in gained.items() if gain.kind in ("sum", "clock"))


def _time_at_each(field: fields.TimeInField, gained: dict[Gain, float]) -> dict[str, float]:
    words = {word.value: word.text for word in tree.words_of(field.watched)}
    times = {gain.detail: x for gain, x in gained.items() if gain.kind == "value" and x > _LOST}
    return {words.get(level) or exact(level): times[level] for level in sorted(times)}
