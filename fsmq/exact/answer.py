"""The exact answer for a table: from a formula where there is one, and otherwise from its chain."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from fsmq import limits
from fsmq.engine.outcome import meanings
from fsmq.engine.settings import Settings
from fsmq.errors import FsmqError, InputError, require
from fsmq.exact.refusals import NoChainError, NotMarkovError
from fsmq.exact.result_trends import LongRunResults, NoValueError, Trend
from fsmq.frozen import frozen
from fsmq.queues.formulas import Exact, NoFormulaError
from fsmq.queues.generate import STANDARD
from fsmq.queues.theory import exact_for, overload_warning, theory
from fsmq.table import tree
from fsmq.table.fields import PeakField
from fsmq.table.parts import Table

Progress = Callable[[str], None]


@frozen(eq=False, kw_only=True)
class ExactAnswer:
    table: Table
    method: str  # "formula" or "chain"
    results: dict[str, float]  # those that have a long-run value
    meanings: dict[str, str]  # of these, and of those that have none
    unknown: dict[str, str] = attrs.Factory(dict)  # why the chain cannot give a result
    states: int | None = None
    error: float | None = 0.0
    is_cut: bool = False
    probabilities: Any = None  # of n = 0, 1, 2, ...
    n: str = ""  # what a chain takes n to be
    at: Sequence[Any] = ()  # a `transient.Moment` for each time asked for
    no_long_run: str = ""  # why, if there are only those


def answer(table: Table, times: Sequence[float], progress: Progress) -> ExactAnswer:
    if not times:
        return _long_run(table, progress)
    require("scipy.sparse", "stats", "a Markov chain")
    from fsmq.exact.chain import Chain
    from fsmq.exact.transient import moments

    chain = Chain(table, limits.CHAIN_STATES, progress)
    at, counted = moments(chain, times)
    try:
        found = _long_run(table, progress)
    except InputError as error:
        found = ExactAnswer(
            table=table, method="chain", results={}, meanings=meanings(table), error=1e-9,
            states=len(chain.explored) - 1, no_long_run=str(error),
        )  # fmt: skip
    return attrs.evolve(found, at=at, n=counted.text if counted else found.n)


def settling(found: ExactAnswer, progress: Progress) -> tuple[list[Any], str]:
    """Moments from the start to the last time asked for, or until little changes; and what n is."""
    from fsmq.exact.chain import Chain
    from fsmq.exact.transient import moments, settling_time

    chain = Chain(found.table, limits.CHAIN_STATES, progress)
    end = max((at.time for at in found.at), default=0.0) or settling_time(chain)
    at, counted = moments(chain, [end * (n / 100) ** 2 for n in range(101)])
    return at, counted.text if counted else ""


def exact_beside(table: Table, settings: Settings, progress: Progress = lambda _: None) -> Exact:
    """For the exact column: what a formula or a small chain gives. If nothing, it raises."""
    if settings.feed or table.supplied:
        raise NoChainError("the run was fed, so its values are not drawn by chance")
    if known := exact_for(table, settings):
        return attrs.evolve(known, results=_beyond_formula(table, known.results) | known.results)
    if overloaded := overload_warning(table, settings):
        raise NoChainError(overloaded)
    return Exact(_small_chain(table, progress).results, None)


def exact_values(table: Table, settings: Settings) -> dict[str, float]:
    """The same, or nothing."""
    try:
        return exact_beside(table, settings).results
    except FsmqError:
        return {}


def _long_run(table: Table, progress: Progress) -> ExactAnswer:
    try:
        exact = theory(table)
    except NoFormulaError as no_formula:
        if overload_warning(table, Settings()):
            raise
        try:
            return by_chain(table, limits.CHAIN_STATES, progress)
        except NotMarkovError as error:
            raise NoChainError(f"{error}\nAnd {no_formula}") from None
    more = _beyond_formula(table, exact.results)
    own = [name for name in exact.results if name not in STANDARD]
    return ExactAnswer(
        table=table, method="formula", results=exact.results | more,
        meanings=STANDARD | {name: meanings(table)[name] for name in (*own, *more)},
        probabilities=exact.probabilities,
    )  # fmt: skip


def by_chain(table: Table, most: int, progress: Progress = lambda _: None) -> ExactAnswer:
    require("scipy.sparse", "stats", "a Markov chain")
    from fsmq.exact.chain import Chain
    from fsmq.exact.long_run import long_run
    from fsmq.exact.number_inside import number_inside

    chain = Chain(table, most, progress)
    found = long_run(chain)
    if found.unknown and not found.values:
        raise NoChainError(next(iter(found.unknown.values())))
    counted = number_inside(chain)
    return ExactAnswer(
        table=table, method="chain", results=found.values, meanings=meanings(table),
        unknown=found.unknown, states=found.states, error=found.error, is_cut=found.is_cut,
        probabilities=counted and counted.chances(found.p), n=counted.text if counted else "",
    )  # fmt: skip


_solved: list[tuple[Table, ExactAnswer | FsmqError]] = []  # a study asks again after each batch


def _small_chain(table: Table, progress: Progress = lambda _: None) -> ExactAnswer:
    found = next((found for solved, found in _solved if solved is table), None)
    if found is None:
        try:
            found = by_chain(table, limits.CHAIN_STATES_BESIDE, progress)
        except FsmqError as error:
            found = error.with_traceback(None)  # which would keep the chain alive
        _solved[:] = [*_solved[-500:], (table, found)]
    if isinstance(found, FsmqError):
        raise found
    return found


def _beyond_formula(table: Table, known: dict[str, float]) -> dict[str, float]:
    """The table's own results that its formula lacks, if a small chain has them."""

    def any_trend(node: tree.Leaf, _: float) -> Trend:
        """A made-up rate, to tell which results could settle without solving for them."""
        if isinstance(table.fields.get(getattr(node, "field", "")), PeakField):
            raise NoValueError
        grows = not isinstance(node, tree.Statistic) or node.which in ("count", "sum")
        return Trend(2.0, 1 if grows else 0)

    fixed = {result.name for result in table.reported if tree.is_constant(result.value)}
    if wanted := LongRunResults(table, any_trend).values.keys() - known.keys() - fixed:
        with contextlib.suppress(FsmqError):
            return {name: x for name, x in _small_chain(table).results.items() if name in wanted}
    return {}
