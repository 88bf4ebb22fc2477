"""The source of the small functions that the step loop calls: to match and fire rows, and
to start, restart and age the records. Each is its cells' trees spelt in Python."""

from collections.abc import Callable, Iterable

from fsmq.table import tree
from fsmq.table.parts import Assign, Change, Field, Invariant, Push, Row, Table
from fsmq.table.slips import Cell
from fsmq.table.source import Speller, may_be_nan
from fsmq.table.tree import Expr

Lines = list[tuple[Cell | None, str]]  # each statement, with the cell to blame if it raises


class Spelling:
    def __init__(self, table: Table, rounding: bool) -> None:
        self.table, self.rounding = table, rounding
        self.spell = Speller(self._leaf, rounding)

    def _leaf(self, node: Expr) -> str | None:
        match node:
            case tree.Named("parameter", name):
                return repr(self.table.values[name])
            case tree.Named("run", "now"):
                return "now"
            case tree.Named("result", name):
                return f"defined(results[{name!r}])"
            case tree.Named(_, name):
                return f"run[{name!r}]"
            case tree.Read(record, name):
                return f"{record}.{name}"
            case tree.Size(record, name):
                return f"{record}.{name}.size"
            case tree.Earliest(name):
                return f"event.{name}.earliest()"
            case tree.Head(record, name, attribute):
                field = self.table.fields[name]
                item = f"{record}.{name}.head"
                if field.kind == "deadline":
                    item = f"state.{field.queue}.most_due({order_index(field)})[2]"
                return f"{item}[{field.attributes.index(attribute)}]"
            case tree.TimeAt(name, value):
                return f"monitor.{name}[{self.spell.value(value)}]"
            case tree.Draw(stream, nth):
                return f"drawn_{nth}_{stream}"
        return None

    def earliest(self) -> Lines:
        first, *others = (self.spell(field.value) for field in self.table.event)
        lines = [f"now = {first}", *(f"if {time} < now: now = {time}" for time in others)]
        return [(None, line) for line in (*lines, "return now")]

    def matching(self) -> Lines:
        """Each guard has a line to itself, so that it can be blamed."""
        lines: Lines = [(None, "found = []")]
        for index, row in enumerate(self.table.rows):
            lines.append((None, "if (True"))
            lines += ((guard.cell, f"and ({self.spell(guard.condition)})") for guard in row.guards)
            lines.append((None, f"): found.append(ROWS[{index}])"))
        return [*lines, (None, "return found")]

    def first_broken(self) -> Lines:
        """The restart at the end of a warm-up would break an invariant that reads a monitor."""
        lines: Lines = []
        for index, invariant in enumerate(self.table.invariants):
            excused = "0 < warmup <= now or " * reads_monitor(invariant, self.table)
            holds = self.spell(invariant.holds)
            lines.append((invariant.cell, f"if not ({excused}{holds}): return INVARIANTS[{index}]"))
        return [*lines, (None, "return None")]

    def fire(self, row: Row) -> Lines:
        lines: Lines = [(None, f"{self.spell(d)} = draw[{d.stream!r}]()") for d in row.draws]
        new: set[str] = set()  # the fields whose next value is in the local new_<field>
        for update in row.updates:
            lines += ((update.cell, line) for line in self._update(update, new))
        for field in self.table.event:
            if field.kind == "deadline" and field.queue in new:
                lines += ((field.cell, line) for line in self._deadline(field))
                new.add(field.name)
        lines += self._ageing(new)
        lines += ((None, self._rebuild(role, new)) for role in ("state", "event"))
        for field in self.table.monitor:  # a peak alone reads the records from after the step
            if field.kind == "peak" and new & set(tree.fields_in(field.expr)):
                name, old = f"new_{field.name}", f"monitor.{field.name}"
                lines.append((field.cell, f"{name} = {self.spell.value(field.expr)}"))
                lines.append((None, f"if {name} <= {old}: {name} = {old}"))
                new.add(field.name)
        lines.append((None, self._rebuild("monitor", new)))
        return [*lines, (None, f"return state, event, monitor, {self._draws(row.draws)}")]

    def wait(self) -> Lines:
        """Age the monitors from `clock` to `now`, with no step in between."""
        new: set[str] = set()
        return [*self._ageing(new), (None, self._rebuild("monitor", new)), (None, "return monitor")]

    def restart(self) -> Lines:
        fresh = {"integral": "0.0", "time_in": f"TimeIn({{}}, {self.rounding})"}
        lines: Lines = [
            (
                field.cell,
                f"new_{field.name} = {fresh.get(field.kind) or self.spell.value(field.expr)}",
            )
            for field in self.table.monitor
        ]
        return [*lines, (None, f"return {self._record('monitor', set(self.table.fields))}")]

    def start(self) -> Lines:
        """The first state and event records. Here each cell, and each item, draws for itself."""
        lines: Lines = []
        for field in (*self.table.state, *self.table.event):
            lines += ((field.cell, line) for line in self._initial(field))
        records = (self._record(role, set(self.table.fields)) for role in ("state", "event"))
        return [*lines, (None, "return {}, {}".format(*records))]

    def _initial(self, field: Field) -> Iterable[str]:
        def drawing(*exprs: Expr) -> Iterable[str]:
            return (f"{self.spell(d)} = draw({d.stream!r})" for d in tree.draws_in(*exprs))

        if field.kind == "number":
            yield from drawing(field.expr)
            yield from self._assign(field, field.expr)
        elif field.kind == "deadline":
            yield from self._deadline(field)
        else:
            holder = "Fifo" if is_plain_fifo(field, self.table) else "Ranked"
            yield f"new_{field.name} = {holder}({field.attributes!r})"
        for fill in field.fills:
            yield f"for _ in range(round({self.spell(fill.count)})):"
            body = (*drawing(*fill.push.exprs), *self._push(field, fill.push))
            yield from (f"    {line}" for line in body)

    def _update(self, update: Assign | Change, new: set[str]) -> Iterable[str]:
        field = self.table.fields[update.field]
        target = self.table.fields[field.queue or field.name]
        if isinstance(update, Assign):
            yield from self._assign(field, update.value)
        else:
            name = f"new_{target.name}"
            if target.name not in new:
                yield f"{name} = {target.role}.{target.name}"
            for operation in update.operations:
                if isinstance(operation, Push):
                    yield from self._push(field, operation)
                elif field.kind == "deadline":
                    yield f"{name} = {name}.pop_due({order_index(field)})"
                else:
                    yield f"{name} = {name}.pop()"
        new.add(target.name)

    def _assign(self, field: Field, value: Expr) -> Iterable[str]:
        name = f"new_{field.name}"
        yield f"{name} = {self.spell(value)}"
        if field.role == "event":
            yield f"if not {name} >= now: too_early({name}, now)"
        elif may_be_nan(value):
            yield f"if {name} != {name}: defined({name})"

    def _push(self, field: Field, push: Push) -> Iterable[str]:
        name = f"new_{field.name}"
        yield f"item = ({''.join(self.spell.value(value) + ', ' for value in push.values)})"
        for index in time_indexes(field, self.table):
            yield f"if item[{index}] < now: too_early(item[{index}], now)"
        if is_plain_fifo(field, self.table):
            yield f"{name} = {name}.push(item)"
        else:
            rank = rank_of(field, push, self.spell, "item[{}]".format, f"{name}.pushes")
            yield f"{name} = {name}.push(item, {rank})"

    def _deadline(self, field: Field) -> Iterable[str]:
        yield f"new_{field.name} = new_{field.queue}.deadline({order_index(field)})"

    def _ageing(self, new: set[str]) -> Lines:
        lines: Lines = [(None, f"passed = {self.spell.summed('now - clock')}")]
        for field in self.table.monitor:
            name, old = f"new_{field.name}", f"monitor.{field.name}"
            if field.kind == "integral":
                total = self.spell.summed(f"{old} + ({self.spell(field.expr)}) * passed")
                lines.append((field.cell, f"{name} = {total} if passed else {old}"))
                lines.append((field.cell, f"if {name} != {name}: defined({name})"))
            elif field.kind == "time_in":
                added = f"{old}.add({self.spell.value(field.expr)}, passed)"
                lines.append((field.cell, f"{name} = {added} if passed else {old}"))
            else:
                continue
            new.add(field.name)
        return lines

    def _rebuild(self, role: str, new: set[str]) -> str:
        if not any(field.name in new for field in self.table.record(role)):
            return "pass"
        if self.table.classes:
            return f"{role} = {self._record(role, new)}"
        # A frozen record is slow to build, so its writable twin is filled in and then frozen.
        values = ((f.name, self._next(f, new)) for f in self.table.record(role))
        filling = "".join(f"draft.{name} = {value}; " for name, value in values)
        name = role.title()
        return f"draft = {name}Draft(); {filling}draft.__class__ = {name}; {role} = draft"

    def _next(self, field: Field, new: set[str]) -> str:
        return f"new_{field.name}" if field.name in new else f"{field.role}.{field.name}"

    def _record(self, role: str, new: set[str]) -> str:
        values = (
            (f"{field.name}=" if self.table.classes else "") + self._next(field, new)
            for field in self.table.record(role)
        )
        return f"{role.title()}({', '.join(values)})"

    def _draws(self, draws: tuple[tree.Draw, ...]) -> str:
        by_stream: dict[str, list[str]] = {}
        for draw in draws:
            by_stream.setdefault(draw.stream, []).append(self.spell(draw))
        return "{" + ", ".join(f"{s!r}: ({', '.join(v)})" for s, v in by_stream.items()) + "}"


def reads_monitor(invariant: Invariant, table: Table) -> bool:
    return any(table.fields[name].role == "monitor" for name in tree.fields_in(invariant.holds))


def order_index(field: Field) -> int:
    """Where, in an item, the attribute that orders a queue or sets a deadline stands."""
    return field.attributes.index(field.order)


def time_indexes(field: Field, table: Table) -> list[int]:
    """The attributes of an item that are times of events."""
    watchers = [field] if field.kind == "calendar" else table.event
    return [order_index(f) for f in watchers if f is field or f.queue == field.name]


def is_plain_fifo(field: Field, table: Table) -> bool:
    """Do items only ever leave in the order in which they came?"""
    return field.order == "fifo" and not time_indexes(field, table)


def rank_of(
    field: Field, push: Push, spell: Speller, value: Callable[[int], str], pushes: str
) -> str:
    """The source of a pushed item's rank: the lowest leaves first."""
    if push.key:
        return spell(push.key)
    return {"fifo": "0.0", "lifo": f"0.0 - {pushes}"}.get(field.order) or value(order_index(field))
