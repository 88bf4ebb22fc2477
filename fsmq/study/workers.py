"""Run replications here, on this machine's cores, or on a Dask cluster.

A replication's draws depend on its number alone, and the results come back in order, so every
way gives the same answer, and the same first fault.
"""

import contextlib
import signal
import threading
import warnings
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple

import attrs

from fsmq.engine.faults import Fault
from fsmq.engine.outcome import Results
from fsmq.engine.run import Notify
from fsmq.engine.settings import Settings
from fsmq.errors import InputError, require
from fsmq.fast.simulate import simulate
from fsmq.queues.theory import growth_warning
from fsmq.table.parts import Table


@attrs.frozen(eq=False)
class Job:
    """A model to replicate."""

    table: Table
    settings: Settings

    def settings_of(self, replication: int) -> Settings:
        return attrs.evolve(self.settings, replication=replication)

    def with_warmup(self, warmup: float) -> "Job":
        return Job(self.table, attrs.evolve(self.settings, warmup=warmup))


class Replication(NamedTuple):
    results: Results
    notes: list[str]
    stuck: str  # how it left items waiting, if it did


Replications = Generator[Replication | Fault, None, None]
Workers = Callable[[Job, range], Replications]  # runs the replications of these numbers


def replicate(job: Job, replication: int) -> Replication | Fault:
    """A fault is returned, not raised, so that it waits its turn among the others' results."""
    notes: list[str] = []
    try:
        outcome = simulate(job.table, job.settings_of(replication), notes.append)
    except Fault as fault:
        return fault
    if replication == 0 and (warning := growth_warning(outcome)):  # once is enough
        notes.append(warning)
    notes = [note for note in notes if note != outcome.stuck]
    return Replication(outcome.results, notes, outcome.stuck)


@contextlib.contextmanager
def workers(jobs: int, cluster: str | None, notify: Notify) -> Iterator[Workers]:
    if cluster is not None:
        with _client(cluster) as client:
            if not client.nthreads():
                notify(f"the scheduler at {cluster} has no workers yet, so the study waits for one")
            yield lambda job, numbers: _on_cluster(client, job, numbers)
    elif jobs == 1:
        yield lambda job, numbers: (replicate(job, number) for number in numbers)
    else:
        yield lambda job, numbers: _on_cores(jobs, job, numbers)


def _on_cores(jobs: int, job: Job, numbers: range) -> Replications:
    joblib = require("joblib", "stats", "--jobs")
    jobs = min(jobs, joblib.cpu_count())  # more would only use up memory
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="joblib")  # it minds being left early
        with _deaf_to_ctrl_c():
            parallel = joblib.Parallel(n_jobs=jobs, return_as="generator")
            answers = parallel(joblib.delayed(replicate)(job, number) for number in numbers)
        with contextlib.closing(answers):
            yield from answers


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Workers that start in this block ignore Ctrl-C, and leave it to this process."""
    is_main = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if is_main else None
    try:
        yield
    finally:
        if is_main:
            signal.signal(signal.SIGINT, handler)


def _client(address: str) -> Any:
    distributed = require("distributed", "cluster", "--cluster")
    try:
        return distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _on_cluster(client: Any, job: Job, numbers: range) -> Replications:
    """If a worker dies, the scheduler gives its replications to another."""
    futures = client.map(replicate, [job] * len(numbers), numbers, pure=False)
    try:
        for future in futures:
            yield future.result()
    except InputError:
        raise
    except Exception as error:
        hint = "Every worker needs the same version of fsmq."
        raise InputError(f"the cluster failed: {type(error).__name__}: {error}. {hint}") from None
    finally:
        client.cancel(futures)
