"""The value of a cell at a step: where each name is looked up, and which cell is to blame."""

import functools
import math
import operator
from typing import Any

from fsmq.engine.step import Step
from fsmq.engine.tally import statistic
from fsmq.errors import assert_never
from fsmq.table import tree
from fsmq.table.evaluate import Evaluator, evaluator, on_paper, operator_of
from fsmq.table.fields import DeadlineField, WordField
from fsmq.table.functions import UNDEFINED, lifetime
from fsmq.table.parts import Table
from fsmq.table.rounding import Grid
from fsmq.table.slips import Cell
from fsmq.table.tree import Expr


class CellError(Exception):
    """A cell has no value. Its `__cause__` says why. Most cells read the records from before the
    step. One that reads the new records gives them as `after`."""

    def __init__(self, cell: Cell, after: Step | None = None) -> None:
        self.cell, self.after = cell, after


class CellValues:
    """Evaluates a table's trees on a step. `now` is the step's time."""

    def __init__(self, table: Table, rounding: Grid | None = None, warmup: float = 0.0) -> None:
        self.table, self.rounding, self.warmup = table, rounding, warmup
        # For the sums that are in no tree, such as the time that has passed.
        self.plus, self.minus = operator_of("+", rounding), operator_of("-", rounding)
        self._evaluators: dict[Expr, Evaluator] = {}

    def __reduce__(self) -> tuple[Any, ...]:  # pickle cannot keep functions, so they are made again
        return type(self), (self.table, self.rounding, self.warmup)

    def value(self, expr: Expr, at: Step) -> float:
        """What a tree comes to. It raises one of `UNDEFINED` if nothing."""
        return self.evaluator(expr)(at)

    def value_or_nan(self, expr: Expr, at: Step) -> float:
        try:
            return self.value(expr, at)
        except UNDEFINED:
            return math.nan

    def is_true(self, condition: Expr, at: Step) -> bool:
        """Does a question hold? One that is undefined there, such as 0 / 0 > 1, does not."""
        try:
            return bool(self.value(condition, at))
        except UNDEFINED:
            return False

    def evaluator(self, expr: Expr) -> Evaluator:
        found = self._evaluators.get(expr)
        if found is None:
            found = self._evaluators[expr] = evaluator(expr, self.leaf, self.rounding)
        return found

    @functools.cached_property
    def times(self) -> list[Evaluator]:
        """For each event, the function that gives its time."""
        return [self.evaluator(field.value) for field in self.table.event]

    def first_due(self, at: Step) -> int:
        """The place in the Event section of the first event whose time is now, or -1."""
        for place, time_of in enumerate(self.times):
            if time_of(at) == at.time:
                return place
        return -1

    def random_rank(self, floor: float, key: float) -> float:
        """Where an item stands in a random queue. `floor` is the rank of the last one to leave.

        The key alone would be a random priority: one who has been passed over probably has a high
        key, and would be passed over again. An exponential lifetime has no such memory. All who
        wait are past `floor`, so each of them, and a newcomer, is as likely as any to be next.
        """
        return floor + lifetime(key)

    def leaf(self, node: tree.Leaf) -> Evaluator:
        """The function that finds a leaf's value in a step."""
        match node:
            case tree.ReadWord(record, name):
                field = self.table.fields[name]
                assert isinstance(field, WordField)
                numbers = {word: number for number, word in field.held.items()}
                return lambda at: numbers[getattr(at.state, name)]
            case tree.Read(record, name):
                return operator.attrgetter(f"{record}.{name}")
            case tree.Size(record, name):
                return operator.attrgetter(f"{record}.{name}.size")
            case tree.Earliest(name):
                return operator.attrgetter(f"event.{name}.lowest")
            case tree.Head():
                return self._head(node)
            case tree.TimeAt(name, value):
                level = self.evaluator(value)
                return lambda at: getattr(at.monitor, name)[level(at)]
            case tree.Statistic(name, _, argument):
                given = on_paper(argument, self.table.values) if argument else 0.0
                return lambda at: statistic(getattr(at.monitor, name), node, given)
            case tree.Peek(stream):
                return lambda at: at.draws.ahead[stream]
            case tree.Draw(stream, nth):
                return _drawn(stream, nth)
            case tree.Named():
                return self._named(node)
        assert_never(node)

    def _head(self, node: tree.Head) -> Evaluator:
        field = self.table.fields[node.field]
        index = field.attributes.index(node.attribute)
        if isinstance(field, DeadlineField):
            queue, due = field.holder, field.index
            return lambda at: getattr(at.state, queue).most_due(due)[index]
        head = operator.attrgetter(f"{node.record}.{node.field}.head")
        return lambda at: head(at)[index]

    def _named(self, node: tree.Named) -> Evaluator:
        if node.kind == "parameter":
            value = self.table.values[node.name]
            return lambda at: value
        of_the_run: dict[str, Evaluator] = {
            "now": operator.attrgetter("time"),
            "elapsed": lambda at: max(0.0, self.minus(at.time, self.warmup)),
            "step": lambda at: float(at.step),
            "event": lambda at: float(self.first_due(at)),
            "row": lambda at: float(at.row or 0),
        }
        return of_the_run[node.name]  # a result is never asked for here: see outcome.py


def _drawn(stream: str, nth: int) -> Evaluator:
    def value(at: Step) -> Any:
        drawn = at.draws[stream]
        return drawn[nth] if type(drawn) is tuple else drawn

    return value
