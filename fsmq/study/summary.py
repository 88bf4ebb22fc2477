"""Studies, comparisons and sweeps as text, as CSV and as plain data."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from fsmq.errors import counted, listing
from fsmq.loading import is_notation
from fsmq.numbers import brief, exact
from fsmq.queues.tails import tails_in
from fsmq.study.intervals import Estimate
from fsmq.study.running_result import main_results
from fsmq.study.study import Runs
from fsmq.study.sweep import TargetCheck, Values
from fsmq.trace.grids import GRIDS, Heading, csv_lines
from fsmq.trace.plain import to_json
from fsmq.trace.report import result_text, title_lines

Points = Sequence[tuple[Values, Runs]]
_PARTS = ("mean", "low", "high", "exact")
_MOST_PLACES = 8  # past it, a small number is written with an exponent


def results_data(runs: Runs) -> dict[str, dict[str, Any]]:
    return {
        name: {part: getattr(found, part) for part in _PARTS}
        | ({"undefined": found.undefined} if found.undefined else {})
        | dict(zip("ab", _own_means(runs, name), strict=False))
        for name, found in runs.estimates().items()
    }


def study_lines(runs: Runs, format: str) -> Iterator[str]:
    is_pair, names = len(runs.jobs) > 1, [job.table.name for job in runs.jobs]
    if format == "json":
        who = {"models": names} if is_pair else {"model": names[0]}
        yield to_json({**who, "replications": len(runs.results), "results": results_data(runs)})
        return
    estimates = runs.estimates()
    if format == "text":
        for label, job in zip(("A: ", "B: ") if is_pair else ("",), runs.jobs, strict=True):
            yield from (label + line for line in title_lines(job.table))
        yield from (_method(runs), "")
    has_exact = format == "csv" or any(found.exact is not None for found in estimates.values())
    titles = [
        *(["A", "B", "A - B"] if is_pair else ["mean"]),
        "low",
        "high",
        *["exact"] * has_exact,
    ]
    rows = []
    for name, found in estimates.items():
        numbers = [*_own_means(runs, name), found.mean, found.low, found.high]
        cells = [
            result_text(x, format) if format == "csv" else _to_width(x, found) for x in numbers
        ]
        cells += ["" if found.exact is None else result_text(found.exact, format)] * has_exact
        rows.append([name, *cells, _remark(found, len(runs.results), is_pair)])
    yield from GRIDS[format](
        [Heading("result", left=True), *map(Heading, titles), Heading("remark", left=True)], rows
    )


def sweep_lines(points: Points, format: str, meeting: TargetCheck | None = None) -> Iterator[str]:
    if format == "json":
        data: dict[str, Any] = {
            "points": [{"set": v, "results": results_data(runs)} for v, runs in points]
        }
        if meeting:
            data |= {"first_to_meet": meeting.first, "too_close": meeting.too_close}
        yield to_json(data)
    elif format == "csv":
        rows = sweep_rows(points)
        cells = ([result_text(value, format) for value in row.values()] for row in rows)
        if meeting:
            cells = ([*row, mark] for row, mark in zip(cells, meeting.marks, strict=True))
        yield from csv_lines(list(map(Heading, [*rows[0], *(["meets"] if meeting else [])])), cells)
    else:
        if format == "text":
            first = points[0][1]
            yield f"{models_of(points)}: {counted(len(points), 'point')} on the same draws"
            yield from (
                _method(first)
                + " at the first" * (first.plan.precision is not None or first.plan.auto_warmup),
                "",
            )
        yield from _sweep_grid(points, format, meeting)
        if meeting and format == "text":
            yield from ("", *meeting.lines())


def sweep_rows(points: Points) -> list[dict[str, float | None]]:
    """A flat row for each point. A point may lack some results, if a family's size varies."""
    rows: list[dict[str, float | None]] = [
        {**values, "replications": len(runs.results)}
        | {
            name + ("_mean" if name in values else "")
            if part == "mean"
            else f"{name}_{part}": getattr(found, part)
            for name, found in runs.estimates().items()
            for part in (*_PARTS, "undefined")
        }
        for values, runs in points
    ]
    titles = dict.fromkeys(title for row in sorted(rows, key=len, reverse=True) for title in row)
    return [{title: row.get(title) for title in titles} for row in rows]


