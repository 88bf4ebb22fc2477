"""Parse what starts with a name: a parameter, a draw, a field, a member of a family, or a call."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from fsmq.errors import did_you_mean, listing
from fsmq.notation.calls import call, is_function
from fsmq.notation.members import chosen
from fsmq.notation.scope import Declared
from fsmq.notation.settling import Doubtful
from fsmq.notation.tokens import Token
from fsmq.table import tree
from fsmq.table.fields import Field, TallyField, TimeInField
from fsmq.table.names import Definition, Index, Label, Members
from fsmq.table.parts import Parameter, Stream
from fsmq.table.slips import SlipError
from fsmq.table.tree import Expr

if TYPE_CHECKING:
    from fsmq.notation.parser import Parser

STATISTICS = ("count", "sum", "mean", "sd", "min", "max")


class UnboundIndexError(SlipError):
    """A cell uses an index that has no value there."""

    index: Index


def operand(parser: Parser, token: Token) -> Expr:
    """`token` is the name, which has been taken."""
    found = parser.scope.find(token.text)
    is_called = parser.peek().text == "(" and not isinstance(found, Stream)
    if found is None or (is_called and is_function(token.text)):
        return call(parser, token)
    if isinstance(found, Members):
        return chosen(parser, token, found, lambda first: _reader(parser, token, first))
    return _reader(parser, token, found)(found)


def _reader(parser: Parser, token: Token, found: Expr | Declared) -> Callable[..., Expr]:
    """Take what follows the name, such as `.work`, and give what makes the tree of it all.

    The two are apart so that a member chosen during the run can have a tree for every member.
    """
    if isinstance(found, Expr):
        return lambda expr: expr
    if isinstance(found, Label):
        return lambda label: label.value
    if isinstance(found, Index):
        return lambda index: _value_of_index(parser, token, index)
    if refusal := parser.scope.refusal(found):
        raise parser.slip(token, *refusal)
    if isinstance(found, Parameter):
        return lambda parameter: tree.Named("parameter", parameter.name)
    if isinstance(found, Definition):
        return lambda definition: definition.value
    if isinstance(found, Stream):
        return _draw(parser)
    assert not isinstance(found, Members)
    if isinstance(found, TimeInField):
        return _time_at(parser, token, found)
    if isinstance(found, TallyField):
        return _statistic(parser, token)
    return _field(parser, token, found)


def _value_of_index(parser: Parser, token: Token, index: Index) -> Expr:
    if index.name not in parser.scope.bound:
        problem = f'the index "{index.name}" has no value here'
        hint = parser.scope.hint_for_index(index.name)
        error = UnboundIndexError(parser.cell, problem, hint, token.span)
        error.index = index
        raise error
    parser.index_uses += 1
    return tree.Number(float(parser.scope.bound[index.name]))


def _draw(parser: Parser) -> Callable[[Stream], Expr]:
    """`exp a` is a plus a draw, and `exp` alone is the draw."""
    following = parser.peek()
    is_loop = following.text == "for" and parser.scope.find("for") is None
    if not is_loop and (following.kind in ("name", "number") or following.text == "("):
        start = parser.number()
        return lambda stream: tree.Arithmetic("+", start, tree.Draw(stream.name))
    return lambda stream: tree.Draw(stream.name)


def _time_at(parser: Parser, token: Token, field: TimeInField) -> Callable[[Field], Expr]:
    words = tree.words_of(field.watched)
    example = f"{parser.since(token).text}[{words[-1].text if words else 0}]"
    parser.expect("[", f"read the time spent at one value, as in {example}")
    value = parser.word(words, field.name) if words else parser.number()
    parser.expect("]")
    return lambda one: value if isinstance(value, Doubtful) else tree.TimeAt(one.name, value)


def _statistic(parser: Parser, token: Token) -> Callable[[Field], Expr]:
    name = parser.since(token).text
    hint = f"a tally has {listing(STATISTICS)}"
    if not parser.accept("."):
        problem = f'"{name}" is a tally of many values, not one number'
        raise parser.slip(token, problem, f"write {name}.mean, or the like: {hint}")
    which = parser.name("a statistic", hint)
    if which.text not in STATISTICS:
        near = did_you_mean(which.text, STATISTICS)
        raise parser.slip(which, f'a tally has no "{which.text}"', f"{hint}. {near}")
    return lambda one: tree.Statistic(one.name, which.text)


def _field(parser: Parser, token: Token, field: Field) -> Callable[[Field], Expr]:
    if not parser.accept("."):
        return lambda one: one.value
    attribute = parser.name("an attribute")
    if attribute.text not in field.attributes:
        near = did_you_mean(attribute.text, field.attributes)
        hint = f"it has {listing(field.attributes) or 'none'}. {near}"
        raise parser.slip(attribute, f'"{token.text}" has no attribute "{attribute.text}"', hint)
    return lambda one: tree.Head(one.role, one.name, attribute.text)
