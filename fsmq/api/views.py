"""Traces and reports as Python objects that print, show in a notebook, and turn into rows."""

import collections
from collections.abc import Sequence
from typing import Any, overload

import numpy as np

from fsmq.engine.outcome import Outcome, meanings
from fsmq.engine.run import Run
from fsmq.engine.step import Step
from fsmq.plots.of_runs import run_figure, trace_figure
from fsmq.queues.formulas import Exact
from fsmq.trace.formats import trace_lines
from fsmq.trace.lanes import Lanes, lane_fields
from fsmq.trace.plain import flat_title, flat_value
from fsmq.trace.report import Beside, report_lines
from fsmq.trace.view import View, paired

_IN_A_NOTEBOOK = 200  # steps


class Trace(Sequence[Step]):
    """The steps of a run, from step 0."""

    def __init__(self, run: Run) -> None:
        self._run, self._steps = run, list(run)

    @overload
    def __getitem__(self, index: int) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Step]: ...
    def __getitem__(self, index: int | slice) -> Step | Sequence[Step]:
        return self._steps[index]

    def __len__(self) -> int:
        return len(self._steps)

    def rows(self) -> list[dict[str, Any]]:
        """A dict for each step. A queue gives its length and a calendar its earliest time."""
        fields = View().fields(self._run.table)
        return [
            {"step": step.step, "time": step.time, "transition": step.transition}
            | {flat_title(field): flat_value(field, step) for field in fields}
            for step in self._steps
        ]

    def to_numpy(self) -> Any:
        """The same as a structured array: trace.to_numpy()["time"]."""
        rows = self.rows()
        kinds = {"step": "i8", "transition": f"U{max(len(step.transition) for step in self)}"}
        columns = [(name, kinds.get(name, "f8")) for name in rows[0]]
        return np.array([tuple(row.values()) for row in rows], dtype=columns)

    def to_text(self, format: str = "text", *, explain: bool = False) -> str:
        """As `fsmq trace --format` prints it."""
        return self._text(self._steps, format, View(explain=explain))

    def plot(self) -> Any:
        """The state over time."""
        lanes = Lanes(lane_fields(self._run.table))
        collections.deque(lanes.noting(paired(self._steps)), maxlen=0)
        return trace_figure(self._run.table, lanes)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        more = len(self) - _IN_A_NOTEBOOK
        table = self._text(self._steps[:_IN_A_NOTEBOOK], "html", View())
        return table + f"\n<p>and {more:,} more steps</p>" * (more > 0)

    def _text(self, steps: Sequence[Step], format: str, view: View) -> str:
        run = self._run
        return "\n".join(
            trace_lines(run.interpreter, paired(steps), format, view, run.settings.warmup)
        )


class Report:
    """The end of a run."""

    def __init__(self, outcome: Outcome, exact: Exact | None) -> None:
        self._outcome, self._exact = outcome, exact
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
        exact = self._exact
        beside = Beside("exact", exact.results, exact.probabilities) if exact else None
        return "\n".join(report_lines(self._outcome, format, beside))

    def plot(self) -> Any:
        """How the run settles. It runs the model again, to follow it."""
        return run_figure(self._outcome, self._exact)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return self.to_text("html")
