"""Work a step's row through with its numbers."""

import re
from collections.abc import Iterator, Sequence

from fsmq.engine.interpreter import Interpreter
from fsmq.engine.step import Step, value_of
from fsmq.engine.tally import Tally
from fsmq.frozen import frozen
from fsmq.table import tree
from fsmq.table.changes import Add, Assign, Pop, Update
from fsmq.table.fields import Field, IntegralField, KeptEvent, RateField, TimeInField
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Row, Table
from fsmq.table.source import Speller
from fsmq.trace.derived import Derived, TraceColumn, definitions_of, value_in
from fsmq.trace.grids import filled, padded, width_of, wrapped
from fsmq.trace.handout import index_values, own_text
from fsmq.trace.view import NumberStyle, tally_text, value_text


@frozen
class Worked:
    """One cell: the field, the cell as written, the same with numbers, and the new value."""

    field: str
    cell: str
    working: str
    result: str


@frozen
class Explanation:
    letters: str
    cells: tuple[Worked, ...]


def explain(
    interpreter: Interpreter, before: Step | None, step: Step, number: NumberStyle
) -> Explanation:
    """What a step did, cell by cell. At the start that is the initial cells."""
    table = interpreter.table
    if before is None or step.row is None:
        fields = (*table.state, *table.event)
        cells = [_declared(table, field, "", _new(field, step, number)) for field in fields]
        cells += _definitions(interpreter, None, step, number)
        drawn = (f"{name} drew {_drawn(values, number)}" for name, values in step.draws.items())
        return Explanation(", ".join(drawn), tuple(cells))

    row, before = table.rows[step.row - 1], interpreter.past_warmup(before, step.time)
    # A row's cells read the old records, with this step's clock and draws.
    old = _Numbers(interpreter, before._replace(time=step.time, draws=step.draws), number)
    cells = [
        *_updates(row, old, step),
        *_renewals(row, before, _Numbers(interpreter, step, number)),
        *_watchers(before, step, old),
        *_definitions(interpreter, before, step, number),
    ]
    return Explanation(_letters(row, old), tuple(cells))


def _letters(row: Row, old: "_Numbers") -> str:
    """The values of the row's indexes and letters, and of the definitions that it uses."""
    parts = [index_values(row)] if row.indexes else []
    parts += (f"{letter} = {old.of(expr)}" for letter, expr in sorted(row.letters.items()))
    for one in _used_by(row, old.interpreter):
        parts.append(f"{one.name} = {value_text(value_in(one, old.at), old.number)}")
    return ", ".join(parts)


def _updates(row: Row, old: "_Numbers", step: Step) -> Iterator[Worked]:
    """The row's own cells."""
    for update in row.updates:
        field = old.interpreter.table.fields[update.field]
        if _matters(update, field, old.at, step):
            working, result = old.update(update), _new(field, step, old.number)
            if working in (result, update.cell.text):
                working = ""
            yield Worked(field.name, update.cell.text, working, result)


def _renewals(row: Row, before: Step, new: "_Numbers") -> Iterator[Worked]:
    """The `when`, `at` and `rate` events that were worked out again, from the new records."""
    table, step = new.interpreter.table, new.at
    for name in row.renews:
        field = table.fields[name]
        assert isinstance(field, KeptEvent)
        if isinstance(field, RateField) or value_of(field, before) != value_of(field, step):
            yield _declared(table, field, new.renewal(field), _new(field, step, new.number))


def _watchers(before: Step, step: Step, old: "_Numbers") -> Iterator[Worked]:
    """The monitors that keep themselves, if they changed."""
    table, number = old.interpreter.table, old.number
    for field in table.watchers:
        was, now = value_of(field, before), value_of(field, step)
        if was is now or was == now:
            continue
        level, passed = old.of(field.watched), number(old.interpreter.minus(step.time, before.time))
        if isinstance(field, TimeInField):
            at = old.value(field.watched)
            working, result = f"at {level}: {number(was[at])} + {passed}", number(now[at])
        elif isinstance(field, IntegralField):
            working, result = f"{number(was)} + {level} * {passed}", number(now)
        else:
            working, result = "", number(now)
        yield _declared(table, field, working, result)


def _declared(table: Table, field: TraceColumn, working: str, result: str) -> Worked:
    """A line for the cell that declares a field. Its indexes are the member's, not the row's."""
    return Worked(field.name, own_text(table, field.name, field.cell.text), working, result)


def _definitions(
    interpreter: Interpreter, before: Step | None, step: Step, number: NumberStyle
) -> Iterator[Worked]:
    """The definitions whose values the step changed."""
    for one in definitions_of(interpreter):
        value = value_in(one, step)
        if before is None or value != value_in(one, before):
            result = value_text(value, number)
            numbers = _Numbers(interpreter, step, number, unfolded=one.expr)
            working = result if value is None else numbers.spell(one.expr)
            yield _declared(interpreter.table, one, "" if working == result else working, result)


