"""Conditions on indexes are settled at loading, and what they rule out is as if never written.

In `line[i+1] if i < n else 0`, the parser meets the member before it knows whether it counts. So a
member that is out of range is not refused there. It becomes a `Doubtful` node, whose slip is raised
only if it is still in the tree at the end.
"""

import math
from typing import Literal

import attrs

from fsmq.table import tree
from fsmq.table.slips import SlipError
from fsmq.table.tree import Expr

# These are known by identity: a 0 != 0 that someone typed is a guard like any other.
HOLDS = tree.Compare("==", tree.ZERO, tree.ZERO)
FAILS = tree.Compare("!=", tree.ZERO, tree.ZERO)


@attrs.frozen(cache_hash=True)
class Doubtful(tree.Number):
    slip: SlipError = attrs.field(eq=False)


def doubtful(slip: SlipError) -> Doubtful:
    return Doubtful(math.nan, slip)


def first_doubt(*exprs: Expr) -> Doubtful | None:
    return next((node for node in tree.nodes(*exprs) if isinstance(node, Doubtful)), None)


def joined(word: Literal["and", "or"], conditions: list[Expr]) -> Expr:
    """The conditions joined, without those that are settled."""
    decider, neutral = (FAILS, HOLDS) if word == "and" else (HOLDS, FAILS)
    if any(condition is decider for condition in conditions):
        return decider
    rest = [condition for condition in conditions if condition is not neutral]
    return tree.Logic(word, tuple(rest)) if len(rest) > 1 else rest[0] if rest else neutral
