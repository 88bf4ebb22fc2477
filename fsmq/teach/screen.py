"""What the stepper shows of one step."""

from collections.abc import Iterator

from fsmq.engine.run import Run
from fsmq.engine.step import Step, value_of
from fsmq.table.parts import Table
from fsmq.trace.explain import explain, explanation_lines
from fsmq.trace.shortening import shorten
from fsmq.trace.view import Numeral, View, value_text

_MOST_ROWS = 14


def screen(run: Run, before: Step | None, step: Step, number: Numeral, view: View) -> Iterator[str]:
    yield from _transitions(run.table, step.row, view)
    yield ""
    yield from _records(run.table, before, step, number, view)
    yield ""
    worked = explain(run.interpreter, before, step, number)
    yield from explanation_lines(step, worked, number)


def _transitions(table: Table, fired: int | None, view: View) -> Iterator[str]:
    """As many columns as fit. The rest of the firing row is worked through below."""
    first = max(0, min((fired or 0) - _MOST_ROWS // 2, len(table.rows) - _MOST_ROWS))
    rows = table.rows[first : first + _MOST_ROWS]
    columns = [
        ["", *(f"{'>' * (row.number == fired):1} {row.number}" for row in rows)],
        ["transition", *(row.name for row in rows)],
        *(
            [
                column.title,
                *(row.written[column].text if column in row.written else "" for row in rows),
            ]
            for column in table.columns
        ),
    ]
    room = view.width - sum(max(map(len, cells)) + 1 for cells in (columns[0], *columns[2:])) - 3
    columns[1][1:] = shorten(columns[1][1:], max(room, 24))
    lines = [""] * (len(rows) + 1)
    for index, cells in enumerate(columns):
        width = max(map(len, cells))
        if index > 1 and len(lines[0]) + width + 4 * (index + 1 < len(columns)) > view.width:
            lines[0] += "..."
            break
        gap = " " if index > 1 else "  "
        lines = [line + cell.ljust(width) + gap for line, cell in zip(lines, cells, strict=True)]
    for line in lines:
        yield f"\x1b[7m{line}\x1b[0m" if view.colour and line[0] == ">" else line.rstrip()


def _records(
    table: Table, before: Step | None, step: Step, number: Numeral, view: View
) -> Iterator[str]:
    steps = {"before": before, "after": step} if before else {"start": step}
    labels = [label.ljust(7) for label in ("", "", *steps)]
    lines, role = labels, ""
    for field in view.fields(table):
        texts = [value_text(value_of(field, one), number, most=3) for one in steps.values()]
        cells = [field.name, *texts[:-1], texts[-1] + "*" * (texts[0] != texts[-1])]
        width = max(len(field.role) * (field.role != role), *map(len, cells)) + 2
        if len(lines[0]) + width > view.width and lines is not labels:
            yield from map(str.rstrip, lines)
            lines, role, width = labels, "", max(width, len(field.role) + 2)
        gap, cells = " " * (field.role != role), [field.role * (field.role != role), *cells]
        lines = [line + gap + cell.ljust(width) for line, cell in zip(lines, cells, strict=True)]
        role = field.role
    yield from map(str.rstrip, lines)
