"""Replicate runs until there are enough, and estimate each result."""

import contextlib
import math
import numbers
from collections.abc import Callable, Sequence

import attrs

from fsmq import limits
from fsmq.engine.faults import Fault
from fsmq.engine.outcome import Results, meanings
from fsmq.engine.run import Notify, Run
from fsmq.engine.sources import open_sources
from fsmq.errors import InputError, counted, listing, require, unknown
from fsmq.exact.answer import exact_values
from fsmq.numbers import brief
from fsmq.queues.generate import load_note
from fsmq.queues.theory import overload_warning
from fsmq.study.intervals import NOISE, Estimate, estimate
from fsmq.study.warmup import choose_warmup
from fsmq.study.workers import Job, Replication, Workers
from fsmq.table.names import member_named
from fsmq.table.parts import Table
from fsmq.table.tree import Number
from fsmq.trace.command import trace_command

_PATIENCE = 1_000  # replications in which --precision waits for a result to vary at all
_PAIRS_AT_ONCE = 16  # of two models, so that Ctrl-C finds whole pairs
_USUAL = ("mean_wait", "mean_response", "utilization", "rejected_fraction", "mean_in_system")
Tick = Callable[[int], None]  # told how many replications of this study are wanted, after each


@attrs.frozen(kw_only=True)
class Plan:
    """How many replications to run, and what to ask of their intervals."""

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
    def is_comparison(self) -> bool:
        return len(self.jobs) > 1

    @property
    def names(self) -> list[str]:
        """The results that every model has."""
        own = [set(main_results(job.table)) for job in self.jobs]
        first = self.jobs[0].table
        return [r.name for r in first.reported if all(r.name in names for names in own)]

    def means(self, name: str) -> list[float | None]:
        """Each model's own mean, over the replications in which the result is defined."""
        means: list[float | None] = []
        for which in range(len(self.jobs)):
            values = [pair[which][name] for pair in self.results]
            known = [value for value in values if value is not None]
            means.append(sum(known) / len(known) if known else None)
        return means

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
        return attrs.evolve(found, never_varied=could_vary)


def main_results(table: Table) -> list[str]:
    """The results, with those that people most often ask about first."""
    names = list(meanings(table))
    if not names:
        raise InputError(f"{table.name} has no results and no monitors, so nothing is measured")
    usual = [name for name in _USUAL if name in names]
    return list(dict.fromkeys([*usual, *(name for name in names if "mean" in name), *names]))


def study(jobs: list[Job], plan: Plan, workers: Workers, notify: Notify, tick: Tick) -> Runs:
    """After Ctrl-C it returns the replications that had finished."""
    require("scipy.special", "stats", "a study")
    of = (name for text in plan.of for name in _results_named(text, jobs[0].table))
    runs = Runs(jobs, attrs.evolve(plan, of=list(dict.fromkeys(of))))
    _check(runs, notify)
    try:
        if plan.auto_warmup:
            runs.jobs = _with_chosen_warmup(runs, notify)
        wanted = plan.replications
        while wanted > len(runs.results):
            _extend(runs, wanted, workers, notify, tick)
            wanted = _wanted(runs, notify)
    except KeyboardInterrupt:
        runs.interrupted = True
    if runs.stuck:
        first = min(runs.stuck)
        notify(
            f"{len(runs.stuck)} of {counted(len(runs.results), 'replication')} ended with items "
            f"left waiting. In replication {first}, {runs.stuck[first]}"
        )
    return runs


def _with_chosen_warmup(runs: Runs, notify: Notify) -> list[Job]:
    """Two models get the same, which is the longer of their own."""
    names = runs.plan.of or [n for n in main_results(runs.jobs[0].table) if n in runs.names]
    warmup = max(choose_warmup(job, names[0], notify) for job in runs.jobs)
    return [job.with_warmup(warmup) for job in runs.jobs]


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
        _check_streams(job, notify)
        if warning := overload_warning(job.table, job.settings):
            notify(warning)


def _check_streams(job: Job, notify: Notify) -> None:
    """An interval covers only what differs between replications."""
    sources = Run(job.table, job.settings).sources.values()
    for source in sources:
        if source.iterator:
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


