"""P(n): the chance of each number inside."""

from math import inf
from typing import NamedTuple

import numpy as np

from fsmq.exact.chain import Chain
from fsmq.exact.chain_states import STAMP
from fsmq.exact.exploring import counting_fields, sizes
from fsmq.exact.ledgers import Array
from fsmq.table import tree
from fsmq.table.fields import CalendarField, NumberField, TimeInField
from fsmq.table.parts import Table
from fsmq.table.source import as_cell


class NumberInside(NamedTuple):
    text: str  # what n is
    n: Array  # in each state

    def chances(self, p: Array) -> Array:
        return np.bincount(self.n[: len(p)], p)


def number_inside(chain: Chain) -> NumberInside | None:
    """n is what the first `time_in` of a number watches, or else all the state's counts together.

    None unless that is a whole number, 0 or more.
    """
    for field in chain.table.watchers:
        if isinstance(field, TimeInField) and not tree.words_of(field.watched):
            return _watched(chain, field)
    counts, holders = _counts_and_holders(chain.table)
    return _added_up(chain, counts, holders) if counts or holders else _places_taken(chain)


def _watched(chain: Chain, field: TimeInField) -> NumberInside | None:
    own = [gain for gain in chain.gain_numbers if gain.name == field.name]
    if any(gain.kind != "value" for gain in own):
        return None
    columns = chain.gain_rates()[:, [chain.gain_numbers[gain] for gain in own]]
    return _if_whole(as_cell(field.watched), columns @ np.array([gain.detail for gain in own]))


def _counts_and_holders(table: Table) -> tuple[list[str], list[str]]:
    """The fields that seem to count customers, and those that seem to hold them."""
    counts = [name for name in counting_fields(table) if _goes_down(table, name)]
    # Those in service are in a count, if there is one, and otherwise in a calendar of items.
    holders = [
        name
        for name, field in table.holders.items()
        if not isinstance(field, CalendarField) or (not counts and len(field.attributes) > 1)
    ]
    busy = table.fields.get("busy")
    if not counts and isinstance(busy, NumberField) and busy.role == "state":
        counts = ["busy"]
    return counts, holders


def _added_up(chain: Chain, counts: list[str], holders: list[str]) -> NumberInside | None:
    for place in map(chain.mover.layout.names.index, counts):
        if not all(isinstance(s[place], float) and s[place] < inf for s in chain.states[1:]):
            return None
    numbers = np.arange(1, len(chain.states))
    total = sum(sizes(chain, name, numbers) for name in (*counts, *holders))
    text = " + ".join([*counts, *(f"len({name})" for name in holders)])
    return _if_whole(text, np.append(0.0, total))


def _places_taken(chain: Chain) -> NumberInside | None:
    """A table such as `s1q1` counts nobody: each place holds a time of entry, or inf."""
    n, terms = np.zeros(len(chain.states)), []
    for place, field in enumerate(chain.table.state):
        values = [state[place] for state in chain.states[1:]]
        if set(values) == {STAMP, inf}:
            n[1:] += [x is STAMP for x in values]
            terms.append(f"({field.name} < inf)")
    return _if_whole(" + ".join(terms), n) if terms else None


def _goes_down(table: Table, name: str) -> bool:
    updates = (update for row in table.rows for update in row.updates if update.field == name)
    nodes = tree.nodes(*(expr for update in updates for expr in update.exprs))
    return any(isinstance(node, tree.Arithmetic) and node.operator == "-" for node in nodes)


def _if_whole(text: str, n: Array) -> NumberInside | None:
    is_count = ((n >= 0) & (n < 1e7) & (n == np.floor(n))).all()
    return NumberInside(text, n.astype(int)) if is_count else None
