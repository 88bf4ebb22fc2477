"""Tell what looks like a row or a header from ordinary prose, in text that was not read.

These are guesses, and they only ever lead to warnings. A line that `touches` a table comes straight
after it, and is more likely to be meant as a row.
"""

import re
from collections.abc import Mapping

from fsmq.notation.pipes import PipeTable
from fsmq.notation.sections import COLUMNS
from fsmq.notation.tokens import INFINITY, KEYWORDS, OWN_VALUES, typed

_NAME = r"(?<![\w.])[^\W\d]\w*"
_BAR_OR_TAB = r"[|¦│｜\t]"
_COLUMN_GAP = rf"{_BAR_OR_TAB}|  "
_LIST_MARK = r"\s*(?:>\s*)*(?:[-*+•]|\d+[.)])\s+"
_HTML_TAG = r"</?[a-zA-Z]+(?: [\w-]+=[^<>]*| ?/)?>"
_COMPARISON = r"[\w)\]] ?(?:[<>=!]=|[<>=]) ?[-\w(.]"
_BEFORE_MEANING = rf"{_COLUMN_GAP}|[:;#]| \((?=[a-zA-Z ]+\)$)| -- "
# A name, perhaps of a family; what parts it from the rest; and the rest.
_DECLARATION = rf"({_NAME})(?:\[[\w, ]+\])?( *{_BAR_OR_TAB}\s*|  +| ?[=:,;] ?| )(.+)"


def is_list_item(line: str) -> bool:
    return bool(re.match(_LIST_MARK, line))


def words_in(line: str) -> list[str]:
    """The words of a line, whatever stands between them. A prime stays with its word."""
    return re.findall(r"\w+'?", re.sub(_HTML_TAG, " ", typed(line)))


