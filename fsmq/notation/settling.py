"""Conditions on indexes are settled at loading, and what they rule out is as if never written.

In `line[i+1] if i < n else 0`, the parser meets the member before it knows whether it counts. So a
member that is out of range is not refused there. It becomes a `Pending` node, whose slip is raised
only if the node is still in the tree at the end.
"""

import math

import attrs

from fsmq.frozen import frozen
from fsmq.table import tree
from fsmq.table.slips import SlipError
from fsmq.table.tree import Expr

# What a settled condition becomes. Test for these with `is`, because a 0 != 0 that someone typed
# is equal to FAILS, but is a guard like any other.
HOLDS = tree.Compare("==", tree.ZERO, tree.ZERO)
FAILS = tree.Compare("!=", tree.ZERO, tree.ZERO)
# False too, but it also read a field, as `i < 3 and n > 0 or i > 5` does when i is 4.
# A `when` cell that FAILS leaves its row out. One that is NEVER_HOLDS keeps it.
NEVER_HOLDS = tree.Compare("!=", tree.ZERO, tree.ZERO)


def settled_value(condition: Expr) -> bool | None:
    """True or False if the condition was settled, and else None."""
    if condition is HOLDS:
        return True
    if condition is FAILS or condition is NEVER_HOLDS:
        return False
    return None


@frozen
class Pending(tree.Number):
    """A slip that may yet turn out not to count. It stands in the tree as a number."""

    slip: SlipError = attrs.field(eq=False)


def pending(slip: SlipError) -> Pending:
    return Pending(math.nan, slip)


def first_pending(*exprs: Expr) -> Pending | None:
    return next((node for node in tree.nodes(*exprs) if isinstance(node, Pending)), None)
