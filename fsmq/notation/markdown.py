"""Find the sections of a Markdown file and the pipe table in each."""

import re
from collections.abc import Iterator

import attrs

from fsmq.errors import did_you_mean, listing
from fsmq.table.slips import Cell, SlipError, Slips

SECTIONS = (
    "Parameters", "Streams", "State", "Event", "Monitor", "Transitions", "Invariants", "Results",
)  # fmt: skip
_BY_STEM = {name.lower().removesuffix("s"): name for name in SECTIONS}
_UNSEEN = dict.fromkeys([0xAD, 0x200B, 0x200C, 0x200D, 0x200E, 0x200F, 0x2060, 0xFEFF])
_CONTROLS = dict.fromkeys([*range(0x20), *range(0x7F, 0xA0)], " ")

NumberedLine = tuple[int, str]  # its number and its text


@attrs.frozen
class PipeTable:
    """One section's pipe table."""

    header: list[Cell]
    rows: list[list[Cell]]


@attrs.frozen
class Document:
    title: str
    introduction: str
    sections: dict[str, PipeTable]
    warnings: tuple[SlipError, ...] = attrs.field(default=(), eq=False)


@attrs.define
class _Part:
    """A heading and the lines under it."""

    level: int
    heading: str
    line: int
    body: list[NumberedLine] = attrs.Factory(list)

    @property
    def section(self) -> str | None:
        bare = re.split(r"[(:]| [-–—] ", self.heading.lstrip("0123456789.): "))[0]
        words = bare.lower().strip(".*_` ").split()
        if len(words) == 2 and words[1] in ("record", "table"):
            words.pop()
        return _BY_STEM.get(" ".join(words).removesuffix("s"))


def read_document(text: str, file: str, slips: Slips) -> Document:
    parts = _parts(text)
    levels = [part.level for part in parts if part.section == "Transitions"]
    level = 2 if 2 in levels or not levels else levels[0]
    sections: dict[str, PipeTable] = {}
    name: str | None = None
    for part in parts:
        here = Cell("", file, part.line)
        if part.level <= level:
            name = part.section if part.level == level else None
        tables = _tables(part.body)
        listed = (n for n, line in part.body if re.match(r"([-*+]|\d+\.) .*[<>=≤≥]", line))
        if name == part.section == "Invariants" and not tables and (number := next(listed, 0)):
            hint = "put them in a pipe table with the column holds"
            slips.add(SlipError(Cell("", file, number), "invariants in a list are not read", hint))
        if not tables or (part.level > level and name in sections and not part.section):
            continue  # prose, or a table of notes under a heading of its own
        if part.level != level and part.section and part.section not in (name, *sections):
            if not any(other.section == part.section and other.level == level for other in parts):
                hint = f"write {'#' * level} {part.section}"
                slips.add(SlipError(here, "this heading is not level with the others", hint))
        elif name is None:
            titles = {cell.text.lower() for cell in _cells(tables[0][0], file)}
            missing = set(SECTIONS) - {other.section for other in parts}
            hint = did_you_mean(part.heading.partition(" ")[0], missing)
            is_ours = {"name", "initial"} <= titles or {"name", "draws"} <= titles
            if "holds" in titles or is_ours or (hint and {"name", "value"} <= titles):
                hint = hint or f"the sections are {listing(SECTIONS)}"
                slips.add(SlipError(here, f'unknown section "{part.heading}"', hint))
        elif name in sections and part.level == level:
            slips.add(SlipError(here, f"a second {name} section", "put all its rows in one table"))
        elif name not in sections:
            header, *rows = (_cells(line, file) for line in tables[0])
            sections[name] = PipeTable(header, [row for row in rows if any(c.text for c in row)])
            if len(tables) > 1:
                second = Cell("", file, tables[1][0][0])
                hint = "join the two, or give this one a heading of its own"
                slips.add(SlipError(second, f"a second table in the {name} section", hint))
    top = next((part for part in parts if part.level == 1 and not part.section), parts[0])
    prose = "\n".join(line for _, line in top.body).strip()
    return Document(plain(top.heading), plain(prose.partition("\n\n")[0]), sections)


