"""Follow each customer through a run of a generated table whose customers are numbered."""

from __future__ import annotations

import collections
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fsmq.engine.outcome import Outcome
from fsmq.engine.settings import Settings
from fsmq.fast.simulate import simulate
from fsmq.table import tree
from fsmq.table.parts import Table

if TYPE_CHECKING:
    from fsmq.table.distributions import Array


@attrs.frozen(kw_only=True, eq=False)
class Fates:
    """The first five have a place for each customer who came, in order of arrival."""

    arrival: Array
    start: Array
    departure: Array
    server: Any
    status: Any
    time: Array  # each instant at which something happened
    in_queue: Array
    in_system: Array


def follow_run(table: Table, settings: Settings, servers: float) -> tuple[Outcome, Fates]:
    """The table's `count`, `entered` and `left` hold the number of the customer who last arrived,
    started and departed. So a step that changes one of them says when that happened to whom."""
    waiting = tree.Size("state", "line") if "line" in table.fields else tree.Number(0.0)
    fields = (table.fields[name].value for name in ("count", "entered", "left", "busy"))
    outcome = simulate(table, settings, watch=[waiting, *fields])
    time, row, in_queue, count, entered, left, busy = outcome.series.T

    def steps_that_change(field: str) -> Any:
        rows = [r.number for r in table.rows if any(u.field == field for u in r.updates)]
        return np.isin(row, rows)

    def places(numbers: Array) -> Any:
        return numbers.astype(int) - 1

    arrival = time[steps_that_change("count")]
    starts, exits = steps_that_change("entered"), steps_that_change("left")
    start, departure = np.full((2, len(arrival)), np.nan)
    start[places(entered[starts])] = time[starts]
    departure[places(left[exits])] = time[exits]
    status = np.full(len(arrival), "unfinished")
    status[places(count[steps_that_change("rejected")])] = "rejected"
    status[~np.isnan(departure)] = "served"
    server = np.zeros(len(arrival), dtype=int)
    most = int(min(servers, len(arrival)))
    leaving, entering = np.where(exits, left, 0), np.where(starts, entered, 0)
    server[places(entered[starts])] = list(_servers(most, leaving, entering))
    last = np.append(np.diff(time) > 0, True)  # the last step of each instant
    return outcome, Fates(
        arrival=arrival, start=start, departure=departure, server=server, status=status,
        time=time[last], in_queue=in_queue[last], in_system=(in_queue + busy)[last],
    )  # fmt: skip


def _servers(count: int, left: Array, entered: Array) -> Iterator[int]:
    """The server of each service, in order of starting: the one that has been idle longest.

    `left` and `entered` have the customer who did so in each step, or 0.
    """
    idle, serving = collections.deque(range(1, count + 1)), dict[float, int]()
    for leaves, enters in zip(left.tolist(), entered.tolist(), strict=True):
        if leaves:
            idle.append(serving.pop(leaves))
        if enters:
            serving[enters] = idle.popleft()
            yield serving[enters]