class Lookalikes:
    """It judges by the names that the sections declare, and the invariants that they have."""

    def __init__(self, sections: Mapping[str, PipeTable]) -> None:
        self.names: set[str] = set()
        self.words: set[str] = set()  # of the one_of fields
        self.invariants: set[str] = set()  # without their spaces
        for table in sections.values():
            self.names.update(typed(c.text).partition("[")[0] for c in table.column("name"))
            for cell in table.column("initial"):
                if cell.text.startswith("one_of"):
                    self.words.update(words_in(cell.text))
            self.invariants.update(typed(c.text).replace(" ", "") for c in table.column("holds"))

    # Headers

    def is_header(self, line: str) -> bool:
        """Does the line hold a section's column titles, and nothing else?"""
        words = words_in(re.sub(r"\[[^\[\]]*\]", "", line))
        titles = {word.lower() for word in words} - {"meaning"}
        if "transition" in titles:
            return self.heads_transitions(words) and all(map(self._is_column, words))
        return titles in map(set, COLUMNS.values())

    def heads_transitions(self, titles: list[str]) -> bool:
        """Notes on the rows have a column "transition" too, and so has a trace."""
        lower = [title.lower() for title in titles]
        if "transition" not in lower or lower[0] in ("step", "time"):
            return False
        if lower[:2] == ["transition", "event"]:
            return True
        return any(title.endswith("'") or title in self.names for title in map(typed, titles))

    def _is_column(self, title: str) -> bool:
        is_fixed = title.lower() in ("transition", "event", "when", "meaning")
        return is_fixed or title.removesuffix("'") in self.names

    # Rows

    def is_row(self, line: str, table: PipeTable, touches: bool) -> bool:
        """Could the line be meant as one more row of the table?"""
        if "holds" in table.titles:
            return self.is_new_invariant(line, touches)
        if "transition" not in table.titles:
            return self._is_declaration(_bare(line), touches)
        line = _bare(line)
        before_colon = line.partition(":")[0]
        explains_a_row = ":" in line and any(row[0].text == before_colon for row in table.rows)
        if explains_a_row or line.endswith(":"):
            return False
        return self._is_whole_transition(line, table) or self._ends_in_cells(line, touches)

    def is_new_invariant(self, line: str, touches: bool = False) -> bool:
        """Is the line a condition, perhaps with its meaning, that is not an invariant already?"""
        first = re.split(_BEFORE_MEANING, _bare(line))[0].removesuffix(".").strip()
        condition = self._leading_formula(first)
        if condition.replace(" ", "") in self.invariants:
            return False
        compares, is_ours = bool(re.search(_COMPARISON, condition)), self.uses_a_name(condition)
        if (
            condition == first and touches
        ):  # a name may be mistyped, and `not busy` compares nothing
            return compares or is_ours
        if condition != first and (line.rstrip().endswith(".") or not touches):
            return False  # a sentence that begins with a condition
        return compares and is_ours

    def _is_declaration(self, line: str, touches: bool) -> bool:
        """A new name and then its value, as in "cost = 2 * served"."""
        found = re.fullmatch(_DECLARATION, line)
        if not found or found[1] in self.names:
            return False
        name, gap, rest = found.groups()
        in_columns = bool(re.search(_COLUMN_GAP, gap))
        if not in_columns and _is_caption(name, gap, rest, touches):
            return False
        cell = re.split(_COLUMN_GAP, rest)[0].strip()
        value = self._leading_formula(cell)
        if value != cell and not touches:
            return False
        return self._is_a_value(value, stands_out=touches or in_columns)

    def _is_a_value(self, formula: str, stands_out: bool) -> bool:
        """Prose is full of numbers, so a plain one counts only in a line that stands out."""
        if self.uses_a_name(formula) or re.match(r"(one_of|queue|calendar|tally)\(", formula):
            return True
        return stands_out and bool(re.search(r"\b\d|\w\(|\binf\b", formula))

    def _is_whole_transition(self, line: str, table: PipeTable) -> bool:
        """A name, and then about as many cells as the table has columns."""
        if line.endswith("."):
            return False
        cells = re.split(rf"{_BAR_OR_TAB}|[,;](?! )", line)
        name_is_whole = cells[0].count("(") == cells[0].count(")")  # unlike that of P(a|b)
        if len(cells) >= max(2, len(table.header) - 1) and name_is_whole:
            return True
        pieces = line.replace("; ", " ").split()
        formulas = sum(map(self._could_be_a_cell, pieces[1:]))
        wanted = [title for title in table.titles if title not in ("transition", "meaning")]
        is_mostly_cells = "meaning" in table.titles or 2 * formulas >= len(pieces)
        return formulas >= max(2, len(wanted)) and is_mostly_cells

    def _ends_in_cells(self, line: str, touches: bool) -> bool:
        """A short name and then nothing but cells, however few, as in "leaves done busy -1"."""
        pieces = re.split(
            rf"(?:{_BAR_OR_TAB}|[,;]? )+", line.removesuffix(".") if touches else line
        )
        cells: list[str] = []
        while len(pieces) > 1 and self._could_be_a_cell(pieces[-1]):
            cells.insert(0, pieces.pop())
        if not cells or len(pieces) > 4 or re.search("[:=]", "".join(pieces)):
            return False
        if len(cells) == 1:  # as in "leaves done"; a sentence would end in a full stop
            return touches and self._are_surely_cells(cells) and not line.endswith(".")
        return touches or self._are_surely_cells(cells)

    # Cells and formulas

    def _could_be_a_cell(self, piece: str) -> bool:
        if piece in self.names or piece in self.words or piece in (*INFINITY, "now", "pop"):
            return True
        return not re.fullmatch(r"\(?[^\W\d]{2,}\)?|.*[.,;]", piece)  # a word of a sentence

    def _are_surely_cells(self, pieces: list[str]) -> bool:
        """And not one formula with spaces in it, such as "= a * b"."""
        if pieces[0] == "=" or not {*pieces}.isdisjoint(["<", ">", "<=", ">=", "*", "/"]):
            return False
        return any(p.partition("[")[0] in self.names or p.startswith(("+", "=")) for p in pieces)

    def _leading_formula(self, text: str) -> str:
        """The start of the text, as far as it could be a formula. Prose has words side by side."""
        previous = ""
        for piece in re.finditer(r"[\w.]+|\S", text):
            if not self._may_follow(previous, piece[0]):
                return text[: piece.start()].strip()
            previous = piece[0]
        return text.strip()

    def _may_follow(self, previous: str, word: str) -> bool:
        if not _is_operand(word):
            return word in (*KEYWORDS, "for") or word in "+-*/%^<>=!(),[]"
        if previous in self.names and (word in self.names or word[0].isdigit()):
            return True  # a draw, as in "exp 0"
        return not _is_operand(previous) and previous != ")"

    def uses_a_name(self, text: str) -> bool:
        return any(word in self.names or word in OWN_VALUES for word in re.findall(_NAME, text))


def _is_operand(word: str) -> bool:
    return bool(re.match(r"[\w.]", word)) and word not in (*KEYWORDS, "for")


def _is_caption(name: str, gap: str, rest: str, touches: bool) -> bool:
    """Such as "Table 2" or "Default: 3". Straight after a table, "Busy 0" is more likely a row."""
    if not re.fullmatch("[A-Z][a-z]+", name) or "=" in gap:
        return False
    return name in ("Table", "Figure") or not (touches and gap == " " and " " not in rest)


def _bare(line: str) -> str:
    """The line without a list's mark, outer bars, tags, backticks and typography."""
    line = re.sub(rf"^{_LIST_MARK}|^\s*>+ |`|{_HTML_TAG}", "", line)
    line = re.sub(r" [—–] (?=\w+ \w)", "\t", line)  # a dash before a meaning is no minus
    return typed(line).strip(" \t|¦│*$")
