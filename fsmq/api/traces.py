"""A run's steps, kept in a Trace or printed as they pass."""

from __future__ import annotations

import collections
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, overload

import attrs
import numpy as np

from fsmq import limits
from fsmq.api.keywords import demand, demand_counts, names_in, settings_among, with_hints
from fsmq.api.listener import footnote, notify
from fsmq.engine.run import Run
from fsmq.engine.settings import TRACE_STEPS, Settings
from fsmq.engine.step import Step
from fsmq.errors import InputError
from fsmq.table.parts import Table
from fsmq.table.tree import words_of
from fsmq.trace.derived import value_in
from fsmq.trace.fel import fel_data, future_events
from fsmq.trace.formats import trace_lines
from fsmq.trace.lanes import Lanes, lane_fields
from fsmq.trace.plain import FIRST_COLUMNS, flat_titles, flat_values
from fsmq.trace.view import StepPair, View, paired

_IN_A_NOTEBOOK = 200  # steps


class Trace(Sequence[Step]):
    """The steps of a run, from step 0. Two are equal if they show the same values."""

    def __init__(
        self, run: Run, pairs: Iterable[StepPair], columns: Sequence[str] = (), fel: bool = False
    ) -> None:
        self._run, self._pairs = run, list(pairs)
        self._view = View(columns=columns, fel=fel, advice='see .filter(columns="{}")')
        self._fields = self._view.fields(run.interpreter)
        self._steps = [step for _, step in self._pairs]

    @overload
    def __getitem__(self, index: int) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Step]: ...
    def __getitem__(self, index: int | slice) -> Step | Sequence[Step]:
        return self._steps[index]

    def __len__(self) -> int:
        return len(self._steps)

    @with_hints
    def filter(
        self, *, columns: str | Iterable[str] = (), where: str | None = None, first: int = 0,
        last: int | None = None,
    ) -> Trace:  # fmt: skip
        """Only some fields or records, and only some steps: those from number `first` on, after
        which the expression `where` is true, and of these the `last` so many."""
        demand_counts(0, first=first, last=0 if last is None else last)
        demand(where, str | None, 'where takes an expression as text, such as "now > 5"')
        view = View(where=where, first=first, last=None if last is None else int(last))
        chosen = names_in(columns) or self._view.columns
        return Trace(self._run, view.select(self._run, self._pairs), chosen, self._view.fel)

    def rows(self) -> list[dict[str, Any]]:
        """A dict for each step. A queue gives its length, a calendar its earliest time, and a
        tally its count and its sum. A definition that has no value gives None."""
        titles, rows = flat_titles(self._fields, self._view.fel), []
        for step in self._steps:
            row: dict[str, Any] = {name: getattr(step, name) for name in FIRST_COLUMNS}
            row.update(zip(titles, flat_values(self._fields, step), strict=True))
            if self._view.fel:
                row["fel"] = self._fel(step)
            rows.append(row)
        return rows

    def to_numpy(self) -> Any:
        """The same as a structured array: trace.to_numpy()["time"]."""
        longest = max((len(step.transition) for step in self), default=1)
        kinds = {"step": "i8", "time": "f8", "transition": f"U{longest}"}
        for field in self._fields:
            kind = "f8" if field.fits_a_column and not words_of(field.value) else "O"
            kinds |= dict.fromkeys(flat_titles([field], self._view.fel), kind)
        if self._view.fel:
            kinds["fel"] = "O"
        return np.array([tuple(row.values()) for row in self.rows()], dtype=list(kinds.items()))

    def to_text(
        self, format: str = "text", *, explain: bool = False, long_names: bool = False,
        places: int | None = None, fel: bool = False,
    ) -> str:  # fmt: skip
        """As `fsmq trace --format` prints it."""
        demand_counts(0, places=0 if places is None else places)
        if places and places > limits.DECIMAL_PLACES:
            raise InputError(f"places has a limit of {limits.DECIMAL_PLACES}")
        view = attrs.evolve(
            self._view, explain=explain, long_names=long_names, decimals=places,
            fel=fel or self._view.fel,
        )  # fmt: skip
        return "\n".join(_lines(self._run, self._pairs, format, view))

    def plot(self) -> Any:
        """The state over time, or the columns that were chosen."""
        lanes = _lanes(self._run, self._view)
        collections.deque(lanes.noting(self._pairs), maxlen=0)
        return _figure(self._run.table, lanes)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trace) or len(self) != len(other):
            return False
        return all(a == b for a, b in zip(self._values(), other._values(), strict=True))

    def __hash__(self) -> int:
        return hash(tuple(step.time for step in self._steps))

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        lines = list(_lines(self._run, self._pairs[:_IN_A_NOTEBOOK], "html", self._view))
        if len(self) > _IN_A_NOTEBOOK:
            lines.append(f"<p>and {len(self) - _IN_A_NOTEBOOK:,} more steps</p>")
        return "\n".join(lines)

    def _whole_rows(self) -> Iterator[dict[str, Any]]:
        """For a diff: as `rows`, but by record, and with the items that a flat row leaves out."""
        for step in self._steps:
            row: dict[str, Any] = {name: getattr(step, name) for name in FIRST_COLUMNS}
            for field in self._fields:
                row.setdefault(field.role, {})[field.name] = value_in(field, step)
            if self._view.fel:
                row["fel"] = self._fel(step)
            yield row

    def _fel(self, step: Step) -> list[dict[str, Any]]:
        return fel_data(future_events(self._run.interpreter, step, self._run.settings.until))

    def _values(self) -> Iterator[object]:
        """Field by field, since two models that say the same may have records of two classes."""
        fields = self._view.fields(self._run.interpreter, everything=True)
        for step in self._steps:
            values = {field.name: value_in(field, step) for field in fields}
            yield step.step, step.time, step.transition, values, step.draws


