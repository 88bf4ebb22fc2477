"""What `fsmq theory` prints."""

from collections.abc import Iterator
from typing import Any

from fsmq.errors import InputError, counted, listing
from fsmq.exact.answer import ExactAnswer
from fsmq.numbers import brief
from fsmq.table.fields import Field
from fsmq.trace.grids import GRIDS, Heading, text_lines
from fsmq.trace.plain import to_json
from fsmq.trace.report import result_text, title_lines

STATES_LISTED = 12


def theory_lines(answer: ExactAnswer, format: str, states: int | None) -> Iterator[str]:
    """`states` asks for P(n) of each n below it. Without it, text lists the likeliest."""
    if states and answer.method == "chain" and not answer.n:
        raise InputError(
            f"--states lists P(n), and {answer.table.name} does not say what n is. "
            "Add a monitor such as time_in(busy + len(line))"
        )
    if format == "json":
        return iter([to_json(_data(answer, states))])
    if format == "text":
        return _text(answer, states)
    return _times(answer, format, states) if answer.at else _results(answer, format)


def _data(answer: ExactAnswer, states: int | None) -> dict[str, Any]:
    def listed(p: Any) -> dict[str, Any]:
        return {"probabilities": [] if p is None else p[:states].tolist()} if states else {}

    data = {
        "model": answer.table.name,
        "results": {name: answer.results.get(name) for name in answer.meanings},
        "method": answer.method, "states": answer.states, "error": answer.error,
        **listed(answer.probabilities),
    }  # fmt: skip
    if answer.at:
        data["at"] = [
            {"time": at.time, "state": at.state, "monitor": at.monitor, **listed(at.probabilities)}
            for at in answer.at
        ]
    return data


def _text(answer: ExactAnswer, states: int | None) -> Iterator[str]:
    is_solved_chain = answer.method == "chain" and not answer.no_long_run
    yield from title_lines(answer.table)
    if is_solved_chain:
        size = f"a Markov chain of {counted(answer.states or 0, 'state')}"
        how = f"cut to {size}" if answer.is_cut else f"solved whole, as {size}"
        yield f"{how}; estimated relative error {answer.error:.0e}"
    if answer.results:
        yield from ("", *_results(answer, "text"))
    if is_solved_chain:
        yield from _without_a_value(answer)
    if _lists_probabilities(answer, states):
        yield from ("", *_probabilities(answer, states))
    if answer.at:
        yield from ("", *_times(answer, "text", states))


def _without_a_value(answer: ExactAnswer) -> Iterator[str]:
    told = answer.results.keys() | answer.unknown.keys()
    if lacking := [name for name in answer.meanings if name not in told]:
        yield from ("", f"no long-run value: {listing(lacking)}")
        if not answer.results:
            yield "A count grows with the run. In a Results section, divide it by elapsed."


def _lists_probabilities(answer: ExactAnswer, states: int | None) -> bool:
    if answer.probabilities is None:
        return False
    varies = (answer.probabilities > 0).sum() > 1
    return bool(states or (varies and not answer.at))


def _probabilities(answer: ExactAnswer, states: int | None) -> Iterator[str]:
    p = answer.probabilities[:states].tolist()
    likeliest = sorted(range(len(p)), key=lambda n: -p[n])[: states or STATES_LISTED]
    shares = ((str(n), brief(p[n])) for n in sorted(likeliest))
    title = answer.n if answer.method == "chain" else "n inside"
    title = title if title.startswith("n ") or title == "n" else f"n = {title}"
    return text_lines([Heading(title), Heading("P(n)")], shares)


def _results(answer: ExactAnswer, format: str) -> Iterator[str]:
    headings = [Heading("result", left=True), Heading("exact"), Heading("meaning", left=True)]
    rows = ((n, result_text(x, format), answer.meanings[n]) for n, x in answer.results.items())
    return GRIDS[format](headings, rows)


def _times(answer: ExactAnswer, format: str, states: int | None) -> Iterator[str]:
    """A column for each time."""
    columns = [dict(_expected(answer, at, states)) for at in answer.at]
    names = dict.fromkeys(name for column in reversed(columns) for name in column)
    headings = [
        Heading("expected", left=True),
        *(Heading(f"at {brief(at.time)}") for at in answer.at),
    ]
    rows = ([name, *(result_text(c.get(name, 0.0), format) for c in columns)] for name in names)
    return GRIDS[format](headings, rows)


def _expected(
    answer: ExactAnswer, at: Any, states: int | None
) -> Iterator[tuple[str, float | None]]:
    for name, value in (at.state | at.monitor).items():
        if answer.table.fields[name].fits_a_column:
            yield from _lines_of(answer.table.fields[name], value).items()
    if states and at.probabilities is not None:
        yield from ((f"P({n})", p) for n, p in enumerate(at.probabilities[:states].tolist()))


def _lines_of(field: Field, value: Any) -> dict[str, float | None]:
    if not isinstance(value, dict):
        return {f"len({field.name})" if field.holds_items else field.name: value}
    if field.role == "state":
        return {f"P({field.name} is {word})": chance for word, chance in value.items()}
    return {f"{field.name}.{part}": x for part, x in value.items()}
