"""Go through the tokens of a cell, and say what was expected where they go wrong."""

from collections.abc import Callable
from typing import TypeVar

from fsmq.notation.tokens import Token, formula, tokenize
from fsmq.numbers import exact
from fsmq.table.slips import Cell, SlipError

T = TypeVar("T")


class Cursor:
    def __init__(self, cell: Cell) -> None:
        self.cell = formula(cell)
        self.tokens = tokenize(self.cell)
        self.at = 0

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
        if self.at >= 2 and self.peek(-1).text == "%" and self.peek(-2).kind == "number":
            share = exact(float(f"{float(self.peek(-2).text) / 100:.12g}"))
            hint = f"% gives a remainder. For {self.peek(-2).text} per cent, write {share}"
        return self.slip(token, f"expected {wanted}, but {found}", hint)

    def ahead(self, *texts: str) -> list[int]:
        """Where these tokens stand, from here up to the bracket that closes the one we are in."""
        found, depth = [], 0
        for at in range(self.at, len(self.tokens)):
            text = self.tokens[at].text
            depth += (text in ("(", "[")) - (text in (")", "]"))
            if depth < 0:
                break
            if depth == 0 and text in texts:
                found.append(at)
        return found

    def since(self, first: Token) -> Token:
        """All that was taken from this token on, as one, for a caret to stand under."""
        span = (first.span[0], self.peek(-1).span[1])
        return Token(first.kind, self.cell.text[span[0] : span[1]], span)
