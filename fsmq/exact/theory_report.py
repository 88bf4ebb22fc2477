"""What `fsmq theory` prints."""

from collections.abc import Iterator

from fsmq.numbers import brief
from fsmq.queues.formulas import Exact
from fsmq.queues.generate import STANDARD
from fsmq.table.parts import Table
from fsmq.trace.grids import GRIDS, Heading, text_lines
from fsmq.trace.plain import to_json
from fsmq.trace.report import result_text, title_lines

STATES_LISTED = 12


def theory_lines(table: Table, exact: Exact, format: str, states: int | None) -> Iterator[str]:
    """`states` asks for P(n) of each n below it. Without it, text lists the likeliest."""
    p = [] if exact.probabilities is None else exact.probabilities[:states].tolist()
    if format == "json":
        data = {"model": table.name, "results": {n: exact.results.get(n) for n in STANDARD}}
        yield to_json(data | ({"probabilities": p} if states else {}))
        return
    if format == "text":
        yield from (*title_lines(table), "")
    headings = [Heading("result", left=True), Heading("exact"), Heading("meaning", left=True)]
    rows = ((n, result_text(value, format), STANDARD[n]) for n, value in exact.results.items())
    yield from GRIDS[format](headings, rows)
    if format == "text" and p:
        likeliest = sorted(range(len(p)), key=lambda n: -p[n])[: states or STATES_LISTED]
        shares = ((str(n), brief(p[n])) for n in sorted(likeliest))
        yield from ("", *text_lines([Heading("n inside"), Heading("P(n)")], shares))
