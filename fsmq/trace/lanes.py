"""The state as levels over time, for a timeline or a plot."""

import array
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from fsmq.engine.tally import Tally
from fsmq.table.fields import Field, TallyField
from fsmq.table.parts import Table
from fsmq.table.tree import words_of
from fsmq.trace.derived import TraceColumn, value_in
from fsmq.trace.view import StepPair


def lane_fields(table: Table) -> list[Field]:
    """The state and the calendars, or the monitors of a table that has neither."""
    fields = [*table.state, *(field for field in table.event if field.holds_items)]
    return fields or [field for field in table.monitor if field.fits_a_column] or [*table.event]


class Lanes:
    """Keeps the level of some fields at each step that passes."""

    def __init__(self, fields: Sequence[TraceColumn]) -> None:
        self.times = array.array("d")
        self.levels = {field: array.array("d") for field in fields}

    def noting(self, pairs: Iterable[StepPair]) -> Iterator[StepPair]:
        lanes = [(field, words_in(field), levels) for field, levels in self.levels.items()]
        for before, step in pairs:
            self.times.append(step.time)
            for field, words, levels in lanes:
                value = value_in(field, step)
                if words and value is not None:
                    value = words.index(field.in_one_cell(value))
                levels.append(_level(value))
            yield before, step

    def drawn(self) -> Iterator[tuple[TraceColumn, str, Sequence[float]]]:
        """Each with a name. A field that is sometimes inf is drawn as 1 while it is not."""
        for field, levels in self.levels.items():
            if any(map(math.isinf, levels)):
                yield field, f"{field.name} < inf", [float(value < math.inf) for value in levels]
            elif isinstance(field, TallyField):
                yield field, f"{field.name}.count", levels
            else:
                yield field, f"len({field.name})" if field.holds_items else field.name, levels


def words_in(field: TraceColumn) -> list[str]:
    """The words that it may hold, from the bottom of its lane to the top."""
    return [word.text for word in words_of(field.value)]


def _level(value: Any) -> float:
    if value is None:
        return math.nan
    if isinstance(value, Tally):
        return value.count
    return value if isinstance(value, float | int) else len(value)
