"""Write a tree as Python source, or as the text of a cell.

Only checked trees become code; a user's text never does.
"""

import math
from collections.abc import Callable
from typing import Any

from fsmq.errors import assert_never
from fsmq.frozen import frozen
from fsmq.numbers import exact
from fsmq.table import tree
from fsmq.table.functions import FUNCTIONS, OPERATORS, defined, if_any, lifetime, offset_of, power
from fsmq.table.rounding import ROUNDED, tidy
from fsmq.table.tree import Expr

_CALLED = [function.value for function in FUNCTIONS.values()]
_CALLED += [*ROUNDED.values(), tidy, defined, power, lifetime, offset_of, if_any]
# All that the source of an expression can name, apart from the values that it reads.
NAMESPACE: dict[str, Any] = {"inf": math.inf} | {f.__name__: f for f in _CALLED}

# How tightly Python binds each kind of node, loosest first.
_CHOICE, _OR, _AND, _NOT, _COMPARE, _SUM, _PRODUCT, _SIGN, _ATOM = range(9)
_BINDS = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "%": _PRODUCT}


@frozen
class Speller:
    """Spells trees in Python, with no more brackets than they need."""

    leaf: Callable[[tree.Leaf], str]  # spells the nodes that look a value up
    grid: str | None = None  # if arithmetic rounds: the arguments that follow its two operands
    is_exact: Callable[[Expr], bool] = lambda _: False  # the trees that need no rounding
    checked: bool = True  # raise where a nan would slip through a comparison
    number: Callable[[float], str] = repr
    as_in_cells: bool = False  # write round(x) and x ** y, not the Python functions behind them
    # For a tree that is spelt some other way: a name that holds its value, or a word as text.
    known: Callable[[Expr], str | None] = lambda _: None

    def __call__(self, expr: Expr) -> str:
        return self._within(expr, _CHOICE)

    def value(self, expr: Expr) -> str:
        """Source that raises rather than give nan."""
        return self._sure(expr, _CHOICE)

    def summed(self, left: str, sign: str, right: str) -> str:
        """A sum that is in no tree, rounded like those that are. Its parts need no brackets."""
        if self.grid is None:
            return f"{left} {sign} {right}"
        return f"{ROUNDED[sign].__name__}({left}, {right}{self.grid})"

    def place(self, pick: tree.Pick) -> str:
        """Source for which of its options is chosen, counted from 0."""
        text = ""
        for subscript, allowed in zip(pick.subscripts, pick.ranges, strict=True):
            own = f"offset_of({self(subscript)}, {allowed.start}, {len(allowed)})"
            text = f"({text} * {len(allowed)} + {own})" if text else own
        return text

    def _among(self, place: str, options: tuple[Expr, ...], first: int) -> str:
        """Halve the options until one is left. Even a lone one has its subscript checked."""
        half = max(1, len(options) // 2)
        low, high = (
            self._within(part[0], _OR) if len(part) == 1 else f"({self._among(place, part, start)})"
            for part, start in ((options[:half], first), (options[half:] or options, first + half))
        )
        return f"{low} if {place} < {first + half} else {high}"

    def _sure(self, expr: Expr, level: int) -> str:
        if self.checked and may_be_nan(expr) and self.known(expr) is None:
            return f"defined({self(expr)})"
        return self._within(expr, level)

    def _within(self, expr: Expr, level: int) -> str:
        """The text, in brackets if it binds more loosely than its place demands."""
        text, binds = self._spell(expr)
        return text if binds >= level else f"({text})"

    def _spell(self, expr: Expr) -> tuple[str, int]:
        if text := self.known(expr):
            return _one_value(text)
        if isinstance(expr, tree.Leaf):
            return _one_value(self.leaf(expr))
        match expr:
            case tree.Number(value):
                return _one_value(self.number(value))
            case tree.Negate(operand):
                return f"-{self._within(operand, _ATOM)}", _SIGN
            case tree.Arithmetic():
                return self._arithmetic(expr)
            case tree.Call(name, arguments):
                # min and max would drop a nan. Other functions hand it on.
                spell = self.value if FUNCTIONS[name].takes_several else self
                listed = ", ".join(map(spell, arguments))
                function = name if self.as_in_cells else FUNCTIONS[name].value.__name__
                return f"{function}({listed})", _ATOM
            case tree.Choice(test, yes, no):
                parts = (self._within(yes, _OR), self._within(test, _OR), self(no))
                return "{} if {} else {}".format(*parts), _CHOICE
            case tree.Pick():
                return self._among(self.place(expr), expr.options, 0), _CHOICE
            case tree.Compare(sign, left, right):
                return f"{self._sure(left, _SUM)} {sign} {self._sure(right, _SUM)}", _COMPARE
            case tree.Not(operand):
                return f"not {self._within(operand, _NOT)}", _NOT
            case tree.Logic(word, operands):
                level = _OR if word == "or" else _AND
                return f" {word} ".join(self._within(one, level) for one in operands), level
        assert_never(expr)

    def _arithmetic(self, expr: tree.Arithmetic) -> tuple[str, int]:
        if expr.operator == "**" and self.as_in_cells:
            return f"{self._within(expr.left, _ATOM)} ** {self._within(expr.right, _ATOM)}", _SIGN
        if expr.operator == "**":
            return f"power({self(expr.left)}, {self(expr.right)})", _ATOM
        if self.grid is not None and not self.is_exact(expr):
            return self.summed(self(expr.left), expr.operator, self(expr.right)), _ATOM
        level = _BINDS[expr.operator]
        # Operators group from the left, so a - (b - c) keeps its brackets.
        left, right = self._within(expr.left, level), self._within(expr.right, level + 1)
        return f"{left} {expr.operator} {right}", level


def _one_value(text: str) -> tuple[str, int]:
    """A negative number needs brackets where a sign does, as in (-2) ** 2."""
    return text, _SIGN if text.startswith("-") else _ATOM


def may_be_nan(expr: Expr) -> bool:
    """Can its source give nan? Fields and draws never hold one, so only arithmetic can."""
    if isinstance(expr, tree.Number | tree.Leaf | tree.Condition):
        return False
    match expr:
        case tree.Arithmetic(sign, left, right):
            if sign in ("+", "-") and _is_finite(right):
                return may_be_nan(left)
            return OPERATORS[sign].makes_nan
        case tree.Call(name, arguments):
            function = FUNCTIONS[name]
            hands_on = not function.takes_several and may_be_nan(arguments[0])
            return function.makes_nan or hands_on
        case tree.Negate() | tree.Choice() | tree.Pick():
            return any(may_be_nan(child) for child in tree.children(expr))
    assert_never(expr)


def as_cell(expr: Expr) -> str:
    """A tree as it could be written in a cell, for messages."""
    spell = Speller(
        _as_written, checked=False, number=exact, as_in_cells=True, known=_word_or_member
    )
    return spell(expr)


def _word_or_member(expr: Expr) -> str | None:
    if isinstance(expr, tree.Pick):
        member = expr.written.format(*map(as_cell, expr.subscripts))
        return f"len({member})" if isinstance(expr.options[0], tree.Size) else member
    return expr.text if isinstance(expr, tree.Word) else None


def _as_written(leaf: tree.Leaf) -> str:
    match leaf:
        case tree.Named(_, name) | tree.Read(_, name) | tree.Earliest(name):
            return name
        case tree.Draw(stream) | tree.Peek(stream):
            return stream
        case tree.Statistic(name, which, argument):
            if argument is None:
                return f"{name}.{which}"
            if which == "percentile":
                return f"percentile({name}, {as_cell(argument)})"
            return f"share({name} {which} {as_cell(argument)})"
        case tree.Size(_, name):
            return f"len({name})"
        case tree.Head(_, name, attribute):
            return f"{name}.{attribute}"
        case tree.TimeAt(name, value):
            return f"{name}[{as_cell(value)}]"
    assert_never(leaf)


def _is_finite(expr: Expr) -> bool:
    return isinstance(expr, tree.Size) or (
        isinstance(expr, tree.Number) and math.isfinite(expr.value)
    )
