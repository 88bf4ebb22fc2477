"""What a worksheet tells its reader: the task, and as much of the notation as the table uses."""

import re
from collections.abc import Iterator

from fsmq.table.parts import Table
from fsmq.trace.handout import written_name

_TASK = (
    "At each step, move the clock to the earliest event, find the one row that matches, and write "
    "the time, the row's number and the new values. Take each stream's draws in order. A dot or = "
    "in your answer means as before."
)
FEL_TASK = (
    "Under fel, the future event list, write each pending (event, time) in the order in which they "
    "will fire."
)
_KINDS = {
    "queue": "For a queue write its length. Under items, list what it holds, from the head on.",
    "calendar": "For a calendar write its earliest time, or inf. Under items, list them all.",
    "deadline": "An event deadline(q.due) is the earliest due in the queue q, or inf.",
    "when": "An event when(c) is now while c holds, and else inf.",
    "at": "An event at(x) is x, worked out from the new values.",
    "rate": "An event rate(r) becomes now + its next draw / r, or inf if r is 0. It draws whenever "
    "it fires, or the row has a cell that changes a field which r reads.",
    "tally": "For a tally write its count and its sum.",
    "integral": "A monitor integral(x) grows by the old x times the time that has passed.",
    "peak": "A monitor peak(x) is the largest x so far.",
}
# A form of cell, and what it means. The sheet quotes the table's first cell of that form.
_MATCHING = {
    r"-": "matches anything",
    r"[a-z]": "names the value with that letter (in a state column, it must not be inf)",
    r"[a-z]\(.+\)": "names the value, and matches if the comparison holds",
    r"[<>=!]=?.+": "matches if the comparison holds",
    r"[\d.]+|inf|[a-z]\w+": "matches just that value",
}
_CHANGING = {
    r"=|-": "leaves the value as it was",
    r"\+.+": "adds that to the old value",
    r"-.+": "takes that from the old value",
    r"push\(.+": "adds an item",
    r"pop": "takes out the first item",
    r"pop\W+push.+": "takes out the first item, and then adds one",
    r"add\(.+": "counts one more value, and adds it to the sum",
}


def task_of(table: Table) -> str:
    """What to do, with the rules that this table needs."""
    kinds = {field.kind for field in table.fields.values()}
    rules = [rule for kind, rule in _KINDS.items() if kind in kinds]
    if any(row.event for row in table.rows):
        order = ", ".join(dict.fromkeys(written_name(table, field.name) for field in table.event))
        rules.insert(0, f"Of events that are due together, the first fires, in the order {order}.")
    if table.peeked:
        rules.append("A stream's column matches its next draw, which the row then uses up.")
    return " ".join([_TASK, *rules])


def notation_of(table: Table) -> str:
    """How to read the cells of this table."""
    cells = [pair for rows in table.written_rows for pair in rows[0].written.items()]
    matching = [cell.text for column, cell in cells if column.kind == "current"]
    changing = [cell.text for column, cell in cells if column.is_next]
    texts = [
        "Reading a row: it matches if all its current cells hold",
        *_quoted(matching, _MATCHING),
        "A column with a prime (') or a monitor's column gives the new value, from the old ones",
        *_quoted(changing, _CHANGING | _stream_forms(table)),
        *_other_notation(table, " ".join(cell.text for _, cell in cells)),
        '"inf" is infinity: an event at inf is not pending.',
    ]
    return ". ".join(texts)


def _stream_forms(table: Table) -> dict[str, str]:
    """The forms of cell that name one of this table's streams."""
    names = {written_name(table, stream.name).partition("[")[0] for stream in table.streams}
    if not names:
        return {}
    stream = rf"({'|'.join(names)})(\[.+?\])?"
    return {
        rf"{stream} (\w+|\(.+\))": "is the stream's next draw plus the time after its name",
        rf".*\b{stream}(?![\w\[]| [\w(]).*": "uses the stream's next draw, one for the row",
    }


def _other_notation(table: Table, all_cells: str) -> Iterator[str]:
    if any(column.kind == "when" for column in table.columns):
        yield "The column when is one more condition"
    if head := re.search(r"\w+(\[.+?\])?\.[a-z]\w*", all_cells):
        yield f'"{head[0]}" reads that part of the first item, before any pop'
    if re.search(r"\bnow\b", all_cells):
        yield '"now" is the time of this step'


def _quoted(cells: list[str], forms: dict[str, str]) -> list[str]:
    first = {form: next((c for c in cells if re.fullmatch(form, c)), None) for form in forms}
    return [f'"{cell}" {forms[form]}' for form, cell in first.items() if cell]
