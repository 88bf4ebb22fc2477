"""Parse a call: of a function, of `len`, over an index, or on a tally."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from fsmq.errors import did_you_mean, listing
from fsmq.notation.first_slips import unknown_name
from fsmq.notation.members import chosen, is_loop, looped, named
from fsmq.notation.settling import Doubtful, joined
from fsmq.notation.tokens import SIGNS, Token
from fsmq.table import tree
from fsmq.table.fields import Holder, TallyField
from fsmq.table.functions import FUNCTIONS, UNDEFINED, offered, why_undefined
from fsmq.table.names import Members
from fsmq.table.tree import Expr

if TYPE_CHECKING:
    from fsmq.notation.parser import Parser

_OVER_AN_INDEX = ("sum", "min", "max", "any", "all", "argmin", "argmax")
_LONGEST_SUM = 20  # terms. A longer one is made of such sums, so that its tree stays shallow
_MIRRORED = {"<": ">", "<=": ">=", "==": "==", "!=": "!=", ">=": "<=", ">": "<"}


def is_function(name: str) -> bool:
    return name.lower() in (*offered(), *_OVER_AN_INDEX, *_SPECIAL)


def call(parser: Parser, token: Token) -> Expr:
    name = token.text.lower()
    if not parser.accept("("):
        hint, scope = parser.scope.hint(token.text), parser.scope
        is_alone = token.text == parser.cell.text
        raise unknown_name(
            parser.cell, token.text, token.span, hint, scope.field if is_alone else ""
        )
    if name in _SPECIAL:
        return _SPECIAL[name](parser, token)
    if name in _OVER_AN_INDEX and is_loop(parser):
        return _over_an_index(parser, token)
    if name in _OVER_AN_INDEX and name not in offered():
        raise parser.slip(token, f"{name} goes over an index", f"write {name}(x[k] for k)")
    if name not in offered():
        known = [*offered(), "len"]
        hint = f"the functions are {listing(known)}. {did_you_mean(name, [*known, *_SPECIAL])}"
        raise parser.slip(token, f'unknown function "{token.text}"', hint)
    arguments = tuple(parser.items(parser.number))
    several = FUNCTIONS[name].takes_several
    if len(arguments) < 2 if several else len(arguments) != 1:
        wanted = "two values or more" if several else "one value"
        raise parser.slip(token, f"{name} takes {wanted}, not {len(arguments)}")
    return tree.Call(name, arguments)


def _length(parser: Parser, _: Token) -> Expr:
    token = parser.name("a queue or a calendar")

    def reader(field: object) -> Callable[[Holder], Expr]:
        if not isinstance(field, Holder):
            hint = "" if field else parser.scope.hint(token.text)
            raise parser.slip(token, f'"{token.text}" is not a queue or a calendar', hint)
        if refusal := parser.scope.refusal(field):
            raise parser.slip(token, *refusal)
        return lambda one: one.size

    found: Any = parser.scope.find(token.text)
    size = (
        chosen(parser, token, found, reader) if isinstance(found, Members) else reader(found)(found)
    )
    parser.expect(")")
    return size


# Over an index. Each becomes an ordinary tree, so no engine knows of them.


def _over_an_index(parser: Parser, token: Token) -> Expr:
    name = token.text.lower()
    if name in ("any", "all"):
        return joined("or" if name == "any" else "and", looped(parser, parser.condition, ")")[1])
    indexes, terms = looped(parser, parser.number, ")")
    if name == "sum":
        return _total(terms)
    if name in ("min", "max"):
        return _extreme(name, terms)
    if len(indexes) > 1:
        raise parser.slip(token, f"{name} goes over one index")
    return _winner(name.removeprefix("arg"), terms, indexes[0].values)


def _total(terms: list[Expr]) -> Expr:
    if len(terms) > _LONGEST_SUM:
        starts = range(0, len(terms), _LONGEST_SUM)
        return _total([_total(terms[start : start + _LONGEST_SUM]) for start in starts])
    return functools.reduce(functools.partial(tree.Arithmetic, "+"), terms)


def _extreme(name: str, terms: list[Expr]) -> Expr:
    return tree.Call(name, tuple(terms)) if len(terms) > 1 else terms[0]


def _winner(name: str, terms: list[Expr], values: range) -> Expr:
    """Which half holds the extreme, and so on down. The lower half wins a tie."""
    if len(terms) == 1:
        return tree.Number(float(values[0]))
    half = len(terms) // 2
    low, high = terms[:half], terms[half:]
    test = tree.Compare("<=" if name == "min" else ">=", _extreme(name, low), _extreme(name, high))
    return tree.Choice(test, _winner(name, low, values[:half]), _winner(name, high, values[half:]))


# On a tally


def _percentile(parser: Parser, token: Token) -> Expr:
    usage = "write percentile(wait, 95), where wait is a tally()"
    tally = _tally(parser, token, usage)
    parser.expect(",", usage)
    first = parser.peek()
    percent = _fixed(parser, "the percentage", parser.number)
    if not isinstance(percent, Doubtful) and not 0 <= parser.scope.settle(percent) <= 100:
        raise parser.slip(parser.since(first), "a percentage is from 0 to 100")
    parser.expect(")")
    return (
        tally if isinstance(tally, Doubtful) else tree.Statistic(tally.name, "percentile", percent)
    )


def _share(parser: Parser, token: Token) -> Expr:
    usage = "write share(wait <= 20), where wait is a tally(). For a band, subtract two shares"

    def sign() -> str:
        if found := parser.accept(*SIGNS):
            return SIGNS[found]
        raise parser.unexpected("a comparison", usage)

    first = parser.scope.declared.get(parser.peek().text)
    if getattr(first, "role", "") == "monitor" or not parser.ahead(*SIGNS):
        tally, operator = _tally(parser, token, usage), sign()
        bound = _fixed(parser, "the bound", parser.sum)
    else:
        bound, operator = _fixed(parser, "the bound", parser.sum), _MIRRORED[sign()]
        tally = _tally(parser, token, usage)
    parser.expect(")", usage)
    return tally if isinstance(tally, Doubtful) else tree.Statistic(tally.name, operator, bound)


def _tally(parser: Parser, function: Token, usage: str) -> TallyField | Doubtful:
    if parser.scope.place != "a result":
        hint = "elsewhere a tally has count, sum, mean, sd, min and max"
        raise parser.slip(function, f"only a result can use {function.text}", hint)
    token = parser.name("a tally", usage)
    found = named(parser, token)
    if isinstance(found, tree.Named):  # a result of the same name
        found = parser.scope.declared.get(found.name)
    if not isinstance(found, TallyField | Doubtful):
        raise parser.slip(token, f'"{token.text}" is not a tally', usage)
    return found


def _fixed(parser: Parser, what: str, read: Callable[[], Expr]) -> Expr:
    """A tally keeps only what the results will ask of it, so that must be known at the start."""
    first, expr = parser.peek(), read()
    if not tree.is_constant(expr):
        raise parser.slip(parser.since(first), f"{what} may depend on parameters only")
    try:
        if not isinstance(expr, Doubtful):
            parser.scope.settle(expr)
    except UNDEFINED as error:
        raise parser.slip(parser.since(first), why_undefined(error)) from None
    return expr


_SPECIAL = {"len": _length, "percentile": _percentile, "share": _share}
