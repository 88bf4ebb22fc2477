"""Write the flat function of a table: its fields are local variables and its rows are branches.

The function takes steps from `first` up to `limit` and says why it came back. It never explains
a fault. It only reports TROUBLE, or raises, and the step loop then takes those steps again.
"""

from collections.abc import Callable, Iterator, Sequence

from fsmq import limits
from fsmq.engine.run import Run
from fsmq.errors import assert_never
from fsmq.fast.dispatch import Branch, Node, decision_tree, leaves
from fsmq.fast.stores import Lines, PythonStores
from fsmq.table import tree
from fsmq.table.changes import Add, Assign, Change, Push
from fsmq.table.evaluate import constant
from fsmq.table.fields import (
    CalendarField,
    DeadlineField,
    Holder,
    IntegralField,
    KeptEvent,
    PeakField,
    QueueField,
    TallyField,
    TimeInField,
    Watcher,
    WhenField,
)
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Row
from fsmq.table.source import Speller, may_be_nan
from fsmq.table.tree import Expr

LIMIT, EDGE, STOP, NEEDS, TROUBLE = range(5)  # EDGE: the next event is at or past `edge`


class Program:
    def __init__(self, run: Run, stores: PythonStores, watch: Sequence[Expr]) -> None:
        self.stores, self.table, self.rounding = stores, run.table, run.interpreter.rounding
        self.stops, self.fed, self.watch = tuple(run.stops), run.fed, watch
        table = self.table
        grid = ", coarse, fine" if self.rounding else None
        self.spell = Speller(self._leaf, grid, known=self._hoisted)
        # Whatever depends on parameters alone is an argument, so the source stays the same.
        self.constants: list[float] = []
        self._scalars: dict[Expr, int] = {}  # where each stands among the constants
        self._lookups: dict[tuple[Expr, ...], int] = {}  # and where each family of them starts
        fields, streams = table.fields.values(), table.drawn_streams
        self.floats = ["clock", "edge", "warmup", "cold", "coarse", "fine"]
        self.floats += (
            f"v_{f.name}" for f in fields if f.is_one_number and not isinstance(f, QueueField)
        )
        self.floats += (
            x for f in fields if isinstance(f, TallyField) for x in tally_locals(f.name)
        )
        self.floats += stores.floats()
        self.floats += (f"n_{f.name}" for f in fields if f.holds_items)
        self.floats += (f"f_{f.name}" for f in table.holders.values() if f.order == "random")
        self.ints = ["step", "row", "stalled", *(f"fired_{r.number}" for r in table.rows)]
        self.ints += stores.ints()
        self.arguments = [f"g_{stream.name}" for stream in streams]
        self.arguments += (f"s_{f.name}" for f in fields if isinstance(f, Holder | TimeInField))
        self.arguments += (f"s_{name}" for name in stores.spread_tallies)
        assigns = [u for row in table.rows for u in row.updates if isinstance(u, Assign)]
        numbers = (u for row in table.rows for u in row.updates if not isinstance(u, Change))
        read = tree.fields_in(*(update.value for update in numbers))
        # Monitors age before the row is chosen, unless a cell must first read one as it was.
        self._ages_late = any(isinstance(table.fields[x], Watcher) for x in read)
        self._overwritten = {u.field for u in assigns if not u.adds}
        self.source = "\n".join(self._function()) + "\n"

    def _function(self) -> Lines:
        loop = self._loop()
        body = [
            *(f"{name} = floats[{index}]" for index, name in enumerate(self.floats)),
            *(f"{name} = ints[{index}]" for index, name in enumerate(self.ints)),
            *(f"k{index} = constants[{index}]" for index in self._scalars.values()),
            *self.stores.prologue(),
            *(x for field in self.table.deadlines for x in self.stores.find_due(field)),
            f"first, status = step, {LIMIT}",
            "for step in range(first, limit):",
            *_indented(loop),
            "else:",
            "    step = limit",
            *(f"floats[{index}] = {name}" for index, name in enumerate(self.floats)),
            *(f"ints[{index}] = {name}" for index, name in enumerate(self.ints)),
            "return status",
        ]
        arguments = ["floats", "ints", "constants", "limit", "seen", *self.arguments]
        return [f"def advance({', '.join(arguments)}):", *_indented(body)]

    def _loop(self) -> Lines:
        first, *others = [f"v_{field.name}" for field in self.table.event]
        lines = [f"now = {first}", *(f"now = {time} if {time} < now else now" for time in others)]
        if any(row.event for row in self.table.rows):
            lines = [f"now, event = {first}, 0.0"]
            for place, time in enumerate(others, 1):
                lines.append(f"if {time} < now: now = {time}; event = {place}.0")
        lines.append(f"if now >= edge: status = {EDGE}; break")
        if needs := self.stores.needs():
            lines.append(f"if {' | '.join(needs)}: status = {NEEDS}; break")
        lines += [] if self._ages_late else self._ageing()
        lines += self._dispatch()
        lines.append("clock = now")
        if self.watch:
            lines += self.stores.record(["now", "row", *map(self.spell.value, self.watch)])
        for stop in self.stops:
            lines.append(f"if {self.spell(stop)}: step += 1; status = {STOP}; break")
        return lines

    def _dispatch(self) -> Lines:
        """Fire the one row that matches. Where a row is at several leaves, its code stands once."""
        root = decision_tree(self.table)
        numbers = [row.number for row in leaves(root)]
        if root and len(set(numbers)) == len(numbers):
            return self._branches(root, self._fire)
        if root:
            lines = self._branches(root, lambda row: [f"chosen = {row.number}"])
        else:
            lines = ["matches = chosen = 0"]
            for row in self.table.rows:
                test = self.spell(tree.all_of(row.conditions)) if row.guards else "True"
                lines.append(f"if {test}: matches += 1; chosen = {row.number}")
            lines.append(f"if matches != 1: return {TROUBLE}")
        for row in self.table.rows:
            lines += [f"if chosen == {row.number}:", *_indented(self._fire(row))]
        return lines

    def _branches(self, node: Node, leaf: Callable[[Row], Lines]) -> Lines:
        if not isinstance(node, Branch):
            return leaf(node) if node else [f"return {TROUBLE}"]
        yes, no = self._branches(node.yes, leaf), self._branches(node.no, leaf)
        return [f"if {self.spell(node.test)}:", *_indented(yes), "else:", *_indented(no)]

    def _fire(self, row: Row) -> Lines:
        lines = []
        for draw in sorted(row.draws, key=lambda draw: draw.nth):
            lines += self.stores.draw(draw.stream, self.spell(draw))
        # Cells read the values from before the step: items are worked out first, and stored last.
        changes = [self._change(u, lines) for u in row.updates if isinstance(u, Change)]
        assigns = [u for u in row.updates if isinstance(u, Assign) and not self._keeps(u)]
        changes += [self._added(u, lines) for u in row.updates if isinstance(u, Add)]
        counts = [u for u in assigns if self.table.fields[u.field].role == "monitor"]
        lines += self._assignments(counts)
        lines += self._ageing() if self._ages_late else []
        if fed := [f"{self.spell(draw)} < inf" for draw in row.draws if draw.stream in self.fed]:
            lines.append(f"if now == clock and ({' or '.join(fed)}): stalled -= 1")
        lines += self._assignments([u for u in assigns if u not in counts])
        lines += (line for change in changes for line in change)

        changed = {update.field for update in assigns}
        changed |= {
            self.table.fields[u.field].holder for u in row.updates if not isinstance(u, Assign)
        }
        lines += self._keeping_up(row, changed)
        lines.append(f"fired_{row.number} += 1")
        if self.stops or self.watch:
            lines.append(f"row = {row.number}")
        return lines

    def _keeping_up(self, row: Row, changed: set[str]) -> Lines:
        """Work out again the events, peaks and invariants that read what a row changed."""
        lines = []
        for deadline in self.table.deadlines:
            if deadline.holder in changed:
                lines += self.stores.find_due(deadline)
                changed.add(deadline.name)
        for name in row.renews:
            event = self.table.fields[name]
            assert isinstance(event, KeptEvent)
            lines.append(f"v_{name} = {self.spell(event.time)}")
            if not isinstance(event, WhenField):
                lines.append(f"if not v_{name} >= now: return {TROUBLE}")
            changed.add(name)
        for field in self.table.monitor:
            if isinstance(field, PeakField) and changed & set(tree.fields_in(field.watched)):
                lines.append(f"level = {self.spell.value(field.watched)}")
                lines.append(f"if level > v_{field.name}: v_{field.name} = level")
        for invariant in self.table.invariants:
            reads = set(tree.nodes(invariant.holds))
            of_monitor = self.table.reads_monitor(invariant.holds)
            if of_monitor or tree.NOW in reads or changed & set(tree.fields_in(invariant.holds)):
                in_force = "cold and " if of_monitor else ""
                lines.append(f"if {in_force}not ({self.spell(invariant.holds)}): return {TROUBLE}")
        return lines

    def _keeps(self, update: Assign) -> bool:
        return update.value == self.table.fields[update.field].value

    def _assignments(self, updates: list[Assign]) -> Lines:
        lines, commits = [], []
        for index, update in enumerate(updates):
            field, name = self.table.fields[update.field], f"v_{update.field}"
            if update.field in tree.fields_in(*(later.value for later in updates[index + 1 :])):
                commits.append(f"{name} = new_{update.field}")
                name = f"new_{update.field}"
            lines.append(f"{name} = {self.spell(update.value)}")
            # A sum that is once nan stays nan, so the driver will see it.
            sticks = field.role == "monitor" and field.name not in self._overwritten
            if field.role == "event" and update.value not in (tree.INF, tree.NOW):
                lines.append(f"if not {name} >= now: return {TROUBLE}")
            elif may_be_nan(update.value) and not sticks:
                lines.append(f"if {name} != {name}: return {TROUBLE}")
        return lines + commits

    def _ageing(self) -> Lines:
        ageing = [line for field in self.table.watchers for line in self._aged(field)]
        if ageing:
            ageing = ["if passed:", *_indented(ageing)] if self.rounding else ageing
            ageing.insert(0, f"passed = {self.spell.summed('now', '-', 'clock')}")
        return [
            "if now > clock:",
            *_indented(["stalled = 0", *ageing]),
            "else:",
            "    stalled += 1",
            f"    if stalled >= {limits.STEPS_AT_ONE_INSTANT}: return {TROUBLE}",
        ]

    def _aged(self, field: Watcher) -> Lines:
        match field:
            case IntegralField():
                area = f"({self.spell(field.watched)}) * passed"
                return [f"v_{field.name} = {self.spell.summed(f'v_{field.name}', '+', area)}"]
            case TimeInField():
                finding, place = self.stores.time_slot(field, self.spell.value(field.watched))
                tidied = f"{place} = {self.spell.summed(place, '+', 'passed')}"
                return [*finding, tidied if self.rounding else f"{place} += passed"]
            case PeakField():
                return []
        assert_never(field)

    def _change(self, update: Change, before: Lines) -> Lines:
        """The pushes and pops. The code that works out their items goes into `before`."""
        field = self.table.fields[update.field]
        holder = self.table.holders[field.holder]
        lines: Lines = []
        for number, operation in enumerate(update.operations):
            if isinstance(operation, Push):
                values = list(self._item(holder, operation, f"item{number}", before))
                lines += self.stores.push(holder, values, self._rank(holder, operation, values))
                lines.append(f"n_{holder.name} += 1.0")
            elif isinstance(field, DeadlineField):
                lines += [*self.stores.find_due(field), *self.stores.pop_due(field)]
                lines.append(f"n_{holder.name} -= 1.0")
            else:
                if holder.order == "random":
                    lines.append(f"f_{holder.name} = {self.stores.earliest(holder)}")
                lines += [*self.stores.pop(holder), f"n_{holder.name} -= 1.0"]
        if isinstance(field, CalendarField):
            lines.append(f"v_{field.name} = {self.stores.earliest(field)}")
        return lines

    def _added(self, update: Add, before: Lines) -> Lines:
        """As `tally.with_value`. The code that works out the value goes into `before`."""
        x = f"added_{update.field}"
        count, total, least, most, centre, squares = tally_locals(update.field)
        before.append(f"{x} = {self.spell.value(update.value)}")
        return [
            f"{count} += 1.0",
            f"{total} = {self.spell.summed(total, '+', x)}",
            f"{least} = {x} if {x} < {least} else {least}",
            f"{most} = {x} if {x} > {most} else {most}",
            f"away = {x} - {centre}",
            f"{centre} += away / {count}",
            f"{squares} += away * ({x} - {centre})",
            *(
                self.stores.note(update.field, x)
                if update.field in self.stores.spread_tallies
                else ()
            ),
        ]

    def _statistic(self, node: tree.Statistic) -> str:
        count, total, least, most, _, squares = tally_locals(node.field)
        return {
            "count": count,
            "sum": total,
            "mean": f"({total} / {count})",
            "sd": f"sqrt(defined({squares} / max(0.0, {count} - 1.0)))",
            "min": f"if_any({count}, {least})",
            "max": f"if_any({count}, {most})",
        }[node.which]

    def _rank(self, field: Holder, push: Push, values: list[str]) -> str:
        """The lowest leaves first."""
        if push.key:
            return f"f_{field.name} + lifetime({self.spell(push.key)})"
        if field.order in field.attributes:
            return values[field.attributes.index(field.order)]
        return {"fifo": "0.0", "lifo": f"0.0 - p_{field.name}"}[field.order]

    def _item(self, field: Holder, push: Push, prefix: str, before: Lines) -> Iterator[str]:
        for index, value in enumerate(push.values):
            name = self.spell(value)
            if not isinstance(value, tree.Draw | tree.Number | tree.Named):
                before.append(f"{prefix}_{index}_{field.name} = {name}")
                name = f"{prefix}_{index}_{field.name}"
            if index in self.table.time_indexes(field):
                before.append(f"if not {name} >= now: return {TROUBLE}")
            elif may_be_nan(value):
                before.append(f"if {name} != {name}: return {TROUBLE}")
            yield name

    def _leaf(self, node: tree.Leaf) -> str:
        match node:
            case tree.Named("parameter"):
                return str(self._hoisted(node))
            case tree.Named(_, name):
                elapsed = f"max(0.0, {self.spell.summed('now', '-', 'warmup')})"
                counts = {"step": "(step + 1.0)", "row": "(row + 0.0)"}
                return {"now": "now", "event": "event", "elapsed": elapsed, **counts}[name]
            case tree.Read(_, name) | tree.Earliest(name):
                return f"v_{name}"
            case tree.Size(_, name):
                return f"n_{name}"
            case tree.Head(_, name, attribute):
                field = self.table.fields[name]
                assert isinstance(field, Holder | DeadlineField)
                return self.stores.head(field, field.attributes.index(attribute))
            case tree.TimeAt(name, value):
                return self.stores.time_at(self.table.fields[name], self.spell.value(value))
            case tree.Statistic():
                return self._statistic(node)
            case tree.Peek(stream):
                return self.stores.peek(stream)
            case tree.Draw(stream, nth):
                return f"d{nth}_{stream}"
        assert_never(node)

    def _hoisted(self, node: Expr) -> str | None:
        """Where the value of a tree that reads only parameters is kept."""
        if isinstance(node, tree.Pick) and all(map(tree.is_constant, node.options)):
            if node.options not in self._lookups and (values := self._values(node.options)):
                self._lookups[node.options] = len(self.constants)
                self.constants += values
            start = self._lookups.get(node.options)
            return None if start is None else f"constants[{start} + {self.spell.place(node)}]"
        if isinstance(node, tree.Number | tree.Condition) or not tree.is_constant(node):
            return None
        if node not in self._scalars and (values := self._values([node])):
            self._scalars[node] = len(self.constants)
            self.constants += values
        return f"k{self._scalars[node]}" if node in self._scalars else None

    def _values(self, exprs: Sequence[Expr]) -> list[float]:
        """None, if one has no value: it must raise when a step comes to it, and not before."""
        try:
            return [constant(expr, self.table.values, rounding=self.rounding) for expr in exprs]
        except UNDEFINED:
            return []


def tally_locals(name: str) -> list[str]:
    """In the order of `tally.numbers_of`."""
    return [f"{part}_{name}" for part in ("count", "sum", "least", "most", "centre", "squares")]


def _indented(lines: Lines) -> Lines:
    return [f"    {line}" for line in lines]
