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
    | {"≠": "!=", "∞": "inf", "÷": "/", "∕": "/"}
)
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂ"
# There is no raised decimal point, so people put a plain or a middle one between raised digits.
_POWER = rf"(?:\^|\*\*)?([{_RAISED}]+(?:[.·˙][{_RAISED}]+)?)"
_ENTITIES = {"&lt;": "<", "&gt;": ">", "&le;": "<=", "&ge;": ">=", "&infin;": "inf", "&nbsp;": " "}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)"
    r"|(?P<sign>\*\*|//|<=|>=|==|!=|<>|[-+*/%^<>=(),;.\[\]])"
    r"|(?P<other>\S)"
)
_SAME_AS = {"^": "**", "<>": "!="}
# The comparisons that may be typed, and what each stands for.
SIGNS = {"<": "<", "<=": "<=", "=": "==", "==": "==", "!=": "!=", ">=": ">=", ">": ">"}
KEYWORDS = ("and", "or", "not", "if", "else")
OWN_VALUES = ("now", "elapsed")  # a parameter or a field may hide these, but no newer name may
BRACKETS = {"(": 1, "[": 1, ")": -1, "]": -1}  # what each adds to the depth
INFINITY = ("inf", "infinity")


class Token(NamedTuple):
    kind: str  # "number", "name", "sign" (the words and, or, not, if and else too) or "end"
    text: str
    span: tuple[int, int]  # where it starts and ends in the cell

    @property
    def starts_a_value(self) -> bool:
        """After a stream's name, such a token begins what the draw is added to."""
        return self.kind in ("name", "number") or self.text == "("


def typed(text: str) -> str:
    """Text as it would have been typed on a keyboard."""
    if text.isascii() and "&" not in text:
        return text
    for entity, meant in _ENTITIES.items():
        text = text.replace(entity, meant)
    # 10₂ is not 102, nor 2².5 a power of 2.5. Left as they are, the tokenizer refuses them.
    if re.search(rf"(?<!\w)(?:\d+\.?|\.)[₀-₉]|[{_RAISED}]\.[0-9]", text):
        return text
    return _keyboard_form(re.sub(_POWER, _as_power, text)).strip()


def _keyboard_form(text: str) -> str:
    """Unicode's NFKC form would make 104 of 10⁴, so powers must be spelt out before this."""
    lowered = unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY))
    return lowered.replace("−", "-")  # which is what a raised minus becomes


def _as_power(found: re.Match[str]) -> str:
    exponent = _keyboard_form(re.sub("[·˙]", ".", found[1]))
    runs_on = found.string[found.end() : found.end() + 1].isalnum()
    return f"**{exponent}" if exponent.isalnum() and not runs_on else f"**({exponent})"


def typed_name(text: str) -> str:
    """As `typed`, for text that can only be a name."""
    return typed(with_superscripts_in_names(text))


def with_superscripts_in_names(text: str) -> str:
    """The text with n¹ as the name n1, for a file that declares such names. ² and ³ stay powers."""
    if text.isascii():
        return text
    in_name = re.compile(rf"([^\W\d{_RAISED}]\d*)((?:(?![²³])[{_RAISED}])+)")
    return in_name.sub(lambda found: found[1] + _keyboard_form(found[2]), text)


def is_name(text: str) -> bool:
    return bool(re.fullmatch(r"[^\W\d_]\w*", text)) and text.isidentifier()


def tokenize(cell: Cell) -> list[Token]:
    tokens = []
    for found in _TOKEN.finditer(cell.text):
        kind, text = str(found.lastgroup), found[0]
        if kind == "other":
            hint = _HINTS.get(text, "a cell holds numbers, names, arithmetic and comparisons")
            raise SlipError(cell, f"unexpected character {text}", hint, found.span())
        if text.lower() in KEYWORDS:
            kind, text = "sign", text.lower()
        elif text.lower() in INFINITY:
            kind, text = "number", "inf"
        tokens.append(Token(kind, _SAME_AS.get(text, text), found.span()))
    return [*tokens, Token("end", "", (len(cell.text), len(cell.text) + 1))]


def count_tokens(text: str) -> int:
    return len(_TOKEN.findall(text))


def typed_cell(cell: Cell) -> Cell:
    """The cell with its text as it would have been typed."""
    text = typed(cell.text)
    return cell if text == cell.text else attrs.evolve(cell, text=text)


_HINTS = {
    "'": "a prime belongs in a column title; every cell reads the values from before the step",
    '"': "names and words take no quotes",
    "&": 'write "and"',
    "!": 'write "not" or "!="',
    "?": "a symbol may have been lost when the file was saved: retype it, and save as UTF-8",
}
