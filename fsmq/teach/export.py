"""Write a table as a standalone Python program, or as LaTeX for a slide."""

import inspect
import keyword
import re
import textwrap
from collections.abc import Iterator

from fsmq.engine.run import Run
from fsmq.engine.step import draws_of
from fsmq.numbers import exact
from fsmq.table import tree
from fsmq.table.functions import NAMESPACE
from fsmq.table.parts import RECORDS, Change, Field, Push, Row, Table
from fsmq.table.source import Speller
from fsmq.table.whole import is_whole, whole_places
from fsmq.teach.page import asset
from fsmq.trace.grids import filled, latex_lines
from fsmq.trace.handout import transition_grid
from fsmq.trace.plain import flat_title

_TYPES = {"queue": "tuple", "calendar": "tuple", "time_in": "dict"}


def latex(table: Table) -> Iterator[str]:
    yield r"% To fit a slide, put this inside \resizebox{\linewidth}{!}{...} from graphicx."
    yield from latex_lines(*transition_grid(table))


def python(run: Run) -> str:
    """The program holds the draws of this run, so by itself it prints the same trace."""
    table, draws = run.table, {name: list[float]() for name in run.sources} | draws_of(run)
    writer = _Writer(table)
    declarations = [
        f"# {table.title}",
        f"STEPS = {run.position.step.step}",
        f"ROUNDING = {run.interpreter.rounding}",
        *_wrapped(
            f"COLUMNS = {['step', 'time', 'transition', *map(flat_title, table.fields.values())]}"
        ),
        f"KEYS = {[s.name for s in table.streams if s.is_key]}  # streams that only shuffle",
        "DRAWS = {",
        *(
            x
            for name, v in draws.items()
            for x in _wrapped(f"    {name!r}: [{', '.join(map(repr, v))}],")
        ),
        "}",
        *writer.classes(),
    ]
    functions = ["\n".join(lines) for lines in (writer.start(), writer.next_time(), writer.step())]
    if any(field.holds_items for field in table.fields.values()):
        functions.append(asset("program-queues.txt").rstrip())
    functions += _helpers("\n".join(functions))
    return asset(
        "program.txt", declarations="\n".join(declarations), functions="\n\n\n".join(functions)
    )


def _helpers(source: str) -> list[str]:
    """The source of those of fsmq's own small functions that the program calls."""
    own = {
        name: inspect.getsource(f).rstrip()
        for name, f in NAMESPACE.items()
        if inspect.isfunction(f)
    }
    del own["tidy"]
    for _ in range(2):  # some call others
        needed = [code for name, code in own.items() if re.search(rf"(?<![\w.]){name}\(", source)]
        source += "\n".join(needed)
    return needed


def _wrapped(line: str) -> list[str]:
    return textwrap.wrap(
        line, 100, subsequent_indent=" " * 8, break_long_words=False, break_on_hyphens=False
    )


def _called(start: str, arguments: list[str]) -> list[str]:
    line = f"{start}({', '.join(arguments)})"
    return [line] if len(line) <= 92 else [f"{start}(", *(f"    {a}," for a in arguments), ")"]


