"""The state as levels over time, for a timeline or a plot."""

import array
import math
from collections.abc import Iterable, Iterator, Sequence

from fsmq.engine.step import value_of
from fsmq.table.fields import Field
from fsmq.table.parts import Table
from fsmq.trace.view import Shown


def lane_fields(table: Table) -> list[Field]:
    """The state and the calendars, or the monitors of a table that has neither."""
    fields = [*table.state, *(field for field in table.event if field.holds_items)]
    return fields or [field for field in table.monitor if field.fits_a_column] or [*table.event]


class Lanes:
    """Keeps the level of some fields at each step that passes."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self.times = array.array("d")
        self.levels = {field: array.array("d") for field in fields}

    def noting(self, pairs: Iterable[Shown]) -> Iterator[Shown]:
        for before, step in pairs:
            self.times.append(step.time)
            for field, levels in self.levels.items():
                value = value_of(field, step)
                levels.append(value if isinstance(value, float | int) else len(value))
            yield before, step

    def drawn(self) -> Iterator[tuple[Field, str, Sequence[float]]]:
        """Each with a name. A field that is sometimes inf is drawn as 1 while it is not."""
        for field, levels in self.levels.items():
            if all(map(math.isfinite, levels)):
                yield field, f"len({field.name})" if field.holds_items else field.name, levels
            else:
                yield field, f"{field.name} < inf", [float(value < math.inf) for value in levels]
