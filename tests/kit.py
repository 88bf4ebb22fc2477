"""What several test files share."""

import itertools
from pathlib import Path

import pytest

import fsmq
from fsmq.trace.formats import fault_text

ROOT = Path(__file__).parent.parent
SHIPPED = sorted(path.stem for path in (ROOT / "tables").glob("*.md"))
S1Q1 = (ROOT / "tables/s1q1.md").read_text()
TIE_GAP = S1Q1.replace("b(>=a)", "b(>a) ")
TIE_OVERLAP = S1Q1.replace("b(<a) ", "b(<=a)")
FEED = {"exp": [1, 1, 1, 2, 6], "erl": [4, 3, 2]}
FED = "--feed exp=1,1,1,2,6 --feed erl=4,3,2"

_TITLES = {
    "parameters": "name|value",
    "indexes": "name|values",
    "definitions": "name|value",
    "streams": "name|draws",
    "state": "name|initial",
    "event": "name|initial",
    "monitor": "name|initial",
    "invariants": "holds",
    "results": "name|value",
}


def table(*transitions, **sections):
    """A table file from terse parts: table("transition|t|t'", "tick|a|+1", event=["t|0"])."""
    parts = {name: [_TITLES[name], *rows] for name, rows in sections.items()}
    text = ""
    for name, (header, *rows) in {**parts, "transitions": transitions}.items():
        rule = "|".join("---" for _ in header.split("|"))
        text += f"## {name}\n\n" + "".join(f"|{line}|\n" for line in (header, rule, *rows)) + "\n"
    return text


def refusal(text):
    """The message with which a table file is refused."""
    with pytest.raises(fsmq.InputError) as caught:
        fsmq.parse(text)
    return str(caught.value)


def with_cell(text, row, column, new):
    """A table file with one cell of its transition table changed."""
    lines = text.split("\n")
    top = next(n for n, line in enumerate(lines) if line.startswith("| transition"))
    index = [cell.strip() for cell in lines[top].split("|")].index(column)
    cells = lines[top + 1 + row].split("|")
    cells[index] = f" {new} "
    lines[top + 1 + row] = "|".join(cells)
    return "\n".join(lines)


def gaps(times):
    return [round(b - a, 9) for a, b in itertools.pairwise([0, *times])]


def times_of(steps, *words):
    """The times of the steps whose transition starts with one of these words."""
    return [step.time for step in steps if step.transition.startswith(words)]


def saved_forms(text):
    """The bytes of one text as different programs save it."""
    return {
        "bom": text.encode("utf-8-sig"),
        "utf16": text.encode("utf-16"),
        "utf16-unmarked": text.encode("utf-16-le"),
        "utf16-big": b"\xfe\xff" + text.encode("utf-16-be"),
        "windows": text.replace("\n", "\r\n").encode("cp1252"),
        "old-mac": text.replace("\n", "\r").encode(),
        "no-last-newline": text.rstrip("\n").encode(),
        "trailing-spaces": text.replace("\n", "  \n").encode(),
        "blank-lines": ("\n" + text.replace("\n", "\n\n")).encode(),
    }


def ending(model, engine, **settings):
    """All that a user can see of how a run ends. JSON has every bit of every number."""
    try:
        report = model.run(engine=engine, **settings)
    except fsmq.Fault as fault:
        return fault_text(fault)
    return report.to_text("json"), report.fired, report.reason
