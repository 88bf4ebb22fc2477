"""The report of a run, as a Python object that prints, shows in a notebook, and turns into rows."""

import functools
import itertools
import json
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fsmq import limits
from fsmq.api.listener import footnote, listener, notify
from fsmq.engine.outcome import Outcome, meanings
from fsmq.engine.settings import Settings
from fsmq.errors import InputError
from fsmq.fast.simulate import simulate
from fsmq.queues.formulas import Exact
from fsmq.queues.kendall import looks_like_notation
from fsmq.queues.theory import exact_for, growth_warning, overload_warning
from fsmq.table.parts import Table
from fsmq.trace.plain import outcome_data, records_of, to_json
from fsmq.trace.report import Beside, report_lines

if TYPE_CHECKING:
    from fsmq.logs.listings import RunListing
    from fsmq.logs.replay import Customers

ListingNamed = Callable[[str], "RunListing"]  # of "customers" or "series"


class Report:
    """The end of a run. Two are equal if the runs ended alike, on whatever engines."""

    def __init__(
        self, outcome: Outcome, exact: Exact | None, exact_was_asked: bool = False
    ) -> None:
        self._outcome, self._exact, self._exact_was_asked = outcome, exact, exact_was_asked
        last = outcome.last
        self.results = outcome.results  # None where a result is undefined
        self.exact = exact.results if exact else {}
        self.seed, self.steps, self.now = outcome.settings.seed, last.step, last.time
        self.state, self.event, self.monitor = last.state, last.event, last.monitor
        self.fired, self.reason = dict(outcome.fired), outcome.reason
        self.engine, self.why_engine = outcome.engine, outcome.why_engine

    def rows(self) -> list[dict[str, Any]]:
        """A dict for each result."""
        about = meanings(self._outcome.table)
        return [
            {"result": name, "value": value, "exact": self.exact.get(name), "meaning": about[name]}
            for name, value in self.results.items()
        ]

    def to_numpy(self) -> Any:
        """The results as one structured record, with nan where one is undefined."""
        values = tuple(np.nan if value is None else value for value in self.results.values())
        return np.array(values, dtype=[(name, "f8") for name in self.results])

    def to_text(self, format: str = "text") -> str:
        """As `fsmq run --format` prints it."""
        if format == "json" and self._exact_was_asked:
            return to_json(outcome_data(self._outcome) | {"exact": self.exact})
        exact = self._exact
        beside = Beside("exact", exact.results, exact.probabilities) if exact else None
        return "\n".join(report_lines(self._outcome, format, beside))

    def plot(self) -> Any:
        """How the run settles. It runs the model again, to follow it."""
        from fsmq.plots.of_runs import run_figure

        return run_figure(self._outcome, self._exact)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Report) and self._value() == other._value()

    def __hash__(self) -> int:
        return hash((self.seed, self.steps, self.now))

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return self.to_text("html")

    def _listing(self, name: str) -> "RunListing":
        from fsmq.logs.listings import LISTINGS

        return LISTINGS[name]([((), self._customers)])

    @functools.cached_property
    def _customers(self) -> "Customers":
        from fsmq.logs.replay import customers_of

        if self.steps > (most := limits.scaled(limits.STEPS_FOLLOWED)):
            raise InputError(
                f"the run took {self.steps:,} steps, which is past the limit of {most:,} for "
                f"--customers and --series. Stop it sooner.\n  {limits.TO_RAISE}"
            )
        return customers_of(self._outcome)

    def _value(self) -> object:
        records = records_of(self._outcome.table, self._outcome.last)
        return self.seed, self.steps, self.now, self.results, self.fired, records


def make_report(table: Table, settings: Settings, exact: bool = False) -> Report:
    if warning := overload_warning(table, settings):
        notify(warning)
    with listener().running(settings) as progress:
        outcome = simulate(table, settings, notify, progress=progress)
    if warning := growth_warning(outcome):
        footnote(warning)
    if exact:
        from fsmq.api.solutions import exact_column

        return Report(outcome, exact_column(table, settings), exact_was_asked=True)
    return Report(outcome, exact_for(table, settings))


def demand_customers(table: Table) -> None:
    if not (table.name == table.recipe.model and looks_like_notation(table.name)):
        raise InputError(
            "--customers and --series need Kendall notation, such as G/G/1, since "
            f"{table.name} does not say what a customer is. fsmq trace shows any table's steps"
        )


def report_with(
    report: Iterable[str], names: Sequence[str], listing: ListingNamed, format: str
) -> Iterable[str]:
    """A report's lines, after those of its table of customers or its series."""
    if not names:
        return report
    if format == "json":
        data = {name: listing(name).data() for name in names}
        return [to_json(json.loads("".join(report)) | data)]
    if format == "csv":  # it holds one table, so the report gives way
        return listing(names[0]).lines(format)
    parts: list[Iterable[str]] = []
    for name in names:
        parts += listing(name).lines(format), [""]
    return itertools.chain(*parts, report)