def make_trace(table: Table, settings: Settings, fel: bool = False) -> Trace:
    run = Run(table, settings, notify)
    advice = "Model.steps gives any number, one at a time"
    return Trace(run, _at_most(_most_kept(table), paired(run), advice), fel=fel)


def _most_kept(table: Table) -> int:
    width = limits.counts_as(len(table.fields), limits.STEP_WIDTH)
    return limits.scaled(limits.STEPS_KEPT) // width


def _at_most(most: int, pairs: Iterable[StepPair], advice: str) -> Iterator[StepPair]:
    """The start, and up to so many steps. One more is refused."""
    for count, pair in enumerate(pairs):
        if count > most:
            raise InputError(
                f"the trace is past the limit of {most:,} steps kept in memory. {advice}.\n"
                f"  {limits.TO_RAISE}"
            )
        yield pair


class PrintedTrace:
    """A trace that keeps no step, so that one of any length can be printed, once."""

    def __init__(self, table: Table, keywords: Mapping[str, Any], view: View) -> None:
        settings = settings_among(keywords, default_steps=view.first + TRACE_STEPS)
        self._run, self._view = Run(table, settings, footnote), view
        self._lanes = _lanes(self._run, view)

    def lines(self, format: str, to_plot: bool) -> Iterator[str]:
        run, view = self._run, self._view
        pairs = paired(view.steps_of(run))
        if view.last is not None and view.last > _most_kept(run.table):
            # Either the run is short enough for all its steps to be shown, or it is refused.
            wanted = attrs.evolve(view, last=None).select(run, pairs)
            pairs = _at_most(_most_kept(run.table), wanted, "Use --from in place of --last")
        pairs = view.select(run, pairs)
        if to_plot:
            most = limits.scaled(limits.STEPS_FOLLOWED) // max(1, len(self._lanes.levels))
            pairs = self._lanes.noting(_at_most(most, pairs, "Plot fewer steps or fewer --columns"))
        return _lines(run, pairs, format, view)

    def plot(self) -> Any:
        """What `lines` has been through."""
        return _figure(self._run.table, self._lanes)

    def say_if_cut_short(self) -> None:
        run = self._run
        if not run.settings.has_stop and run.position.step.step == run.most_steps:
            footnote(f"seed {run.settings.seed}; stopped because {run.reason}")


def _lines(run: Run, pairs: Iterable[StepPair], format: str, view: View) -> Iterator[str]:
    return trace_lines(run.interpreter, pairs, format, attrs.evolve(view, until=run.settings.until))


def _lanes(run: Run, view: View) -> Lanes:
    return Lanes(view.fields(run.interpreter) if view.columns else lane_fields(run.table))


def _figure(table: Table, lanes: Lanes) -> Any:
    from fsmq.plots.of_runs import trace_figure

    return trace_figure(table, lanes)
