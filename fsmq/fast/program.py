"""Write the flat function of a table: one loop, each turn of which is a step.

The function takes steps from `first` up to `limit` and says why it came back. It never explains
a fault. It only reports TROUBLE, or raises, and the step loop then takes those steps again.
"""

from collections.abc import Sequence

from fsmq.engine.run import Run
from fsmq.fast.decision_tree import decision_tree
from fsmq.fast.firing import Firing
from fsmq.fast.flat import EDGE, LIMIT, STOP, Lines, indented
from fsmq.fast.lookups import Lookups
from fsmq.fast.narrow import NarrowStep
from fsmq.fast.python_stores import PythonStores
from fsmq.fast.wide import WideStep
from fsmq.table.tree import Expr


class Program:
    """The `source`, and the data that it is called with: its `constants` and its `plan`."""

    def __init__(self, run: Run, stores: PythonStores, watch: Sequence[Expr]) -> None:
        self.stores, self.table, self.watch = stores, run.table, watch
        lookups = Lookups(stores, run.interpreter.rounding)
        firing = Firing(run, lookups)
        is_small = len(self.table.rows) + len(self.table.event) <= stores.wide_above
        root = decision_tree(self.table) if is_small else None
        step = NarrowStep(firing, root) if root else WideStep(firing)

        body = step.around([
            f"first, status = step, {LIMIT}",
            "for step in range(first, limit):",
            *indented([
                *step.next_event(),
                f"if now >= edge: status = {EDGE}; break",
                *step.firing_a_row(),
                "clock = now",
                *self._after_the_step(run, lookups),
                "if status: step += 1; break",
            ]),
            "else:",
            "    step = limit",
        ])  # fmt: skip
        head = "def advance(floats, ints, constants, plan, agenda, stores, limit, seen):"
        self.source = "\n".join([head, *indented([*body, "return status"]), ""])
        self.layout, self.constants, self.plan = step.layout, lookups.constants, step.plan

    def _after_the_step(self, run: Run, lookups: Lookups) -> Lines:
        """Record what is watched, and see whether the run should stop."""
        spell, lines = lookups.spell, []
        if self.watch:
            lines += self.stores.record(["now", "row", *map(spell.value, self.watch)])
        return lines + [f"if {spell(stop)}: status = {STOP}" for stop in run.stops]
