"""Go through the tokens of a cell, and say what was expected where they go wrong."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from fsmq.notation.tokens import BRACKETS, Token, tokenize, typed_cell
from fsmq.numbers import exact
from fsmq.table.slips import Cell, SlipError

T = TypeVar("T")


class Cursor:
    """The tokens of a cell, and a place among them."""

    def __init__(self, cell: Cell) -> None:
        self.cell = typed_cell(cell)
        self.tokens = tokenize(self.cell)
        self.at = 0  # the place of the next token

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.at + ahead, len(self.tokens) - 1)]

    def take(self) -> Token:
        self.at += 1
        return self.last()

    def last(self) -> Token:
        """The token that was taken last."""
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
        """Refuse anything that is left in the cell."""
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
        if self.at >= 2 and self.last().text == "%" and self.peek(-2).kind == "number":
            share = exact(float(f"{float(self.peek(-2).text) / 100:.12g}"))
            hint = f"% gives a remainder. For {self.peek(-2).text} per cent, write {share}"
        return self.slip(token, f"expected {wanted}, but {found}", hint)

    def places_ahead(self, *texts: str) -> Iterator[int]:
        """Where these tokens stand, from here to the end of the brackets that we are in. Those in
        further brackets do not count."""
        depth = 0
        for at in range(self.at, len(self.tokens)):
            text = self.tokens[at].text
            depth += BRACKETS.get(text, 0)
            if depth < 0:
                return
            if depth == 0 and text in texts:
                yield at

    def first_ahead(self, *texts: str) -> int | None:
        return next(self.places_ahead(*texts), None)

    def since(self, first: Token) -> Token:
        """All that was taken from this token on, as one, for a caret to stand under."""
        start, end = first.span[0], self.last().span[1]
        return Token(first.kind, self.cell.text[start:end], (start, end))
