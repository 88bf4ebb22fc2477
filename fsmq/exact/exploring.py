"""Which states to explore, when there may be no end of them.

First come all whose counts are within the numbers that the table itself names, since that is where
its behaviour may change. A finite chain usually ends there. After that, the likeliest come first.
"""

import contextlib
from collections.abc import Iterable, Iterator
from math import inf

import numpy as np

from fsmq import limits
from fsmq.exact.chain import Chain
from fsmq.exact.chain_states import Phases
from fsmq.exact.ledgers import Array
from fsmq.exact.symbolic_queues import (
    size_of,
)
from fsmq.table import tree
from fsmq.table.changes import Assign
from fsmq.table.evaluate import constant
from fsmq.table.fields import CalendarField, NumberField
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Table


def explore_landmarks(chain: Chain, marks: dict[str, float]) -> None:
    """Explore breadth first, but not past the marks."""
    seen = 1
    while seen < len(chain.states):
        new, seen = np.arange(seen, len(chain.states)), len(chain.states)
        # States with many queues are slow to explore, and a study should not wait for a chain
        # that is still multiplying at a tenth of its limit.
        is_beside = chain.most <= limits.CHAIN_STATES_BESIDE and len(chain.table.holders) >= 8
        if is_beside and seen > chain.most / 10 and len(new) > seen / 3:
            raise chain.too_large(f": at {seen:,} states it is still multiplying")
        chain.explore(new[_are_near(chain, marks, new)].tolist())


def _are_near(chain: Chain, marks: dict[str, float], numbers: Array) -> Array:
    layout, laws = chain.mover.layout, chain.mover.laws.values()
    most_phases = 2 * sum(len(law.phases) or 1 for law in laws)  # more, and work is piling up
    is_near = np.ones(len(numbers), bool)
    for name, mark in marks.items():
        is_near &= np.abs(sizes(chain, name, numbers)) <= mark
    for place in map(layout.names.index, layout.timers):
        times = (chain.states[number][place] for number in numbers.tolist())
        is_near &= [not isinstance(x, Phases) or len(x.phases) <= most_phases for x in times]
    return is_near


def explore_likeliest(chain: Chain, weights: Array, more: int) -> None:
    """Explore about `more` states, those with the most weight first. `weights` are the flows into
    the unexplored states. An explored state shares its weight among those that it leads to."""
    waiting = np.flatnonzero(chain.unexplored())
    weights = weights[waiting]
    # Stop short of the limit, so that the largest chain that is allowed still gets solved.
    room = chain.most - len(chain.states)
    goal = len(chain.explored) + min(more, max(room * 3 // 4, chain.most // 20, 1))
    while len(waiting) and len(chain.explored) < goal:
        weights = weights / (weights.max() or 1.0)
        best = np.flatnonzero(weights >= weights.max() / 10)
        best = np.sort(best[np.argsort(-weights[best])[: goal - len(chain.explored)]])
        known, noted, batch = len(chain.states), len(chain.moves), waiting[best]
        chain.explore(batch.tolist())
        source, target, rate = chain.moves.columns(noted)
        own = np.searchsorted(batch, source)
        flows = weights[best][own] * rate / np.bincount(own, rate)[own]
        new = np.arange(known, len(chain.states))
        waiting = np.concatenate([np.delete(waiting, best), new])
        weights = np.concatenate([np.delete(weights, best), np.zeros(len(new))])
        if len(waiting):
            places = np.minimum(np.searchsorted(waiting, target), len(waiting) - 1)
            np.add.at(weights, places, flows * (waiting[places] == target))


def sizes(chain: Chain, name: str, numbers: Array) -> Array:
    """A field's number, or how many items it holds, in each of these states. 0 if neither."""
    place = chain.mover.layout.names.index(name)
    values = (chain.states[number][place] for number in numbers.tolist())
    if name in chain.table.holders:
        return np.array([size_of(runs) for runs in values], float)
    return np.array([x if isinstance(x, float) and abs(x) < inf else 0.0 for x in values])


def counting_fields(table: Table) -> list[str]:
    """The state's numbers that some cell works out from themselves."""
    updates = (update for row in table.rows for update in row.updates)
    counted = {
        update.field
        for update in updates
        if isinstance(update, Assign) and update.field in tree.fields_in(update.value)
    }
    return [f.name for f in table.state if isinstance(f, NumberField) and f.name in counted]


def landmarks(chain: Chain) -> dict[str, float]:
    """For each field that could grow, the largest size that the table gives a meaning to."""
    table = chain.table
    marks = dict.fromkeys([*counting_fields(table), *table.holders], 0.0)
    for read, named in _fields_against_numbers(table, set(marks)):
        for name in read:
            marks[name] = max([marks[name], *named])
    for name, field in table.holders.items():
        if isinstance(field, CalendarField):  # it is often bounded through a count beside it
            marks[name] = max(marks.values())
    first = np.arange(1, len(chain.states))
    at_start = sum(np.abs(sizes(chain, name, first)).max() for name in marks)
    return {name: max(mark, at_start) + 1 for name, mark in marks.items()}


def _fields_against_numbers(
    table: Table, growing: set[str]
) -> Iterator[tuple[set[str], list[float]]]:
    """For each comparison, call and remainder: the growing fields in it, and the numbers that
    they meet there. The first value of a field that does not grow counts as such a number."""
    for node in dict.fromkeys(tree.nodes(*table.expressions())):
        if isinstance(node, tree.Compare | tree.Call) or getattr(node, "operator", "") == "%":
            read = {x.field for x in tree.nodes(node) if isinstance(x, tree.Read | tree.Size)}
            others = read - growing
            bounds = [expr for f in table.state if f.name in others for expr in f.exprs]
            yield read & growing, list(_constants([node, *bounds], table))


def _constants(exprs: Iterable[tree.Expr], table: Table) -> Iterator[float]:
    for expr in exprs:
        if not tree.is_constant(expr):
            yield from _constants(tree.children(expr), table)
            continue
        with contextlib.suppress(*UNDEFINED):
            if (size := abs(constant(expr, table.values))) < limits.CHAIN_STATES:
                yield size
