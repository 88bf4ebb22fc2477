"""Columns that no record holds, such as definitions. They are worked out when they are shown."""

from typing import Any

import attrs

from fsmq.engine.cells import CellValues
from fsmq.engine.step import Step, value_of
from fsmq.frozen import frozen
from fsmq.table.fields import BaseField, Field
from fsmq.table.functions import UNDEFINED
from fsmq.table.tree import Expr, words_of


@frozen
class Derived(BaseField):
    """A column whose value is an expression. A printer can treat it as it does a field."""

    expr: Expr
    cells: CellValues = attrs.field(eq=False)

    kind = "derived"

    @property
    def value(self) -> Expr:
        return self.expr


TraceColumn = Field | Derived


def definitions_of(cells: CellValues) -> list[Derived]:
    found = cells.table.definitions.values()
    return [Derived(one.name, one.role, one.cell, one.meaning, one.value, cells) for one in found]


def value_in(column: TraceColumn, step: Step) -> Any:
    """What a record holds, or what a derived column comes to: a number, a word, or None."""
    if not isinstance(column, Derived):
        return value_of(column, step)
    try:
        value = float(column.cells.value(column.expr, step))
    except UNDEFINED:
        return None
    return column.cells.table.words[value] if words_of(column.expr) else value