def split_row(line: str) -> list[str]:
    """The cells of a line of a pipe table, as they were typed."""
    cells = [""]
    for piece in re.findall(r"\\.|\||[^\\|]+|\\", line.strip()):
        if piece == "|":
            cells.append("")
        else:
            cells[-1] += piece
    first = 0 if cells[0] else 1
    last = len(cells) if cells[-1] else -1
    return [cell.strip() for cell in cells[first:last]] or [""]


def is_rule(line: str) -> bool:
    """Is this the line of dashes under a table's header?"""
    return "|" in line and all(re.fullmatch(r":?[-–—−]+:?", cell) for cell in split_row(line))


def plain(text: str) -> str:
    """One line of text, without unseen or control characters."""
    return " ".join(text.translate(_UNSEEN).translate(_CONTROLS).split())


def _cells(line: NumberedLine, file: str) -> list[Cell]:
    number, text = line
    return [Cell(unwrapped(cell), file, number, i) for i, cell in enumerate(split_row(text))]


def unwrapped(cell: str) -> str:
    """A cell without the backticks, bold marks and escapes that Markdown put around it."""
    cell = plain(cell)
    if wrapped := re.fullmatch(r"`+([^`]*)`+('?)|\*\*([^*]+)\*\*", cell):
        cell = "".join(filter(None, wrapped.groups())).strip()
    return re.sub(r"\\([!-/:-@\[-`{-~])", r"\1", cell)


def _parts(text: str) -> list[_Part]:
    parts = [_Part(0, "", 1)]
    for number, line in _live_lines(text):
        body = parts[-1].body
        if heading := re.fullmatch(r"(#{1,6})([^#].*)", line):
            parts.append(_Part(len(heading[1]), plain(heading[2].rstrip("# ")), number))
        elif re.fullmatch(r"==+|--+", line) and body and body[-1][1] and "|" not in body[-1][1]:
            parts.append(_Part(1 if line[0] == "=" else 2, body.pop()[1], number - 1))
        else:
            body.append((number, line))
    return parts


def _live_lines(text: str) -> Iterator[NumberedLine]:
    """The lines outside code fences and comments."""
    closer = ""
    for number, typed in enumerate(text.split("\n"), 1):
        line = plain(typed)
        if closer:
            closer = "" if closer in line else closer
        elif fence := re.fullmatch(r"(```+|~~~+)[^`]*", line):
            closer = fence[1]
        elif line.startswith("<!--"):
            closer = "" if "-->" in line else "-->"
        elif line.endswith("-->") and "<!--" in line:
            yield number, line[: line.index("<!--")].rstrip()
        else:
            yield number, line


def _tables(body: list[NumberedLine]) -> list[list[NumberedLine]]:
    """The header and rows of each table. A stray blank line does not cut a table short."""
    tables: list[list[NumberedLine]] = []
    lines = [line for line in body if line[1]]
    last, bare, ruled = 0, False, False
    for index, (number, text) in enumerate(lines):
        following = lines[index + 1][1] if index + 1 < len(lines) else ""
        if ruled:
            ruled, last = False, number
        elif "|" in text and is_rule(following) and (not tables or "--" in following):
            tables.append([(number, text)])
            bare, ruled = not text.startswith("|"), True
        elif text.startswith("|") and not tables:
            tables.append([(number, text)])
            last = number
        elif tables and "|" in text:
            as_wide = bare and text.count("|") == tables[-1][0][1].count("|")
            if text.startswith("|") or text.endswith("|") or number == last + 1 or as_wide:
                last = number
                if not (is_rule(text) and "--" in text):
                    tables[-1].append((number, text))
    return tables
