"""Recognise which system a table is, and pick its formula."""

import functools
import math
from collections.abc import Callable, Mapping
from math import inf

import attrs

from fsmq.engine.outcome import Outcome
from fsmq.engine.settings import Settings
from fsmq.engine.step import value_of
from fsmq.errors import InputError
from fsmq.numbers import brief
from fsmq.queues import formulas
from fsmq.queues.formulas import Exact, NoFormulaError
from fsmq.queues.generate import kendall_table
from fsmq.queues.kendall import System, looks_like_notation, read_notation
from fsmq.queues.ranges import is_shipped_as
from fsmq.queues.tails import tails_in
from fsmq.table.distributions import Distribution
from fsmq.table.fields import QueueField
from fsmq.table.parts import Recipe, Stream, Table
from fsmq.table.streams import distribution_of

_Pairs = tuple[tuple[str, str], ...]
_KNOWN = (
    "There are formulas for M/M/c/K/N, M/G/1, M/G/c/c, M/G/inf, M/D/1/K and M/Ek/1/K, and for the "
    "tables s1q0, s1q1, one-buffer, many-servers and machine-repair as they ship."
)

# The shipped tables that are Kendall systems. Their first two streams are arrivals and services.
_SHIPPED: dict[str, Callable[[Mapping[str, float]], System]] = {
    "s1q0": lambda _: System(capacity=1),
    "s1q1": lambda _: System(capacity=2),
    "one-buffer": lambda _: System(capacity=2),
    "many-servers": lambda v: System(servers=v["servers"], capacity=v["capacity"]),
    "machine-repair": lambda v: System(servers=v["repairers"], population=v["machines"]),
}


def theory(table: Table) -> Exact:
    """The exact long-run results. It raises NoFormulaError, with the reason, if there are none."""
    system = _system_of(table)
    if system is not None:
        if unstable := _overload(table, system):
            raise NoFormulaError(f"{table.name} has no steady state: {unstable}")
        if exact := _by_formula(table, system):
            return exact
    raise NoFormulaError(f"there is no formula for {table.name}. {_KNOWN}")


def _by_formula(table: Table, system: System) -> Exact | None:
    arrival, service = table.streams[:2]
    gaps, work = _times(arrival, table), _times(service, table)
    rate, shape = 1 / gaps.mean, _gamma_shape(service, table)
    if not 1e-100 < rate * work.mean < 1e100:
        raise NoFormulaError("the load is too extreme for the formula")
    # Each formula needs Poisson arrivals, and an order of service that does not look at the work.
    if _gamma_shape(arrival, table) != 1 or (system.discipline == "spt" and system.has_line):
        return None
    if shape == 1 or not system.has_line:  # with no line, only the mean service time matters
        sizes = (system.servers, system.capacity, system.population)
        return _with_tails(formulas.birth_death(rate, work.mean, *sizes), table, system)
    if system.servers > 1 or system.is_closed:
        return None
    return _one_server(rate, work, shape, system.capacity)


def _one_server(
    rate: float, work: Distribution, shape: float | None, capacity: float
) -> Exact | None:
    if capacity == inf:
        return formulas.pollaczek_khinchine(rate, work.mean, work.variance, shape)
    if shape is None:
        return None
    return formulas.one_server_with_room(rate, work.mean, shape, capacity)


def _times(stream: Stream, table: Table) -> Distribution:
    """A stream's distribution, if it is one that a formula can take."""
    drawn = distribution_of(stream, table.values)
    if drawn.sample is None:
        flag = f'--draws {stream.name}="uniform(low=1, high=3)"'
        raise NoFormulaError(f"a formula needs a distribution for {stream.name}, such as {flag}")
    if not (0 < drawn.mean < inf and drawn.low >= 0):
        raise NoFormulaError(f"a formula needs {stream.name} times that are positive and finite")
    return drawn


def _with_tails(exact: Exact, table: Table, system: System) -> Exact:
    """In M/M/c, one who must wait does so for an exponential time."""
    is_plain = system.discipline == "fifo" and min(system.capacity, system.population) == inf
    if not looks_like_notation(table.recipe.model) or (system.has_line and not is_plain):
        return exact
    found = exact.results
    rate = system.servers / found["mean_service"] - found["throughput"] if system.has_line else 1.0
    tails = tails_in(table.recipe.set).exponential(found["prob_wait"], rate)
    return attrs.evolve(exact, results=found | tails)


def exact_for(table: Table, settings: Settings) -> Exact | None:
    """The exact values that may stand beside a run's results, if there are any."""
    if settings.feed:
        return None
    try:
        exact = theory(table)
    except NoFormulaError:
        return None
    known = exact.results | {"accepted_fraction": 1 - exact.results["rejected_fraction"]}
    names = (result.name for result in table.results if result.name in known)
    return attrs.evolve(exact, results={name: known[name] for name in names})


def overload_warning(table: Table, settings: Settings) -> str | None:
    """Said before a run, of a system that is known to have no steady state."""
    system = None if settings.feed else _system_of(table)
    reason = system and _overload(table, system)
    return f"{table.name} is overloaded: {reason}" if reason else None


def growth_warning(outcome: Outcome) -> str | None:
    """Said after a run of any table, if a queue is far longer than chance would make it."""
    last = outcome.last
    if outcome.settings.feed:
        return None
    for field in outcome.table.state:
        if not isinstance(field, QueueField) or field.fills:
            continue
        length = len(value_of(field, last))
        if length > 100 + 3 * math.sqrt(last.step):
            if overload_warning(outcome.table, outcome.settings):  # that was said before the run
                return None
            return (
                f"{field.name} ended with {length:,} items waiting. If the system is overloaded, "
                "no long-run average exists"
            )
    return None


def _system_of(table: Table) -> System | None:
    """None for a table that is not known, or has been edited."""
    try:
        if looks_like_notation(table.recipe.model) and _as_generated(table.recipe) == table:
            return read_notation(table.recipe.model, {})
        for name, system in _SHIPPED.items():
            if not table.recipe.draws and is_shipped_as(name, table):
                return system(table.values)
    except InputError:
        pass
    return None


def _as_generated(recipe: Recipe) -> Table:
    """The latest tables are kept, since making one takes longer than a short run."""
    return _generated(
        recipe.model, tuple(recipe.set.items()), tuple(recipe.draws.items()), recipe.ties
    )


@functools.lru_cache(maxsize=16)
def _generated(model: str, values: _Pairs, draws: _Pairs, ties: str | None) -> Table:
    return kendall_table(Recipe(model, dict(values), dict(draws), ties))


def _overload(table: Table, system: System) -> str | None:
    gaps, work = (distribution_of(stream, table.values) for stream in table.streams[:2])
    if min(system.capacity, system.population) < inf or not (gaps.sample and work.sample):
        return None
    load = round(work.mean / gaps.mean / system.servers, 12) if gaps.mean > 0 else inf
    if load > 1 or (load == 1 and gaps.variance + work.variance > 0):
        return (
            f"the load is {brief(load)}, so arrivals come at least as fast as they can be served, "
            "the line grows without bound, and no long-run average exists"
        )
    return None


def _gamma_shape(stream: Stream, table: Table) -> float | None:
    """1 for an exponential, k for an Erlang, inf for a constant; None for other families."""
    if stream.family not in ("exponential", "erlang", "gamma", "constant"):
        return None
    drawn = distribution_of(stream, table.values)
    return round(drawn.mean * drawn.mean / drawn.variance, 12) if drawn.variance else inf
