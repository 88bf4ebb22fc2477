"""The ages of stamps, which is what a cell such as `+(now - line.arrived)` adds.

Each stamp of each state has a slot, and moves carry stamps from slot to slot. With A as the rates
of that, and u as the stamps in each slot times its state's probability, the ages m solve m A = -u.
And u exp(A t) is the part of u that is older than t, which gives the tail of a wait.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse, special
from scipy.sparse import csgraph

from fsmq import limits
from fsmq.exact import linear_systems
from fsmq.exact.chain import Chain
from fsmq.exact.ledgers import Array, Gain
from fsmq.exact.refusals import NoChainError, demand_memory

_BYTES_OF_AN_ENTRY = 90  # of the matrix A, with its copies, as measured


class Slots:
    """The slots of some states, numbered straight through."""

    def __init__(self, chain: Chain, numbers: Array) -> None:
        is_in = np.zeros(len(chain.states), bool)
        is_in[numbers] = True
        state, length, stamps = chain.slots.columns()
        rows = np.flatnonzero(is_in[state])
        rows = rows[np.argsort(state[rows], kind="stable")]
        size = int(length[rows].sum(dtype=np.int64))
        _demand_room(chain, size, is_in)
        self.state = np.repeat(state[rows], length[rows])
        self.stamps = np.repeat(stamps[rows], length[rows])
        self.first = np.searchsorted(self.state, np.arange(len(is_in)))  # of each state

        # A carry moves `length` slots in a row, so it is that many entries of the matrix.
        columns = chain.carries.columns()
        kept = is_in[columns[0]] & is_in[columns[2]]
        source, old, target, new, length, rate = (column[kept] for column in columns)
        self.born = (self.first[target] + new)[old < 0]
        length = np.where(old >= 0, length, 0)
        along = np.arange(length.sum()) - np.repeat(np.cumsum(length) - length, length)
        ends = [
            np.repeat(self.first[x] + y, length) + along for x, y in ((source, old), (target, new))
        ]
        self.carried = sparse.csr_array((np.repeat(rate, length), tuple(ends)), shape=(size, size))
        self.leaving = (chain.rates() @ np.ones(len(is_in)))[self.state]

        state, slot, gain, rate = chain.age_gains.columns()
        kept = is_in[state]
        places = (self.first[state] + slot)[kept], gain[kept]
        self.gains = sparse.csr_array((rate[kept], places), shape=(size, len(chain.gain_numbers)))


def _demand_room(chain: Chain, slots: int, is_in: Array) -> None:
    source, *_, length, _ = chain.carries.columns()
    entries = int(length[is_in[source]].sum(dtype=np.int64))
    demand_memory(
        chain.held_bytes() + _BYTES_OF_AN_ENTRY * (slots + entries),
        f"{chain.table.name}: following the {slots:,} stored times in its states",
        "Make the queues shorter, or get a mean wait from the area under the queue's length",
    )


class Ages:
    """Those of the long run. Each answer has an entry for each gain."""

    def __init__(self, chain: Chain, lasting: Array, p: Array) -> None:
        slots = Slots(chain, lasting)
        chain.progress(f"following {len(slots.state):,} stored times")
        is_read = _reached(slots.carried.T, slots.gains.nonzero()[0])
        is_renewed = _reached(slots.carried, slots.born)
        # The age of a stamp that is never replaced grows for ever.
        self.is_endless = (1.0 * ~is_renewed) @ abs(slots.gains) > 0
        kept = np.flatnonzero(is_read & is_renewed)
        self._gains, self._held = slots.gains[kept], (p[slots.state] * slots.stamps)[kept]
        self._leaving = sparse.diags(slots.leaving[kept]) - slots.carried[kept][:, kept]
        self._pace = float(slots.leaving[kept].max(initial=0.0)) or 1.0
        self._jump: Any = None
        self._older = self._held  # after as many jumps as there are tails
        self._tails = [self._held @ self._gains]
        self._moments = [self._held]

    def moment(self, power: int) -> Array:
        """How fast each gain would grow if it added the age to this power."""
        while len(self._moments) <= power:
            last = len(self._moments) * self._moments[-1]
            self._moments.append(linear_systems.stay(self._leaving, last) if len(last) else last)
        return self._moments[power] @ self._gains

    def older(self, bound: float) -> Array:
        """How often each gain meets an age above the bound."""
        if bound <= 0 or bound == math.inf:
            return self._tails[0] if bound <= 0 else np.zeros_like(self._tails[0])
        if self._jump is None:
            self._jump = sparse.csr_array(
                (sparse.identity(len(self._held)) - self._leaving / self._pace).T
            )
        mean = self._pace * bound
        while len(self._tails) <= most_jumps(mean) and self._older.sum() > 1e-30:
            if len(self._tails) > limits.CHAIN_JUMPS:
                raise too_many_jumps("the tail of a wait")
            self._older = self._jump @ self._older
            self._tails.append(self._older @ self._gains)
        chances = jump_chances(mean, len(self._tails))
        return chances @ np.array(self._tails[: len(chances)])


def by_little(chain: Chain, name: str, held: dict[Any, float], p: Array) -> float | None:
    """How fast a monitor gains ages, if Little's law says. That needs no slots, so it is quick.

    It does if each place has a *worth*, which is how often a stamp there will yet have its age
    added, whatever happens. Then the monitor grows by the worth of all stamps in each unit of time.
    """
    worths = _worths(chain, name)
    if worths is None:
        return None
    counted = [place for place in held if abs(worths.get(place, 0.0)) > 1e-12]
    gains = chain.gain_rates()[np.flatnonzero(p)]
    for place in counted:  # a stamp could stay for ever, uncounted, in a place that never empties
        if gains[:, [chain.gain_numbers[Gain("held", place)]]].nnz == gains.shape[0]:
            return None
    return float(sum(worths[place] * held[place] for place in counted))


def _worths(chain: Chain, name: str) -> dict[Any, float] | None:
    """Each fate is an equation: a place's worth is what is added now, plus the worth onward."""
    places = list({place for fate in chain.fates for place in (fate.place, *fate.onward)})
    column = {place: n for n, place in enumerate(places)}
    matrix, added = np.zeros((len(chain.fates), len(places))), np.zeros(len(chain.fates))
    for row, fate in enumerate(chain.fates):
        matrix[row, column[fate.place]] += 1
        for place in fate.onward:
            matrix[row, column[place]] -= 1
        added[row] = sum(factor for adder, factor in fate.adders if adder == name)
    worth = np.linalg.lstsq(matrix, added, rcond=None)[0]
    if np.abs(matrix @ worth - added).max() > 1e-12 * np.abs(added).max():
        return None
    return dict(zip(places, worth.tolist(), strict=True))


def most_jumps(mean: float) -> int:
    return int(mean + 9 * math.sqrt(mean) + 30)


def jump_chances(mean: float, count: int) -> Array:
    """Poisson's chances of 0, 1, 2, ... jumps. Jumping at one pace turns exp(A t) into a sum."""
    n = np.arange(min(count, most_jumps(mean) + 1))
    chances = np.exp(special.xlogy(n, mean) - mean - special.gammaln(n + 1))
    return chances / chances.sum() if count > most_jumps(mean) else chances


def too_many_jumps(what: str) -> NoChainError:
    return NoChainError(
        f"{what} is more than the limit of {limits.CHAIN_JUMPS:,} of the chain's quickest moves "
        "away. Ask for less, or make the quickest rate slower"
    )


def _reached(links: Any, starts: Array) -> Array:
    if not len(starts):
        return np.zeros(links.shape[0], bool)
    depth = csgraph.dijkstra(links, indices=np.unique(starts), unweighted=True, min_only=True)
    return np.isfinite(depth)
