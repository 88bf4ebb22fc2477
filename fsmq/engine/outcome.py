"""How a run ended, and the results worked out from its last records."""

import math
from collections.abc import Mapping
from typing import Any

import attrs

from fsmq.engine.interpreter import Interpreter
from fsmq.engine.settings import Settings
from fsmq.engine.step import Step
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Table

Results = dict[str, float | None]


@attrs.frozen(kw_only=True, eq=False)
class Outcome:
    table: Table
    settings: Settings
    last: Step  # with the clock closed at `until`, if the run got there
    reason: str  # why it stopped
    fired: Mapping[str, int]  # how often each row fired, warm-up included
    results: Results  # None where a result is undefined
    rounding: bool
    engine: str = "step"
    why_engine: str = ""
    series: Any = None  # if values were watched: an array with (time, row, *values) for each step

    @property
    def elapsed(self) -> float:
        return max(0.0, self.last.time - self.settings.warmup)


def results_at(interpreter: Interpreter, step: Step, warmup: float) -> Results:
    """The Results section. A table without one reports its monitors."""
    table = interpreter.table
    if not table.results:
        numbers = (field.name for field in table.monitor if field.kind != "time_in")
        return {name: getattr(step.monitor, name) for name in numbers}
    found: dict[str, float] = {}
    for result in table.results:
        try:
            value = interpreter.evaluator(result.value, rounding=False)(step, warmup, found)
        except UNDEFINED:
            value = math.nan
        found[result.name] = value
    return {name: None if math.isnan(value) else value for name, value in found.items()}


def meanings(table: Table) -> dict[str, str]:
    """What each of `results_at` means."""
    return {item.name: item.meaning for item in table.results or table.monitor}
