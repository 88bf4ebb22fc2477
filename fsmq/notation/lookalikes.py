"""Tell what looks like a row or a header from ordinary prose, in text that was not read.

These are guesses, and they only ever lead to warnings. `names` are those that the file declares.
"""

import re
from collections.abc import Collection

from fsmq.notation.pipes import PipeTable
from fsmq.notation.sections import COLUMNS
from fsmq.notation.tokens import INFINITY, KEYWORDS, typed

_NAME = r"(?<![\w.])[^\W\d]\w*"
_BAR_OR_TAB = r"[|¦│｜\t]"
_LIST_MARK = r"\s*(?:>\s*)*(?:[-*+•]|\d+[.)])\s+"
_HTML_TAG = r"</?[a-zA-Z]+(?: [\w-]+=[^<>]*| ?/)?>"
_COMPARISON = r"[\w)\]] ?(?:[<>=!]=|[<>=]) ?[-\w(.]"


def is_list_item(line: str) -> bool:
    return bool(re.match(_LIST_MARK, line))


def words_of(line: str) -> list[str]:
    """The words of a line, whatever stands between them. A prime stays with its word."""
    return re.findall(r"\w+'?", re.sub(_HTML_TAG, " ", typed(line)))


def is_header(line: str, names: Collection[str]) -> bool:
    """Does the line hold a section's column titles, and nothing else?"""
    words = words_of(line)
    titles = {word.lower() for word in words} - {"meaning"}
    if "transition" in titles:
        others = [word for word in words if word.lower() not in ("transition", "meaning")]
        return heads_transitions(words, names) and all(_is_column(w, names) for w in others)
    return any(titles == set(columns) for columns in COLUMNS.values())


def heads_transitions(titles: list[str], names: Collection[str]) -> bool:
    """Notes on the rows have a column "transition" too, and so has a trace."""
    lower = [title.lower() for title in titles]
    if "transition" not in lower or "step" in lower[:1] or "time" in lower[:1]:
        return False
    return any(typed(title).endswith("'") or typed(title) in names for title in titles) or (
        lower[:2] == ["transition", "event"]
    )


def _is_column(title: str, names: Collection[str]) -> bool:
    return title.removesuffix("'") in names or title.lower() in ("when", "event")


def is_row(line: str, table: PipeTable, names: Collection[str], touches: bool) -> bool:
    """Could the line be meant as one more row of the table? One that touches it more likely is."""
    if "holds" in table.titles:
        return is_new_invariant(line, table, names, touches)
    if "transition" in table.titles:
        explains_a_row = any(_bare(line).startswith(f"{row[0].text}:") for row in table.rows)
        return not explains_a_row and _is_transition(_bare(line), table, names)
    return _is_declaration(_bare(line), names, touches)


def is_new_invariant(
    line: str, table: PipeTable | None, names: Collection[str], touches: bool = False
) -> bool:
    """Is the line a condition, perhaps with its meaning, that the table does not have already?"""
    before_meaning = rf"{_BAR_OR_TAB}|  |[:;#]| \((?=[a-zA-Z ]+\)$)| -- "
    first = re.split(before_meaning, _bare(line))[0].removesuffix(".").strip()
    condition = _longest_formula(first, names)
    is_ours = _uses_any(condition, names) or (
        touches and condition == first
    )  # a name may be mistyped
    if not re.search(_COMPARISON, condition) or not is_ours:
        return False
    if condition != first and (line.rstrip().endswith(".") or not touches):
        return False  # a sentence that begins with a condition
    cells = [cell for row in table.rows for cell in row] if table else []
    return all(typed(cell.text).replace(" ", "") != condition.replace(" ", "") for cell in cells)


def _is_declaration(line: str, names: Collection[str], touches: bool) -> bool:
    """A new name and then its value, as in "cost = 2 * served"."""
    found = re.fullmatch(rf"({_NAME})( *{_BAR_OR_TAB}\s*|  +| ?[=:,;] ?| )(.+)", line)
    if not found or found[1] in names:
        return False
    name, gap, rest = found.groups()
    in_columns = bool(re.search(rf"{_BAR_OR_TAB}|  ", gap))
    if re.fullmatch("[A-Z][a-z]+", name) and not in_columns and "=" not in gap:
        return False  # a caption or a sentence: "Table 2", "Default: 3"
    cell = re.split(rf"{_BAR_OR_TAB}|  ", rest)[0].strip()
    value = _longest_formula(cell, names)
    if value != cell and not touches:
        return False
    is_constant = bool(re.search(r"\b\d|\w\(|\binf\b", value))
    return _uses_any(value, names) or (is_constant and (touches or in_columns))


def _is_transition(line: str, table: PipeTable, names: Collection[str]) -> bool:
    """A name, and then about as many cells as the table has columns."""
    if line.endswith((".", ":")):
        return False
    cells = re.split(rf"{_BAR_OR_TAB}|[,;](?! )", line)
    if len(cells) >= max(2, len(table.header) - 1) and cells[0].count("(") == cells[0].count(")"):
        return True
    pieces = line.split()
    formulas = sum(_could_be_a_cell(piece, names) for piece in pieces[1:])
    wanted = [title for title in table.titles if title not in ("transition", "meaning")]
    has_meaning = "meaning" in table.titles
    return formulas >= max(2, len(wanted)) and (has_meaning or 2 * formulas >= len(pieces))


def _could_be_a_cell(piece: str, names: Collection[str]) -> bool:
    is_prose = re.fullmatch(r"\(?[^\W\d]{2,}\)?|.*[.,;]", piece)
    return not is_prose or piece in names or piece in INFINITY


def _bare(line: str) -> str:
    """The line without a list's mark, outer bars, tags, backticks and typography."""
    line = re.sub(rf"^{_LIST_MARK}|^\s*>+ |`|{_HTML_TAG}", "", line)
    line = re.sub(r" [—–] (?=\w+ \w)", "\t", line)  # a dash before a meaning is no minus
    return typed(line).strip(" \t|¦│*$")


def _longest_formula(text: str, names: Collection[str]) -> str:
    """The start of the text, as far as it could be a formula. Prose has words side by side."""
    previous = ""
    for piece in re.finditer(r"[\w.]+|\S", text):
        word = piece[0]
        if _is_operand(word):
            draws = previous in names and (word in names or word[0].isdigit())  # as in "exp 0"
            if (_is_operand(previous) or previous == ")") and not draws:
                return text[: piece.start()].strip()
        elif word not in KEYWORDS and word not in "+-*/%^<>=!(),[]":
            return text[: piece.start()].strip()
        previous = word
    return text.strip()


def _is_operand(word: str) -> bool:
    return bool(re.match(r"[\w.]", word)) and word not in KEYWORDS


def _uses_any(formula: str, names: Collection[str]) -> bool:
    return any(word in names or word in ("now", "elapsed") for word in re.findall(_NAME, formula))
