"""Cut a cell into tokens, reading pasted typography as its plain equivalent."""

import re
import unicodedata
from typing import NamedTuple

import attrs

from fsmq.table.slips import Cell, SlipError

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("’‘′´ʼʹ‵", "'")
    | dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("×·⋅∗", "*")
    | dict.fromkeys("≥⩾≧", ">=")
    | dict.fromkeys("≤⩽≦", "<=")
    | {"≠": "!=", "∞": "inf", "÷": "/", "∕": "/", "²": "**2", "³": "**3"}
)
_ENTITIES = {"&lt;": "<", "&gt;": ">", "&le;": "<=", "&ge;": ">=", "&infin;": "inf", "&nbsp;": " "}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)"
    r"|(?P<sign>\*\*|//|<=|>=|==|!=|<>|[-+*/%^<>=(),;.\[\]])"
    r"|(?P<other>\S)"
)
_SAME_AS = {"^": "**", "<>": "!="}
WORDS = ("and", "or", "not", "if", "else")
INFINITY = ("inf", "infinity")


class Token(NamedTuple):
    kind: str  # "number", "name", "sign" (the words and, or, not, if and else too) or "end"
    text: str
    span: tuple[int, int]


def typed(text: str) -> str:
    """Text as it would have been typed on a keyboard."""
    if text.isascii() and "&" not in text:
        return text
    for entity, meant in _ENTITIES.items():
        text = text.replace(entity, meant)
    return unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY)).strip()


def tokenize(cell: Cell) -> list[Token]:
    tokens = []
    for found in _TOKEN.finditer(cell.text):
        kind, text = str(found.lastgroup), found[0]
        if kind == "other":
            hint = _HINTS.get(text, "a cell holds numbers, names, arithmetic and comparisons")
            raise SlipError(cell, f"unexpected character {text}", hint, found.span())
        if text.lower() in WORDS:
            kind, text = "sign", text.lower()
        elif text.lower() in INFINITY:
            kind, text = "number", "inf"
        tokens.append(Token(kind, _SAME_AS.get(text, text), found.span()))
    return [*tokens, Token("end", "", (len(cell.text), len(cell.text) + 1))]


def formula(cell: Cell) -> Cell:
    """The cell with its text as it would have been typed."""
    text = typed(cell.text)
    return cell if text == cell.text else attrs.evolve(cell, text=text)


_HINTS = {
    "'": "a prime belongs in a column title; every cell reads the values from before the step",
    "&": 'write "and"',
    "!": 'write "not" or "!="',
    "?": "a symbol may have been lost when the file was saved: retype it, and save as UTF-8",
}
