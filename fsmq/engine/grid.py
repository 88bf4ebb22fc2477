"""Find the grid on which a run's constants and draws lie. See `table/rounding.py`."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from fsmq.table import tree
from fsmq.table.changes import Update
from fsmq.table.evaluate import constant
from fsmq.table.fields import Field
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Table
from fsmq.table.rounding import Grid, fraction_of

Wholes = frozenset[int]
_COUNTS = 2520  # what 1 to 10 all divide: for a division by a count, which changes as the run goes
_MOST_FRACTIONS = 60  # far more than a grid has room for


def grid_of(table: Table, drawn: Iterable[int]) -> Grid:
    """`drawn` are the denominators of the draws."""
    written, divisors, of_monitors = constants_of(table)
    found = {*drawn, *written}
    common = int(Grid.of(found).coarse)
    return Grid.of([*found, *(common * divisor for divisor in divisors)], of_monitors)


def constants_of(table: Table) -> tuple[Wholes, Wholes, Wholes]:
    """The denominators of the constants that steer a run, the whole numbers that such values are
    divided by, and the denominators that only monitors meet. Results are never rounded."""
    parts: list[Field | Update] = [
        *table.fields.values(),
        *(update for row in table.rows for update in row.updates),
    ]
    steering: list[tree.Expr] = [guard.condition for row in table.rows for guard in row.guards]
    counting = [invariant.holds for invariant in table.invariants]
    for part in parts:
        role = table.fields[part.field].role if isinstance(part, Update) else part.role
        (counting if role == "monitor" else steering).extend(part.exprs)
    values = tuple(table.values.items())
    written, divisors = _constants_in(tuple(steering), values)
    return written, divisors, frozenset.union(*_constants_in(tuple(counting), values))


@functools.lru_cache(maxsize=8)  # a search for a fault makes thousands of short runs of one table
def _constants_in(
    exprs: tuple[tree.Expr, ...], parameters: tuple[tuple[str, float], ...]
) -> tuple[Wholes, Wholes]:
    """The denominators of the constants, and what the parts that vary are divided by."""
    nodes, values = dict.fromkeys(tree.nodes(*exprs)), dict(parameters)
    fractions = {node: f for node in nodes if (f := fraction_of(_value(node, values)))}
    divisors = frozenset(
        abs(fractions[node.right].numerator) if node.right in fractions else _COUNTS
        for node in nodes
        if isinstance(node, tree.Arithmetic) and node.operator == "/" and node not in fractions
    )
    return frozenset(fraction.denominator for fraction in fractions.values()), divisors


def denominators(values: Any) -> set[int] | None:
    """Those of an array's values. None if some value is no short decimal or simple fraction."""
    found: set[int] = set()
    for fraction in itertools.islice(_new_fractions(values[np.isfinite(values)]), _MOST_FRACTIONS):
        if fraction is None:
            return None
        found.add(fraction.denominator)
    return found


def _new_fractions(values: Any) -> Iterator[Any]:
    """A log has millions of values, so each fraction takes all that share its grid with it."""
    common = 1
    while len(values):
        fraction = fraction_of(float(values[0]))
        yield fraction
        common = math.lcm(common, fraction.denominator) if fraction else 1
        with np.errstate(all="ignore"):
            scale = float(min(common, 10**300))
            values = values[1:][np.rint(values[1:] * scale) / scale != values[1:]]


def _value(node: tree.Expr, values: Mapping[str, float]) -> float:
    """That of a constant, or nan."""
    try:
        return constant(node, values) if tree.is_constant(node) else math.nan
    except UNDEFINED:
        return math.nan
