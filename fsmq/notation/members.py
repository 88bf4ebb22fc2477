"""Parse the brackets after a family's name, and the `for` that goes over an index."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

from fsmq.errors import counted
from fsmq.notation.scope import Declared, first_member
from fsmq.notation.settling import Pending, first_pending, pending
from fsmq.notation.tokens import Token
from fsmq.numbers import exact
from fsmq.table import tree
from fsmq.table.functions import UNDEFINED, why_undefined
from fsmq.table.names import Index, Members, combinations
from fsmq.table.slips import SlipError
from fsmq.table.tree import Expr

if TYPE_CHECKING:
    from fsmq.notation.parser import Parser

T = TypeVar("T")
Subscript = int | Expr  # known at loading, or worked out during the run


def member_tree(
    parser: Parser,
    token: Token,
    family: Members,
    tree_of: Callable[[Parser, Token, Expr | Declared], Expr],
) -> Expr:
    """The tree for `family[...]` and what follows it, such as `.work`.

    `tree_of` reads what follows, for one member. If the member is chosen during the run, it reads
    that again for each member that may be chosen.
    """
    subscripts = _subscripts(parser, token, family)
    whole = parser.since(token)
    if isinstance(subscripts, Pending):
        if first := parser.scope.find(first_member(family)):
            tree_of(parser, token, first)  # only to get past what follows
        return subscripts
    names = _candidates(parser, whole, family, subscripts)
    try:
        members = [_declared(parser, whole, name) for name in names]
    except SlipError as slip:  # as x[1] does for the first member of: 2 if i == 1 else x[1] / i
        return pending(slip)

    after_brackets, options = parser.at, []
    for member in members:
        parser.at = after_brackets
        options.append(tree_of(parser, token, member))
    if all(isinstance(subscript, int) for subscript in subscripts):
        return options[0]
    suffix = parser.since(token).text.removeprefix(whole.text)
    return _pick(family, subscripts, suffix, options)


def _candidates(
    parser: Parser, token: Token, family: Members, subscripts: list[Subscript]
) -> list[str]:
    """The names of the members that these subscripts may choose."""
    choices: list[Sequence[int]] = []
    open_indexes = []
    for subscript, index in zip(subscripts, family.indexes, strict=True):
        if isinstance(subscript, int):
            choices.append([subscript])
        else:
            choices.append(index.values)
            open_indexes.append(index)
    if open_indexes and family.role == "stream":
        hint = "write a row for each, with an index in its name and a guard that chooses"
        raise parser.slip(token, "a stream cannot be chosen during the run", hint)
    parser.scope.over(open_indexes, parser.cell, parts=1)  # this refuses too many
    return [family.member(values) for values in itertools.product(*choices)]


def _pick(family: Members, subscripts: list[Subscript], suffix: str, options: list[Expr]) -> Expr:
    texts, exprs, ranges = [], [], []
    for subscript, index in zip(subscripts, family.indexes, strict=True):
        if isinstance(subscript, int):
            texts.append(index.text(subscript))
        else:
            texts.append("{}")
            exprs.append(subscript)
            ranges.append(index.values)
    written = f"{family.name}[{','.join(texts)}]{suffix}"
    return tree.Pick(written, tuple(exprs), tuple(ranges), tuple(map(tree.as_number, options)))


def known_member(parser: Parser, token: Token) -> Expr | Declared | None:
    """What a name stands for. For a family it is one member, known at loading, or a `Pending`."""
    family = parser.scope.find(token.text)
    if not isinstance(family, Members):
        return family
    subscripts = _subscripts(parser, token, family)
    if isinstance(subscripts, Pending):
        return subscripts
    known = [subscript for subscript in subscripts if isinstance(subscript, int)]
    if len(known) < len(subscripts):
        hint = "use an index, with a guard that chooses among the rows that it makes"
        raise parser.slip(parser.since(token), "here the member must be known at loading", hint)
    return _declared(parser, parser.since(token), family.member(known))


def _declared(parser: Parser, token: Token, name: str) -> Expr | Declared:
    found = parser.scope.find(name)
    if found is None:
        hint = f"{parser.scope.place} may use only those above it"
        raise parser.slip(token, f'"{name}" comes later', hint)
    return found


def _subscripts(parser: Parser, token: Token, family: Members) -> list[Subscript] | Pending:
    if not parser.accept("["):
        hint = f"name a member, as in {family.title} or {first_member(family)}"
        raise parser.slip(token, f'"{family.name}" is a family', hint)
    scope = parser.scope
    parser.scope = scope.for_subscripts()
    parser.depth += 1  # so that a Pending waits for the end of the whole expression
    exprs = parser.items(parser.number, "]")
    parser.depth -= 1
    parser.scope = scope

    whole = parser.since(token)
    if len(exprs) != len(family.indexes):
        wanted = counted(len(family.indexes), "subscript")
        raise parser.slip(whole, f"{family.title} takes {wanted}, not {len(exprs)}")
    if doubt := first_pending(*exprs):
        return doubt
    subscripts: list[Subscript] = []
    for expr, index in zip(exprs, family.indexes, strict=True):
        if not parser.is_constant(expr):
            subscripts.append(expr)
            continue
        try:
            value = parser.scope.settle(expr)
        except UNDEFINED as error:
            return pending(parser.slip(whole, why_undefined(error)))
        if not (value.is_integer() and int(value) in index.values):
            problem = f'"{family.name}" has no member {exact(value)}: {index.name} is {index.span}'
            hint = "rule it out by a condition on the index, in a when cell or an if"
            return pending(parser.slip(whole, problem, hint if parser.scope.bound else ""))
        subscripts.append(int(value))
    return subscripts


def is_loop(parser: Parser) -> bool:
    """Do the brackets that we have just entered hold `... for k`?"""
    return parser.scope.find("for") is None and parser.first_ahead("for") is not None


def looped(parser: Parser, read: Callable[[], T], close: str) -> tuple[list[Index], list[T]]:
    """Read `item for k` and the closing bracket. It gives the indexes, and the item for each of
    their values."""
    scope, start, keyword = parser.scope, parser.at, next(parser.places_ahead("for"))
    parser.at = keyword
    indexes: list[Index] = []
    while parser.accept("for", ","):
        token = parser.name("an index")
        indexes.append(scope.another_index(token.text, indexes, parser.cell, token.span))
    parser.expect(close, "write only the index after for: its values are in the Indexes section")
    end = parser.at

    inner, items = scope.over(indexes, parser.cell, parts=keyword - start), []
    for bound in combinations(indexes):  # go back, and read the item again
        parser.at, parser.scope = start, inner.with_values(bound)
        items.append(read())
        if parser.at != keyword:
            raise parser.unexpected('"for"')
    parser.at, parser.scope = end, scope
    return indexes, items
