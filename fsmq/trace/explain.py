"""Work a step's row through with its numbers."""

import re
from collections.abc import Iterator, Sequence

import attrs

from fsmq.engine.interpreter import Interpreter
from fsmq.engine.step import Step, value_of
from fsmq.engine.tally import Tally
from fsmq.table import tree
from fsmq.table.changes import Add, Assign, Pop, Update
from fsmq.table.fields import Field, IntegralField, KeptEvent, RateField, TimeInField, Watcher
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Row, Table
from fsmq.table.source import Speller
from fsmq.trace.derived import Derived, Viewed, definitions_of, value_in
from fsmq.trace.grids import filled, wrapped
from fsmq.trace.handout import index_values, own_text
from fsmq.trace.view import Numeral, tally_text, value_text


@attrs.frozen
class Worked:
    """One cell: the field, the cell as written, the same with numbers, and the new value."""

    field: str
    cell: str
    working: str
    result: str


@attrs.frozen
class Explanation:
    letters: str
    cells: tuple[Worked, ...]


def explain(
    interpreter: Interpreter, before: Step | None, step: Step, number: Numeral
) -> Explanation:
    table = interpreter.table
    if before is None or step.row is None:
        fields = (*table.state, *table.event)
        cells = (_own(table, f, "", _new(f, step, number)) for f in fields)
        drawn = (f"{name} drew {_drawn(values, number)}" for name, values in step.draws.items())
        return Explanation(
            ", ".join(drawn), (*cells, *_definitions(interpreter, None, step, number))
        )

    before = interpreter.past_warmup(before, step.time)
    numbers = _Numbers(interpreter, before._replace(time=step.time, draws=step.draws), number)
    row = table.rows[step.row - 1]
    worked = []
    for update in row.updates:
        field = table.fields[update.field]
        if _matters(update, field, before, step):
            working, result = numbers.update(update), _new(field, step, number)
            working = "" if working in (result, update.cell.text) else working
            worked.append(Worked(field.name, update.cell.text, working, result))
    after = _Numbers(interpreter, step, number)
    for field in (table.fields[name] for name in row.renews):
        assert isinstance(field, KeptEvent)
        if isinstance(field, RateField) or value_of(field, before) != value_of(field, step):
            worked.append(_own(table, field, after.renewal(field), _new(field, step, number)))
    for field in table.watchers:
        old, new = value_of(field, before), value_of(field, step)
        if old is not new and old != new:
            worked.append(_own(table, field, *_kept(field, before, step, numbers)))
    worked += _definitions(interpreter, before, step, number)
    letters = [index_values(row)] if row.indexes else []
    letters += (f"{letter} = {numbers.of(expr)}" for letter, expr in sorted(row.letters.items()))
    for one in _used_by(row, interpreter):
        letters.append(f"{one.name} = {value_text(value_in(one, numbers.at), number)}")
    return Explanation(", ".join(letters), tuple(worked))


def _own(table: Table, field: Viewed, working: str, result: str) -> Worked:
    """A line for the cell that declares a field. Its indexes are the member's, not the row's."""
    return Worked(field.name, own_text(table, field.name, field.cell.text), working, result)


def _definitions(
    interpreter: Interpreter, before: Step | None, step: Step, number: Numeral
) -> Iterator[Worked]:
    """Those that the step changed."""
    for one in definitions_of(interpreter):
        value = value_in(one, step)
        if before is None or value != value_in(one, before):
            result = value_text(value, number)
            numbers = _Numbers(interpreter, step, number, unfolded=one.expr)
            working = result if value is None else numbers.spell(one.expr)
            yield _own(interpreter.table, one, "" if working == result else working, result)


def _used_by(row: Row, interpreter: Interpreter) -> list[Derived]:
    """The definitions that a row names, in its cells or above them."""
    if not interpreter.table.definitions:
        return []
    words = set(re.findall(r"\w+", " ".join(row.said)))
    named = {member for word in words for member in interpreter.table.members_named(word)}
    exprs = (expr for update in row.updates for expr in update.exprs)
    read = set(tree.nodes(*(guard.condition for guard in row.guards), *exprs))
    return [one for one in definitions_of(interpreter) if one.name in named and one.expr in read]


