"""Two rules that fsmq once had wrong. They are kept only to tell why an old golden differs."""

import operator
from collections.abc import Callable, Iterator

from fsmq.engine.interpreter import Interpreter
from fsmq.frozen import frozen
from fsmq.table.parts import Table
from fsmq.table.rounding import Grid

_ROUNDING = (
    "an earlier fsmq recorded this golden, and rounded wrongly: to nine places, which lost finer "
    "amounts and kept thirds and sevenths from tying"
)
_ORDER = (
    "an earlier fsmq recorded this golden, when random order was not quite random: an item that "
    "had been passed over was likely to be passed over again"
)


@frozen
class _NinePlaces(Grid):
    def operator(self, sign: str) -> Callable[[float, float], float] | None:
        def rounded(a: float, b: float) -> float:
            x: float = (operator.add if sign == "+" else operator.sub)(a, b)
            return round(x * 1e9) / 1e9 if -1e6 < x < 1e6 else x

        return rounded if sign in ("+", "-") else None


class _RandomPriority(Interpreter):
    def random_rank(self, floor: float, key: float) -> float:
        return key


def older_interpreters(now: Interpreter, rounded: bool) -> Iterator[tuple[Interpreter, str]]:
    """Each with the reason to give if the golden passes under it. `rounded` is as it was stored."""
    table, old = now.table, _NinePlaces() if rounded else None
    if now.rounding:
        yield Interpreter(table, old, now.warmup), _ROUNDING
    if _shuffles(table):
        yield _RandomPriority(table, now.rounding, now.warmup), _ORDER
        yield _RandomPriority(table, old, now.warmup), f"{_ORDER}. It also rounded wrongly"


def _shuffles(table: Table) -> bool:
    return any(stream.is_key for stream in table.drawn_streams)
