"""The columns that a student fills in on a worksheet, and what belongs in each."""

from collections.abc import Sequence
from typing import Any

import attrs

from fsmq.engine.cells import CellValues
from fsmq.engine.step import Step
from fsmq.errors import InputError
from fsmq.numbers import brief
from fsmq.table.fields import ItemsField
from fsmq.trace.derived import TraceColumn, value_in
from fsmq.trace.plain import flat_titles, flat_values
from fsmq.trace.view import View, value_text

FEL = "fel"


@attrs.frozen
class Blank:
    """A column that holds one number or one word. A tally has two, and `part` says which."""

    title: str
    field: TraceColumn
    part: int = 0

    def value(self, step: Step) -> Any:
        return flat_values([self.field], step)[self.part]


def blanks_of(cells: CellValues, columns: Sequence[str] = ()) -> list[Blank]:
    """Those that --columns names, or else all that fit."""
    blanks: list[Blank] = []
    for field in View(columns=columns).fields(cells):
        if not field.fits_a_column:
            raise InputError(f'"{field.name}" is too wide for a sheet. Leave it out of --columns')
        blanks += (Blank(title, field, part) for part, title in enumerate(flat_titles([field])))
    return blanks


def holders_among(blanks: Sequence[Blank]) -> list[ItemsField]:
    """The queues and calendars, which also get room for their items."""
    return [blank.field for blank in blanks if isinstance(blank.field, ItemsField)]


def items_title(field: ItemsField) -> str:
    return f"items in {field.name} ({', '.join(field.attributes)})"


def items_text(field: Any, step: Step) -> str:
    return value_text(value_in(field, step), brief, most=None)[1:-1] or "none"
