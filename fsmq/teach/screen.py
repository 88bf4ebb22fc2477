"""What the stepper shows of one step."""

from collections.abc import Iterator

from fsmq.engine.cells import CellValues
from fsmq.engine.run import Run
from fsmq.engine.step import Step, next_values
from fsmq.engine.tally import Tally
from fsmq.table.parts import Table
from fsmq.trace.derived import TraceColumn, definitions_of, value_in
from fsmq.trace.explain import explain, explanation_lines
from fsmq.trace.fel import fel_lines, future_events
from fsmq.trace.grids import filled, wrapped
from fsmq.trace.handout import Written, cells_of, pipe_tables, row_numbers
from fsmq.trace.narrowing import shorten
from fsmq.trace.view import NumberStyle, View, tally_text, value_text

_MOST_ROWS = 14
_SHORTEST_NAME = 24


def screen(
    run: Run, before: Step | None, step: Step, number: NumberStyle, view: View
) -> Iterator[str]:
    yield from _transitions(run.table, step.row, view)
    yield from _records(run.interpreter, before, step, number, view)
    if ahead := next_values(step):
        texts = (f"{stream} = {number(value)}" for stream, value in ahead.items())
        yield from filled([f"next draws: {next(texts)}", *texts], ", ", view.width)
    if view.fel:
        events = future_events(run.interpreter, step, run.settings.until)
        yield from fel_lines(events, number, view.width)
    yield ""
    worked = explain(run.interpreter, before, step, number)
    yield from explanation_lines(step, worked, number, view.width)


def _transitions(table: Table, fired: int | None, view: View) -> Iterator[str]:
    """The written rows around the one that fired, each under the titles of its own pipe table."""
    written = table.written_rows
    place = next((n for n, rows in enumerate(written, 1) if _holds(rows, fired)), 0)
    first = max(0, min(place - _MOST_ROWS // 2, len(written) - _MOST_ROWS))
    wanted = {rows[0].number for rows in written[first : first + _MOST_ROWS]}
    for pipe_table in pipe_tables(table):
        if shown := [rows for rows in pipe_table if rows[0].number in wanted]:
            yield from _pipe_table(shown, fired, view)
            yield ""


def _holds(rows: Written, number: int | None) -> bool:
    return rows[0].number <= (number or 0) <= rows[-1].number


def _pipe_table(written: list[Written], fired: int | None, view: View) -> Iterator[str]:
    """As many columns as fit. The firing row goes on below, to its end."""
    lines, rest = _side_by_side(_columns(written, fired, view.width), view.width)
    for line in lines:
        yield _inverted(line) if view.colour and line.startswith(">") else line.rstrip()
    for place, rows in enumerate(written, 1):
        if _holds(rows, fired):
            yield from _continued([(cells[0], cells[place]) for cells in rest], view)


def _columns(written: list[Written], fired: int | None, width: int) -> list[list[str]]:
    """Each with its title on top: the rows' numbers, their names, and then their cells."""
    numbers = [f"{'>' if _holds(rows, fired) else ' '} {row_numbers(rows)}" for rows in written]
    titles = ["transition", *(column.title for column in written[0][0].written)]
    names, *others = map(list, zip(titles, *(cells_of(rows[0]) for rows in written), strict=True))
    room = width - sum(max(map(len, cells)) + 1 for cells in (numbers, *others)) - 3
    return [["", *numbers], [names[0], *shorten(names[1:], max(room, _SHORTEST_NAME))], *others]


def _side_by_side(columns: list[list[str]], width: int) -> tuple[list[str], list[list[str]]]:
    """The lines that the columns make, and the columns that had no room."""
    lines = [""] * len(columns[0])
    for index, cells in enumerate(columns):
        is_cell, widest = index > 1, max(map(len, cells))
        more = "" if index == len(columns) - 1 else " ..."
        if is_cell and len(lines[0]) + widest + len(more) > width:
            return [lines[0] + "...", *lines[1:]], columns[index:]
        gap = " " if is_cell else "  "
        lines = [line + cell.ljust(widest) + gap for line, cell in zip(lines, cells, strict=True)]
    return lines, []


def _inverted(line: str) -> str:
    return f"\x1b[7m{line}\x1b[0m"


def _continued(cells: list[tuple[str, str]], view: View) -> Iterator[str]:
    """More of the firing row: each cell under its title, in as many bands as it takes."""
    indent, bands = "  ... ", list[tuple[str, str]]()
    for title, cell in cells:
        width = max(len(title), len(cell))
        if not bands or len(bands[-1][0]) + width > view.width:
            bands.append((indent, ">".ljust(len(indent))))
        above, below = bands[-1]
        bands[-1] = above + title.ljust(width + 2), below + cell.ljust(width + 2)
    for above, below in bands:
        yield above.rstrip()
        for line in wrapped(below.rstrip(), view.width, " " * len(indent)):
            yield _inverted(line) if view.colour else line


def _records(
    values: CellValues, before: Step | None, step: Step, number: NumberStyle, view: View
) -> Iterator[str]:
    """The fields side by side, in as many bands as it takes. A star marks a change."""
    steps = {"before": before, "after": step} if before else {"start": step}
    labels = [label.ljust(7) for label in ("", "", *steps)]
    lines, role = labels, ""
    for field in [*view.fields(values), *definitions_of(values)]:
        texts = [_value_text(value_in(field, one), number) for one in steps.values()]
        if texts[0] != texts[-1]:
            texts[-1] += "*"
        column = _field_column(field, texts, is_titled=field.role != role)
        if len(lines[0] + column[1].lstrip()) > view.width and lines is not labels:
            yield from map(str.rstrip, lines)
            lines, column = labels, _field_column(field, texts, is_titled=True)
        lines = [line + cell for line, cell in zip(lines, column, strict=True)]
        role = field.role
    yield from map(str.rstrip, lines)


def _field_column(field: TraceColumn, texts: list[str], is_titled: bool) -> list[str]:
    """Cells of one width. The first field of a record, or of a band, has the record's name."""
    cells = [field.role if is_titled else "", field.name, *texts]
    width, gap = max(map(len, cells)) + 2, " " if is_titled else ""
    return [gap + cell.ljust(width) for cell in cells]


def _value_text(value: object, number: NumberStyle) -> str:
    if isinstance(value, Tally):
        return tally_text(value, number)
    return value_text(value, number, most=3)
