"""Refuse a run whose queues or `time_in` monitors grow past their limits.

Counting at every step would be slow. But one step can add only so much, so each count also says
how many steps may pass before the next. So every engine stops at the very step that passes a limit.
"""

from collections.abc import Callable

from fsmq import limits
from fsmq.engine.faults import Fault
from fsmq.errors import counted
from fsmq.table.changes import Change
from fsmq.table.fields import Field, Holder, TimeInField
from fsmq.table.parts import Row, Table


class TooLarge(Fault):
    """It shows no last steps: a compiled run has no memory to spare for taking them again."""


class Growth:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._most_items = limits.scaled(limits.ITEMS_WAITING)
        self._most_values = limits.scaled(limits.TIME_IN_VALUES)
        self._time_ins = [field for field in table.monitor if isinstance(field, TimeInField)]
        self._weights = {
            name: limits.counts_as(len(field.attributes), limits.ITEM_WIDTH)
            for name, field in table.holders.items()
        }
        self._most_pushed = max(map(self._pushed_by, table.rows), default=0)

    def next_count(self, step: int, size_of: Callable[[Field], int]) -> int:
        """Count what a step holds. It gives the first later step that could be past a limit."""
        items = {field: size_of(field) for field in self._table.holders.values()}
        room = self._most_items - sum(n * self._weights[f.name] for f, n in items.items())
        if room < 0:
            raise self._too_many_items(items, step)
        values = {field: size_of(field) for field in self._time_ins}
        room_for_values = self._most_values - sum(values.values())
        if room_for_values < 0:
            raise self._too_many_values(values, step)
        # In one step, each `time_in` meets at most one new value.
        safe = min(room // max(1, self._most_pushed), room_for_values // max(1, len(values)))
        return step + safe + 1

    def _pushed_by(self, row: Row) -> int:
        changes = (update for update in row.updates if isinstance(update, Change))
        fields = self._table.fields
        return sum(len(one.pushes) * self._weights[fields[one.field].holder] for one in changes)

    def _too_many_items(self, items: dict[Holder, int], step: int) -> TooLarge:
        field = max(items, key=lambda field: items[field] * self._weights[field.name])
        holds = f"{field.name} holds {counted(items[field], 'item')}"
        if (weight := self._weights[field.name]) > 1:
            holds += f", each so wide that it counts as {weight}"
        if others := sum(items.values()) - items[field]:
            holds += f", and the other queues and calendars {others:,}"
        return self._refusal(f"{self._most_items:,} items waiting", holds, step)

    def _too_many_values(self, values: dict[TimeInField, int], step: int) -> TooLarge:
        field = max(values, key=lambda field: values[field])
        holds = f"{field.name} has a time for each of {counted(values[field], 'value')}"
        return self._refusal(f"{self._most_values:,} values of time_in", holds, step)

    def _refusal(self, limit: str, holds: str, step: int) -> TooLarge:
        lines = [
            f"{self._table.name}: at step {step:,} the run is past the limit of {limit}",
            f"  {holds}",
            "  It may be growing without bound. Stop the run sooner, or bound what grows.",
            f"  {limits.TO_RAISE}",
        ]
        return TooLarge("undefined", "\n".join(lines), step)
