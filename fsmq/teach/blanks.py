"""The columns that a student fills in on a worksheet, and what belongs in each."""

from collections.abc import Sequence
from typing import Any

from fsmq.engine.cells import CellValues
from fsmq.engine.step import Step
from fsmq.errors import InputError
from fsmq.frozen import frozen
from fsmq.numbers import brief
from fsmq.table.fields import Holder
from fsmq.trace.derived import TraceColumn, value_in
from fsmq.trace.plain import flat_titles, flat_values
from fsmq.trace.view import View, value_text

FEL = "fel"
_MOST_ITEMS = 1_000  # that are written out in one cell


@frozen
class Blank:
    """A column that holds one number or one word. A tally has two, and `part` says which."""

    title: str
    field: TraceColumn
    part: int = 0

    def value(self, step: Step) -> Any:
        return flat_values([self.field], step)[self.part]


def blanks_of(
    cells: CellValues, columns: Sequence[str] = (), beside_fel: bool = False
) -> list[Blank]:
    """Those that --columns names, or else all that fit."""
    blanks: list[Blank] = []
    for field in View(columns=columns).fields(cells):
        if not field.fits_a_column:
            raise InputError(f'"{field.name}" is too wide for a sheet. Leave it out of --columns')
        titles = flat_titles([field], beside_fel)
        if titles == ["row"]:  # a sheet has a column of that name already
            titles = [f"{field.role}.row"]
        blanks += (Blank(title, field, part) for part, title in enumerate(titles))
    return blanks


def holders_among(blanks: Sequence[Blank]) -> list[Holder]:
    """The queues and calendars, which also get room for their items."""
    return [blank.field for blank in blanks if isinstance(blank.field, Holder)]


def items_title(field: Holder) -> str:
    return f"items in {field.name} ({', '.join(field.attributes)})"


def items_text(field: Holder, step: Step) -> str:
    return value_text(value_in(field, step), brief, _MOST_ITEMS).strip("[]") or "none"
