"""Studies, comparisons and sweeps as text, as CSV and as plain data."""

import math
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from fsmq.errors import counted, listing
from fsmq.loading import is_notation
from fsmq.numbers import brief, exact
from fsmq.queues.tails import tails_in
from fsmq.study.intervals import Estimate
from fsmq.study.study import Runs, main_results
from fsmq.study.sweep import Points, TargetCheck, Values
from fsmq.trace.grids import GRIDS, Heading, csv_lines
from fsmq.trace.plain import to_json
from fsmq.trace.report import result_text, title_lines

_PARTS = ("mean", "low", "high", "exact")
_MOST_PLACES = 8  # past it, a small number is written with an exponent


def results_data(runs: Runs) -> dict[str, dict[str, Any]]:
    data = {}
    for name, found in runs.estimates().items():
        data[name] = {part: getattr(found, part) for part in _PARTS}
        if found.undefined:
            data[name]["undefined"] = found.undefined
        if runs.is_comparison:
            data[name]["a"], data[name]["b"] = runs.means(name)
    return data


def study_lines(runs: Runs, format: str) -> Iterator[str]:
    if format == "json":
        names = [job.table.name for job in runs.jobs]
        who = {"models": names} if runs.is_comparison else {"model": names[0]}
        yield to_json({**who, "replications": len(runs.results), "results": results_data(runs)})
        return
    if format == "text":
        labels = ["A: ", "B: "] if runs.is_comparison else [""]
        for label, job in zip(labels, runs.jobs, strict=True):
            yield from (label + line for line in title_lines(job.table))
        yield from (_method(runs), "")
    yield from _study_grid(runs, format)


def _study_grid(runs: Runs, format: str) -> Iterator[str]:
    estimates = runs.estimates()
    has_exact = format == "csv" or any(found.exact is not None for found in estimates.values())
    titles = ["A", "B", "A - B", "low", "high"] if runs.is_comparison else ["mean", "low", "high"]
    if has_exact:
        titles.append("exact")
    rows = []
    for name, found in estimates.items():
        cells = _interval_cells(runs, name, found, format)
        if has_exact:
            cells.append("" if found.exact is None else result_text(found.exact, format))
        rows.append([name, *cells, _remark(found, runs)])
    headings = [Heading("result", left=True), *map(Heading, titles), Heading("remark", left=True)]
    return GRIDS[format](headings, rows)


def _interval_cells(runs: Runs, name: str, found: Estimate, format: str) -> list[str]:
    numbers = [found.mean, found.low, found.high]
    if runs.is_comparison:
        numbers = runs.means(name) + numbers
    return [result_text(x, format) if format == "csv" else _to_width(x, found) for x in numbers]


def sweep_lines(points: Points, format: str, check: TargetCheck | None = None) -> Iterator[str]:
    if format == "json":
        yield to_json(_sweep_data(points, check))
    elif format == "csv":
        yield from _sweep_csv(points, check)
    elif format == "text":
        first = points[0][1]
        # The count of replications and the warm-up may then differ from point to point.
        may_differ = first.plan.precision is not None or first.plan.auto_warmup
        yield f"{models_of(points)}: {counted(len(points), 'point')} on the same draws"
        yield f"{_method(first)} at the first" if may_differ else _method(first)
        if (last := points[-1][1]).interrupted:
            count = counted(len(last.results), "replication")
            yield f"interrupted at the last point, after {count}"
        yield ""
        yield from _sweep_grid(points, format, check)
        if check:
            yield from ("", *check.lines())
    else:
        yield from _sweep_grid(points, format, check)


def _sweep_data(points: Points, check: TargetCheck | None) -> dict[str, Any]:
    data = {"points": [{"set": values, "results": results_data(runs)} for values, runs in points]}
    if check:
        return {**data, "first_to_meet": check.first, "too_close": check.too_close}
    return data


def _sweep_csv(points: Points, check: TargetCheck | None) -> Iterator[str]:
    rows = sweep_rows(points)
    titles = list(rows[0])
    cells = [[result_text(value, "csv") for value in row.values()] for row in rows]
    if check:
        titles.append("meets")
        cells = [[*row, mark] for row, mark in zip(cells, check.marks, strict=True)]
    return csv_lines(list(map(Heading, titles)), cells)


def sweep_rows(points: Points) -> list[dict[str, float | None]]:
    """A flat row for each point. A point may lack some results, if a family's size varies."""
    rows = [_sweep_row(values, runs) for values, runs in points]
    titles = _all_names(rows)
    return [{title: row.get(title) for title in titles} for row in rows]


def _sweep_row(values: Values, runs: Runs) -> dict[str, float | None]:
    own: dict[str, float | None] = {**values, "replications": len(runs.results)}
    row = dict(own)
    for name, found in runs.estimates().items():
        row[f"{name}_mean" if name in own else name] = found.mean
        for part in ("low", "high", "exact", "undefined"):
            row[f"{name}_{part}"] = getattr(found, part)
    return row


def run_lines(points: Points, format: str) -> Iterator[str]:
    """Each replication's results: a row each, or in JSON a list of objects."""
    values, first = points[0]
    names = _all_names([runs.names for _, runs in points])
    endings = ["_a", "_b"] if first.is_comparison else [""]
    titles = [*values, "replication", *(name + ending for ending in endings for name in names)]
    rows = _replication_rows(points, names)
    if format == "json":
        return iter([to_json(_as_objects(titles, rows))])
    cells = ([result_text(value, format) for value in row] for row in rows)
    return GRIDS[format](list(map(Heading, titles)), cells)