def _used_by(row: Row, interpreter: Interpreter) -> list[Derived]:
    """The definitions that a row names, in its cells or above them."""
    if not interpreter.table.definitions:
        return []
    words = set(re.findall(r"\w+", " ".join(row.said)))
    named = {member for word in words for member in interpreter.table.members_named(word)}
    exprs = (expr for update in row.updates for expr in update.exprs)
    read = set(tree.nodes(*(guard.condition for guard in row.guards), *exprs))
    return [one for one in definitions_of(interpreter) if one.name in named and one.expr in read]


def explanation_lines(
    step: Step, explanation: Explanation, number: NumberStyle, width: int
) -> Iterator[str]:
    title = f"step {step.step} at {number(step.time)}: {step.transition}"
    line = f"{title}    {explanation.letters}".rstrip()
    if width_of(line) <= width:
        yield line
    else:
        yield from wrapped(title, width, "    ")
        if explanation.letters:
            for text in filled(explanation.letters.split(", "), ", ", width - 4):
                yield f"    {text}"
    yield from _cell_lines(explanation.cells, width)


def _cell_lines(cells: Sequence[Worked], width: int) -> Iterator[str]:
    rows = [(c.field, c.cell, c.working, f"-> {c.result}") for c in cells]
    name_width = max((width_of(cell.field) for cell in cells), default=0)
    indent = " " * (name_width + 4)
    room = width - len(indent)
    # The longest lines are not aligned with the others, since they would make them all wrap.
    aligned, widths = set(), [0, 0, 0]
    for row in sorted(rows, key=lambda row: width_of("".join(row[1:]))):
        wider = [max(so_far, width_of(text)) for so_far, text in zip(widths, row[1:], strict=True)]
        if sum(wider) + 4 > room:
            break
        aligned.add(row)
        widths = wider
    for row in rows:
        name, cell, working, result = row
        if row in aligned:
            cell = padded(cell, widths[0], left=True)
            working = padded(working, widths[1], left=True)
        start = f"  {padded(name, name_width, left=True)}  "
        for text in filled(filter(None, (cell, working, result)), "  ", room):
            yield from wrapped(start + text, width, indent)
            start = indent


class _Numbers:
    """Writes expressions with numbers in place of their names: the values in the step `at`.
    A definition is one number, except for `unfolded`, whose parts are written out."""

    def __init__(
        self,
        interpreter: Interpreter,
        at: Step,
        number: NumberStyle,
        unfolded: tree.Expr | None = None,
    ) -> None:
        self.interpreter, self.at, self.number = interpreter, at, number
        self._unfolded = unfolded
        self.spell = Speller(
            self._leaf, checked=False, number=number, as_in_cells=True, known=self._as_one_value
        )

    def value(self, expr: tree.Expr) -> float:
        return self.interpreter.value(expr, self.at)

    def of(self, expr: tree.Expr) -> str:
        try:
            value = float(self.value(expr))
            if tree.words_of(expr):
                return self.interpreter.table.words[value]
            return self.number(value)
        except UNDEFINED:  # in the branch of an `if` that was not taken
            return "n/a" if self._is_folded(expr) else "nothing"

    def update(self, update: Update) -> str:
        if isinstance(update, Assign):
            return self.spell(update.value)
        if isinstance(update, Add):
            return f"add({self.spell(update.value)})"
        return "; ".join(
            "pop" if isinstance(op, Pop) else f"push({', '.join(map(self.spell, op.values))})"
            for op in update.operations
        )

    def renewal(self, field: KeptEvent) -> str:
        if isinstance(field, RateField) and self.value(field.argument):
            now, draw, rate = map(self.spell, (tree.NOW, tree.Draw(field.name), field.argument))
            return f"{now} + {draw} / {rate if rate == self.of(field.argument) else f'({rate})'}"
        return f"{field.kind}({self.spell(field.argument)})"

    def _is_folded(self, expr: tree.Expr) -> bool:
        return expr in self.interpreter.table.defined and expr != self._unfolded

    def _as_one_value(self, expr: tree.Expr) -> str | None:
        """A word, a definition, and a member that is chosen during the run are each one value."""
        is_one = isinstance(expr, tree.Word | tree.Pick) or self._is_folded(expr)
        return self.of(expr) if is_one else None

    def _leaf(self, node: tree.Leaf) -> str:
        return f"{self.of(node)} (drawn)" if isinstance(node, tree.Draw) else self.of(node)


def _matters(update: Update, field: Field, before: Step, step: Step) -> bool:
    """A cell that only restates a value, as inf for inf does, is not worth a line."""
    if not isinstance(update, Assign) or tree.children(update.value):
        return True
    return update.value != field.value and value_of(field, before) != value_of(field, step)


def _new(field: Field, step: Step, number: NumberStyle) -> str:
    value = value_of(field, step)
    if isinstance(value, Tally):
        return tally_text(value, number)
    return value_text(value, number)


def _drawn(values: float | tuple[float, ...], number: NumberStyle) -> str:
    if not isinstance(values, tuple):
        return number(values)
    return " ".join(map(number, values[:6])) + (" ..." if len(values) > 6 else "")
