"""The report of a run: its results with their meanings, and how it went."""

import math
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from fsmq.engine.outcome import Outcome, meanings
from fsmq.engine.step import value_of
from fsmq.errors import counted, listing, unknown
from fsmq.frozen import frozen
from fsmq.numbers import brief, exact
from fsmq.table.fields import TimeInField
from fsmq.table.parts import Table
from fsmq.table.tree import words_of
from fsmq.trace.grids import GRIDS, Heading, filled, text_lines
from fsmq.trace.handout import parameter_texts
from fsmq.trace.plain import outcome_data, to_json

REPORT_FORMATS = ("text", "json", "csv", "markdown", "html", "latex")
_MOST_SHARES = 12


@frozen(eq=False)
class Beside:
    """Another column for the results, such as the exact or the observed values."""

    title: str
    results: Mapping[str, float | None]
    shares: Any = None  # an array: the shares of time at 0, 1, 2, ... for a `time_in` monitor


def report_lines(outcome: Outcome, format: str, beside: Beside | None = None) -> Iterator[str]:
    if format not in REPORT_FORMATS:
        raise unknown("format", format, REPORT_FORMATS)
    if format == "json":
        return iter([to_json(outcome_data(outcome))])
    if format == "text":
        return _text(outcome, beside)
    return result_lines(outcome, format, beside)


def result_lines(
    outcome: Outcome,
    format: str,
    beside: Beside | None = None,
    more: Mapping[str, str] | None = None,
) -> Iterator[str]:
    """The results alone, as a table. `more` has the meanings of any that are not the table's."""
    titles = ["simulated", beside.title] if beside else ["value"]
    headings = [Heading("result", left=True), *map(Heading, titles), Heading("meaning", left=True)]
    about = {**meanings(outcome.table), **(more or {})}
    rows = []
    for name, value in outcome.results.items():
        cells = [result_text(value, format)]
        if beside and name in beside.results:
            cells.append(result_text(beside.results[name], format))
        elif beside:
            cells.append("")
        rows.append([name, *cells, about[name]])
    return GRIDS[format](headings, rows)


def result_text(value: float | None, format: str) -> str:
    """CSV is for programs, so it has every digit, and nothing where a value is undefined."""
    if format != "csv":
        return brief(value)
    return "" if value is None else exact(value)


def title_lines(table: Table) -> Iterator[str]:
    """The model's name, title and parameters."""
    yield table.name if table.title == table.name else f"{table.name}: {table.title}"
    texts = parameter_texts(table, set(table.live_parameters))
    yield from filled(
        (textwrap.shorten(text, 99, placeholder=" ...)") for text in texts), ", ", 100
    )


def how_it_went(outcome: Outcome, scale: float = 1.0) -> Iterator[str]:
    """The seed, the clock and why the run stopped. Times are divided by `scale`."""
    settings, last = outcome.settings, outcome.last
    facts = [
        f"seed {settings.seed}",
        counted(last.step, "step"),
        f"clock {brief(last.time / scale)}",
    ]
    if settings.replication:
        facts.insert(1, f"replication {settings.replication}")
    if settings.warmup:
        facts.append(f"measured from {brief(settings.warmup / scale)}")
    if fed := [name for name, values in settings.feed.items() if values is not None]:
        facts.append(f"fed {listing(fed)}")
    yield ", ".join(facts)
    yield f"stopped because {outcome.reason}"


def _text(outcome: Outcome, beside: Beside | None) -> Iterator[str]:
    yield from title_lines(outcome.table)
    yield from how_it_went(outcome)
    if outcome.results:
        yield ""
        yield from result_lines(outcome, "text", beside)
    for field in outcome.table.monitor:
        if isinstance(field, TimeInField) and outcome.elapsed:
            yield ""
            yield from _shares(outcome, field, beside)
    yield ""
    rows = [
        (str(n), name, f"{count:,}") for n, (name, count) in enumerate(outcome.fired.items(), 1)
    ]
    yield from text_lines(
        [Heading("row"), Heading("transition", left=True), Heading("fired")], rows
    )


def _shares(outcome: Outcome, field: TimeInField, beside: Beside | None) -> Iterator[str]:
    """The share of time at each value of a `time_in` monitor, in bands if there are many."""
    times = value_of(field, outcome.last)
    if words_of(field.watched):  # words have no order in which to band them
        worded = [(word, brief(time / outcome.elapsed)) for word, time in times.items()]
        return text_lines([Heading(field.name, left=True), Heading("share of time")], worded)
    titles, rows, others = [field.name, "share of time"], [], None
    if beside and beside.shares is not None:
        titles, others = [*titles, beside.title], beside.shares
    for band in _bands(list(times)):
        low, high = band[0], band[-1]
        name = f"{brief(low)} to {brief(high)}" if len(band) > 1 else brief(low)
        row = [name, brief(sum(times[value] for value in band) / outcome.elapsed)]
        if others is not None:
            row.append(brief(others[int(low) : int(high) + 1].sum()))
        rows.append(row)
    return text_lines([Heading(title) for title in titles], rows)


def _bands(values: list[float]) -> list[list[float]]:
    """Many values are split evenly. Of a few, the first have a band each and the rest share one."""
    if len(values) > 4 * _MOST_SHARES:
        size = math.ceil(len(values) / _MOST_SHARES)
        return [values[start : start + size] for start in range(0, len(values), size)]
    bands, rest = [[value] for value in values[:_MOST_SHARES]], values[_MOST_SHARES:]
    return [*bands, rest] if rest else bands