def _replication_rows(points: Points, names: list[str]) -> Iterator[list[float | None]]:
    for values, runs in points:
        for number, pair in enumerate(runs.results):
            found = [results.get(name) for results in pair for name in names]
            yield [*values.values(), number, *found]


def _as_objects(titles: list[str], rows: Iterable[list[float | None]]) -> list[dict[str, Any]]:
    """An object has room for only one of a name, so a result gives way to a varied parameter."""
    keys = [f"{title}_result" if title in titles[:n] else title for n, title in enumerate(titles)]
    return [dict(zip(keys, row, strict=True)) for row in rows]


def _all_names(groups: Iterable[Collection[str]]) -> list[str]:
    """Each once, in the order of the longest group."""
    longest_first = sorted(groups, key=len, reverse=True)
    return list(dict.fromkeys(name for names in longest_first for name in names))


def models_of(points: Points) -> str:
    return listing(dict.fromkeys(runs.jobs[0].table.name for _, runs in points))


def shown_results(points: Points) -> list[str]:
    """Those of --of, or else three. Only results that all points have are shown."""
    first = points[0][1]
    shared = set.intersection(*(set(runs.names) for _, runs in points))
    asked = [name for name in first.plan.of if name in shared]
    return asked or _telling_results(points, shared)[:3]


def _telling_results(points: Points, shared: set[str]) -> list[str]:
    """Any that --within or --percentile added, or else those that vary, or else all."""
    table = points[0][1].jobs[0].table
    if is_notation(table.recipe.model):
        tails = [name for name in tails_in(table.recipe.set).meanings() if name in shared]
        if tails:
            return [*tails, "mean_wait"]
    names = [name for name in main_results(table) if name in shared]
    return [name for name in names if _varies(name, points)] or names


def _varies(name: str, points: Points) -> bool:
    return len({value for _, runs in points for value in runs.values(name)}) > 1


def _sweep_grid(points: Points, format: str, check: TargetCheck | None) -> Iterator[str]:
    """It is built column by column, each with its title on top."""
    estimates = [runs.estimates() for _, runs in points]
    columns = [[name, *(exact(values[name]) for values, _ in points)] for name in points[0][0]]
    in_target = [name for name, _, _ in check.target.bounds] if check else []
    for name in dict.fromkeys([*shown_results(points), *in_target]):
        columns += _result_columns(name, estimates)
    if check:
        columns.append(["meets", *check.marks])
    titles, *rows = zip(*columns, strict=True)
    return GRIDS[format](list(map(Heading, titles)), rows)


def _result_columns(name: str, estimates: list[dict[str, Estimate]]) -> Iterator[list[str]]:
    if all(name in point for point in estimates):
        own = [point[name] for point in estimates]
        yield [name, *map(_sweep_cell, own)]
        if any(found.exact is not None for found in own):
            yield ["exact", *map(_exact_text, own)]


def _sweep_cell(found: Estimate) -> str:
    text = f"{_to_width(found.mean, found)} +/- {_to_width(found.half_width, found)}"
    if found.undefined:
        return f"{text} ({found.undefined} n/a)"
    return f"{text} (never seen)" if found.never_seen else text


def _method(runs: Runs) -> str:
    settings, stops = runs.jobs[0].settings, []
    if settings.until is not None:
        stops.append(f"until {brief(settings.horizon)}")
    if settings.stop is not None:
        stops.append(f"stopping at {settings.stop}")
    if settings.steps is not None or not stops:
        most = settings.default_steps if settings.steps is None else settings.steps
        stops.append(f"of up to {most:,} steps")
    if settings.feed:
        stops.append(f"all fed the same {listing(settings.feed)}")
    kind = "paired t intervals" if runs.is_comparison else "t intervals"
    return (
        f"{counted(len(runs.results), 'replication')} {', '.join(stops)}, seed {settings.seed}, "
        f"warm-up {brief(settings.warmup)}, {brief(100 * runs.plan.confidence)}% {kind}"
    )


def _remark(found: Estimate, runs: Runs) -> str:
    count = len(runs.results)
    if found.undefined:
        rest = "; the rest are averaged" if found.undefined < count else ""
        return f"undefined in {found.undefined} of {count}{rest}"
    if found.low is None or found.high is None:
        return ""
    if runs.is_comparison:
        return "A is higher" if found.low > 0 else "B is higher" if found.high < 0 else ""
    if found.never_seen:
        return "never seen in these runs"
    return "the exact value lies outside" if found.misses_exact else ""


def _to_width(value: float | None, found: Estimate) -> str:
    """With no more digits than show the half-width to two figures."""
    if value is None or not found.half_width or not math.isfinite(value):
        return brief(value)
    places = max(0, 1 - math.floor(math.log10(found.half_width)))
    if places > _MOST_PLACES and 0 < abs(value) < 1e-3:
        return f"{value:.{max(0, places + math.floor(math.log10(abs(value))))}e}"
    return f"{value:.{places}f}" if value or places <= _MOST_PLACES else "0"


def _exact_text(found: Estimate) -> str:
    """To the width of the interval, unless that would print a small value as 0."""
    text = _to_width(found.exact, found)
    return brief(found.exact) if found.exact and float(text) == 0 else text
