"""Write a tree as Python source. Only checked trees become code; a user's text never does."""

import functools
import math
from collections.abc import Callable, Mapping
from types import CodeType
from typing import Any

import attrs

from fsmq.numbers import exact
from fsmq.table import tree
from fsmq.table.functions import FUNCTIONS, NAMESPACE, defined, tidy
from fsmq.table.tree import Expr

# How tightly Python binds each kind of node, loosest first.
_CHOICE, _OR, _AND, _NOT, _COMPARE, _SUM, _PRODUCT, _SIGN, _ATOM = range(9)


@attrs.frozen
class Speller:
    """Spells trees in Python.

    `leaf` is offered every node first. It must spell those that read something (names, fields
    and draws), and returns None for any that it leaves to the speller.
    """

    leaf: Callable[[Expr], str | None]
    rounding: bool = False  # tidy every sum and difference
    is_exact: Callable[[Expr], bool] = lambda _: False  # but for these, which need none
    checked: bool = True  # raise where a nan would slip through a comparison

    def __call__(self, expr: Expr) -> str:
        return self._within(expr, _CHOICE)

    def value(self, expr: Expr) -> str:
        """Source that raises rather than give nan."""
        return self._sure(expr, _CHOICE)

    def summed(self, text: str) -> str:
        """A sum that is not in any tree, rounded like those that are."""
        return f"tidy({text})" if self.rounding else text

    def _sure(self, expr: Expr, level: int) -> str:
        if self.checked and may_be_nan(expr) and self.leaf(expr) is None:
            return f"defined({self(expr)})"
        return self._within(expr, level)

    def _within(self, expr: Expr, level: int) -> str:
        text, binds = self._spell(expr)
        return text if binds >= level else f"({text})"

    def _spell(self, expr: Expr) -> tuple[str, int]:
        if (text := self.leaf(expr)) is not None:
            return text, _SIGN if text.startswith("-") else _ATOM
        match expr:
            case tree.Number(value):
                return repr(value), _SIGN if value < 0 else _ATOM
            case tree.Negate(operand):
                return f"-{self._within(operand, _ATOM)}", _SIGN
            case tree.Arithmetic("**", left, right):
                return f"power({self(left)}, {self(right)})", _ATOM
            case tree.Arithmetic(operator, left, right):
                level = _SUM if operator in "+-" else _PRODUCT
                text = f"{self._within(left, level)} {operator} {self._within(right, level + 1)}"
                return (
                    (f"tidy({text})", _ATOM)
                    if self.rounding and level == _SUM and not self.is_exact(expr)
                    else (text, level)
                )
            case tree.Call(function, arguments):
                spell = self.value if len(arguments) > 1 else self
                return f"{FUNCTIONS[function].__name__}({', '.join(map(spell, arguments))})", _ATOM
            case tree.Choice(test, yes, no):
                parts = (self._within(yes, _OR), self._within(test, _OR), self(no))
                return "{} if {} else {}".format(*parts), _CHOICE
            case tree.Compare(operator, left, right):
                return f"{self._sure(left, _SUM)} {operator} {self._sure(right, _SUM)}", _COMPARE
            case tree.Not(operand):
                return f"not {self._within(operand, _NOT)}", _NOT
            case tree.Logic(operator, operands):
                level = _OR if operator == "or" else _AND
                return f" {operator} ".join(self._within(o, level) for o in operands), level
        raise TypeError(f"no spelling for {expr!r}")


def may_be_nan(expr: Expr) -> bool:
    """Fields and draws never hold nan, so only arithmetic can make one."""
    match expr:
        case tree.Arithmetic("+" | "-", left, tree.Number(value)) if math.isfinite(value):
            return may_be_nan(left)
        case tree.Arithmetic("+" | "-", left, tree.Size()):
            return may_be_nan(left)
        case tree.Arithmetic() | tree.Call("sin" | "cos"):
            return True
        case tree.Call("min" | "max") | tree.TimeAt() | tree.Compare() | tree.Not() | tree.Logic():
            return False
    return any(may_be_nan(child) for child in tree.children(expr))


def as_cell(expr: Expr) -> str:
    """A tree as it could be written in a cell, for messages."""

    def leaf(node: Expr) -> str | None:
        match node:
            case tree.Number(value):
                return exact(value)
            case tree.Named(_, name) | tree.Read(_, name) | tree.Earliest(name) | tree.Draw(name):
                return name
            case tree.Size(_, name):
                return f"len({name})"
            case tree.Head(_, name, attribute):
                return f"{name}.{attribute}"
            case tree.TimeAt(name, value):
                return f"{name}[{as_cell(value)}]"
        return None

    return Speller(leaf, checked=False)(expr)


@functools.lru_cache(maxsize=4096)
def _compiled(source: str) -> CodeType:
    return compile(source, "<table>", "exec")


def define(source: str, name: str, extra: Mapping[str, Any]) -> Any:
    """Run generated source, and return the thing that it calls `name`."""
    namespace = {"__builtins__": {}, **NAMESPACE, **extra}
    exec(_compiled(source), namespace)
    return namespace[name]


def constant(expr: Expr, values: Mapping[str, float], *, rounding: bool = False) -> float:
    """The value of a tree that reads only parameters. It raises one of `UNDEFINED` if none."""
    if isinstance(expr, tree.Number):
        return expr.value

    def leaf(node: Expr) -> str | None:
        return repr(values[node.name]) if isinstance(node, tree.Named) else None

    return defined(float(define(f"x = {Speller(leaf, rounding)(expr)}", "x", {})))


def on_paper(value: float) -> float:
    """Shed the last-bit noise of a computed parameter, so that 3 * 0.1 ties with 0.3."""
    return tidy(value) if abs(tidy(value) - value) <= 2 * math.ulp(value) else value
