"""The Model that Python programs hold, and the three ways to make one."""

import html
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from fsmq.api.keywords import demand, notify, settings_from
from fsmq.api.studies import Study, Sweep, run_study, run_sweep
from fsmq.api.views import Report, Trace
from fsmq.engine.run import Run
from fsmq.engine.settings import TRACE_STEPS
from fsmq.engine.step import Step
from fsmq.fast.simulate import simulate
from fsmq.loading import load_table, with_values
from fsmq.notation.classes import cell_text, from_classes
from fsmq.notation.reader import read_table
from fsmq.notation.writer import to_markdown
from fsmq.queues.theory import exact_for, overload_warning, theory
from fsmq.study.sweep import Variation
from fsmq.table.parts import Recipe, Table
from fsmq.trace.grids import html_lines
from fsmq.trace.handout import transition_grid


class Model:
    """A table, ready to run. Make one with `load`, `parse` or `define`.

    The methods that run it take the keywords seed, replication, until, steps, stop, warmup, feed
    and engine, which mean what the flags of those names mean.
    """

    def __init__(self, table: Table) -> None:
        self._table = table

    @property
    def name(self) -> str:
        return self._table.name

    @property
    def parameters(self) -> dict[str, float]:
        return dict(self._table.values)

    def steps(self, **settings: Any) -> Iterator[Step]:
        """The steps, one at a time, from step 0. With no stop, an endless run never ends."""
        return Run(self._table, settings_from(settings, default_steps=None), notify).steps()

    def trace(self, **settings: Any) -> Trace:
        """The steps, all kept. With no stop, an endless run takes 20."""
        return Trace(Run(self._table, settings_from(settings, default_steps=TRACE_STEPS), notify))

    def run(self, **settings: Any) -> Report:
        """The results. With no stop, an endless run takes 100,000 steps."""
        chosen = settings_from(settings)
        if warning := overload_warning(self._table, chosen):
            notify(warning)
        return Report(simulate(self._table, chosen, notify), exact_for(self._table, chosen))

    def study(self, **settings: Any) -> Study:
        """Replications with intervals. It also takes replications, confidence, precision,
        relative, of, max_replications, jobs, cluster, and warmup="auto"."""
        return run_study([self._table], settings)

    def compare(self, other: "Model", **settings: Any) -> Study:
        """Paired intervals for this model's results less the other's. Keywords as in `study`."""
        demand(other, Model, "compare takes another Model; fsmq.load makes one")
        return run_study([self._table, other._table], settings)

    def sweep(self, vary: Mapping[str, Iterable[float]], **settings: Any) -> Sweep:
        """A study at every combination of these parameters' values. Keywords as in `study`."""
        for values in vary.values():
            demand(values, Iterable, "sweep takes a list of values for each parameter")
        lists = {name: list(map(float, values)) for name, values in vary.items()}
        return run_sweep(
            Variation(lists, lambda values: with_values(self._table, values)), settings
        )

    def theory(self) -> dict[str, float]:
        """The exact long-run results. It raises InputError if there is no formula."""
        return theory(self._table).results

    def rows(self) -> list[dict[str, str]]:
        """The transition table, a dict of cells for each row."""
        headings, rows = transition_grid(self._table)
        return [dict(zip((h.title for h in headings), row, strict=True)) for row in rows]

    def to_numpy(self) -> Any:
        """The transition table's cells, as an array of text."""
        return np.array(transition_grid(self._table)[1])

    def __str__(self) -> str:
        """The table file."""
        return to_markdown(self._table)

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self._table.rows)} rows>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._table == other._table

    def __hash__(self) -> int:
        return hash(tuple(row.name for row in self._table.rows))

    def _repr_html_(self) -> str:
        title = f"<p><b>{html.escape(self._table.title)}</b></p>"
        return "\n".join([title, *html_lines(*transition_grid(self._table))])


def load(
    model: str | os.PathLike[str],
    /,
    *,
    draws: Mapping[str, str] | None = None,
    ties: str | None = None,
    **parameters: float | str,
) -> Model:
    """A table file, a shipped table, or Kendall notation, with other values for its parameters."""
    for text in (draws or {}).values():
        demand(text, str, "draws takes a distribution as text; feed takes SciPy's and lists")
    return Model(load_table(Recipe(os.fspath(model), _texts(parameters), draws or {}, ties)))


def parse(text: str, /, **parameters: float | str) -> Model:
    """The model in the text of a table file."""
    lines = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    table = read_table(lines, "table", Recipe(set=_texts(parameters)))
    return Model(attrs.evolve(table, name=table.title))


def define(
    state: type,
    event: type,
    monitor: type,
    transitions: str,
    *,
    name: str = "model",
    parameters: Mapping[str, object] | None = None,
    streams: Mapping[str, object] | None = None,
    invariants: Iterable[object] = (),
    results: Mapping[str, object] | None = None,
) -> Model:
    """A model from three frozen attrs classes and the transition table as pipe text.

    Each parameter, stream, invariant and result is what its cell would hold, or a pair of that
    and a meaning. A stream may also be a list, an iterator or a frozen SciPy distribution.
    """
    table = from_classes(
        (state, event, monitor), transitions, name=name, parameters=parameters or {},
        streams=streams or {}, invariants=invariants, results=results or {},
    )  # fmt: skip
    return Model(table)


def _texts(parameters: Mapping[str, object]) -> dict[str, str]:
    return {name: cell_text(value) for name, value in parameters.items()}
