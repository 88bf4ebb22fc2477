"""Replicate runs until there are enough, and estimate each result."""

import contextlib
import itertools
import math
import numbers
from collections.abc import Callable, Sequence

import attrs

from fsmq import limits
from fsmq.engine.faults import Fault
from fsmq.engine.outcome import Results
from fsmq.engine.run import Notify, Run
from fsmq.engine.sources import open_sources
from fsmq.errors import InputError, counted, listing, require, unknown
from fsmq.exact.answer import exact_values
from fsmq.numbers import brief
from fsmq.queues.generate import load_note
from fsmq.queues.theory import overload_warning
from fsmq.study.intervals import NOISE, Estimate, estimate
from fsmq.study.running_result import main_results
from fsmq.study.warmup import choose_warmup
from fsmq.study.workers import Job, Workers
from fsmq.table.names import member_named
from fsmq.table.parts import Table
from fsmq.table.tree import Number
from fsmq.trace.command import trace_command

_PATIENCE = 1_000  # replications in which --precision waits for a result to vary at all
Tick = Callable[[int], None]  # told how many replications of this study are wanted, after each


@attrs.frozen(kw_only=True)
class Plan:
    replications: int = 30
    confidence: float = 0.95
    precision: float | None = None  # the half-width that is wanted
    relative: bool = False  # as a share of the mean
    of: Sequence[str] = ()
    max_replications: int = 10_000
    auto_warmup: bool = False

    def __attrs_post_init__(self) -> None:
        for count in (self.replications, self.max_replications):
            if not (isinstance(count, numbers.Integral) and 1 <= count <= limits.REPLICATIONS):
                raise InputError(
                    f"replications must be from 1 to the limit of {limits.REPLICATIONS:,}"
                )
        if not 0 < self.confidence < 1:
            raise InputError("the confidence must lie between 0 and 1, as 0.95 does")
        if self.precision is not None and not (self.precision > 0 and self.of):
            raise InputError("a precision must be above 0, and needs --of to name the result")


@attrs.define(eq=False)
class Runs:
    """The replications of one model, or of two that are compared, in order of their numbers."""

    jobs: list[Job]
    plan: Plan
    results: list[list[Results]] = attrs.Factory(list)  # by replication, and then by job
    interrupted: bool = False
    stuck: dict[int, str] = attrs.Factory(dict)  # the replications that left items waiting, and how

    @property
    def names(self) -> list[str]:
        own = [set(main_results(job.table)) for job in self.jobs]
        first = self.jobs[0].table
        return [r.name for r in first.reported if all(r.name in names for names in own)]

    def values(self, name: str) -> list[float | None]:
        """The result in each replication. For two models, the first less the second."""
        return [_difference([results[name] for results in pair]) for pair in self.results]

    def estimates(self) -> dict[str, Estimate]:
        exacts = [exact_values(job.table, job.settings) for job in self.jobs]
        return {name: self._estimate(name, [e.get(name) for e in exacts]) for name in self.names}

    def _estimate(self, name: str, exacts: list[float | None]) -> Estimate:
        found = estimate(self.values(name), self.plan.confidence, _difference(exacts))
        is_confirmed = found.exact is not None and not found.misses_exact
        if found.half_width != 0 or is_confirmed:
            return found
        could_vary = any(_is_random(job) and _reads_the_run(job.table, name) for job in self.jobs)
        return attrs.evolve(found, is_blind=could_vary)


def study(jobs: list[Job], plan: Plan, workers: Workers, notify: Notify, tick: Tick) -> Runs:
    """After Ctrl-C it returns the replications that had finished."""
    require("scipy.special", "stats", "a study")
    of = (name for text in plan.of for name in _results_named(text, jobs[0].table))
    plan = attrs.evolve(plan, of=list(dict.fromkeys(of)))
    runs = Runs(jobs, plan)
    _check(runs, notify)
    try:
        if plan.auto_warmup:
            guide = (
                plan.of[0]
                if plan.of
                else next(n for n in main_results(jobs[0].table) if n in runs.names)
            )
            warmup = max(choose_warmup(job, guide, notify) for job in jobs)
            runs.jobs = [
                attrs.evolve(j, settings=attrs.evolve(j.settings, warmup=warmup)) for j in jobs
            ]
        wanted = plan.replications
        while wanted > len(runs.results):
            _extend(runs, wanted, workers, notify, tick)
            wanted = _wanted(runs, notify)
    except KeyboardInterrupt:
        runs.interrupted = True
    for number, how in itertools.islice(runs.stuck.items(), 1):
        notify(
            f"{len(runs.stuck)} of {counted(len(runs.results), 'replication')} ended with items "
            f"left waiting. In replication {number}, {how}"
        )
    return runs


