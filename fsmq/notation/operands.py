"""Parse what starts with a name: a parameter, a draw, a field, a member of a family, or a call."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fsmq.errors import did_you_mean, listing
from fsmq.notation.calls import call, is_function
from fsmq.notation.members import member_tree
from fsmq.notation.scope import Declared
from fsmq.notation.settling import Pending
from fsmq.notation.tokens import Token
from fsmq.notation.unknown_names import unknown_name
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
    if is_called and (found is None or is_function(token.text)):
        return call(parser, token)
    if found is None:
        field = parser.scope.field if token.text == parser.cell.text else ""
        hint = parser.scope.hint(token.text)
        raise unknown_name(parser.cell, token.text, token.span, hint, field)
    if isinstance(found, Members):
        return member_tree(parser, token, found, _tree_of)
    return _tree_of(parser, token, found)


def _tree_of(parser: Parser, token: Token, found: Expr | Declared) -> Expr:
    """The tree for one declared thing. It takes what follows the name too, such as `.work`."""
    if isinstance(found, Expr):  # a letter, an earlier result, or `now`
        return found
    if isinstance(found, Label):
        return found.value
    if isinstance(found, Index):
        return _value_of_index(parser, token, found)
    parser.scope.check_use(found, parser.cell, token.span)
    if isinstance(found, Parameter):
        return tree.Named("parameter", found.name)
    if isinstance(found, Definition):
        return found.value
    if isinstance(found, Stream):
        return _draw(parser, found)
    assert not isinstance(found, Members)
    return _field(parser, token, found)


def _value_of_index(parser: Parser, token: Token, index: Index) -> Expr:
    if index.name not in parser.scope.bound:
        problem = f'the index "{index.name}" has no value here'
        hint = parser.scope.hint_for_index(index.name)
        error = UnboundIndexError(parser.cell, problem, hint, token.span)
        error.index = index
        raise error
    parser.note_index()
    return tree.Number(float(parser.scope.bound[index.name]))


def _draw(parser: Parser, stream: Stream) -> Expr:
    """`exp a` is a plus a draw, and `exp` alone is the draw."""
    is_loop = parser.peek().text == "for" and parser.scope.find("for") is None
    if parser.peek().starts_a_value and not is_loop:
        return tree.Arithmetic("+", parser.number(), tree.Draw(stream.name))
    return tree.Draw(stream.name)


def _field(parser: Parser, token: Token, field: Field) -> Expr:
    if isinstance(field, TimeInField):
        return _time_at(parser, token, field)
    if isinstance(field, TallyField):
        return _statistic(parser, token, field)
    if not parser.accept("."):
        return field.value
    attribute = parser.name("an attribute")
    if attribute.text not in field.attributes:
        near = did_you_mean(attribute.text, field.attributes)
        hint = f"it has {listing(field.attributes) or 'none'}. {near}"
        raise parser.slip(attribute, f'"{token.text}" has no attribute "{attribute.text}"', hint)
    return tree.Head(field.role, field.name, attribute.text)


def _time_at(parser: Parser, token: Token, field: TimeInField) -> Expr:
    """Such as `spent[busy]`."""
    words = tree.words_of(field.watched)
    example = f"{parser.since(token).text}[{words[-1].text if words else 0}]"
    parser.expect("[", f"read the time spent at one value, as in {example}")
    value = parser.word(words, field.name) if words else parser.number()
    parser.expect("]")
    return value if isinstance(value, Pending) else tree.TimeAt(field.name, value)


def _statistic(parser: Parser, token: Token, tally: TallyField) -> Expr:
    """Such as `wait.mean`."""
    name = parser.since(token).text
    hint = f"a tally has {listing(STATISTICS)}"
    if not parser.accept("."):
        problem = f'"{name}" is a tally of many values, not one number'
        raise parser.slip(token, problem, f"write {name}.mean, or the like: {hint}")
    which = parser.name("a statistic", hint)
    if which.text not in STATISTICS:
        near = did_you_mean(which.text, STATISTICS)
        raise parser.slip(which, f'a tally has no "{which.text}"', f"{hint}. {near}")
    return tree.Statistic(tally.name, which.text)
