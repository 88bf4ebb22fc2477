"""Write what a step does once its row is known: the cells, the passing of time, and keeping up."""

import collections
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fsmq import limits
from fsmq.engine.run import Run
from fsmq.fast.flat import NEEDS, TROUBLE, Lines, indented
from fsmq.fast.lookups import Lookups, tally_locals
from fsmq.table import tree
from fsmq.table.changes import Add, Assign, Change, Push, Update
from fsmq.table.fields import (
    CalendarField,
    DeadlineField,
    Holder,
    IntegralField,
    KeptEvent,
    PeakField,
    TimeInField,
    Watcher,
    WhenField,
)
from fsmq.table.parts import Row
from fsmq.table.source import may_be_nan
from fsmq.table.tree import Expr


class RowCode(NamedTuple):
    reading: Lines  # the draws, and every cell that may read a monitor as it was before the step
    writing: Lines
    changed: list[str]  # the fields that the row may change, the events that keep up included


class Followers:
    """Code that must run again whenever a field that it reads has changed."""

    def __init__(self) -> None:
        self._code: list[Lines] = []
        self._readers: dict[str, list[int]] = collections.defaultdict(list)

    def add(self, reads: Expr, code: Lines) -> None:
        for name in tree.fields_in(reads):
            self._readers[name].append(len(self._code))
        self._code.append(code)

    def of(self, changed: Iterable[str]) -> Lines:
        numbers = {number for name in changed for number in self._readers.get(name, ())}
        return [line for number in sorted(numbers) for line in self._code[number]]


