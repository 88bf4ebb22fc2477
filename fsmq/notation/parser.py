"""Parse an expression into a tree, resolving each name as it is met."""

from collections.abc import Callable
from typing import Literal, TypeVar

from fsmq import limits
from fsmq.errors import did_you_mean, listing
from fsmq.notation.scope import Scope
from fsmq.notation.tokens import Token, formula, tokenize
from fsmq.table import tree
from fsmq.table.fields import Field, Holder, TimeInField
from fsmq.table.functions import FUNCTIONS
from fsmq.table.parts import Parameter, Stream, Table
from fsmq.table.slips import Cell, SlipError
from fsmq.table.tree import Expr, as_condition, as_number

# The signs that may be typed, and the comparison that each stands for.
SIGNS = {"<": "<", "<=": "<=", "=": "==", "==": "==", "!=": "!=", ">=": ">=", ">": ">"}
T = TypeVar("T")


def parse(cell: Cell, scope: Scope) -> Expr:
    """The tree of a cell that holds one expression."""
    parser = Parser(cell, scope)
    expr = parser.expression()
    parser.end()
    return expr


def question(table: Table, text: str, flag: str) -> Expr:
    """An expression about a step, such as --stop takes. It may be a number or a condition."""
    return parse(Cell(text.strip(), flag), Scope.of(table, "a question"))


