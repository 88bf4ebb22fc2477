"""Studies and sweeps as Python objects."""

import contextlib
import functools
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any

import attrs

from fsmq import limits
from fsmq.api.keywords import demand, names_in, settings_among, whole
from fsmq.api.listener import listener, notify
from fsmq.api.makers import announced
from fsmq.engine.run import Notify
from fsmq.engine.settings import Settings
from fsmq.errors import InputError, counted
from fsmq.loading import load_table, with_values
from fsmq.queues.targets import Target, read_target
from fsmq.study.study import Plan, Runs, Tick, study
from fsmq.study.summary import results_data, run_lines, study_lines, sweep_lines, sweep_rows
from fsmq.study.sweep import Points, TargetCheck, Variation, sweep
from fsmq.study.workers import Job, Workers, workers
from fsmq.table.names import member_named
from fsmq.table.parts import Recipe, Table

Arguments = Mapping[str, Any]  # those of Model.study, by name


class Study:
    """Replications of a model, or of the difference between two."""

    def __init__(self, runs: Runs) -> None:
        self._runs, self._interrupted = runs, runs.interrupted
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
        from fsmq.plots.of_studies import study_figure

        return study_figure(self._runs)

    def __repr__(self) -> str:
        return "\n".join(self._lines("text"))

    def _repr_html_(self) -> str:
        return "\n".join(self._lines("html"))

    def _lines(self, format: str) -> Iterator[str]:
        return study_lines(self._runs, format)

    def _replication_lines(self, format: str) -> Iterator[str]:
        return run_lines([({}, self._runs)], format)


class Sweep:
    """A study at each point of a grid."""

    def __init__(self, grid: Variation, points: Points, target: Target | None) -> None:
        self._grid, self._points = grid, _finished(points)
        self._interrupted = _was_interrupted(points)
        self.points = [(dict(values), Study(runs)) for values, runs in self._points]
        self._meeting = TargetCheck(self._points, target) if target else None
        self.first_to_meet = self._meeting.first if self._meeting else None

    def rows(self) -> list[dict[str, Any]]:
        """A flat dict for each point."""
        return sweep_rows(self._points)

    def plot(self) -> Any:
        from fsmq.plots.of_studies import sweep_figure

        return sweep_figure(self._grid, self._points)

    def __repr__(self) -> str:
        return "\n".join(self._lines("text"))

    def _repr_html_(self) -> str:
        return "\n".join(self._lines("html"))

    def _lines(self, format: str) -> Iterator[str]:
        return sweep_lines(self._points, format, self._meeting)

    def _replication_lines(self, format: str) -> Iterator[str]:
        return run_lines(self._points, format)


def make_study(tables: list[Table], arguments: Arguments) -> Study:
    plan, settings = _plan(arguments)
    with _working(arguments, plan.replications) as tools:
        runs = study([Job(table, settings) for table in tables], plan, *tools)
    [(_, runs)] = _finished([({}, runs)])
    return Study(runs)


def sweep_table(table: Table, vary: Mapping[str, Iterable[float]], arguments: Arguments) -> Sweep:
    demand(vary, Mapping, 'sweep takes a dict, such as {"servers": [1, 2, 3]}')
    lists = {name: _numbers(name, values) for name, values in vary.items()}
    return _sweep(Variation(lists, lambda values: with_values(table, values)), arguments)


def _numbers(name: str, values: Iterable[float]) -> list[float]:
    if not isinstance(values, str):  # "12" would be 1 and 2
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            return [float(value) for value in values]
    raise InputError(f"sweep takes a list of values for each parameter. {name} has {values!r:.60}")


def sweep_recipe(recipe: Recipe, vary: Mapping[str, list[float]], arguments: Arguments) -> Sweep:
    """For flags, where a model such as M/M/c may be whole only with the values that vary."""
    fixed = {member_named(name, {}) for name in recipe.set}
    if not vary or any(member_named(name, {}) in fixed for name in vary):
        raise InputError("a sweep needs --vary NAME=1,2,3, of a parameter that is not also --set")
    grid = Variation(
        vary, lambda values: load_table(attrs.evolve(recipe, set={**recipe.set, **values}))
    )
    announced(grid.table_at(grid.points()[0]))
    return _sweep(grid, arguments)


def _sweep(grid: Variation, arguments: Arguments) -> Sweep:
    plan, settings = _plan(arguments)
    target = None if arguments["meets"] is None else read_target(arguments["meets"])
    if target:
        target.demand_results(result.name for result in grid.table_at(grid.points()[-1]).reported)
    with _working(arguments, plan.replications * len(grid.points())) as tools:
        points = sweep(grid, settings, plan, *tools)
    return Sweep(grid, points, target)


def _plan(arguments: Arguments) -> tuple[Plan, Settings]:
    is_auto = arguments["warmup"] == "auto"
    demand(arguments["confidence"], Real, "confidence is a number, such as 0.95")
    advice = "precision is a number. For 1%, give precision=0.01 and relative=True"
    demand(arguments["precision"], Real | None, advice)
    numbers = {name: whole(arguments[name]) for name in ("replications", "max_replications")}
    numbers |= {name: arguments[name] for name in ("confidence", "precision", "relative")}
    of = [] if arguments["of"] is None else names_in(arguments["of"])
    plan = Plan(**numbers, of=of, auto_warmup=is_auto)
    return plan, settings_among(arguments, warmup=0 if is_auto else arguments["warmup"])


@contextlib.contextmanager
def _working(arguments: Arguments, total: int) -> Iterator[tuple[Workers, Notify, Tick]]:
    """The workers, a way to give each note once, and a way to show progress."""
    jobs, cluster = arguments["jobs"], arguments["cluster"]
    jobs = 1 if jobs is None else whole(jobs)  # None, as joblib has it
    if not isinstance(jobs, Integral) or jobs == 0:
        raise InputError(
            f"jobs is the number of cores to use, or -1 for all, and cannot be {jobs!r}"
        )
    jobs = int(jobs)
    if jobs > limits.JOBS:
        notify(f"only {limits.JOBS} jobs are used, which is the limit")
        jobs = limits.JOBS
    with (
        listener().replicating(total, bool(cluster)) as tick,
        workers(jobs, cluster, notify) as chosen,
    ):
        yield chosen, functools.cache(notify), tick


def _finished(points: Points) -> Points:
    """The points that have any replications, which after Ctrl-C may not be all."""
    finished = [(values, runs) for values, runs in points if runs.results]
    if not finished:
        notify("interrupted before any replication had finished")
        raise KeyboardInterrupt
    if _was_interrupted(points):
        count = sum(len(runs.results) for _, runs in finished)
        notify(f"interrupted; this is what the {counted(count, 'finished replication')} gave")
    return finished


def _was_interrupted(points: Points) -> bool:
    return any(runs.interrupted for _, runs in points)
