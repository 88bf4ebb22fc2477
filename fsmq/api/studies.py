"""Studies and sweeps as Python objects."""

import functools
from collections.abc import Mapping
from typing import Any

from fsmq.api.keywords import notify, settings_from
from fsmq.engine.settings import Settings
from fsmq.plots.of_studies import study_figure, sweep_figure
from fsmq.study.study import Plan, Runs, study
from fsmq.study.summary import Points, results_data, study_lines, sweep_lines, sweep_rows
from fsmq.study.sweep import Variation, sweep
from fsmq.study.workers import Job, workers
from fsmq.table.parts import Table

_PLAN = ("replications", "confidence", "precision", "relative", "of", "max_replications")


class Study:
    """Replications of a model, or of the difference between two."""

    def __init__(self, runs: Runs) -> None:
        self._runs = runs
        self.results = results_data(runs)  # for each result: mean, low, high and exact
        self.replications, self.warmup = len(runs.results), runs.jobs[0].settings.warmup

    def rows(self) -> list[dict[str, Any]]:
        """A dict for each replication."""
        columns = {name: self._runs.values(name) for name in self.results}
        return [
            {"replication": number} | {name: values[number] for name, values in columns.items()}
            for number in range(self.replications)
        ]

    def plot(self) -> Any:
        return study_figure(self._runs)

    def __repr__(self) -> str:
        return "\n".join(study_lines(self._runs, "text"))

    def _repr_html_(self) -> str:
        return "\n".join(study_lines(self._runs, "html"))


class Sweep:
    """A study at each point of a grid."""

    def __init__(self, grid: Variation, points: Points) -> None:
        self._grid, self._points = grid, points
        self.points = [(dict(values), Study(runs)) for values, runs in points]

    def rows(self) -> list[dict[str, Any]]:
        """A flat dict for each point."""
        return sweep_rows(self._points)

    def plot(self) -> Any:
        return sweep_figure(self._grid, self._points)

    def __repr__(self) -> str:
        return "\n".join(sweep_lines(self._points, "text"))

    def _repr_html_(self) -> str:
        return "\n".join(sweep_lines(self._points, "html"))


def run_study(tables: list[Table], keywords: Mapping[str, Any]) -> Study:
    plan, settings, where = _split(keywords)
    with workers(*where) as chosen:
        jobs = [Job(table, settings) for table in tables]
        return Study(
            _kept([({}, study(jobs, plan, chosen, functools.cache(notify), lambda _: None))])[0][1]
        )


def run_sweep(grid: Variation, keywords: Mapping[str, Any]) -> Sweep:
    plan, settings, where = _split(keywords)
    with workers(*where) as chosen:
        return Sweep(
            grid,
            _kept(sweep(grid, settings, plan, chosen, functools.cache(notify), lambda _: None)),
        )


def _kept(points: Points) -> Points:
    finished = [(values, runs) for values, runs in points if runs.results]
    if not finished:
        raise KeyboardInterrupt
    if points[-1][1].interrupted:
        notify("interrupted; these are the replications that had finished")
    return finished


def _split(keywords: Mapping[str, Any]) -> tuple[Plan, Settings, tuple[int, str | None]]:
    rest = dict(keywords)
    where = rest.pop("jobs", 1), rest.pop("cluster", None)
    plan = {name: rest.pop(name) for name in _PLAN if name in rest}
    if isinstance(plan.get("of"), str):
        plan["of"] = [plan["of"]]
    if rest.get("warmup") == "auto":
        plan["auto_warmup"], rest["warmup"] = True, 0
    return Plan(**plan), settings_from(rest), where