def _kept(field: Watcher, before: Step, step: Step, numbers: "_Numbers") -> tuple[str, str]:
    """How a monitor kept itself: the working, and the result."""
    number, old, new = numbers.number, value_of(field, before), value_of(field, step)
    level, passed = (
        numbers.of(field.watched),
        number(numbers.interpreter.minus(step.time, before.time)),
    )
    if isinstance(field, TimeInField):
        at = numbers.value(field.watched)
        return f"at {level}: {number(old[at])} + {passed}", number(new[at])
    working = f"{number(old)} + {level} * {passed}" if isinstance(field, IntegralField) else ""
    return working, number(new)


def explanation_lines(
    step: Step, explanation: Explanation, number: Numeral, width: int
) -> Iterator[str]:
    title = f"step {step.step} at {number(step.time)}: {step.transition}"
    if len(line := f"{title}    {explanation.letters}".rstrip()) <= width:
        yield line
    else:
        yield from wrapped(title, width, "    ")
        yield from (
            f"    {text}"
            for text in filled(explanation.letters.split(", "), ", ", width - 4)
            if text
        )
    rows = [(c.field, c.cell, c.working, f"-> {c.result}") for c in explanation.cells]
    name_width = max((len(row[0]) for row in rows), default=0)
    indent = " " * (name_width + 4)
    room, aligned = width - len(indent), sorted(rows, key=lambda row: len("".join(row[1:])))
    # The longest lines are left out of line, since they would make all the others wrap.
    while aligned and sum(_widths(aligned)) + 4 > room:
        aligned.pop()
    widths = _widths(aligned)
    for row in rows:
        parts = map(str.ljust, row[1:], [*widths[:2], 0]) if row in aligned else row[1:]
        for n, text in enumerate(filled(filter(None, parts), "  ", room)):
            start = indent if n else f"  {row[0]:{name_width}}  "
            yield from wrapped(start + text, width, indent)


def _widths(rows: Sequence[Sequence[str]]) -> list[int]:
    """Those of the cell, the working and the result."""
    return [max(map(len, column)) for column in zip(*rows, strict=True)][1:]


class _Numbers:
    """Spells trees with the values that their names had just before a step."""

    def __init__(
        self, interpreter: Interpreter, at: Step, number: Numeral, unfolded: tree.Expr | None = None
    ) -> None:
        self.interpreter, self.at, self.number = interpreter, at, number
        self._defined = {one.value for one in interpreter.table.definitions.values()} - {unfolded}
        self.spell = Speller(self._leaf, checked=False, number=number, known=self._whole)

    def value(self, expr: tree.Expr) -> float:
        return self.interpreter.value(expr, self.at)

    def of(self, expr: tree.Expr) -> str:
        try:
            value = float(self.value(expr))
            return (
                self.interpreter.table.words[value] if tree.words_of(expr) else self.number(value)
            )
        except UNDEFINED:  # in the branch of an `if` that was not taken
            return "n/a" if expr in self._defined else "nothing"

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

    def _whole(self, expr: tree.Expr) -> str | None:
        """A word, a definition, and a member that is chosen during the run are each one value."""
        is_one = isinstance(expr, tree.Word | tree.Pick) or expr in self._defined
        return self.of(expr) if is_one else None

    def _leaf(self, node: tree.Leaf) -> str:
        return f"{self.of(node)} (drawn)" if isinstance(node, tree.Draw) else self.of(node)


def _matters(update: Update, field: Field, before: Step, step: Step) -> bool:
    """A cell that only restates a value, as inf for inf does, is not worth a line."""
    if not isinstance(update, Assign) or tree.children(update.value):
        return True
    return update.value != field.value and value_of(field, before) != value_of(field, step)


def _new(field: Field, step: Step, number: Numeral) -> str:
    value = value_of(field, step)
    if isinstance(value, Tally):
        return tally_text(value, number)
    return value_text(value, number)


def _drawn(values: float | tuple[float, ...], number: Numeral) -> str:
    if not isinstance(values, tuple):
        return number(values)
    return " ".join(map(number, values[:6])) + (" ..." if len(values) > 6 else "")
