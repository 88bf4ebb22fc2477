"""Parse a call: of a function, of `len`, over an index, or on a tally."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from fsmq.errors import did_you_mean, listing
from fsmq.notation.members import is_loop, known_member, looped, member_tree
from fsmq.notation.settling import Pending, settled_value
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
    """`token` is the function's name, which has been taken."""
    name = token.text.lower()
    parser.expect("(")
    if name in _SPECIAL:
        return _SPECIAL[name](parser, token)
    if name in _OVER_AN_INDEX and is_loop(parser):
        return _over_an_index(parser, token)
    if name in offered():
        return _ordinary(parser, token)
    if name in _OVER_AN_INDEX:
        raise parser.slip(token, f"{name} goes over an index", f"write {name}(x[k] for k)")
    known = [*offered(), "len"]
    hint = f"the functions are {listing(known)}. {did_you_mean(name, [*known, *_SPECIAL])}"
    raise parser.slip(token, f'unknown function "{token.text}"', hint)


def _ordinary(parser: Parser, token: Token) -> Expr:
    name = token.text.lower()
    arguments = tuple(parser.items(parser.number))
    if FUNCTIONS[name].takes_several:
        wanted, fits = "two values or more", len(arguments) >= 2
    else:
        wanted, fits = "one value", len(arguments) == 1
    if not fits:
        raise parser.slip(token, f"{name} takes {wanted}, not {len(arguments)}")
    return tree.Call(name, arguments)


def _length(parser: Parser, _: Token) -> Expr:
    token = parser.name("a queue or a calendar")
    found = parser.scope.find(token.text)
    if isinstance(found, Members):
        size = member_tree(parser, token, found, _size_of)
    else:
        size = _size_of(parser, token, found)
    parser.expect(")")
    return size


def _size_of(parser: Parser, token: Token, field: object) -> Expr:
    if not isinstance(field, Holder):
        hint = "" if field else parser.scope.hint(token.text)
        raise parser.slip(token, f'"{token.text}" is not a queue or a calendar', hint)
    parser.scope.check_use(field, parser.cell, token.span)
    return field.size


# Over an index. Each becomes an ordinary tree, so no engine knows of them.


def _over_an_index(parser: Parser, token: Token) -> Expr:
    name = token.text.lower()
    if name in ("any", "all"):
        before = parser.counts
        _, conditions = looped(parser, parser.condition, ")")
        whole = parser.joined("or" if name == "any" else "and", conditions)
        return whole if settled_value(whole) is None else parser.settled(whole, before)
    indexes, terms = looped(parser, parser.number, ")")
    if name == "sum":
        return _total(terms)
    if name in ("min", "max"):
        return _extreme(name, terms)
    if len(indexes) > 1:
        raise parser.slip(token, f"{name} goes over one index")
    return _index_of_extreme(name.removeprefix("arg"), terms, indexes[0].values)


def _total(terms: list[Expr]) -> Expr:
    if len(terms) > _LONGEST_SUM:
        starts = range(0, len(terms), _LONGEST_SUM)
        return _total([_total(terms[start : start + _LONGEST_SUM]) for start in starts])
    total = terms[0]
    for term in terms[1:]:
        total = tree.Arithmetic("+", total, term)
    return total


def _extreme(name: str, terms: list[Expr]) -> Expr:
    return tree.Call(name, tuple(terms)) if len(terms) > 1 else terms[0]


def _index_of_extreme(name: str, terms: list[Expr], values: range) -> Expr:
    """argmin or argmax: ask which half holds the extreme, then which half of that, and so on.
    The lower half wins a tie."""
    if len(terms) == 1:
        return tree.Number(float(values[0]))
    half = len(terms) // 2
    low, high = terms[:half], terms[half:]
    test = tree.Compare("<=" if name == "min" else ">=", _extreme(name, low), _extreme(name, high))
    return tree.Choice(
        test,
        _index_of_extreme(name, low, values[:half]),
        _index_of_extreme(name, high, values[half:]),
    )


# On a tally


def _percentile(parser: Parser, token: Token) -> Expr:
    usage = "write percentile(wait, 95), where wait is a tally()"
    tally = _tally(parser, token, usage)
    parser.expect(",", usage)
    first = parser.peek()
    percent = _fixed(parser, "the percentage", parser.number)
    if not isinstance(percent, Pending) and not 0 <= parser.scope.settle(percent) <= 100:
        raise parser.slip(parser.since(first), "a percentage is from 0 to 100")
    parser.expect(")")
    if isinstance(tally, Pending):
        return tally
    return tree.Statistic(tally.name, "percentile", percent)


def _share(parser: Parser, token: Token) -> Expr:
    usage = "write share(wait <= 20), where wait is a tally(). For a band, subtract two shares"

    def sign() -> str:
        if found := parser.accept(*SIGNS):
            return SIGNS[found]
        raise parser.unexpected("a comparison", usage)

    # The tally may stand on either side: wait <= 20, or 20 >= wait.
    if parser.scope.role_of(parser.peek().text) == "monitor" or parser.first_ahead(*SIGNS) is None:
        tally, operator = _tally(parser, token, usage), sign()
        bound = _fixed(parser, "the bound", parser.sum)
    else:
        bound, operator = _fixed(parser, "the bound", parser.sum), _MIRRORED[sign()]
        tally = _tally(parser, token, usage)
    parser.expect(")", usage)
    return tally if isinstance(tally, Pending) else tree.Statistic(tally.name, operator, bound)


def _tally(parser: Parser, function: Token, usage: str) -> TallyField | Pending:
    if parser.scope.place != "a result":
        hint = "elsewhere a tally has count, sum, mean, sd, min and max"
        raise parser.slip(function, f"only a result can use {function.text}", hint)
    token = parser.name("a tally", usage)
    found = known_member(parser, token)
    if isinstance(found, tree.Named):  # a result of the same name
        found = parser.scope.declared.get(found.name)
    if not isinstance(found, TallyField | Pending):
        raise parser.slip(token, f'"{token.text}" is not a tally', usage)
    return found


def _fixed(parser: Parser, what: str, read: Callable[[], Expr]) -> Expr:
    """A tally keeps only what the results will ask of it, so that must be known at the start."""
    first, expr = parser.peek(), read()
    if not parser.is_constant(expr):
        raise parser.slip(parser.since(first), f"{what} may depend on parameters only")
    try:
        if not isinstance(expr, Pending):
            parser.scope.settle(expr)
    except UNDEFINED as error:
        raise parser.slip(parser.since(first), why_undefined(error)) from None
    return expr


_SPECIAL = {"len": _length, "percentile": _percentile, "share": _share}
