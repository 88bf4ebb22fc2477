"""P(n): the chance of each number inside."""

from math import inf
from typing import NamedTuple

import numpy as np

from fsmq.exact.chain import Array, Chain
from fsmq.exact.exploring import counters, sizes
from fsmq.exact.states import STAMP
from fsmq.table import tree
from fsmq.table.fields import CalendarField, NumberField, TimeInField
from fsmq.table.source import as_cell


class Inside(NamedTuple):
    text: str  # what n is
    n: Array  # in each state

    def chances(self, p: Array) -> Array:
        return np.bincount(self.n[: len(p)], p)


def inside(chain: Chain) -> Inside | None:
    """n is what the first `time_in` of a number watches, or else all the state's counts together.

    None unless that is a whole number, 0 or more.
    """
    table, numbers = chain.table, np.arange(1, len(chain.states))
    for field in table.watchers:
        if isinstance(field, TimeInField) and not tree.words_of(field.watched):
            own = [gain for gain in chain.gain_numbers if gain[1] == field.name]
            if any(gain[0] != "value" for gain in own):
                return None
            columns = chain.gain_rates()[:, [chain.gain_numbers[gain] for gain in own]]
            return _if_whole(as_cell(field.watched), columns @ np.array([gain[2] for gain in own]))
    words = [name for name in counters(table) if _counts_up_and_down(chain, name)]
    # Those in service are in a count, if there is one, and otherwise in a calendar of items.
    holders = [
        name
        for name, field in table.holders.items()
        if not isinstance(field, CalendarField) or (not words and len(field.attributes) > 1)
    ]
    flags = [f.name for f in table.state if isinstance(f, NumberField) and f.name == "busy"]
    words = words or flags
    places = [chain.mover.layout.names.index(name) for name in words]
    values = (state[place] for state in chain.states[1:] for place in places)
    if not (words or holders):
        return _places_taken(chain)
    if not all(isinstance(x, float) and x < inf for x in values):
        return None
    total = sum(sizes(chain, name, numbers) for name in (*words, *holders))
    return _if_whole(" + ".join([*words, *(f"len({x})" for x in holders)]), np.append(0.0, total))


def _places_taken(chain: Chain) -> Inside | None:
    """A table such as `s1q1` counts nobody: each place holds a time of entry, or inf."""
    n, terms = np.zeros(len(chain.states)), []
    for place, field in enumerate(chain.table.state):
        values = [state[place] for state in chain.states[1:]]
        if set(values) == {STAMP, inf}:
            n[1:] += [x is STAMP for x in values]
            terms.append(f"({field.name} < inf)")
    return _if_whole(" + ".join(terms), n) if terms else None


def _counts_up_and_down(chain: Chain, name: str) -> bool:
    updates = (update for row in chain.table.rows for update in row.updates if update.field == name)
    nodes = tree.nodes(*(expr for update in updates for expr in update.exprs))
    return any(isinstance(node, tree.Arithmetic) and node.operator == "-" for node in nodes)


def _if_whole(text: str, n: Array) -> Inside | None:
    is_count = ((n >= 0) & (n < 1e7) & (n == np.floor(n))).all()
    return Inside(text, n.astype(int)) if is_count else None
