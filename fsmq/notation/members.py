"""Parse the brackets after a family's name, and the `for` that goes over an index."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from fsmq.errors import counted, did_you_mean, listing
from fsmq.notation.settling import Doubtful, doubtful, first_doubt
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


def chosen(
    parser: Parser, token: Token, family: Members, reader: Callable[[Any], Callable[[Any], Expr]]
) -> Expr:
    """The tree for `family[...]`. Given one member, `reader` takes what follows the brackets, and
    gives the function from any member to its tree."""
    subscripts = _subscripts(parser, token, family)
    whole = parser.since(token)
    if isinstance(subscripts, Doubtful):
        if first := parser.scope.find(family.names[0]):
            reader(first)
        return subscripts
    pairs = list(zip(subscripts, family.indexes, strict=True))
    open_ones = [(one, index) for one, index in pairs if not isinstance(one, int)]
    if open_ones and family.role == "stream":
        hint = "write a row for each, with an index in its name and a guard that chooses"
        raise parser.slip(whole, "a stream cannot be chosen during the run", hint)
    parser.scope.over([index for _, index in open_ones], parser.cell)

    choices = ([one] if isinstance(one, int) else index.values for one, index in pairs)
    try:
        members = [_declared(parser, whole, family.member(v)) for v in itertools.product(*choices)]
    except SlipError as slip:  # as x[1] does for the first member of: 2 if i == 1 else x[1] / i
        return doubtful(slip)
    tree_of = reader(members[0])
    if not open_ones:
        return tree_of(members[0])
    places = ",".join("{}" if not isinstance(one, int) else index.text(one) for one, index in pairs)
    return tree.Pick(
        f"{family.name}[{places}]{parser.since(token).text[len(whole.text) :]}",
        tuple(one for one, _ in open_ones), tuple(index.values for _, index in open_ones),
        tuple(tree.as_number(tree_of(member)) for member in members),
    )  # fmt: skip


def named(parser: Parser, token: Token) -> Any:
    """What a name stands for. For a family it is one member, known at loading, or a `Doubtful`."""
    family = parser.scope.find(token.text)
    if not isinstance(family, Members):
        return family
    subscripts = _subscripts(parser, token, family)
    if isinstance(subscripts, Doubtful):
        return subscripts
    known = [one for one in subscripts if isinstance(one, int)]
    if len(known) < len(subscripts):
        hint = "use an index, with a guard that chooses among the rows that it makes"
        raise parser.slip(parser.since(token), "here the member must be known at loading", hint)
    return _declared(parser, parser.since(token), family.member(known))


def _declared(parser: Parser, token: Token, name: str) -> Any:
    found = parser.scope.find(name)
    if found is None:
        hint = f"{parser.scope.place} may use only those above it"
        raise parser.slip(token, f'"{name}" comes later', hint)
    return found


def _subscripts(parser: Parser, token: Token, family: Members) -> list[Subscript] | Doubtful:
    if not parser.accept("["):
        hint = f"name a member, as in {family.title} or {family.names[0]}"
        raise parser.slip(token, f'"{family.name}" is a family', hint)
    parser.depth += 1  # so that a doubt waits for the end of the whole expression
    scope, parser.scope = parser.scope, parser.scope.for_subscripts()
    exprs = parser.items(parser.number, "]")
    parser.scope, parser.depth = scope, parser.depth - 1
    whole = parser.since(token)
    if len(exprs) != len(family.indexes):
        wanted = counted(len(family.indexes), "subscript")
        raise parser.slip(whole, f"{family.title} takes {wanted}, not {len(exprs)}")
    if doubt := first_doubt(*exprs):
        return doubt
    subscripts: list[Subscript] = []
    for expr, index in zip(exprs, family.indexes, strict=True):
        if not tree.is_constant(expr):
            subscripts.append(expr)
            continue
        try:
            value = parser.scope.settle(expr)
        except UNDEFINED as error:
            return doubtful(parser.slip(whole, why_undefined(error)))
        if not (value.is_integer() and int(value) in index.values):
            problem = f'"{family.name}" has no member {exact(value)}: {index.name} is {index.span}'
            hint = "rule it out by a condition on the index, in a when cell or an if"
            return doubtful(parser.slip(whole, problem, hint if parser.scope.bound else ""))
        subscripts.append(int(value))
    return subscripts


def is_loop(parser: Parser) -> bool:
    """Do the brackets that we have just entered hold `... for k`?"""
    return parser.scope.find("for") is None and bool(parser.ahead("for"))


def looped(parser: Parser, read: Callable[[], T], close: str) -> tuple[list[Index], list[T]]:
    """Read `item for k` and the closing bracket: the item once for each value of k."""
    start, scope = parser.at, parser.scope
    keyword = parser.at = parser.ahead("for")[0]
    indexes: list[Index] = []
    while parser.accept("for", ","):
        indexes.append(_index(parser, indexes))
    parser.expect(close, "write only the index after for: its values are in the Indexes section")
    end, inner, items = parser.at, scope.over(indexes, parser.cell), []
    for bound in combinations(indexes):
        parser.at, parser.scope = start, inner.with_values(bound)
        items.append(read())
        if parser.at != keyword:
            raise parser.unexpected('"for"')
    parser.at, parser.scope = end, scope
    return indexes, items


def _index(parser: Parser, taken: list[Index]) -> Index:
    token = parser.name("an index")
    found = parser.scope.find(token.text)
    if not isinstance(found, Index):
        names = [item.name for item in parser.scope.declared.values() if isinstance(item, Index)]
        hint = f"the indexes are {listing(names)}. {did_you_mean(token.text, names)}"
        missing = "declare it in an Indexes section, with the columns name and values"
        raise parser.slip(token, f'"{token.text}" is not an index', hint if names else missing)
    if found in taken:
        raise parser.slip(token, f'"{token.text}" comes twice')
    return found
