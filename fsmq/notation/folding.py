"""The text of a cell without the parts that its row's indexes rule out.

Once a number stands in place of an index, a condition is no longer settled at loading. What it
ruled out, such as a member past the end or a draw, would then count. So that goes first.
"""

from collections.abc import Iterator, Mapping

import attrs

from fsmq.errors import InputError
from fsmq.notation.parser import Parser, parse
from fsmq.notation.scope import Scope
from fsmq.notation.settling import FAILS, HOLDS
from fsmq.notation.tokens import SIGNS, Token, tokenize
from fsmq.table.names import Index
from fsmq.table.slips import Cell


def folded(text: str, scope: Scope) -> str:
    """`scope` has the values of the indexes."""
    outer = list(_outermost(text))
    if token := _first(outer, ",", ";", "for"):
        before, after = _around(text, token)
        if token.text == "for":
            return f"{folded(before, scope)} for {after}"
        return f"{folded(before, scope)}{token.text} {folded(after, scope)}"
    keyword = _first(outer, "if") or _first(outer, "or") or _first(outer, "and")
    if keyword is None:
        is_chain = sum(token.text in SIGNS for token in outer) > 1  # it is an `and` too
        if is_chain and (truth := truth_of(text, scope)) is not None:
            return "1" if truth else "0"
        return _within_brackets(text, outer, scope)
    if start := _start_of_draw(outer, keyword, scope):  # in `work a if c else b`, both are added to
        return f"{folded(text[:start].strip(), scope)} ({folded(text[start:], scope)})"
    before, after = _around(text, keyword)
    if keyword.text == "if" and (otherwise := _first(list(_outermost(after)), "else")):
        test, no = _around(after, otherwise)
        if (truth := truth_of(test, scope)) is not None:
            return folded(before if truth else no, scope)
        return "{} if {} else {}".format(*(folded(part, scope) for part in (before, test, no)))
    if (truth := truth_of(text, scope)) is not None:
        return "1" if truth else "0"
    decider = keyword.text == "or"  # one side may settle it, though the other needs a `for`'s index
    looped = _index_of_a_loop(text, scope)
    if looped and decider in (truth_of(before, scope), truth_of(after, scope)):
        return f"{looped} {'==' if decider else '!='} {looped}"  # unlike 1 or 0, it stays settled
    return f"{folded(before, scope)} {keyword.text} {folded(after, scope)}"


def truth_of(text: str, scope: Scope) -> bool | None:
    """None, unless the indexes settle it."""
    try:
        condition = parse(Cell(text), scope, Parser.condition)
    except InputError:  # it is no whole condition, or it needs the index of a `for`
        return None
    return True if condition is HOLDS else False if condition is FAILS else None


def _index_of_a_loop(text: str, scope: Scope) -> str | None:
    """One that has no value here, if the text has no `for` of its own that could give it one."""
    tokens = [token.text for token in tokenize(Cell(text))]
    words = [word for before, word in zip(["", *tokens], tokens, strict=False) if before != "."]
    unbound = (
        w for w in words if isinstance(scope.declared.get(w), Index) and w not in scope.bound
    )
    return None if "for" in words else next(unbound, None)


def _within_brackets(text: str, outer: list[Token], scope: Scope) -> str:
    opening = _first(outer, "(", "[")
    if opening is None:
        return text
    start, end = opening.span[1], outer[outer.index(opening) + 1].span[0]
    inner = [token.text for token in _outermost(text[start:end])]
    hidden = inner[inner.index("for") :] if "for" in inner else []
    bound: Mapping[str, int] = {i: value for i, value in scope.bound.items() if i not in hidden}
    inside = text[start:end]
    if any(token.text in ("if", "and", "or", *SIGNS) for token in tokenize(Cell(inside))):
        inside = folded(inside.strip(), attrs.evolve(scope, bound=bound))
    rest = text[end + 1 :]
    return text[:start] + inside + text[end] + _within_brackets(rest, list(_outermost(rest)), scope)


def _start_of_draw(outer: list[Token], keyword: Token, scope: Scope) -> int | None:
    """Where the time begins to which a draw before the keyword is added."""
    for place, token in enumerate(outer[: outer.index(keyword)]):
        if getattr(scope.declared.get(token.text), "role", "") == "stream":
            following = outer[place + 3 if outer[place + 1].text == "[" else place + 1]
            if following.kind in ("name", "number") or following.text == "(":
                return following.span[0]
    return None


def _outermost(text: str) -> Iterator[Token]:
    """The tokens that are in no brackets, with those brackets themselves."""
    depth = 0
    for token in tokenize(Cell(text)):
        depth -= token.text in (")", "]")
        if depth == 0:
            yield token
        depth += token.text in ("(", "[")


def _first(tokens: list[Token], *texts: str) -> Token | None:
    return next((token for token in tokens if token.text in texts), None)


def _around(text: str, token: Token) -> tuple[str, str]:
    return text[: token.span[0]].strip(), text[token.span[1] :].strip()
