"""Exact long-run results of the queues that have a formula."""

from __future__ import annotations

import math
from math import inf
from typing import TYPE_CHECKING

import attrs
import numpy as np

from fsmq import limits
from fsmq.errors import InputError
from fsmq.frozen import frozen

if TYPE_CHECKING:
    from fsmq.table.distributions import Array

_TAIL = 2_000  # how many states of an endless line are listed
_SMALL = 1e-4  # a chance below it loses too many digits if it is found as 1 less the others
_MOST_TERMS = 1_000_000  # of a sum over the arrivals during one service


class NoFormulaError(InputError):
    """There is no formula, or no steady state."""


@frozen(eq=False)
class Exact:
    results: dict[str, float]
    probabilities: Array | None  # of 0, 1, 2, ... customers inside, as far as they matter


def birth_death(
    rate: float, mean: float, servers: float, capacity: float = inf, population: float = inf
) -> Exact:
    """M/M/c/K/N.

    With an endless line, only the states up to `servers` inside are worked out. Each later one has
    `load` times the chance of the one before, and `tail` is the sum of those.
    """
    offered = rate * mean
    top = min(capacity, population)  # the most inside
    endless = top == inf and servers < inf
    if endless:
        top = servers
    elif top == inf:  # with a server each the number is Poisson, and has died away by here
        top = math.ceil(offered + 12 * math.sqrt(offered) + 40)
    if top > limits.FORMULA_STATES:
        raise NoFormulaError(f"the formula is past its limit of {limits.FORMULA_STATES:,} states")
    n = np.arange(top + 1)
    sources = np.ones_like(n) if population == inf else population - n
    p = _products(offered * sources[:-1] / np.minimum(n[1:], servers))
    load = offered / servers
    tail = p[-1] * load / (1 - load) if endless else 0.0
    total = p.sum() + tail
    p, tail = p / total, tail / total

    arriving = rate * sources * p  # the rate of arrivals that find n inside
    lost, admitted = 0.0, arriving
    if capacity < population:
        lost, admitted = float(arriving[-1]), arriving[:-1]
    delayed = admitted[n[: len(admitted)] >= servers].sum() + rate * tail
    in_queue = np.maximum(n - servers, 0) @ p
    if endless:
        in_queue += tail / (1 - load)
        p = np.concatenate([p, p[-1] * load ** np.arange(1.0, _TAIL)])
    return _exact(float(admitted.sum() + rate * tail), lost, delayed, in_queue, mean, servers, p)


def _products(ratios: Array) -> Array:
    """1, r1, r1 * r2, ..., over the largest. In logarithms, thousands of them do not overflow."""
    logs = np.concatenate([[0], np.cumsum(np.log(ratios))])
    return np.asarray(np.exp(logs - logs.max()))


def pollaczek_khinchine(rate: float, mean: float, variance: float, shape: float | None) -> Exact:
    """M/G/1. P(n) is known if the service is gamma of this shape (inf for a constant)."""
    load = rate * mean
    in_queue = (load * load + rate * rate * variance) / (2 * (1 - load))
    p = np.array([1 - load]) if shape is None else _left_behind(load, shape, _TAIL)
    exact = _exact(rate, 0.0, rate * load, in_queue, mean, 1, p * ((1 - load) / p[0]))
    return attrs.evolve(exact, probabilities=None) if shape is None else exact


def one_server_with_room(rate: float, mean: float, shape: float, capacity: float) -> Exact:
    """M/G/1/K with gamma service, from the chain of what departures leave behind."""
    if capacity > limits.FORMULA_ROOM:
        raise NoFormulaError(f"the formula is past its limit of room for {limits.FORMULA_ROOM:,}")
    load = rate * mean
    left = _left_behind(load, shape, int(capacity))
    share = 1 / (left[0] + load)  # of arrivals that are admitted
    p = np.append(left * share, max(0.0, 1 - share))
    more = _more_arrive(load, shape, int(capacity))
    if p[-1] < _SMALL and len(more) > capacity:  # sum the losses instead of subtracting
        beyond = np.cumsum(more[::-1])[::-1]  # the mean number of arrivals past the first 0, 1, ...
        room = int(capacity) - np.maximum(np.arange(int(capacity)), 1)  # as a service starts
        p[-1] = share * (left @ beyond[room])
    in_queue = np.maximum(np.arange(capacity + 1) - 1, 0) @ p
    return _exact(rate * share, rate * p[-1], rate * p[1:-1].sum(), in_queue, mean, 1, p)


def _left_behind(load: float, shape: float, states: int) -> Array:
    """The chances that a departure leaves 0, 1, ... behind, scaled to sum to 1 over `states`."""
    none, more = np.exp(_log_of_none(load, shape)), _more_arrive(load, shape, states)
    left = np.zeros(states)
    left[0] = 1
    for n in range(1, states):  # as many departures cross from n down as cross up past n - 1
        upward = left[0] * more[n - 1] + left[1:n] @ more[n - 1 : 0 : -1]
        left[:n] *= none
        left[n] = upward
        left /= left.sum()
    return left


def _log_of_none(load: float, shape: float) -> float:
    """The logarithm of the chance that nobody arrives during one service."""
    return -load if shape == inf else -shape * math.log1p(load / shape)


def _more_arrive(load: float, shape: float, states: int) -> Array:
    """The chances that more than 0, 1, ... arrive during one service.

    It goes on past `states` until they have died away, unless that would take too many terms.
    """
    terms = states + 2 * load + 100 * (1 + load / shape)
    dies_away = terms <= _MOST_TERMS
    k = np.arange(1.0, terms if dies_away else states)
    # The count is Poisson during a constant service, and otherwise negative binomial.
    ratios = load / k if shape == inf else (shape + k - 1) / k * load / (shape + load)
    first = _log_of_none(load, shape)
    during = np.exp(first + np.concatenate([[0], np.cumsum(np.log(ratios))]))
    more = np.maximum(1 - np.cumsum(during), 0)
    if dies_away:  # summed from the far end, a small chance keeps its digits
        from_the_end = np.append(np.cumsum(during[:0:-1])[::-1], 0)
        more = np.where(more < _SMALL, from_the_end, more)
    more[0] = -math.expm1(first)
    return np.asarray(more)


def _exact(
    admitted: float,
    lost: float,
    delayed: float,
    in_queue: float,
    mean: float,
    servers: float,
    p: Array,
) -> Exact:
    """The standard results, by Little's law, from three rates and the mean length of the line."""
    results = {
        "rejected_fraction": lost / (admitted + lost),
        "utilization": admitted * mean / servers,
        "mean_wait": in_queue / admitted,
        "mean_response": in_queue / admitted + mean,
        "mean_service": mean,
        "mean_interarrival": 1 / (admitted + lost),
        "prob_wait": delayed / admitted,
        "mean_in_queue": in_queue,
        "mean_in_system": in_queue + admitted * mean,
        "throughput": admitted,
        "prob_empty": p[0],
    }
    return Exact({name: float(value) for name, value in results.items()}, p)
