"""The long-run probabilities of the chain so far.

A move to a state that is not explored is *cut*: it leads back to a home state instead.
"""

import attrs
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fsmq.exact import linear_systems
from fsmq.exact.chain import Chain
from fsmq.exact.ledgers import Array
from fsmq.exact.refusals import NoChainError


class NoLongRunError(NoChainError):
    """The chain is sound, but it does not settle. It still has a state at each time."""


@attrs.frozen(eq=False)
class Steady:
    p: Array  # of each state
    lasting: Array  # the numbers of the states that the chain keeps coming back to
    error: float  # of the solving
    rough: Array  # p a little less exactly, or None
    cut: float  # the share of moves that are cut, or the chance of getting lost on the way in
    cut_rate: float
    weights: Array  # how much each unexplored state matters


def steady(chain: Chain, before: Steady | None) -> Steady:
    rates, is_open = chain.rates(), chain.unexplored()
    main = _main_class(chain, rates, is_open)
    home = int(np.argmax(main))
    is_reached = np.zeros(len(main), bool)
    is_reached[csgraph.breadth_first_order(rates, home, return_predecessors=False)] = True
    lasting = np.flatnonzero(is_reached & ~is_open)

    rows, size = rates[lasting], len(lasting)
    cuts = rows @ is_open.astype(float)
    ends = np.flatnonzero(cuts)
    homes = np.full(len(ends), np.searchsorted(lasting, home))
    back = sparse.csr_array((cuts[ends], (ends, homes)), shape=(size, size))
    likely = np.searchsorted(lasting, np.argmax(before.p) if before else home)
    chain.progress(f"solving {size:,} states")
    solved = linear_systems.balance(rows[:, lasting] + back, min(int(likely), size - 1))

    p, rough = np.zeros(len(main)), np.zeros(len(main))
    p[lasting], rough[lasting] = solved.x, 0.0 if solved.rough is None else solved.rough
    flows = p @ rates
    escapes = _escapes(chain, rates, ~is_reached & ~is_open, home)
    weights = flows * is_open / flows.sum() + escapes
    cut = max(weights.sum(), p[~main].sum())
    cut_rate = float(flows[is_open].sum() + np.sum(escapes))
    return Steady(p, lasting, solved.error, rough if rough.any() else None, cut, cut_rate, weights)


def _main_class(chain: Chain, rates: Array, is_open: Array) -> Array:
    """The one closed class, or until there is one, the largest class."""
    count, labels = csgraph.connected_components(rates, connection="strong")
    source, target = rates.nonzero()
    is_closed = np.ones(count, bool)
    is_closed[labels[source[labels[source] != labels[target]]]] = False
    is_closed[labels[is_open]] = False
    closed = np.flatnonzero(is_closed[labels])
    name = chain.table.name
    if len(ends := np.setdiff1d(closed, source)):
        raise NoLongRunError(
            f"{name} has no long run: it ends, with no event pending, at "
            f"{_described(chain, ends[0])}. Ask for times with --at, or add a row that starts again"
        )
    if is_closed.sum() > 1:
        other = closed[labels[closed] != labels[closed[0]]][0]
        raise _several_classes(chain, closed[0], other)
    if len(closed):
        return is_closed[labels]
    members = np.bincount(labels, ~is_open)[labels]
    return labels == labels[1 + np.argmax(members[1:])]


def _several_classes(chain: Chain, one: int, other: int) -> NoLongRunError:
    return NoLongRunError(
        f"{chain.table.name} has no one long run: chance decides for good between several closed "
        f"classes of states. One has {_described(chain, one)}; another has "
        f"{_described(chain, other)}. Make that choice a parameter, or ask for times with --at"
    )


def _escapes(chain: Chain, rates: Array, is_early: Array, home: int) -> Array:
    """The chance of coming to each unexplored state before the lasting ones."""
    early, is_open = np.flatnonzero(is_early), chain.unexplored()
    rows = rates[early]
    if not (rows @ is_open.astype(float)).any():
        return 0.0
    leaving = sparse.diags(rows @ np.ones(len(is_open))) - rows[:, early]
    try:
        return linear_systems.stay(leaving, 1.0 * (early == 0)) @ rows * is_open
    except NoChainError:  # some stay is too long to work out, as in a second queue that is stable
        depth = csgraph.dijkstra(rates.T, indices=home, unweighted=True)
        if len(apart := early[np.isinf(depth[early])]):
            raise _several_classes(chain, home, apart[0]) from None
        raise


def _described(chain: Chain, number: int) -> str:
    return chain.mover.described(chain.mover.thawed(chain.states[number])[0].values)
