"""Make the golden of a run."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import attrs

from fsmq import limits
from fsmq.engine.outcome import Outcome, Results
from fsmq.engine.run import Notify, Run, silent
from fsmq.engine.settings import TRACE_STEPS, Settings
from fsmq.engine.step import Step, each_draw, next_values, value_of
from fsmq.errors import InputError
from fsmq.golden.digits import NEW_DIGITS, Digits
from fsmq.golden.file import KEEP_IT_SHORT, Golden
from fsmq.table.fields import Field, TimeInField
from fsmq.table.parts import Stream, Table
from fsmq.table.streams import arguments_of
from fsmq.trace.view import paired, value_text

ITERATOR = "a Python iterator"
_QUANTILES = (0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99)


def record(
    table: Table, settings: Settings, origin: str, model: str, notify: Notify = silent
) -> Golden:
    run = Run(table, settings, notify)
    settings = run.settings  # its feeds have the members' own names
    trace, draws = _trace_and_draws(run)
    outcome = run.outcome()
    steps = settings.steps
    if not settings.has_stop and outcome.last.step == run.most_steps:
        steps = outcome.last.step  # the default stopped it, and the golden must say so
    rounding = bool(run.interpreter.rounding)
    return Golden(
        origin=origin,
        recipe=attrs.evolve(table.recipe, model=model),
        settings=attrs.evolve(settings, feed={}, rounding=rounding, steps=steps),
        fed=tuple(settings.feed),
        feeds=feeds_of(table, settings),
        digits=NEW_DIGITS,
        parameters=table.values,
        streams=streams_of(table),
        fields=fields_of(table),
        trace=trace,
        monitors=monitors_of(outcome, NEW_DIGITS),
        results=results_of(outcome.results, NEW_DIGITS),
        draws=draws,
    )


def _trace_and_draws(run: Run) -> tuple[list[list[str]], dict[str, list[float]]]:
    trace, size = [], 0
    draws: dict[str, list[float]] = {name: [] for name in run.sources}
    for before, step in paired(run):
        cells = [cell_of(field, before, step, NEW_DIGITS) for field in run.table.fields.values()]
        trace.append([str(step.step), NEW_DIGITS.text(step.time), step.transition, *cells])
        size += len(" | ".join(trace[-1]))
        if size > limits.GOLDEN_TRACE_BYTES:
            raise InputError(
                f"at step {step.step:,} the golden's trace passes the limit of "
                f"{limits.GOLDEN_TRACE_BYTES:,} bytes. {KEEP_IT_SHORT}"
            )
        for stream, value in each_draw(step):
            draws[stream].append(value)
    for stream, value in next_values(run.position.step).items():  # a guard may have looked at it
        draws[stream].append(value)
    return trace, draws


def record_again(golden: Golden, table: Table, notify: Notify = silent) -> Golden:
    """The golden of a changed table. Draws that still apply are kept, so that little changes."""
    names = {stream.name for stream in table.streams}
    feed: dict[str, object] = {
        name: _finite_part(golden.draws.get(name, [])) for name in golden.fed if name in names
    }
    fresh = Run(table, attrs.evolve(golden.settings, feed=feed, rounding=None))
    streams, kept = streams_of(table), dict(feed)
    for name, source in fresh.sources.items():
        if source.length is None and streams[name] == golden.streams.get(name):
            # A random stream that has not changed gives its stored draws, and then new ones.
            stored = golden.draws.get(name, [])
            kept[name] = itertools.chain(stored, source.values(len(stored), silent))
    most = len(golden.trace) + TRACE_STEPS  # for a run that used to end by itself
    settings = attrs.evolve(
        golden.settings, feed=kept, rounding=fresh.interpreter.rounding or False, default_steps=most
    )
    again = record(table, settings, golden.origin, golden.recipe.model, notify)
    feeds = golden.feeds if golden.by_fixture else {}  # its test goes on giving those
    return attrs.evolve(again, fed=tuple(feed), feeds=feeds, by_fixture=golden.by_fixture)


def cell_of(field: Field, before: Step | None, step: Step, digits: Digits) -> str:
    """A queue is written whole. A `time_in` gives only the totals that this step changed."""
    value = value_of(field, step)
    if isinstance(field, TimeInField) and before:
        old = value_of(field, before)
        value = {key: time for key, time in value.items() if time != old[key]}
    return value_text(value, digits.text, most=None)


def monitors_of(outcome: Outcome, digits: Digits) -> dict[str, str]:
    return {
        field.name: cell_of(field, None, outcome.last, digits) for field in outcome.table.monitor
    }


def results_of(results: Results, digits: Digits) -> dict[str, str]:
    return {name: "n/a" if value is None else digits.text(value) for name, value in results.items()}


def fields_of(table: Table) -> dict[str, str]:
    return {name: _role_and_kind(field) for name, field in table.fields.items()}


def _role_and_kind(field: Field) -> str:
    """Such as "event", or "state queue(arrived, work)"."""
    text = f"{field.role} {field.kind}".removesuffix(" number")
    return f"{text}({', '.join(field.attributes)})" if field.holds_items else text


def streams_of(table: Table) -> dict[str, str]:
    """Each distribution with its numbers filled in, so that how it is spelt does not matter."""
    return {stream.name: _described(stream, table) for stream in table.drawn_streams}


def _described(stream: Stream, table: Table) -> str:
    given = table.supplied.get(stream.name)
    if given is None:
        return _call(stream.family, arguments_of(stream, table.values))
    if hasattr(given, "dist") and hasattr(given, "kwds") and hasattr(given, "args"):  # SciPy's
        return _call(f"scipy.{given.dist.name}", {"args": given.args, **given.kwds})
    return _call("listed", {"values": given}) if hasattr(given, "__len__") else ITERATOR


def _call(name: str, arguments: Mapping[str, object]) -> str:
    keywords = [f"{key}={_argument_text(value)}" for key, value in sorted(arguments.items())]
    return f"{name}({', '.join(keywords)})"


def _argument_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Iterable):
        return f"[{', '.join(map(_argument_text, value))}]"
    return f"{value:.12g}"


def _finite_part(values: list[float]) -> list[float]:
    """The values without the inf that a feed gives once it has run out."""
    return list(itertools.dropwhile(math.isinf, reversed(values)))[::-1]


def feeds_of(table: Table, settings: Settings) -> dict[str, str]:
    """What each stream is given, unless that is a list, which the draws show well enough."""
    return {
        name: _scipy_text(given) if hasattr(given, "rvs") else ITERATOR
        for name, given in given_feeds(table, settings).items()
        if not isinstance(given, Sized)
    }


def given_feeds(table: Table, settings: Settings) -> dict[str, Any]:
    both = {**table.supplied, **settings.feed}
    return {name: given for name, given in both.items() if given is not None}


def _scipy_text(given: Any) -> str:
    """A SciPy distribution by its numbers, since its arguments can be written in many ways."""
    name = getattr(getattr(given, "dist", given), "name", "")
    text = f"{name} with mean {given.mean():.9g} and variance {given.var():.9g}".strip()
    if hasattr(given, "ppf"):
        text += ", quantiles " + " ".join(f"{given.ppf(p):.9g}" for p in _QUANTILES)
    return text