def run_lines(points: Points, format: str) -> Iterator[str]:
    """Each replication's results: a row each, or in JSON a list of objects."""
    values, runs = points[0]
    sides, names = ["_a", "_b"] if len(runs.jobs) > 1 else [""], _all_names(points)
    titles = [*values, "replication", *(name + side for side in sides for name in names)]
    rows = (
        [*values.values(), number, *(results.get(name) for results in pair for name in names)]
        for values, runs in points
        for number, pair in enumerate(runs.results)
    )
    if format == "json":
        # An object has room for only one of a name, so a result gives way to a varied parameter.
        keys = [f"{t}_result" if t in titles[:n] else t for n, t in enumerate(titles)]
        return iter([to_json([dict(zip(keys, row, strict=True)) for row in rows])])
    cells = ([result_text(value, format) for value in row] for row in rows)
    return GRIDS[format](list(map(Heading, titles)), cells)


def _all_names(points: Points) -> list[str]:
    lists = sorted((runs.names for _, runs in points), key=len, reverse=True)
    return list(dict.fromkeys(name for names in lists for name in names))


def models_of(points: Points) -> str:
    return listing(dict.fromkeys(runs.jobs[0].table.name for _, runs in points))


def shown_results(points: Points) -> list[str]:
    """Those asked for, or else the first few that all points have, and that differ."""
    runs = points[0][1]
    shared = set.intersection(*(set(other.names) for _, other in points))
    names = [name for name in main_results(runs.jobs[0].table) if name in shared]
    varied = [n for n in names if len({v for _, r in points for v in r.values(n)}) > 1]
    table = runs.jobs[0].table
    asked = tails_in(table.recipe.set).meanings() if is_notation(table.recipe.model) else {}
    if tails := [name for name in asked if name in shared]:
        varied = [*tails, "mean_wait"]
    return [name for name in runs.plan.of if name in shared] or (varied or names)[:3]


def _sweep_grid(points: Points, format: str, meeting: TargetCheck | None) -> Iterator[str]:
    names, found = shown_results(points), [runs.estimates() for _, runs in points]
    if meeting:
        wanted = [name for name, _, _ in meeting.target.bounds if all(name in one for one in found)]
        names = list(dict.fromkeys([*names, *wanted]))
    columns = [[name, *(exact(values[name]) for values, _ in points)] for name in points[0][0]]
    for name in names:
        own = [estimates[name] for estimates in found]
        marks = map(_mark, own)
        cells = (f"{_to_width(one.mean, one)} +/- {_to_width(one.half_width, one)}" for one in own)
        columns.append([name, *map(str.__add__, cells, marks)])
        if any(one.exact is not None for one in own):
            columns.append(["exact", *map(_exact_text, own)])
    if meeting:
        columns.append(["meets", *meeting.marks])
    titles, *rows = zip(*columns, strict=True)
    return GRIDS[format](list(map(Heading, titles)), rows)


def _mark(found: Estimate) -> str:
    """A remark that fits in a sweep's cell."""
    if found.undefined:
        return f" ({found.undefined} n/a)"
    return " (never seen)" if found.is_blind and found.mean == 0 else ""


def _method(runs: Runs) -> str:
    settings = runs.jobs[0].settings
    stops = [f"until {brief(settings.horizon)}"] * (settings.until is not None)
    stops += [f"stopping at {settings.stop}"] * (settings.stop is not None)
    if settings.steps is not None or not stops:
        most = settings.default_steps if settings.steps is None else settings.steps
        stops.append(f"of up to {most:,} steps")
    if settings.feed:
        stops.append(f"all fed the same {listing(settings.feed)}")
    kind = "paired t intervals" if len(runs.jobs) > 1 else "t intervals"
    return (
        f"{counted(len(runs.results), 'replication')} {', '.join(stops)}, seed {settings.seed}, "
        f"warm-up {brief(settings.warmup)}, {brief(100 * runs.plan.confidence)}% {kind}"
    )


def _own_means(runs: Runs, name: str) -> list[float | None]:
    """Each model's own mean, if there are two."""
    sides = zip(*([results[name] for results in pair] for pair in runs.results), strict=True)
    known = ([value for value in side if value is not None] for side in sides)
    return [sum(side) / len(side) if side else None for side in known] if len(runs.jobs) > 1 else []


def _remark(found: Estimate, count: int, is_pair: bool) -> str:
    if found.undefined:
        rest = "; the rest are averaged" * (found.undefined < count)
        return f"undefined in {found.undefined} of {count}{rest}"
    if found.low is None or found.high is None:
        return ""
    if is_pair:
        return "A is higher" if found.low > 0 else "B is higher" if found.high < 0 else ""
    if found.is_blind and found.mean == 0:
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
