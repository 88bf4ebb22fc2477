"""Choose the draws of a worksheet: small numbers that fire as many rows as they can."""

import itertools
import random
from collections.abc import Iterator, Sequence

import attrs

from fsmq import limits
from fsmq.engine.cells import CellValues
from fsmq.engine.run import Run, with_members_named
from fsmq.engine.settings import Settings
from fsmq.engine.sources import Source
from fsmq.engine.step import Step, draws_of
from fsmq.engine.trials import Feed, draws_for, ranges_of, small_feed
from fsmq.errors import InputError, counted
from fsmq.frozen import frozen
from fsmq.table.parts import Table

_USUAL_STEPS = 10
_TRIES = 300
_MOST_ENDLESS = 5  # tries that do not stop
_SPARE_DRAWS = 10  # of a fed stream, shown beyond those that the run uses


@frozen
class Assignment:
    """What all the versions share."""

    table: Table
    settings: Settings
    columns: Sequence[str] = ()
    fel: bool = False


@frozen
class Exercise:
    assignment: Assignment
    version: str
    cells: CellValues
    steps: list[Step]
    fed: Feed

    @property
    def table(self) -> Table:
        return self.assignment.table

    @property
    def draws(self) -> Feed:
        """Those that the run uses, and a few more that were fed: a book's list is shown whole."""
        draws = draws_of(self.steps)
        for name, values in self.fed.items():
            used = draws.get(name, [])
            draws[name] = used + values[len(used) : len(used) + _SPARE_DRAWS]
        return {name: values for name, values in draws.items() if values}

    @property
    def variety(self) -> int:
        """How many of the written rows fire."""
        return len({self.table.rows[step.row - 1].start.line for step in self.steps if step.row})


def exercises(assignment: Assignment, versions: int) -> Iterator[Exercise]:
    """One for each version, each with its own draws as far as there are enough."""
    table, settings = assignment.table, assignment.settings
    _refuse_too_large(assignment, settings.steps or 0, versions)
    fed = _fed(table, settings)
    if versions == 1 and (fed or settings.until is not None or settings.stop):
        fed = _listed(table) | fed
    rows_wanted, used = _most_rows_to_fire(assignment), set[str]()
    for number in range(1, versions + 1):
        version = f"seed {settings.seed}" + (f", version {number}" if versions > 1 else "")
        tries = _tries(assignment, version, fed, random.Random(f"{settings.seed}/{number}"))
        best = _best(tries, rows_wanted, used)
        if number == 1:
            _refuse_too_large(assignment, best.steps[-1].step, versions)
            rows_wanted = best.variety  # the others need be no better than the first
        used.add(str(best.draws))
        yield best


def _most_rows_to_fire(assignment: Assignment) -> int:
    rows, settings = len(assignment.table.written_rows), assignment.settings
    return min(rows, settings.steps or (rows if settings.has_stop else _USUAL_STEPS))


def _best(tries: Iterator[Exercise], rows_wanted: int, used: set[str]) -> Exercise:
    """The first try that fires enough rows with draws that are not `used`, or else the nearest."""
    best, best_merit = None, (False, -1)
    for one in tries:
        is_new = str(one.draws) not in used
        if is_new and one.variety >= rows_wanted:
            return one
        if (is_new, one.variety) > best_merit:
            best, best_merit = one, (is_new, one.variety)
    if best is None:
        raise InputError(
            f"the run goes past the limit of {limits.WORKSHEET_STEPS:,} steps on a sheet. "
            "Give --steps, or an earlier --until or --stop"
        )
    return best


def _refuse_too_large(assignment: Assignment, steps: int, versions: int) -> None:
    if steps > limits.WORKSHEET_STEPS or versions > limits.WORKSHEET_VERSIONS:
        raise InputError(
            f"the limit is {limits.WORKSHEET_STEPS:,} steps "
            f"and {limits.WORKSHEET_VERSIONS:,} versions"
        )
    # Every field counts, whatever --columns asks for, since whole steps are kept.
    columns = len(("step", "time", "row")) + len(assignment.table.fields)
    most = limits.scaled(limits.WORKSHEET_CELLS)
    if steps * versions * columns > most:
        raise InputError(
            f"{counted(versions, 'version')} of {counted(steps, 'step')} in {columns:,} columns "
            f"would pass the limit of {most:,} cells. Ask for fewer. {limits.TO_RAISE}"
        )


def _fed(table: Table, settings: Settings) -> Feed:
    """The values of the fed streams, as lists that every try can read."""
    settings = with_members_named(table, settings)
    most = draws_for(table, limits.WORKSHEET_STEPS + 1)
    fed: Feed = {name: [] for name in settings.feed}  # a run refuses the names that are wrong
    for stream in table.drawn_streams:
        if stream.name in fed:
            values = itertools.chain.from_iterable(Source(stream, table, settings).blocks())
            fed[stream.name] = [float(value) for value in itertools.islice(values, most)]
    return fed


def _listed(table: Table) -> Feed:
    """The values that the table itself lists, which are a book's own just as a feed is."""
    ranges = ranges_of(table).items()
    return {n: d.values.tolist() for n, d in ranges if d.values is not None and not d.sample}


def _tries(
    assignment: Assignment, version: str, fed: Feed, rng: random.Random
) -> Iterator[Exercise]:
    """Runs with small draws for the streams that are not fed."""
    table, settings = assignment.table, assignment.settings
    ranges = {name: draws for name, draws in ranges_of(table).items() if name not in fed}
    steps = _steps_to_run(settings, is_all_fed=bool(fed) and not ranges)
    count, endless = draws_for(table, steps), 0
    for _ in range(_TRIES if ranges else 1):
        feed = small_feed(ranges, rng, count) | fed
        # A fault is not caught here: students would get stuck on such a table.
        run = Run(table, attrs.evolve(settings, feed=feed, steps=steps))
        made = Exercise(assignment, version, run.interpreter, list(run), fed)
        if made.steps[-1].step <= limits.WORKSHEET_STEPS:
            yield made
        else:
            endless += 1
            if endless == _MOST_ENDLESS:
                return


def _steps_to_run(settings: Settings, is_all_fed: bool) -> int:
    """A run that should end by itself gets one step too many, which shows if it does not."""
    if settings.has_stop or is_all_fed:
        return settings.steps or limits.WORKSHEET_STEPS + 1
    return _USUAL_STEPS