def _is_random(job: Job) -> bool:
    sources = open_sources(job.table, job.settings).values()
    return any(source.distribution.sample and source.distribution.variance for source in sources)


def _reads_the_run(table: Table, name: str) -> bool:
    """False of a result that is a plain number, such as `rejected` where there is always room."""
    return not any(r.name == name and isinstance(r.value, Number) for r in table.results)


def _extend(runs: Runs, wanted: int, workers: Workers, notify: Notify, tick: Tick) -> None:
    """Add replications until there are as many as are wanted."""
    while len(runs.results) < wanted:
        start = len(runs.results)
        end = min(wanted, start + _PAIRS_AT_ONCE) if runs.is_comparison else wanted
        pairs: dict[int, list[Results]] = {}
        for job in runs.jobs:
            with contextlib.closing(workers(job, range(start, end))) as replications:
                for number, found in enumerate(replications, start):
                    if isinstance(found, Fault):
                        raise _in_replication(found, job, number)
                    _take_notes(runs, number, found, notify)
                    pairs.setdefault(number, []).append(found.results)
                    if len(pairs[number]) == len(runs.jobs):
                        runs.results.append(pairs.pop(number))
                        tick(wanted)


def _take_notes(runs: Runs, number: int, found: Replication, notify: Notify) -> None:
    for note in found.notes:
        notify(note)
    if found.stuck:
        runs.stuck.setdefault(number, found.stuck)


def _wanted(runs: Runs, notify: Notify) -> int:
    """How many replications there should be, going by those so far."""
    plan, count = runs.plan, len(runs.results)
    if plan.precision is None:
        return count
    pending = _still_to_narrow(runs, notify)
    too_wide = max((_times_too_wide(found, plan) for found in pending), default=0)
    if too_wide <= 1:
        return count
    if count >= plan.max_replications:
        notify(
            f"the precision was not reached at the cap of {counted(count, 'replication')}; "
            "--max-replications raises it"
        )
        return count
    # An interval narrows as the root of the count. A few runs judge that badly, so go in stages.
    wanted = max(count + 5, math.ceil(count * min(too_wide, 2) ** 2))
    if any(found.never_varied for found in pending):
        wanted = min(wanted, _PATIENCE)
    return min(wanted, plan.max_replications)


def _still_to_narrow(runs: Runs, notify: Notify) -> list[Estimate]:
    """The estimates of --of, without any that has been given long enough to vary, and has not."""
    count, estimates, pending = len(runs.results), runs.estimates(), []
    for name in runs.plan.of:
        found = estimates[name]
        if found.never_varied and count >= min(_PATIENCE, runs.plan.max_replications):
            what = "never seen" if found.mean == 0 else f"always {brief(found.mean)}"
            notify(
                f"the precision was not reached: {name} was {what} in "
                f"{counted(count, 'replication')}, and what never varies has no precision. "
                "A rare event needs longer runs"
            )
        else:
            pending.append(found)
    return pending


def _times_too_wide(found: Estimate, plan: Plan) -> float:
    """The interval's width over the width that is wanted."""
    assert plan.precision is not None
    if found.half_width is None or found.never_varied:
        return math.inf
    if found.half_width == 0:
        return 0
    target = plan.precision * abs(found.mean or 0) if plan.relative else plan.precision
    return found.half_width / target if target else math.inf


def _in_replication(fault: Fault, job: Job, number: int) -> Fault:
    settings = attrs.evolve(job.settings_of(number), steps=fault.step)
    fault.message = (
        f"replication {number} of seed {settings.seed} met a fault. To see it:\n"
        f"  {trace_command(job.table.recipe, settings, '--last', '20')}\n{fault.message}"
    )
    return fault


def _difference(values: Sequence[float | None]) -> float | None:
    """The first less the second, or the only one."""
    first, last = values[0], values[-1]
    if first is None or last is None:
        return None
    difference = first - last if len(values) > 1 else first
    if len(values) > 1 and abs(difference) < NOISE * abs(first):
        return 0.0
    return None if math.isnan(difference) else difference
