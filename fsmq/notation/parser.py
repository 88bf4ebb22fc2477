"""Parse an expression into a tree, resolving each name as it is met."""

from collections.abc import Callable
from typing import Literal

from fsmq import limits
from fsmq.errors import did_you_mean, listing
from fsmq.notation.cursor import Cursor
from fsmq.notation.operands import operand
from fsmq.notation.scope import Scope
from fsmq.notation.settling import FAILS, HOLDS, Doubtful, doubtful, first_doubt, joined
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


class Parser(Cursor):
    """Recursive descent: one method for each level of precedence, loosest first."""

    def __init__(self, cell: Cell, scope: Scope) -> None:
        super().__init__(cell)
        self.scope, self.depth = scope, -1
        self.index_uses = 0  # so far. A condition that adds to it may be settled at loading
        self.latest_word = self.tokens[0]  # for a caret, should it turn out to be misused

    # What a cell may ask for

    def expression(self) -> Expr:
        return self._deeper(self._choice)

    def number(self) -> Expr:
        return self.as_number(self.expression())

    def condition(self) -> Expr:
        return self._deeper(lambda: self._truth(self._choice))

    def condition_before(self, word: str) -> Expr:
        uses = self.index_uses
        test = self._settled(self._truth(lambda: self._logic("or")), uses)
        self.expect(word, "write: x if condition else y")
        return test

    def sum(self) -> Expr:
        """Arithmetic, stopping before any comparison, and, or and if."""
        return self.as_number(self._deeper(self._sum))

    def word(self, allowed: tuple[tree.Word, ...], owner: str, alone: bool = False) -> Expr:
        """An expression that is sure to be one of these words. One `alone` is only compared with
        them, and ends before any `or`."""
        first = self.peek()
        names = [word.text for word in allowed]
        hint = f'the words of "{owner}" are {listing(names)}.'
        is_bare = first.kind == "name" and self.peek(1).text != "("
        if is_bare and self.scope.find(first.text) is None:
            near = did_you_mean(first.text, names)
            raise self.slip(first, f'"{owner}" has no word "{first.text}"', f"{hint} {near}")
        expr = self._deeper(self._atom) if alone else self.expression()
        if not tree.words_of(expr) and not isinstance(expr, Doubtful):
            raise self.slip(self.since(first), f'"{owner}" holds a word, not a number', hint)
        lacking = [word.text for word in tree.words_of(expr) if word not in allowed]
        if lacking and not (alone and len(lacking) < len(tree.words_of(expr))):
            raise self.slip(self.since(first), f'"{owner}" has no word "{lacking[0]}"', hint)
        return expr

    def as_number(self, expr: Expr) -> Expr:
        if words := tree.words_of(expr):
            name = self.latest_word.text
            what = "is" if isinstance(expr, tree.Word) else "holds"
            example = f"x == {name}" if what == "is" else f"{name} == {words[-1].text}"
            hint = f"words are only compared, with == or !=. As a number, ({example}) is 1 or 0"
            raise self.slip(self.latest_word, f'"{name}" {what} a word, not a number', hint)
        return tree.as_number(expr)

    # The grammar

    def _choice(self) -> Expr:
        yes = self._logic("or")
        if not self.accept("if"):
            return yes
        test = self.condition_before("else")
        no = self.expression()
        if test is HOLDS or test is FAILS:
            return yes if test is HOLDS else no
        if not (tree.words_of(yes) and tree.words_of(no)):
            if doubt := first_doubt(yes, no):
                return doubt
            yes, no = self.as_number(yes), self.as_number(no)
        return tree.Choice(test, yes, no)

    def _logic(self, word: Literal["and", "or"]) -> Expr:
        def part() -> Expr:
            return self._logic("and") if word == "or" else self._comparison()

        uses, first = self.index_uses, part()
        if self.peek().text != word:
            return first
        operands = [self._as_condition(first, uses)]
        while self.accept(word):
            operands.append(self._truth(part))
        # The parts of an `and` are settled one by one, since each may leave a row out.
        whole = joined(word, operands)
        return whole if word == "and" else self._settled(whole, uses)

    def _comparison(self) -> Expr:
        uses = self.index_uses
        if self.accept("not"):
            operand = self._deeper(lambda: self._truth(self._comparison))
            return self._settled(tree.Not(operand), uses)
        left = self._sum()
        links: list[Expr] = []
        while sign := self.accept(*SIGNS):
            self._refuse_unknown_word(left)
            right = self._sum()
            links.append(self._settled(self._compared(SIGNS[sign], left, right), uses))
            left = right
        if len(links) > 1:  # in 0 < p < i, the whole uses an index although its first link does not
            return self._settled(joined("and", links), uses)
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
        uses = self.index_uses
        return self._as_condition(read(), uses)

    def _as_condition(self, expr: Expr, uses: int) -> Expr:
        if tree.is_condition(expr):
            return expr
        return self._settled(tree.as_condition(self.as_number(expr)), uses)

    def _settled(self, condition: Expr, uses_before: int) -> Expr:
        """HOLDS or FAILS, if it uses an index and otherwise only parameters."""
        if self.index_uses == uses_before or not tree.is_constant(condition):
            return condition
        if first_doubt(condition):
            return condition
        try:
            return HOLDS if self.scope.settle(condition) else FAILS
        except UNDEFINED as error:
            return tree.as_condition(doubtful(SlipError(self.cell, why_undefined(error))))

    def _compared(self, sign: str, left: Expr, right: Expr) -> Expr:
        ours, theirs = tree.words_of(left), tree.words_of(right)
        if (ours or theirs) and (doubt := first_doubt(left, right)):
            return tree.as_condition(doubt)
        if not (ours and theirs and sign in ("==", "!=")):
            return tree.Compare(sign, self.as_number(left), self.as_number(right))
        if not set(ours) & set(theirs) and not tree.is_constant(tree.Compare(sign, left, right)):
            holder, other = (right, left) if isinstance(left, tree.Word) else (left, right)
            raise self._lacks(holder, self.latest_word, as_cell(other))
        return tree.Compare(sign, left, right)

    def _refuse_unknown_word(self, left: Expr) -> None:
        following = self.peek()
        is_name = following.kind == "name" and self.peek(1).text != "("
        if is_name and tree.words_of(left) and self.scope.find(following.text) is None:
            raise self._lacks(left, following, following.text)

    def _lacks(self, holder: Expr, token: Token, word: str) -> SlipError:
        names = [one.text for one in tree.words_of(holder)]
        hint = f"its words are {listing(names)}. {did_you_mean(word, names)}"
        return self.slip(token, f'"{as_cell(holder)}" is never "{word}"', hint)

    # The limits

    def _deeper(self, level: Callable[[], Expr]) -> Expr:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            problem = f"the expression is nested past the limit of {limits.EXPRESSION_DEPTH} deep"
            raise self.slip(self.peek(), problem, "split it with parameters or results")
        expr = level()
        self.depth -= 1
        if self.depth < 0:
            self._check_size(expr)
            if doubt := first_doubt(expr):
                raise doubt.slip
        return expr

    def _check_size(self, expr: Expr) -> None:
        if not tree.children(expr):  # or a long list would scan its tokens once for each value
            return
        most = limits.EXPRESSION_PARTS
        named = (self.scope.declared.get(token.text) for token in self.tokens)
        if any(isinstance(item, Definition | Index | Members) for item in named):
            most = limits.MEMBERS  # it may stand for far more than was typed
        layer, parts = [expr], 1
        for _ in range(limits.EXPRESSION_CHAIN + 1):
            layer = [child for node in layer for child in tree.children(node)]
            parts += len(layer)
            if not layer or parts > most:
                break
        if layer:
            raise SlipError(
                self.cell,
                f"the expression is too long or too deep: the limit is {limits.EXPRESSION_CHAIN} "
                f"operations in a chain and {most:,} parts in all",
            )
