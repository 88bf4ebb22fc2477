"""A table's rows and records as the functions that the step loop calls."""

import functools
from collections.abc import Callable
from typing import Any

import attrs

from fsmq.engine.containers import Fifo, Ranked
from fsmq.engine.sources import Draw
from fsmq.engine.spelling import Lines, Spelling
from fsmq.engine.step import Draws, Step
from fsmq.engine.time_in import TimeIn
from fsmq.numbers import exact
from fsmq.table import tree
from fsmq.table.functions import UNDEFINED, defined
from fsmq.table.parts import RECORDS, Invariant, Row, Table
from fsmq.table.slips import Cell
from fsmq.table.source import define
from fsmq.table.tree import Expr

Fire = Callable[[Any, Any, Any, float, float, Draw], tuple[Any, Any, Any, Draws]]


class CellError(Exception):
    """A cell has no value. Its `__cause__` says why."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell


class TooEarlyError(ValueError):
    """An event was set before the clock."""


class _OnDemand(dict[int, Fire]):
    """A table may have thousands of rows, so each one's function is made when it first fires."""

    def __init__(self, make: Callable[[int], Fire]) -> None:
        self.make = make

    def __missing__(self, number: int) -> Fire:
        self[number] = self.make(number)
        return self[number]


class Interpreter:
    def __init__(self, table: Table, rounding: bool = False) -> None:
        self.table, self.rounding = table, rounding
        self.spelling = spelling = Spelling(table, rounding)
        self._names = {"ROWS": table.rows, "INVARIANTS": table.invariants, **_HELPERS}
        for index, role in enumerate(RECORDS):
            name, fields = role.title(), tuple(field.name for field in table.record(role))
            if table.classes:
                self._names[name] = table.classes[index]
            else:
                self._names[name], self._names[f"{name}Draft"] = _record_classes(name, fields)
        self.classes = [self._names[role.title()] for role in RECORDS]
        self.matching: Callable[[Any, Any, float], list[Row]] = self.function(
            "state, event, now", spelling.matching()
        )
        self.fire = _OnDemand(
            lambda number: self.function(
                "state, event, monitor, clock, now, draw", spelling.fire(table.rows[number - 1])
            )
        )
        self.first_broken: Callable[[Any, Any, Any, float, float], Invariant | None] = (
            self.function("state, event, monitor, now, warmup", spelling.first_broken())
        )
        self.earliest: Callable[[Any], float] = self.function("event", spelling.earliest())
        self.restart: Callable[[Any, Any], Any] = self.function("state, event", spelling.restart())
        self.wait: Callable[[Any, Any, Any, float, float], Any] = self.function(
            "state, event, monitor, clock, now", spelling.wait()
        )
        self._evaluators: dict[tuple[Expr, bool], Callable[..., float]] = {}

    def start(self, draw: Draw) -> Step:
        drawn: dict[str, list[float]] = {}

        def noted(stream: str) -> float:
            drawn.setdefault(stream, []).append(draw[stream]())
            return drawn[stream][-1]

        state, event = self.function("now, draw", self.spelling.start())(0.0, noted)
        draws = {name: v[0] if len(v) == 1 else tuple(v) for name, v in drawn.items()}
        return Step(0, 0.0, None, "start", state, event, self.restart(state, event), draws)

    def value(self, expr: Expr, step: Step, warmup: float = 0.0) -> float:
        """What an expression comes to at a step. It raises one of `UNDEFINED` if nothing."""
        return self.evaluator(expr)(step, warmup, None)

    def evaluator(self, expr: Expr, rounding: bool = True) -> Callable[..., float]:
        """A function of a step, the warm-up, and the results so far."""
        if (expr, rounding) not in self._evaluators:
            spell = (self.spelling if rounding else Spelling(self.table, False)).spell
            lines = ["number, now, row, _, state, event, monitor, draws = step"]
            if any(
                isinstance(node, tree.Named) and node.kind == "run" for node in tree.nodes(expr)
            ):
                elapsed = f"max(0.0, {self.spelling.spell.summed('now - warmup')})"
                lines.append(f"run = {{'step': number, 'row': row or 0, 'elapsed': {elapsed}}}")
            lines += (f"{spell(d)} = draws[{d.stream!r}]" for d in tree.draws_in(expr))
            lines.append(f"return defined({spell(expr)})")
            source = "def f(step, warmup, results):\n" + "".join(f"    {x}\n" for x in lines)
            self._evaluators[expr, rounding] = define(source, "f", {})
        return self._evaluators[expr, rounding]

    def function(self, arguments: str, lines: Lines) -> Callable[..., Any]:
        """Make a function of these statements. What one raises is blamed on its cell."""
        cells = [cell or self.table.event[0].cell for cell, _ in lines]
        body = "".join(f"        {text}\n" for _, text in lines)

        def blame(error: Exception) -> CellError:
            assert error.__traceback__
            return CellError(cells[error.__traceback__.tb_lineno - 3])  # the body starts on line 3

        source = (
            f"def f({arguments}):\n    try:\n{body}"
            "    except UNDEFINED as error:\n        raise blame(error) from error\n"
        )
        made: Callable[..., Any] = define(source, "f", self._names | {"blame": blame})
        return made


@functools.lru_cache(maxsize=256)
def _record_classes(name: str, fields: tuple[str, ...]) -> tuple[type, type]:
    """A frozen attrs class, and a writable twin with the same slots."""
    frozen = attrs.make_class(name, list(fields), frozen=True, slots=True, weakref_slot=False)

    def reduce(record: Any) -> tuple[Any, ...]:  # pickle cannot find this class by its name
        return _remade, (name, fields, attrs.astuple(record, recurse=False))

    frozen.__reduce__ = reduce  # type: ignore[method-assign,assignment]
    return frozen, type(f"{name}Draft", (), {"__slots__": fields})


def _remade(name: str, fields: tuple[str, ...], values: tuple[Any, ...]) -> Any:
    return _record_classes(name, fields)[0](*values)


def _too_early(time: float, now: float) -> None:
    problem = f"it sets an event at {exact(defined(time))}, before the clock at {exact(now)}"
    raise TooEarlyError(problem)


_HELPERS: dict[str, Any] = {
    "Fifo": Fifo, "Ranked": Ranked, "TimeIn": TimeIn, "too_early": _too_early,
    "UNDEFINED": UNDEFINED, "range": range, "round": round,
}  # fmt: skip
