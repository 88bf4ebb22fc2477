"""The exact answers for a table, ready to print or to draw."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from fsmq.api.listener import footnote, listener
from fsmq.engine.settings import Settings
from fsmq.errors import FsmqError, InputError, listing
from fsmq.exact.answer import answer, exact_beside, settling
from fsmq.exact.theory_report import theory_lines
from fsmq.queues.formulas import Exact
from fsmq.queues.tails import tails_of
from fsmq.table.parts import Table


class Solution:
    def __init__(self, table: Table, times: Sequence[float] = ()) -> None:
        if not all(0 <= time < math.inf for time in times):
            raise InputError("--at takes times that are finite, and 0 or more, such as 1,2,5")
        with listener().solving() as progress:
            self._answer = found = answer(table, times, progress)
        self.results = found.results
        if found.no_long_run:
            footnote(found.no_long_run)
        for why in dict.fromkeys(found.unknown.values()):
            names = listing(name for name, reason in found.unknown.items() if reason == why)
            footnote(f"no exact value for {names}: {why}")

    def tails_lacking(self, percentile: Any, within: Any) -> list[str]:
        """Those of the percentiles and shares asked for that have no exact value."""
        asked = tails_of(percentile, within).meanings()
        return [name for name in asked if name not in self.results]

    def lines(self, format: str, states: int | None) -> Iterator[str]:
        return theory_lines(self._answer, format, states)

    def plot(self, states: int | None) -> Any:
        """The probabilities as they settle."""
        from fsmq.plots.of_chains import settling_figure

        with listener().solving() as progress:
            moments, n = settling(self._answer, progress)
        return settling_figure(self._answer, moments, n, states)


def exact_column(table: Table, settings: Settings) -> Exact | None:
    """What `run --exact` shows. If nothing, a note says why."""
    try:
        with listener().solving() as progress:
            return exact_beside(table, settings, progress)
    except FsmqError as error:
        footnote(f"no exact column: {error}")
        return None