class Parser:
    """Recursive descent: one method for each level of precedence, loosest first."""

    def __init__(self, cell: Cell, scope: Scope) -> None:
        self.cell, self.scope = formula(cell), scope
        self.tokens = tokenize(self.cell)
        self.at = 0
        self.depth = -1

    # Reading tokens

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.at + ahead, len(self.tokens) - 1)]

    def take(self) -> Token:
        self.at += 1
        return self.peek(-1)

    def accept(self, *texts: str) -> str | None:
        """Take the next token if it is one of these."""
        return self.take().text if self.peek().text in texts else None

    def expect(self, text: str, hint: str = "") -> None:
        if not self.accept(text):
            raise self.unexpected(f'"{text}"', hint)

    def name(self, wanted: str = "a name", hint: str = "") -> Token:
        if self.peek().kind != "name":
            raise self.unexpected(wanted, hint)
        return self.take()

    def end(self, hint: str = "") -> None:
        if self.peek().text == "," and self.peek(1).kind == "number":
            hint = "write decimals with a point, and no commas between thousands"
        if self.peek().kind != "end":
            raise self.unexpected("the end of the cell", hint)

    def items(self, item: Callable[[], T], close: str = ")") -> list[T]:
        """Items between commas, up to and including the closing bracket."""
        found = []
        while not self.accept(close):
            found.append(item())
            if self.peek().text != close and not self.accept(","):
                raise self.unexpected(f'"," or "{close}"')
        return found

    def slip(self, token: Token, problem: str, hint: str = "") -> SlipError:
        return SlipError(self.cell, problem, hint, token.span)

    def unexpected(self, wanted: str, hint: str = "") -> SlipError:
        token = self.peek()
        found = f'found "{token.text}"' if token.text else "the cell ends"
        if not self.cell.text:
            found = "the cell is empty"
        return self.slip(token, f"expected {wanted}, but {found}", hint)

    # The grammar

    def expression(self) -> Expr:
        return self._deeper(self._choice)

    def number(self) -> Expr:
        return as_number(self.expression())

    def sum(self) -> Expr:
        """Arithmetic, stopping before any comparison, and, or and if."""
        return as_number(self._deeper(self._sum))

    def _choice(self) -> Expr:
        yes = self._logic("or")
        if not self.accept("if"):
            return yes
        test = as_condition(self._logic("or"))
        self.expect("else", "write: x if condition else y")
        return tree.Choice(test, as_number(yes), self.number())

    def _logic(self, word: Literal["and", "or"]) -> Expr:
        operands = []
        while True:
            operands.append(self._logic("and") if word == "or" else self._comparison())
            if not self.accept(word):
                break
        if len(operands) == 1:
            return operands[0]
        return tree.Logic(word, tuple(map(as_condition, operands)))

    def _comparison(self) -> Expr:
        if self.accept("not"):
            return tree.Not(as_condition(self._deeper(self._comparison)))
        left = self._sum()
        links: list[Expr] = []
        while sign := self.accept(*SIGNS):
            right = self._sum()
            links.append(tree.Compare(SIGNS[sign], as_number(left), as_number(right)))
            left = right
        return tree.all_of(links) if links else left

    def _sum(self) -> Expr:
        left = self._product()
        while sign := self.accept("+", "-"):
            left = tree.Arithmetic(sign, as_number(left), as_number(self._product()))
        return left

    def _product(self) -> Expr:
        left = self._signed()
        while sign := self.accept("*", "/", "%", "//"):
            left = tree.Arithmetic(sign[0], as_number(left), as_number(self._signed()))
            if sign == "//":
                left = tree.Call("floor", (left,))
        return left

    def _signed(self) -> Expr:
        if sign := self.accept("+", "-"):
            operand = as_number(self._deeper(self._signed))
            return tree.Negate(operand) if sign == "-" else operand
        base = self._atom()
        if self.accept("**"):
            return tree.Arithmetic("**", as_number(base), as_number(self._deeper(self._signed)))
        return base

    def _atom(self) -> Expr:
        if self.accept("("):
            inner = self.expression()
            self.expect(")")
            return inner
        if self.peek().kind == "number":
            return tree.Number(float(self.take().text))
        token = self.name("a number or a name")
        found = self.scope.find(token.text)
        if found is None:
            return self._call(token)
        if isinstance(found, Expr):
            return found
        if refusal := self.scope.refusal(found):
            raise self.slip(token, *refusal)
        if isinstance(found, Parameter):
            return tree.Named("parameter", found.name)
        return self._draw(found) if isinstance(found, Stream) else self._field(token, found)

    def _draw(self, stream: Stream) -> Expr:
        """`exp a` is a plus a draw, and `exp` alone is the draw."""
        if self.peek().kind in ("name", "number") or self.peek().text == "(":
            return tree.Arithmetic("+", self.number(), tree.Draw(stream.name))
        return tree.Draw(stream.name)

    def _field(self, token: Token, field: Field) -> Expr:
        if isinstance(field, TimeInField):
            self.expect("[", f"read the time spent at one value, as in {field.name}[0]")
            value = self.number()
            self.expect("]")
            return tree.TimeAt(field.name, value)
        if not self.accept("."):
            return field.value
        attribute = self.name("an attribute")
        if attribute.text not in field.attributes:
            near = did_you_mean(attribute.text, field.attributes)
            hint = f"it has {listing(field.attributes) or 'none'}. {near}"
            raise self.slip(attribute, f'"{token.text}" has no attribute "{attribute.text}"', hint)
        return tree.Head(field.role, field.name, attribute.text)

    def _call(self, token: Token) -> Expr:
        function = token.text.lower()
        if not self.accept("("):
            raise self.slip(token, f'unknown name "{token.text}"', self.scope.hint(token.text))
        if function == "len":
            return self._length()
        if function not in FUNCTIONS:
            known = [*FUNCTIONS, "len"]
            hint = f"the functions are {listing(known)}. {did_you_mean(function, known)}"
            raise self.slip(token, f'unknown function "{token.text}"', hint)
        arguments = tuple(self.items(self.number))
        several = FUNCTIONS[function].takes_several
        if len(arguments) < 2 if several else len(arguments) != 1:
            wanted = "two values or more" if several else "one value"
            raise self.slip(token, f"{function} takes {wanted}, not {len(arguments)}")
        return tree.Call(function, arguments)

    def _length(self) -> Expr:
        token = self.name("a queue or a calendar")
        field = self.scope.find(token.text)
        if not isinstance(field, Holder):
            hint = "" if field else self.scope.hint(token.text)
            raise self.slip(token, f'"{token.text}" is not a queue or a calendar', hint)
        if refusal := self.scope.refusal(field):
            raise self.slip(token, *refusal)
        self.expect(")")
        return field.size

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
        return expr

    def _check_size(self, expr: Expr) -> None:
        layer, parts = [expr], 1
        for _ in range(limits.EXPRESSION_CHAIN + 1):
            layer = [child for node in layer for child in tree.children(node)]
            parts += len(layer)
            if not layer or parts > limits.EXPRESSION_PARTS:
                break
        if layer:
            raise SlipError(
                self.cell,
                f"the expression is too long or too deep: the limit is {limits.EXPRESSION_CHAIN} "
                f"operations in a chain and {limits.EXPRESSION_PARTS:,} parts in all",
            )