class Firing:
    def __init__(self, run: Run, lookups: Lookups) -> None:
        self.table, self.fed = run.table, run.fed
        self.lookups, self.spell, self.stores = lookups, lookups.spell, lookups.stores
        updates = [update for row in self.table.rows for update in row.updates]
        read = tree.fields_in(*(u.value for u in updates if not isinstance(u, Change)))
        # Monitors age before the row is chosen, unless a cell must first read one as it was.
        self.ages_late = any(isinstance(self.table.fields[name], Watcher) for name in read)
        self._overwritten = {u.field for u in updates if isinstance(u, Assign) and not u.adds}
        self.timed = [f for f in self.table.watchers if not isinstance(f, PeakField)]  # these age
        self.followers = Followers()
        self.after_every_row: list[Lines] = []
        self._follow_peaks_and_invariants()

    def row(self, row: Row) -> RowCode:
        """Cells read the values from before the step. So a push's item and a tally's value are
        worked out first, and stored last."""
        reading, storing = self._draws(row), []
        for update in row.updates:
            if isinstance(update, Change):
                storing += self._change(update, reading)
        for update in row.updates:
            if isinstance(update, Add):
                storing += self._added(update, reading)
        updates = [update for update in row.updates if not self._keeps(update)]
        reading += self._assignments(updates, "monitor")

        changed = list(dict.fromkeys(self.table.fields[u.field].holder for u in updates))
        writing = self._using_a_feed(row) + self._assignments(updates, "state", "event") + storing
        writing += self._keeping_up(row, changed)
        writing += self.followers.of(changed)
        if shortages := self.stores.shortages(row):
            writing.append(f"if {' | '.join(shortages)}: status = {NEEDS}")
        writing.append(f"fired_{row.number} += 1")
        return RowCode(reading, writing, changed)

    def ageing(self, monitors: Lines) -> Lines:
        """Let time pass up to `now`. `monitors` is the code that ages them by `passed`."""
        if monitors and self.lookups.rounding:  # a tiny time may be rounded away
            monitors = ["if passed:", *indented(monitors)]
        if monitors:
            monitors = [f"passed = {self.spell.summed('now', '-', 'clock')}", *monitors]
        return [
            "if now > clock:",
            *indented(["stalled = 0", *monitors]),
            "else:",
            "    stalled += 1",
            f"    if stalled >= {limits.STEPS_AT_ONE_INSTANT}: return {TROUBLE}",
        ]

    def aged(self, field: IntegralField | TimeInField) -> Lines:
        if isinstance(field, IntegralField):
            area = f"({self.spell(field.watched)}) * passed"
            return [f"v_{field.name} = {self.spell.summed(f'v_{field.name}', '+', area)}"]
        finding, place = self.stores.time_slot(field, self.spell.value(field.watched))
        if self.lookups.rounding:
            return [*finding, f"{place} = {self.spell.summed(place, '+', 'passed')}"]
        return [*finding, f"{place} += passed"]

    def _follow_peaks_and_invariants(self) -> None:
        for field in self.table.watchers:
            if isinstance(field, PeakField):
                level, peak = self.spell.value(field.watched), f"v_{field.name}"
                code = [f"level = {level}", f"if level > {peak}: {peak} = level"]
                self.followers.add(field.watched, code)
        for holds in (invariant.holds for invariant in self.table.invariants):
            in_force = "cold and " if self.table.reads_monitor(holds) else ""
            code = [f"if {in_force}not ({self.spell(holds)}): return {TROUBLE}"]
            if any(map(self._moves_by_itself, tree.nodes(holds))):
                self.after_every_row.append(code)
            else:
                self.followers.add(holds, code)

    def _moves_by_itself(self, node: Expr) -> bool:
        """Can its value change though no cell of the row changed it?"""
        if isinstance(node, tree.OfField):
            return isinstance(self.table.fields[node.field], Watcher)
        return isinstance(node, tree.Named) and node.kind == "run"

    def _keeping_up(self, row: Row, changed: list[str]) -> Lines:
        """Work out again the events that read what a row changed, and add them to `changed`."""
        lines = []
        for queue in list(changed):
            for deadline in self.stores.deadlines_of(queue):
                lines.append(f"v_{deadline.name} = {self.stores.earliest(deadline)}")
                changed.append(deadline.name)
        for name in row.renews:
            event = self.table.fields[name]
            assert isinstance(event, KeptEvent)
            lines.append(f"v_{name} = {self.spell(event.time)}")
            if not isinstance(event, WhenField):
                lines.append(f"if not v_{name} >= now: return {TROUBLE}")
            changed.append(name)
        return lines

    def _draws(self, row: Row) -> Lines:
        lines = []
        for draw in sorted(row.draws, key=lambda draw: draw.nth):
            lines += self.stores.draw(draw.stream, self.spell(draw))
        return lines

    def _using_a_feed(self, row: Row) -> Lines:
        """A step that uses up a fed value is no part of an endless instant."""
        used = [f"{self.spell(draw)} < inf" for draw in row.draws if draw.stream in self.fed]
        return [f"if now == clock and ({' or '.join(used)}): stalled -= 1"] if used else []

    def _keeps(self, update: Update) -> bool:
        return isinstance(update, Assign) and update.value == self.table.fields[update.field].value

    def _assignments(self, among: list[Update], *roles: str) -> Lines:
        """Those to the fields of these records. A field that a later cell reads is set last."""
        fields = self.table.fields
        updates = [u for u in among if isinstance(u, Assign) and fields[u.field].role in roles]
        last_reader = {}
        for index, update in enumerate(updates):
            last_reader.update(dict.fromkeys(tree.fields_in(update.value), index))
        lines, last = [], []
        for index, update in enumerate(updates):
            name = f"v_{update.field}"
            if last_reader.get(update.field, 0) > index:
                last.append(f"{name} = new_{update.field}")
                name = f"new_{update.field}"
            lines += [f"{name} = {self.spell(update.value)}", *self._checking(update, name)]
        return lines + last

    def _checking(self, update: Assign, name: str) -> Lines:
        """Give up if the new value, which `name` holds, is a time in the past or is nan."""
        role = self.table.fields[update.field].role
        if role == "event" and update.value not in (tree.INF, tree.NOW):
            return [f"if not {name} >= now: return {TROUBLE}"]
        # A total that is once nan stays nan, so the machine will see it after the last step.
        is_total = role == "monitor" and update.field not in self._overwritten
        if may_be_nan(update.value) and not is_total:
            return [f"if {name} != {name}: return {TROUBLE}"]
        return []

    def _change(self, update: Change, before: Lines) -> Lines:
        """The pushes and pops. The code that works out their items goes into `before`."""
        field = self.table.fields[update.field]
        assert isinstance(field, Holder | DeadlineField)
        holder = self.table.holders[field.holder]
        lines: Lines = []
        for number, operation in enumerate(update.operations):
            if isinstance(operation, Push):
                values = list(self._item(holder, operation, f"item{number}", before))
                lines += self.stores.push(holder, values, self._rank(holder, operation, values))
                lines.append(f"n_{holder.name} += 1.0")
            else:
                if field is holder and holder.order == "random":
                    lines.append(f"f_{holder.name} = {self.stores.earliest(holder)}")
                lines += [*self.stores.pop(field), f"n_{holder.name} -= 1.0"]
        if isinstance(field, CalendarField):
            lines.append(f"v_{field.name} = {self.stores.earliest(field)}")
        return lines

    def _added(self, update: Add, before: Lines) -> Lines:
        """As `tally.with_value`. The code that works out the value goes into `before`."""
        x = f"added_{update.field}"
        count, total, least, most, centre, squares = tally_locals(update.field)
        before.append(f"{x} = {self.spell.value(update.value)}")
        is_noted = update.field in self.stores.spread_tallies
        return [
            f"{count} += 1.0",
            f"{total} = {self.spell.summed(total, '+', x)}",
            f"{least} = {x} if {x} < {least} else {least}",
            f"{most} = {x} if {x} > {most} else {most}",
            f"away = {x} - {centre}",
            f"{centre} += away / {count}",
            f"{squares} += away * ({x} - {centre})",
            *(self.stores.note(update.field, x) if is_noted else ()),
        ]

    def _rank(self, field: Holder, push: Push, values: list[str]) -> str:
        """The lowest leaves first."""
        if push.key:
            return f"f_{field.name} + lifetime({self.spell(push.key)})"
        if field.order in field.attributes:
            return values[field.attributes.index(field.order)]
        return {"fifo": "0.0", "lifo": f"0.0 - p_{field.name}"}[field.order]

    def _item(self, field: Holder, push: Push, prefix: str, before: Lines) -> Iterator[str]:
        """A name for each value of an item. The code that works them out goes into `before`."""
        times = self.table.time_indexes(field)
        for index, value in enumerate(push.values):
            name = self.spell(value)
            if not isinstance(value, tree.Draw | tree.Number | tree.Named):
                before.append(f"{prefix}_{index}_{field.name} = {name}")
                name = f"{prefix}_{index}_{field.name}"
            if index in times:
                before.append(f"if not {name} >= now: return {TROUBLE}")
            elif may_be_nan(value):
                before.append(f"if {name} != {name}: return {TROUBLE}")
            yield name