class _Writer:
    def __init__(self, table: Table) -> None:
        self.table, self._whole = table, whole_places(table, set())
        self.spell = Speller(self._leaf, rounding=True, is_exact=self._is_whole, checked=False)

    def classes(self) -> Iterator[str]:
        table = self.table
        yield '\n\nclass P:\n    """The parameters."""\n'
        for parameter in table.parameters:
            value = exact(table.values[parameter.name])
            yield f"    {self._parameter(parameter.name)} = {value}  # {parameter.meaning}".rstrip(
                "# "
            )
        for role in RECORDS:
            yield f"\n\n@dataclass(frozen=True)\nclass {role.title()}:"
            for field in table.record(role):
                kind = _TYPES.get(field.kind, "float")
                yield f"    {field.name}: {kind}  # {field.meaning}".rstrip("# ")
            yield from ["    pass"] * (not table.record(role))

    def start(self) -> Iterator[str]:
        yield "def start(draw):"
        for role in RECORDS:
            values = []
            for field in self.table.record(role):
                *lines, value = self._initial(field)
                yield from (f"    {line}" for line in lines)
                values.append(f"{field.name}={value}")
            yield from (f"    {line}" for line in _called(f"{role} = {role.title()}", values))
        yield "    return state, event, monitor"

    def next_time(self) -> Iterator[str]:
        times = [self.spell(field.value) for field in self.table.event]
        yield f"def next_time(event):\n    return min([{', '.join(times)}])"

    def step(self) -> Iterator[str]:
        table = self.table
        yield "def step(state, event, monitor, clock, now, draw):"
        yield '    """Fire the row that matches. Cells read the records from before the step."""'
        for row in table.rows:
            test = self.spell(tree.all_of(row.conditions)) if row.guards else "True"
            yield f"    {'el' * (row.number > 1)}if {test}:"
            comment = filled([f"Row {row.number}", *row.written], " | ", 90)
            yield from (f"        # {line}" for line in comment)
            yield from (f"        {line}" for line in self._row(row))
        yield "    else:"
        yield '        sys.exit(f"gap at time {text(now)}: no row matches {state}, {event}")\n'
        yield from (f"    {line}" for line in self._afterwards())
        yield "    return name, state, event, monitor"

    def _row(self, row: Row) -> Iterator[str]:
        yield f"name = {row.name!r}"
        yield from (f"{self.spell(draw)} = draw({draw.stream!r})" for draw in row.draws)
        new: dict[str, str] = {}
        for update in row.updates:
            field = self.table.fields[update.field]
            if isinstance(update, Change):
                holder = self.table.fields[field.queue or field.name]
                items = f"new_{holder.name}"
                if holder.name not in new:
                    yield f"{items} = {holder.role}.{holder.name}"
                yield from (
                    f"{items} = {self._changed(field, items, op)}" for op in update.operations
                )
                new[holder.name] = items
            elif update.value != field.value:
                new[field.name] = self.spell(update.value)
        for role in RECORDS:
            values = [f"{f.name}={new[f.name]}" for f in self.table.record(role) if f.name in new]
            yield from (
                _called(f"next_{role} = replace", [role, *values])
                if values
                else [f"next_{role} = {role}"]
            )

    def _afterwards(self) -> Iterator[str]:
        def keep(field: Field, value: str) -> str:
            return f"next_{field.role} = replace(next_{field.role}, {field.name}={value})"

        ageing = [field for field in self.table.monitor if field.kind in ("integral", "time_in")]
        yield from ["if passed := tidy(now - clock):"] * bool(ageing)
        for field in ageing:
            old = f"monitor.{field.name}"
            yield f"    level = {self.spell(field.expr)}"
            total = f"{{**{old}, level: tidy({old}.get(level, 0) + passed)}}"
            yield "    " + keep(
                field, total if field.kind == "time_in" else f"tidy({old} + level * passed)"
            )
        for field in self.table.event:
            if field.queue:
                yield keep(field, f"earliest(next_state.{field.queue}, {field.order!r})")
        yield "state, event, monitor = next_state, next_event, next_monitor"
        for field in self.table.monitor:
            if field.kind == "peak":
                highest = f"max(monitor.{field.name}, {self.spell(field.expr)})"
                yield f"monitor = replace(monitor, {field.name}={highest})"
        for invariant in self.table.invariants:
            words = invariant.meaning or invariant.cell.text
            yield f"if not ({self.spell(invariant.holds)}):"
            yield f"    sys.exit({'broken invariant: ' + words!r})"

    def _initial(self, field: Field) -> Iterator[str]:
        """Any statements that come first, and last the field's value."""

        def drawing(*exprs: tree.Expr) -> list[str]:
            return [f"{self.spell(draw)} = draw({draw.stream!r})" for draw in tree.draws_in(*exprs)]

        name, drawn = f"first_{field.name}", drawing(field.expr)
        fixed = {"queue": "()", "calendar": "()", "integral": "0", "time_in": "{}"}
        fixed["deadline"] = f"earliest(state.{field.queue}, {field.order!r})"
        value = fixed.get(field.kind) or self.spell(field.expr)
        yield from [*drawn, f"{name} = {value}"] if drawn or field.fills else []
        for fill in field.fills:
            yield f"for _ in range(int({self.spell(fill.count)})):"
            body = (*drawing(*fill.push.exprs), f"{name} = {self._changed(field, name, fill.push)}")
            yield from (f"    {line}" for line in body)
        yield name if drawn or field.fills else value

    def _changed(self, field: Field, items: str, operation: object) -> str:
        if not isinstance(operation, Push):
            gone = f"most_due({items}, {field.order!r})" if field.queue else f"{items}[0]"
            return f"without({items}, {gone})"
        names = (*field.attributes, "random")  # a random queue is ordered by each item's key
        pairs = (
            f"{name!r}: {self.spell(e)}" for name, e in zip(names, operation.exprs, strict=False)
        )
        return f"push({items}, {{{', '.join(pairs)}}}, {field.order!r})"

    def _leaf(self, node: tree.Expr) -> str | None:
        match node:
            case tree.Number(value):
                return exact(value)
            case tree.Named(kind, name):
                return f"P.{self._parameter(name)}" if kind == "parameter" else name
            case tree.Read(record, name):
                return f"{record}.{name}"
            case tree.Size(record, name):
                return f"len({record}.{name})"
            case tree.Earliest(name):
                return f"earliest(event.{name}, 'time')"
            case tree.Head(record, name, attribute):
                field = self.table.fields[name]
                due = f"most_due(state.{field.queue}, {field.order!r})"
                return f"{due if field.queue else f'{record}.{name}[0]'}[{attribute!r}]"
            case tree.TimeAt(name, value):
                return f"monitor.{name}.get({self.spell(value)}, 0)"
            case tree.Draw(stream, nth):
                return f"drawn{nth or ''}_{stream}"
        return None

    def _parameter(self, name: str) -> str:
        return f"_{name}" if keyword.iskeyword(name) else name

    def _is_whole(self, expr: tree.Expr) -> bool:
        """A count, whose sums need no rounding, whatever is fed."""
        return is_whole(expr, self.table, self._whole, set())
