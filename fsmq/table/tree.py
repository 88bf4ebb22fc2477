"""The tree that a cell is parsed into. Every reader of tables works from it, never from text.

Names are already resolved: a letter has become the value that it binds. Every value is a float,
except that `Compare`, `Not` and `Logic` are conditions. The parser converts between the two, so a
condition never stands where a number should, nor a number where a condition should.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from fsmq.errors import assert_never
from fsmq.frozen import frozen


@frozen
class Number:
    value: float


@frozen
class Word(Number):
    """A word of a `one_of` field, or an event's name. To an engine it is only a number."""

    text: str


@frozen
class Named:
    """A value from outside the records. Those of the run are now, elapsed, step, row and event."""

    kind: Literal["parameter", "result", "run"]
    name: str


@frozen
class Read:
    """A field that holds one number."""

    record: str  # "state", "event" or "monitor"
    field: str


@frozen
class ReadWord(Read):
    """A field that holds one of these words."""

    words: tuple[Word, ...]


@frozen
class Size:
    """How many items a queue or a calendar holds."""

    record: str
    field: str


@frozen
class Earliest:
    """The earliest time in a calendar, inf when it is empty."""

    field: str


@frozen
class Head:
    """An attribute of the item that `pop` would take from a queue, a calendar or a deadline."""

    record: str
    field: str
    attribute: str


@frozen
class TimeAt:
    """The time that a `time_in` monitor has counted at one value."""

    field: str
    value: Expr


@frozen
class Statistic:
    """Of a tally: its count, sum, mean, sd, min or max; a percentile; or, where `which` is a
    comparison, the share of its values that compare so with the argument."""

    field: str
    which: str
    argument: Expr | None = None


@frozen
class Peek:
    """The value that a stream will give next. Looking does not use it up."""

    stream: str


@frozen
class Draw:
    """A step's draw from a stream. Only the keys of a random queue go past `nth` 0."""

    stream: str
    nth: int = 0


@frozen
class Negate:
    operand: Expr


@frozen
class Arithmetic:
    operator: str  # a key of functions.OPERATORS
    left: Expr
    right: Expr


@frozen
class Call:
    function: str  # a key of functions.FUNCTIONS
    arguments: tuple[Expr, ...]


@frozen
class Choice:
    """`yes if test else no`."""

    test: Expr
    yes: Expr
    no: Expr


@frozen
class Pick:
    """A member of a family that is chosen during the run. Only that option is worked out."""

    written: str  # with {} for each subscript, as in route[{},1]
    subscripts: tuple[Expr, ...]
    ranges: tuple[range, ...]  # one for each subscript
    options: tuple[Expr, ...]  # the last subscript runs fastest


@frozen
class Compare:
    operator: str  # a key of functions.COMPARISONS
    left: Expr
    right: Expr

    @property
    def opposite(self) -> Compare:
        pairs = {"<": ">=", "<=": ">", "==": "!=", ">=": "<", ">": "<=", "!=": "=="}
        return Compare(pairs[self.operator], self.left, self.right)


@frozen
class Not:
    operand: Expr


@frozen
class Logic:
    """Conditions joined by "and" or "or", tried in order until one decides."""

    operator: Literal["and", "or"]
    operands: tuple[Expr, ...]


OfField = Read | Size | Earliest | Head | TimeAt | Statistic
Leaf = Named | OfField | Draw | Peek  # these look a value up; each reader of tables knows where
Condition = Compare | Not | Logic
Expr = Number | Leaf | Negate | Arithmetic | Call | Choice | Pick | Condition

ZERO, ONE, INF = Number(0.0), Number(1.0), Number(float("inf"))
NOW = Named("run", "now")
# The first event that is due now, by its place in the Event section. An `event` cell matches it.
FIRST_DUE = Named("run", "event")


def is_condition(expr: Expr) -> bool:
    return isinstance(expr, Condition)


def as_number(expr: Expr) -> Expr:
    """A condition counts as 1 or 0."""
    return Choice(expr, ONE, ZERO) if is_condition(expr) else expr


def as_condition(expr: Expr) -> Expr:
    """A number is true unless it is 0."""
    return expr if is_condition(expr) else Compare("!=", expr, ZERO)


def words_of(expr: Expr) -> tuple[Word, ...]:
    """The words that it may come to. A number or a condition has none."""
    if isinstance(expr, Word):
        return (expr,)
    if isinstance(expr, ReadWord):
        return expr.words
    if isinstance(expr, Choice | Pick):
        options = (expr.yes, expr.no) if isinstance(expr, Choice) else expr.options
        if words_of(options[0]):
            return tuple(dict.fromkeys(word for option in options for word in words_of(option)))
    return ()


def all_of(conditions: list[Expr]) -> Expr:
    return conditions[0] if len(conditions) == 1 else Logic("and", tuple(conditions))


def children(expr: Expr) -> tuple[Expr, ...]:
    match expr:
        case Number() | Read() | Named() | Size() | Earliest() | Head() | Draw() | Peek():
            return ()
        case Arithmetic() | Compare():
            return (expr.left, expr.right)
        case Call():
            return expr.arguments
        case Logic():
            return expr.operands
        case Choice():
            return (expr.test, expr.yes, expr.no)
        case Negate() | Not():
            return (expr.operand,)
        case TimeAt():
            return (expr.value,)
        case Statistic():
            return () if expr.argument is None else (expr.argument,)
        case Pick():
            return (*expr.subscripts, *expr.options)
    assert_never(expr)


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
    return tuple(dict.fromkeys(node.field for node in nodes(*exprs) if isinstance(node, OfField)))


def is_constant(expr: Expr) -> bool:
    """Is its value settled by the parameters alone?"""
    if isinstance(expr, Leaf):
        return isinstance(expr, Named) and expr.kind == "parameter"
    return all(is_constant(child) for child in children(expr))
