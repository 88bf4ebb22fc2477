"""Grow the chain until its results stop changing, or it is plain that they will not."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from fsmq.exact.chain import Chain
from fsmq.exact.exploring import explore_landmarks, explore_likeliest, landmarks, sizes
from fsmq.exact.ledgers import Array
from fsmq.exact.monitor_rates import MonitorRates
from fsmq.exact.result_trends import LongRunResults
from fsmq.exact.steady_state import NoLongRunError, Steady, steady

FINITE_ERROR, CUT_ERROR = 1e-9, 1e-6  # what is promised of a whole chain, and of one that is cut


@attrs.frozen(eq=False)
class LongRun:
    values: dict[str, float]
    unknown: dict[str, str]  # why a result that may have a value has none here
    p: Array
    states: int
    error: float
    is_cut: bool


class _Round(NamedTuple):
    """How the chain stood after one round of exploring."""

    states: int
    field: str  # the one that has gone furthest past its landmark
    reach: float  # how far
    mark: float
    cut: float
    cut_rate: float
    kinds_of_rate: int  # how many distinct rates its moves have


def long_run(chain: Chain) -> LongRun:
    marks = landmarks(chain)
    explore_landmarks(chain, marks)
    if chain.unexplored().any():
        explore_likeliest(chain, np.ones(len(chain.states)), 200)
    found = steady(chain, None)
    earlier, earlier_cut = None, math.inf  # the results of a smaller chain, and what it cut
    rounds: list[_Round] = []
    while chain.unexplored().any():
        # The share of moves cut understates the error. The change since a smaller chain, which
        # cut many times as much, overstates it. A tiny share that does not fall leads to states
        # that matter, unless it is the noise of the solving.
        noise = 1e-250 if found.rough is None else 1e-14
        if found.cut < CUT_ERROR / 10 and found.cut <= max(earlier_cut / 5, noise):
            results = _results(chain, found, found.p)
            error = max(found.cut, found.error, 1e-12, _change(results, earlier))
            if error < CUT_ERROR:
                size = len(found.lasting)
                return LongRun(results.values, results.unknown, found.p, size, error, True)
            earlier, earlier_cut = results, found.cut
        rounds.append(_round(chain, found, marks))
        _refuse_if_hopeless(chain, rounds)
        growth = 0.4 if found.cut < 1e-6 else 1.0
        explore_likeliest(chain, found.weights, int(len(chain.explored) * growth) + 1)
        found = steady(chain, found)
    return _finite(chain, found)


def _finite(chain: Chain, found: Steady) -> LongRun:
    results = _results(chain, found, found.p)
    values, unknown = dict(results.values), dict(results.unknown)
    if found.rough is not None:
        rough = _results(chain, found, np.maximum(found.rough, 0)).values
        for name, value in results.values.items():
            if not math.isclose(
                value, rough.get(name, math.nan), rel_tol=1e-7, abs_tol=FINITE_ERROR
            ):
                unknown[name] = "it hangs on states too rare for a chain of this size to weigh"
                del values[name]
    return LongRun(values, unknown, found.p, len(found.lasting), max(found.error, 1e-12), False)


def _results(chain: Chain, found: Steady, p: Array) -> LongRunResults:
    return LongRunResults(chain.table, MonitorRates(chain, found.lasting, p).trend)


def _change(new: LongRunResults, old: LongRunResults | None) -> float:
    """The largest change in a result, as a share of it. A tiny result need not be as exact."""
    if old is None or new.values.keys() - old.values.keys():
        return math.inf
    pairs = ((value, old.values[name]) for name, value in new.values.items())
    return max((abs(a - b) / max(abs(a), 1e-4) for a, b in pairs if a != b), default=0.0)


def _round(chain: Chain, found: Steady, marks: dict[str, float]) -> _Round:
    edge = np.argsort(-found.weights)[:20]
    edge = edge[(found.weights[edge] > 0) & (edge > 0)]
    reaches = {
        name: float(np.abs(sizes(chain, name, edge)).max(initial=0.0)) - mark
        for name, mark in marks.items()
    }
    field = max(reaches, key=lambda name: reaches[name], default="")
    kinds = len(np.unique(chain.moves.columns()[2]))
    reach, mark = reaches.get(field, 0.0), marks.get(field, 0.0)
    return _Round(len(chain.explored), field, reach, mark, found.cut, found.cut_rate, kinds)


def _refuse_if_hopeless(chain: Chain, rounds: list[_Round]) -> None:
    if len(rounds) < 3:
        return
    first, _, last = rounds[-3:]
    if first.reach <= 0 or not (first.cut_rate and last.cut_rate):
        return
    if _grows_without_bound(first, last):
        cell = chain.table.fields[last.field].cell
        raise NoLongRunError(
            f"{chain.table.name} has no steady state: {last.field} grows without bound, so no "
            f"long-run average exists.\n  {cell.place}\n  Lower the load, or give it a limit. "
            "If it only counts, make it a monitor"
        )
    if _will_not_fit(first, last, chain.most):
        raise chain.too_large(
            f": at {last.states:,} states it still cuts {last.cut:.0e} of its moves, "
            f"most of all as {last.field} grows"
        )


def _grows_without_bound(first: _Round, last: _Round) -> bool:
    """The time that it takes to reach a length grows as the length if the queue drifts upward, as
    its square at a load of exactly 1, and exponentially if the queue is stable.

    That can be trusted only where the rates have stopped changing with the length. Where they have
    not, the queue must be much longer, and its climb must not be slowing.
    """
    # Just past a large landmark the reach multiplies quickly though the length hardly changes.
    below = 0.0 if first.reach > 10 * last.mark else last.mark
    longer = (below + last.reach) / (below + first.reach)
    far, power = (500, 2.005) if last.kinds_of_rate == first.kinds_of_rate else (10_000, 1.0)
    return last.reach > far and longer > 1.3 and first.cut_rate / last.cut_rate <= longer**power


def _will_not_fit(first: _Round, last: _Round, most: int) -> bool:
    """With several long queues, the states grow as a power of the digits that are right. Find that
    power, and see if the digits still wanted would take five times the limit."""
    is_wide = last.states > max(min(20_000, most / 15), 200 * last.reach)
    if not (is_wide and last.cut < first.cut < 1):
        return False
    had, has, wanted = (-math.log(cut) for cut in (first.cut, last.cut, CUT_ERROR / 1000))
    power = math.log(last.states / first.states) / math.log(has / had)
    return power * math.log(wanted / has) > math.log(5 * most / last.states)
