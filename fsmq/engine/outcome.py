"""How a run ended, and the results worked out from its last records."""

import math
from collections.abc import Mapping
from typing import Any

from fsmq.engine.interpreter import Interpreter
from fsmq.engine.settings import Settings
from fsmq.engine.step import Step
from fsmq.frozen import frozen
from fsmq.table import tree
from fsmq.table.evaluate import Evaluator, evaluator
from fsmq.table.functions import UNDEFINED, defined
from fsmq.table.parts import Table

Results = dict[str, float | None]


@frozen(kw_only=True, eq=False)
class Outcome:
    table: Table
    settings: Settings
    last: Step  # with the clock closed at `until`, if the run got there
    reason: str  # why it stopped
    fired: Mapping[str, int]  # how often each row fired, warm-up included
    results: Results  # None where a result is undefined
    stuck: str = ""  # the note that was given, if items still wait and nothing is pending
    engine: str = "step"
    why_engine: str = ""
    series: Any = None  # if values were watched: an array with (time, row, *values) for each step

    @property
    def elapsed(self) -> float:
        return max(0.0, self.last.time - self.settings.warmup)


def results_at(interpreter: Interpreter, step: Step) -> Results:
    table = interpreter.table
    found: dict[str, float] = {}

    def leaf(node: tree.Leaf) -> Evaluator:
        if isinstance(node, tree.Named) and node.kind == "result":
            return lambda at: defined(found[node.name])
        return interpreter.leaf(node)

    for result in table.reported:
        try:
            # No sum is rounded here: rounding is for ties, and a result decides none.
            found[result.name] = evaluator(result.value, leaf, rounding=None)(step)
        except UNDEFINED:
            found[result.name] = math.nan
    return {name: None if math.isnan(value) else value for name, value in found.items()}


def meanings(table: Table) -> dict[str, str]:
    """What each of `results_at` means."""
    return {item.name: item.meaning for item in table.reported}
