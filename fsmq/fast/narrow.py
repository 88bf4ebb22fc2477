"""The step of a small table: its fields are local variables and its rows are branches."""

from collections.abc import Callable

from fsmq.fast.decision_tree import Branch, Node, leaves
from fsmq.fast.firing import Firing
from fsmq.fast.flat import TROUBLE, Lines, indented
from fsmq.fast.layout import Layout
from fsmq.table.parts import Row


class NarrowStep:
    def __init__(self, firing: Firing, root: Node) -> None:
        self.firing, self.table, self.root = firing, firing.table, root
        self.layout = Layout(firing.stores)
        self.plan: list[int] = []  # only the wide step needs one
        self._ageing = firing.ageing([line for f in firing.timed for line in firing.aged(f)])

    def next_event(self) -> Lines:
        """Set `now`, and `event` if a row asks for it."""
        first, *others = [f"v_{field.name}" for field in self.table.event]
        if not any(row.event for row in self.table.rows):
            return [f"now = {first}", *(f"now = {t} if {t} < now else now" for t in others)]
        later = (f"if {t} < now: now = {t}; event = {n}.0" for n, t in enumerate(others, 1))
        return [f"now, event = {first}, 0.0", *later]

    def firing_a_row(self) -> Lines:
        """Fire the one row that matches. Where a row is at several leaves, its code stands once."""
        lines = [] if self.firing.ages_late else [*self._ageing]
        numbers = [row.number for row in leaves(self.root)]
        if len(set(numbers)) == len(numbers):
            lines += self._branches(self.root, lambda r: [f"row = {r.number}", *self._fire(r)])
        else:
            lines += self._branches(self.root, lambda row: [f"row = {row.number}"])
            for row in self.table.rows:
                lines += [f"if row == {row.number}:", *indented(self._fire(row))]
        for code in self.firing.after_every_row:
            lines += code
        return lines

    def around(self, loop: Lines) -> Lines:
        """The loop, between code that loads every name into a local and code that stores it."""
        places = self.layout.places
        return [
            *(f"{name} = {array}[{index}]" for name, (array, index) in places.items()),
            *(f"k{index} = constants[{index}]" for index in self.firing.lookups.scalars.values()),
            *loop,
            *(f"{a}[{index}] = {name}" for name, (a, index) in places.items() if a != "stores"),
        ]

    def _branches(self, node: Node, leaf: Callable[[Row], Lines]) -> Lines:
        if not isinstance(node, Branch):
            return leaf(node) if node else [f"return {TROUBLE}"]
        yes, no = self._branches(node.yes, leaf), self._branches(node.no, leaf)
        return [f"if {self.firing.spell(node.test)}:", *indented(yes), "else:", *indented(no)]

    def _fire(self, row: Row) -> Lines:
        code = self.firing.row(row)
        return [*code.reading, *(self._ageing if self.firing.ages_late else ()), *code.writing]
