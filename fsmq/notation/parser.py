"""Parse an expression into a tree, resolving each name as it is met."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from fsmq import limits
from fsmq.errors import did_you_mean, listing
from fsmq.notation.cursor import Cursor
from fsmq.notation.operands import operand
from fsmq.notation.scope import Scope
from fsmq.notation.settling import (
    FAILS,
    HOLDS,
    NEVER_HOLDS,
    Pending,
    first_pending,
    pending,
    settled_value,
)
from fsmq.notation.tokens import SIGNS, Token
from fsmq.table import tree
from fsmq.table.functions import UNDEFINED, why_undefined
from fsmq.table.names import Definition, Index, Members
from fsmq.table.parts import Table
from fsmq.table.slips import Cell, SlipError
from fsmq.table.source import as_cell
from fsmq.table.tree import Expr


def parse(cell: Cell, scope: Scope, read: Callable[["Parser"], Expr] | None = None) -> Expr:
    """The tree of a cell that holds one expression. `read` may be Parser.number, or the like."""
    parser = Parser(cell, scope)
    expr = (read or Parser.expression)(parser)
    parser.end()
    return expr


def question(table: Table, text: str, flag: str) -> Expr:
    """An expression about a step, such as `print` takes: a number, a condition or a word."""
    return parse(Cell(text.strip(), flag), Scope.of(table, "a question"))


def yes_or_no(table: Table, text: str, flag: str) -> Expr:
    """A condition on a step, such as --stop takes."""
    return parse(Cell(text.strip(), flag), Scope.of(table, "a question"), Parser.condition)


class _Counts(NamedTuple):
    """By comparing these before and after a condition, the parser learns what was in it."""

    indexes: int = 0  # uses of an index
    dropped: int = 0  # times that a settled `and` or `or` dropped a part that reads a field


class Parser(Cursor):
    """Recursive descent: one method for each level of precedence, loosest first.

    Whatever starts with a name is left to `operands.py`.
    """

    def __init__(self, cell: Cell, scope: Scope) -> None:
        super().__init__(cell)
        self.scope = scope
        self.depth = 0  # how many expressions we are inside
        self.counts = _Counts()
        self.latest_word = self.tokens[0]  # for a caret, should it turn out to be misused

    # What a cell may ask for

    def expression(self) -> Expr:
        return self._deeper(self._choice)

    def number(self) -> Expr:
        return self.as_number(self.expression())

    def condition(self) -> Expr:
        return self._deeper(lambda: self._truth(self._choice))

    def condition_of_if(self) -> Expr:
        """What stands between `if` and `else`. It takes the `else` too."""
        before = self.counts
        test = self.settled(self._truth(self._or), before)
        self.expect("else", "write: x if condition else y")
        return test

    def sum(self) -> Expr:
        """Arithmetic, stopping before any comparison, and, or and if."""
        return self.as_number(self._deeper(self._sum))

    def word(self, allowed: tuple[tree.Word, ...], owner: str) -> Expr:
        """An expression that is sure to be one of the words that `owner` allows."""
        return self._word(self.expression, allowed, owner, needs_all=True)

    def word_to_match(self, allowed: tuple[tree.Word, ...], owner: str) -> Expr:
        """A word, or a field that shares some word with `owner`. It ends before any `or`."""
        return self._word(lambda: self._deeper(self._atom), allowed, owner, needs_all=False)

    def _word(
        self, read: Callable[[], Expr], allowed: tuple[tree.Word, ...], owner: str, needs_all: bool
    ) -> Expr:
        first = self.peek()
        names = [word.text for word in allowed]
        hint = f'the words of "{owner}" are {listing(names)}.'
        if self._unknown_name_is_next():
            near = did_you_mean(first.text, names)
            raise self.slip(first, f'"{owner}" has no word "{first.text}"', f"{hint} {near}")
        expr = read()
        words = tree.words_of(expr)
        if not words and not isinstance(expr, Pending):
            raise self.slip(self.since(first), f'"{owner}" holds a word, not a number', hint)
        lacking = [word.text for word in words if word not in allowed]
        if lacking and (needs_all or len(lacking) == len(words)):
            raise self.slip(self.since(first), f'"{owner}" has no word "{lacking[0]}"', hint)
        return expr

    def as_number(self, expr: Expr) -> Expr:
        """A condition counts as 1 or 0, but a word is refused."""
        words = tree.words_of(expr)
        if not words:
            return tree.as_number(expr)
        name = self.latest_word.text
        if isinstance(expr, tree.Word):
            problem, example = f'"{name}" is a word, not a number', f"x == {name}"
        else:
            problem, example = f'"{name}" holds a word, not a number', f"{name} == {words[-1].text}"
        hint = f"words are only compared, with == or !=. As a number, ({example}) is 1 or 0"
        raise self.slip(self.latest_word, problem, hint)

    # The grammar

    def _choice(self) -> Expr:
        yes = self._or()
        if not self.accept("if"):
            return yes
        test = self.condition_of_if()
        no = self.expression()
        if settled_value(test) is not None:
            return yes if test is HOLDS else no
        if tree.words_of(yes) and tree.words_of(no):
            return tree.Choice(test, yes, no)
        return first_pending(yes, no) or tree.Choice(test, self.as_number(yes), self.as_number(no))

    def _or(self) -> Expr:
        before = self.counts
        parts = self._parts_between("or", self._and)
        return parts[0] if len(parts) == 1 else self.settled(self.joined("or", parts), before)

    def _and(self) -> Expr:
        """Only its parts are settled, one by one, since each may leave a row out."""
        parts = self._parts_between("and", self._comparison)
        return parts[0] if len(parts) == 1 else self.joined("and", parts)

    def _parts_between(self, word: str, read: Callable[[], Expr]) -> list[Expr]:
        """Several conditions. If the word does not come, one expression of any kind."""
        before = self.counts
        first = read()
        if self.peek().text != word:
            return [first]
        parts = [self._as_condition(first, before)]
        while self.accept(word):
            parts.append(self._truth(read))
        return parts

    def _comparison(self) -> Expr:
        before = self.counts
        if self.accept("not"):
            operand = self._deeper(lambda: self._truth(self._comparison))
            return self.settled(tree.Not(operand), before)
        left = self._sum()
        links: list[Expr] = []  # a < b < c has two
        while sign := self.accept(*SIGNS):
            if tree.words_of(left) and self._unknown_name_is_next():
                raise self._never_equal(left, self.peek(), self.peek().text)
            right = self._sum()
            links.append(self.settled(self._compared(SIGNS[sign], left, right), before))
            left = right
        if len(links) > 1:  # in 0 < p < i, the whole uses an index although its first link does not
            return self.settled(self.joined("and", links), before)
        return links[0] if links else left

    def _sum(self) -> Expr:
        left = self._product()
        while sign := self.accept("+", "-"):
            left = tree.Arithmetic(sign, self.as_number(left), self.as_number(self._product()))
        return left

    def _product(self) -> Expr:
        left = self._signed()
        while sign := self.accept("*", "/", "%", "//"):
            left = tree.Arithmetic(sign[0], self.as_number(left), self.as_number(self._signed()))
            if sign == "//":
                left = tree.Call("floor", (left,))
        return left

    def _signed(self) -> Expr:
        if sign := self.accept("+", "-"):
            signed = self.as_number(self._deeper(self._signed))
            return tree.Negate(signed) if sign == "-" else signed
        base = self._atom()
        if self.accept("**"):
            base = self.as_number(base)
            return tree.Arithmetic("**", base, self.as_number(self._deeper(self._signed)))
        return base

    def _atom(self) -> Expr:
        if self.accept("("):
            inner = self.expression()
            self.expect(")")
            return inner
        if self.peek().kind == "number":
            return tree.Number(float(self.take().text))
        first = self.name("a number or a name")
        found = operand(self, first)
        if tree.words_of(found):
            self.latest_word = self.since(first)
        return found

    # Conditions

    def _truth(self, read: Callable[[], Expr]) -> Expr:
        """Read something, and make a condition of it."""
        before = self.counts
        return self._as_condition(read(), before)

    def _as_condition(self, expr: Expr, before: _Counts) -> Expr:
        if tree.is_condition(expr):
            return expr
        return self.settled(tree.as_condition(self.as_number(expr)), before)

    def _compared(self, sign: str, left: Expr, right: Expr) -> Expr:
        ours, theirs = tree.words_of(left), tree.words_of(right)
        if (ours or theirs) and (doubt := first_pending(left, right)):
            return tree.as_condition(doubt)
        if not (ours and theirs and sign in ("==", "!=")):
            return tree.Compare(sign, self.as_number(left), self.as_number(right))
        comparison = tree.Compare(sign, left, right)
        if set(ours).isdisjoint(theirs) and not self.is_constant(comparison):
            holder, other = (right, left) if isinstance(left, tree.Word) else (left, right)
            raise self._never_equal(holder, self.latest_word, as_cell(other))
        return comparison

    def _unknown_name_is_next(self) -> bool:
        is_name = self.peek().kind == "name" and self.peek(1).text != "("
        return is_name and self.scope.find(self.peek().text) is None

    def _never_equal(self, holder: Expr, token: Token, word: str) -> SlipError:
        names = [one.text for one in tree.words_of(holder)]
        hint = f"its words are {listing(names)}. {did_you_mean(word, names)}"
        return self.slip(token, f'"{as_cell(holder)}" is never "{word}"', hint)

    # Settling conditions on indexes: see settling.py

    def note_index(self) -> None:
        self.counts = self.counts._replace(indexes=self.counts.indexes + 1)

    def settled(self, condition: Expr, before: _Counts) -> Expr:
        """Its value, if it uses an index and otherwise only parameters. `before` is the counts as
        they were at its start."""
        uses_an_index = self.counts.indexes > before.indexes
        if not uses_an_index or not self.is_constant(condition) or first_pending(condition):
            return condition
        try:
            if self.scope.settle(condition):
                return HOLDS
        except UNDEFINED as error:
            return tree.as_condition(pending(SlipError(self.cell, why_undefined(error))))
        return NEVER_HOLDS if self.counts.dropped > before.dropped else FAILS

    def joined(self, word: Literal["and", "or"], parts: list[Expr]) -> Expr:
        """The conditions joined, without those that are settled."""
        open_parts = [part for part in parts if settled_value(part) is None]
        for decider in (FAILS, NEVER_HOLDS) if word == "and" else (HOLDS,):
            if any(part is decider for part in parts):
                if not all(map(self.is_constant, open_parts)):
                    self.counts = self.counts._replace(dropped=self.counts.dropped + 1)
                return decider
        if not open_parts:
            return HOLDS if word == "and" else FAILS
        return tree.Logic(word, tuple(open_parts)) if len(open_parts) > 1 else open_parts[0]

    # The limits

    def _deeper(self, read: Callable[[], Expr]) -> Expr:
        """Read one level down. Back at the top, the tree is whole and can be checked."""
        if self.depth > limits.EXPRESSION_DEPTH:
            problem = f"the expression is nested past the limit of {limits.EXPRESSION_DEPTH} deep"
            raise self.slip(self.peek(), problem, "split it with parameters or results")
        self.depth += 1
        expr = read()
        self.depth -= 1
        if self.depth == 0:
            self._check_size(expr)
            if doubt := first_pending(expr):
                raise doubt.slip
        return expr

    def is_constant(self, expr: Expr) -> bool:
        """The size comes first, because a tree that is too deep would overflow Python's stack."""
        self._check_size(expr)
        return tree.is_constant(expr)

    def _check_size(self, expr: Expr) -> None:
        layer, parts = [expr], 1
        for _ in range(limits.EXPRESSION_CHAIN + 1):
            layer = [child for node in layer for child in tree.children(node)]
            parts += len(layer)
            if not layer:
                return
            if parts > limits.EXPRESSION_PARTS and parts > self._most_parts():
                break
        raise SlipError(
            self.cell,
            f"the expression is too long or too deep: the limit is {limits.EXPRESSION_CHAIN} "
            f"operations in a chain and {self._most_parts():,} parts in all",
        )

    def _most_parts(self) -> int:
        """A definition, an index or a family may stand for far more than was typed."""
        for token in self.tokens:
            if isinstance(self.scope.find(token.text), Definition | Index | Members):
                return limits.MEMBERS
        return limits.EXPRESSION_PARTS
