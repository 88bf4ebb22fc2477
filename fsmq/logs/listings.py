"""The table of customers, and that of the numbers waiting over time, in every format."""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from fsmq.logs.replay import CUSTOMER_COLUMNS, Customers, demand_clock
from fsmq.numbers import as_typed, exact, to_places
from fsmq.trace.grids import GRIDS, Heading
from fsmq.trace.plain import to_json

Followed = Sequence[tuple[tuple[str, ...], Customers]]  # each group, and its customers
Values = tuple[Any, ...]  # numbers and text. What never happened is nan


@attrs.frozen
class RunListing:
    titles: Sequence[str]
    rows: Callable[[], Iterator[Values]]
    times: Any  # an array of some of its times, by which to choose how all are rounded

    def data(self) -> list[dict[str, Any]]:
        return [dict(zip(self.titles, row, strict=True)) for row in self.rows()]

    def lines(self, format: str) -> Iterator[str]:
        if format == "json":
            return iter([to_json(self.data())])
        number = exact if format == "csv" else _style(self.times)

        def text(value: Any) -> str:
            if isinstance(value, float):
                return "" if math.isnan(value) else number(value)
            return str(value)

        headings = [Heading(title, left=title == "status") for title in self.titles]
        return GRIDS[format](headings, (list(map(text, row)) for row in self.rows()))


def customer_listing(
    replays: Followed, by: Sequence[str] = (), clock_times: bool = False
) -> RunListing:
    def rows_of(group: tuple[str, ...], replay: Customers) -> Iterator[Values]:
        for row in replay.rows(clock_times):
            row["server"] = row["server"] or math.nan
            yield (*row.values(), *group)

    def rows() -> Iterator[Values]:
        return heapq.merge(*(rows_of(*pair) for pair in replays), key=lambda row: row[0])

    return RunListing([*CUSTOMER_COLUMNS, *by], rows, _times_of(replays, clock_times))


def series_listing(
    replays: Followed, by: Sequence[str] = (), clock_times: bool = False
) -> RunListing:
    def rows() -> Iterator[Values]:
        for group, replay in replays:
            moment = demand_clock(replay).text if clock_times else float
            for time, *counts in zip(replay.time, replay.in_queue, replay.in_system, strict=True):
                yield (moment(time), *map(int, counts), *group)

    return RunListing(["time", "in_queue", "in_system", *by], rows, _times_of(replays, clock_times))


LISTINGS = {"customers": customer_listing, "series": series_listing}


def _times_of(replays: Followed, clock_times: bool) -> Any:
    first = replays[0][1]
    if clock_times:
        demand_clock(first)  # so that it is refused before any line is printed
    return first.time


def _style(times: Any) -> Callable[[float], str]:
    """As in a trace: short decimals as typed, and others with enough places to tell times apart."""
    if len(times) < 2 or np.array_equal(times.round(4), times):
        return as_typed
    places = min(12, max(2, -math.floor(math.log10(np.median(np.diff(times))))))
    return lambda value: to_places(value, places)
