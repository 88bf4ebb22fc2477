"""The tree that a cell is parsed into. The loop, the code generator and the checker all read it.

Names are already resolved: a letter has become the value that it binds. Every value is a float,
except that `Compare`, `Not` and `Logic` are conditions. The parser converts between the two, so a
condition never stands where a number should, nor a number where a condition should.
"""

from collections.abc import Iterator

import attrs


class Expr:
    """A node of the tree."""

    __slots__ = ()


@attrs.frozen
class Number(Expr):
    value: float


@attrs.frozen
class Named(Expr):
    """A value from outside the records."""

    kind: str  # "parameter", "result", or "run" for now, elapsed, step and row
    name: str


@attrs.frozen
class Read(Expr):
    """A field that holds one number."""

    record: str  # "state", "event" or "monitor"
    field: str


@attrs.frozen
class Size(Expr):
    """How many items a queue or a calendar holds."""

    record: str
    field: str


@attrs.frozen
class Earliest(Expr):
    """The earliest time in a calendar, inf when it is empty."""

    field: str


@attrs.frozen
class Head(Expr):
    """An attribute of the item that `pop` would take from a queue, a calendar or a deadline."""

    record: str
    field: str
    attribute: str


@attrs.frozen
class TimeAt(Expr):
    """The time that a `time_in` monitor has counted at one value."""

    field: str
    value: Expr


@attrs.frozen
class Draw(Expr):
    """A step's draw from a stream. Only the keys of a random queue go past `nth` 0."""

    stream: str
    nth: int = 0


@attrs.frozen
class Negate(Expr):
    operand: Expr


@attrs.frozen
class Arithmetic(Expr):
    operator: str  # + - * / % **
    left: Expr
    right: Expr


@attrs.frozen
class Call(Expr):
    function: str  # a key of arithmetic.FUNCTIONS
    arguments: tuple[Expr, ...]


@attrs.frozen
class Choice(Expr):
    """`yes if test else no`."""

    test: Expr
    yes: Expr
    no: Expr


@attrs.frozen
class Compare(Expr):
    operator: str  # < <= == != >= >
    left: Expr
    right: Expr

    @property
    def opposite(self) -> "Compare":
        pairs = {"<": ">=", "<=": ">", "==": "!=", ">=": "<", ">": "<=", "!=": "=="}
        return Compare(pairs[self.operator], self.left, self.right)


@attrs.frozen
class Not(Expr):
    operand: Expr


@attrs.frozen
class Logic(Expr):
    """Conditions joined by "and" or "or", tried in order until one decides."""

    operator: str
    operands: tuple[Expr, ...]


INF = Number(float("inf"))
NOW = Named("run", "now")


def is_condition(expr: Expr) -> bool:
    return isinstance(expr, Compare | Not | Logic)


def as_number(expr: Expr) -> Expr:
    """A condition counts as 1 or 0."""
    return Choice(expr, Number(1.0), Number(0.0)) if is_condition(expr) else expr


def as_condition(expr: Expr) -> Expr:
    """A number is true unless it is 0."""
    return expr if is_condition(expr) else Compare("!=", expr, Number(0.0))


def all_of(conditions: list[Expr]) -> Expr:
    return conditions[0] if len(conditions) == 1 else Logic("and", tuple(conditions))


def children(expr: Expr) -> tuple[Expr, ...]:
    match expr:
        case Negate(operand) | Not(operand) | TimeAt(_, operand):
            return (operand,)
        case Arithmetic(_, left, right) | Compare(_, left, right):
            return (left, right)
        case Call(_, operands) | Logic(_, operands):
            return operands
        case Choice(test, yes, no):
            return (test, yes, no)
    return ()


def nodes(*exprs: Expr) -> Iterator[Expr]:
    """Every node of the trees, from left to right."""
    pending = list(reversed(exprs))
    while pending:
        expr = pending.pop()
        yield expr
        pending.extend(reversed(children(expr)))


def draws_in(*exprs: Expr) -> tuple[Draw, ...]:
    """The distinct draws that the trees mention."""
    return tuple(dict.fromkeys(node for node in nodes(*exprs) if isinstance(node, Draw)))


def fields_in(*exprs: Expr) -> tuple[str, ...]:
    """The distinct fields that the trees read."""
    reads = (n for n in nodes(*exprs) if isinstance(n, Read | Size | Earliest | Head | TimeAt))
    return tuple(dict.fromkeys(node.field for node in reads))


def is_constant(expr: Expr) -> bool:
    """Is its value settled by the parameters alone?"""
    if isinstance(expr, Read | Size | Earliest | Head | TimeAt | Draw):
        return False
    if isinstance(expr, Named):
        return expr.kind == "parameter"
    return all(is_constant(child) for child in children(expr))
