"""The text of a cell without the parts that its row's indexes rule out.

Once a number stands in place of an index, a condition is no longer settled at loading. What it
ruled out, such as a member past the end or a draw, would then count. So that goes first.
"""

import itertools
from collections.abc import Iterator

import attrs

from fsmq.errors import InputError
from fsmq.notation.parser import Parser, parse
from fsmq.notation.scope import Scope
from fsmq.notation.settling import settled_value
from fsmq.notation.tokens import BRACKETS, SIGNS, Token, tokenize
from fsmq.table.slips import Cell


def folded(text: str, scope: Scope) -> str:
    """Cut the text at the sign that binds most loosely, and fold each side.

    `scope` has the values of the indexes.
    """
    outer = list(_outermost(text))
    if separator := _first(outer, ",", ";", "for"):
        before, after = _around(text, separator)
        if separator.text == "for":
            return f"{folded(before, scope)} for {after}"
        return f"{folded(before, scope)}{separator.text} {folded(after, scope)}"
    keyword = _first(outer, "if") or _first(outer, "or") or _first(outer, "and")
    if keyword is None:
        return _folded_comparison(text, outer, scope)
    if start := _start_of_draw(outer, keyword, scope):  # in `work a if c else b`, both are added to
        return f"{folded(text[:start].strip(), scope)} ({folded(text[start:], scope)})"
    if keyword.text == "if":
        return _folded_choice(text, keyword, scope)
    return _folded_logic(text, keyword, scope)


def _folded_choice(text: str, keyword: Token, scope: Scope) -> str:
    yes, rest = _around(text, keyword)
    otherwise = _first(list(_outermost(rest)), "else")
    assert otherwise  # since the cell has been parsed
    test, no = _around(rest, otherwise)
    truth = truth_of(test, scope)
    if truth is None:
        return f"{folded(yes, scope)} if {folded(test, scope)} else {folded(no, scope)}"
    return folded(yes if truth else no, scope)


def _folded_logic(text: str, keyword: Token, scope: Scope) -> str:
    truth = truth_of(text, scope)
    if truth is not None:
        return "1" if truth else "0"
    before, after = _around(text, keyword)
    # One side may decide it, though the other needs the index k of a `for`. It is then written as
    # k == k or k != k, which is still settled when it is read again. A plain 1 or 0 would not be.
    if index := _index_of_a_loop(text, scope):
        truths = (truth_of(before, scope), truth_of(after, scope))
        if keyword.text == "or" and True in truths:
            return f"{index} == {index}"
        if keyword.text == "and" and False in truths:
            return f"{index} != {index}"
    return f"{folded(before, scope)} {keyword.text} {folded(after, scope)}"


def _folded_comparison(text: str, outer: list[Token], scope: Scope) -> str:
    is_chain = sum(token.text in SIGNS for token in outer) > 1  # a < b < c is an `and` too
    truth = truth_of(text, scope) if is_chain else None
    if truth is None:
        return _within_brackets(text, outer, scope)
    return "1" if truth else "0"


def truth_of(text: str, scope: Scope) -> bool | None:
    """None, unless the indexes settle it."""
    scope.known.parts = 0  # the table kept within that limit when it was read
    try:
        return settled_value(parse(Cell(text), scope, Parser.condition))
    except InputError:  # it is no whole condition, or it needs the index of a `for`
        return None


def _index_of_a_loop(text: str, scope: Scope) -> str | None:
    """One that has no value here, if the text has no `for` of its own that could give it one."""
    tokens = [token.text for token in tokenize(Cell(text))]
    unbound = None
    for before, word in itertools.pairwise(["", *tokens]):
        if before == ".":  # an attribute
            continue
        if word == "for":
            return None
        if scope.role_of(word) == "index" and word not in scope.bound:
            unbound = unbound or word
    return unbound


def _within_brackets(text: str, outer: list[Token], scope: Scope) -> str:
    """The text with the inside of each pair of brackets folded."""
    pieces, done = [], 0
    for opening, closing in itertools.pairwise(outer):
        if opening.text in ("(", "["):
            start, end = opening.span[1], closing.span[0]
            pieces += [text[done:start], _folded_inside(text[start:end], scope)]
            done = end
    return "".join(pieces) + text[done:]


def _folded_inside(text: str, scope: Scope) -> str:
    if not _first(tokenize(Cell(text)), "if", "and", "or", *SIGNS):
        return text
    words = [token.text for token in _outermost(text)]
    hidden = words[words.index("for") :] if "for" in words else []  # a `for` hides a row's index
    bound = {index: value for index, value in scope.bound.items() if index not in hidden}
    return folded(text.strip(), attrs.evolve(scope, bound=bound))


def _start_of_draw(outer: list[Token], keyword: Token, scope: Scope) -> int | None:
    """If a stream's name comes before the keyword: where the time that it is added to begins."""
    for place, token in enumerate(outer[: outer.index(keyword)]):
        if scope.role_of(token.text) == "stream":
            has_subscript = outer[place + 1].text == "["
            following = outer[place + 3] if has_subscript else outer[place + 1]
            if following.starts_a_value:
                return following.span[0]
    return None


def _outermost(text: str) -> Iterator[Token]:
    """The tokens that are in no brackets, with those brackets themselves."""
    depth = 0
    for token in tokenize(Cell(text)):
        after = depth + BRACKETS.get(token.text, 0)
        if depth == 0 or after == 0:
            yield token
        depth = after


def _first(tokens: list[Token], *texts: str) -> Token | None:
    return next((token for token in tokens if token.text in texts), None)


def _around(text: str, token: Token) -> tuple[str, str]:
    return text[: token.span[0]].strip(), text[token.span[1] :].strip()