def _results_named(text: str, table: Table) -> list[str]:
    """A result, a member in either spelling, or all the members of a family."""
    families = {result.family.name: result.family for result in table.results if result.family}
    if text in families:
        return families[text].names
    if table.results:
        return [member_named(text, families)]
    name, dot, which = text.partition(".")  # the monitors stand in, and a tally has parts
    return [member + dot + which for member in table.members_named(name)]


def _check(runs: Runs, notify: Notify) -> None:
    if not runs.names:
        raise InputError("the two models have no result of the same name")
    for name in runs.plan.of:
        if name not in runs.names:
            raise unknown("result", name, runs.names)
    if note := load_note([job.table for job in runs.jobs]):
        notify(note)
    for job in runs.jobs:
        sources = Run(job.table, job.settings).sources.values()
        for source in (source for source in sources if source.iterator):
            raise InputError(
                f'the stream "{source.name}" is an iterator, which has no replications'
            )
        fixed = [f'"{source.name}"' for source in sources if source.length is not None]
        if not _is_random(job):
            notify(f"{job.table.name} draws nothing at random, so every replication is the same")
        elif fixed:
            notify(
                f"every replication gets the same feed of {listing(fixed)}, so the "
                "intervals leave out how such values vary. --draws gives a stream a distribution"
            )
        if warning := overload_warning(job.table, job.settings):
            notify(warning)


def _is_random(job: Job) -> bool:
    sources = open_sources(job.table, job.settings).values()
    return any(source.distribution.sample and source.distribution.variance for source in sources)


def _reads_the_run(table: Table, name: str) -> bool:
    """False of a result that is a plain number, such as `rejected` where there is always room."""
    return not any(r.name == name and isinstance(r.value, Number) for r in table.results)


def _extend(runs: Runs, wanted: int, workers: Workers, notify: Notify, tick: Tick) -> None:
    todo = range(len(runs.results), wanted)
    stretch = len(todo) if len(runs.jobs) == 1 else 16  # so that Ctrl-C finds whole pairs
    for start in range(0, len(todo), stretch):
        some = todo[start : start + stretch]
        pairs: list[list[Results]] = [[] for _ in some]
        for job in runs.jobs:
            with contextlib.closing(workers(job, some)) as answers:
                for number, pair, answer in zip(some, pairs, answers, strict=True):
                    if isinstance(answer, Fault):
                        raise _in_replication(answer, job, number)
                    pair.append(answer[0])
                    for note in answer[1]:
                        notify(note)
                    if answer[2]:
                        runs.stuck.setdefault(number, answer[2])
                    if len(pair) == len(runs.jobs):
                        runs.results.append(pair)
                        tick(wanted)


def _wanted(runs: Runs, notify: Notify) -> int:
    """How many replications there should be, going by those so far."""
    plan, count = runs.plan, len(runs.results)
    if plan.precision is None:
        return count
    looseness, estimates = 0.0, runs.estimates()
    for name in plan.of:
        found = estimates[name]
        if found.is_blind and count >= min(_PATIENCE, plan.max_replications):
            what = "never seen" if found.mean == 0 else f"always {brief(found.mean)}"
            notify(
                f"the precision was not reached: {name} was {what} in "
                f"{counted(count, 'replication')}, and what never varies has no precision. "
                "A rare event needs longer runs"
            )
            continue
        target = plan.precision * (abs(found.mean or 0) if plan.relative else 1)
        half = math.inf if found.half_width is None or found.is_blind else found.half_width
        looseness = max(looseness, half / target if target else math.inf if half else 0)
    if looseness <= 1:
        return count
    if count >= plan.max_replications:
        notify(
            f"the precision was not reached at the cap of {counted(count, 'replication')}; "
            "--max-replications raises it"
        )
        return count
    wanted = max(count + 5, math.ceil(count * min(looseness, 2) ** 2))
    if count < _PATIENCE and any(estimates[name].is_blind for name in plan.of):
        wanted = min(wanted, _PATIENCE)
    return min(wanted, plan.max_replications)


def _in_replication(fault: Fault, job: Job, number: int) -> Fault:
    settings = attrs.evolve(job.settings_of(number), steps=fault.step)
    fault.message = (
        f"replication {number} of seed {settings.seed} met a fault. To see it:\n"
        f"  {trace_command(job.table.recipe, settings, '--last', '20')}\n{fault.message}"
    )
    return fault


def _difference(values: Sequence[float | None]) -> float | None:
    first, last = values[0], values[-1]
    if first is None or last is None:
        return None
    difference = first - last if len(values) > 1 else first
    if len(values) > 1 and abs(difference) < NOISE * abs(first):
        return 0.0
    return None if math.isnan(difference) else difference
