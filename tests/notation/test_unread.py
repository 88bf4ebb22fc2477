"""What looks like part of the model is read, or else warned of. Prose is left alone."""

import re

import pytest
from kit import FEED, ROOT, S1Q1, table

import fsmq
from fsmq.notation.markdown import read_document
from fsmq.notation.reader import read_table
from fsmq.table.slips import Slips

CLEAN = read_table(S1Q1, "t.md")
HOLDS = "| holds |\n|---|\n| nar < 2 |"
VALUES = "| name | value |\n|---|---|\n| cost | 2 * nar |"
ROW = "idle a inf - c d a c d a b +1 = = ="


def before(section, text):
    """s1q1 with more text at the end of what comes before a section, or at the very end."""
    if section == "the end":
        return S1Q1 + text + "\n"
    return S1Q1.replace(f"\n## {section}\n", f"{text}\n\n## {section}\n")


def line_of(text, start):
    return next(n for n, line in enumerate(text.split("\n"), 1) if line.startswith(start))


def with_tabs(text):
    rows = [line for line in text.split("\n") if not line.startswith("|-")]
    return "\n".join("\t".join(c.strip() for c in row.strip("|").split("|")) for row in rows)


@pytest.mark.parametrize(
    ("section", "more", "start", "cure"),
    [
        ("Results", f"\n### Capacity\n\n{HOLDS}", "| holds |", "into the Invariants table"),
        ("Results", "\n### Capacity\n\n- nar < 2", "- nar", "with | before and after"),
        ("Results", "\n### Capacity\n| nar < 2 | room |", "| nar < 2", "to the table above"),
        ("Results", "nar < 2", "nar <", "with | before and after"),
        ("Results", "nar ≤ 2 room for two", "nar ≤", "with | before and after"),
        ("Results", "\nnar < 2\troom for two", "nar <", "with | before and after"),
        ("Results", "\nnar < 2 | room for two", "nar <", "with | before and after"),
        ("Results", "# nar < 2 | room |", "# nar", "begin it with |"),
        ("Results", "<!-- new --> | nar < 2 | room |", "<!--", "a line of its own"),
        ("Invariants", ROW, "idle", "with | before and after"),
        ("Invariants", "\n" + ROW.replace(" ", "; "), "idle", "with | before and after"),
        ("Invariants", "idle again net", "idle", "with | before and after"),
        ("Invariants", "\n" + ROW.replace(" ", ","), "idle", "with | before and after"),
        ("Invariants", "\n### Old\n\n| transition | nat |\n|-|-|\n| x | a |", "| transition | nat |", "Transitions table"),
        ("Streams", "spare 3", "spare", "with | before and after"),
        ("the end", "\ncost = 2 * nar", "cost", "with | before and after"),
        ("the end", f"\n## Outputs\n\n{VALUES}", "| name | value |", "Parameters or Results table"),
        ("the end", "\n## Checks\n\nholds\tmeaning\nnar < 2\troom", "holds", "put | between"),
        ("the end", f"\n<!-- to do\n\n{VALUES}", "<!--", "close it with -->"),
        ("the end", f"\n<!-- to do\n\n{VALUES}\n\n<!-- done -->", "<!-- to", "close it with -->"),
        ("the end", f"\n~~~\n\n{VALUES}", "~~~", "close it with ~~~"),
        ("the end", f"\n```sh\n\n{VALUES}\n\n```text", "```sh", "close it with ```"),
    ],
)  # fmt: skip
def test_what_is_passed_over_is_warned_of_once_and_changes_nothing(section, more, start, cure):
    text = before(section, more)
    read = read_table(text, "t.md")
    (warning,) = read.warnings
    assert str(warning).startswith(f"t.md:{line_of(text, start)}: ")
    assert cure in warning.hint
    for part in ("parameters", "rows", "invariants", "results"):
        assert getattr(read, part) == getattr(CLEAN, part)


@pytest.mark.parametrize(
    ("instead", "cure"),
    [
        ("## Invariants", "write a pipe table under it"),
        (f"## Invariants\n\n```\n{HOLDS}\n```", "outside any fence"),
        ("## Invariants\n\nholds\tmeaning\nnar < 2\troom", "put | between the cells"),
        ("## Invariants\n\n<table><tr><td>nar &lt; 2</td></tr></table>", "write a pipe table"),
        ("## Invarients\n\nNobody waits.", 'Did you mean "## Invariants"?'),
    ],
)
def test_a_section_that_was_not_read(instead, cure):
    text = re.sub(r"(?s)## Invariants.*(?=\n## Results)", instead + "\n", S1Q1)
    read = read_table(text, "t.md")
    (warning,) = read.warnings
    assert (read.invariants, warning.cell.line) == ((), line_of(text, "## Invar"))
    assert cure in warning.hint


@pytest.mark.parametrize(
    "prose",
    [
        "Table 1: the parameters", "version 2", "* load = 0.75", "- est: when service began",
        "Note that est < inf while the server works.", "P(est > 0) is the chance of a queue",
        "a = next arrival, b = next departure", "Legend: = unchanged, - any, +1 increment",
        "Waits 0, 11, 23, 17, 35, 44, 70, 41, 0, 26, 3, 4, 5, 6, 7, 8, 9", "P(a|b) is a chance.",
        "### Notes\n\n| step | transition | nat |\n|---|---|---|\n| 1 | arrival | 2 |",
        "### Notes\n\n| transition | why |\n|---|---|\n| arrival | it comes first |",
        f"```\n## Invariants\n{HOLDS}\n```", f"<!--\n{HOLDS}\n-->", "## Statement\n\nNone.",
    ],
)  # fmt: skip
def test_prose_is_no_cause_for_alarm(prose):
    for section in ("Streams", "Invariants", "Results", "the end"):
        assert read_table(before(section, "\n" + prose), "t.md").warnings == ()


def test_no_file_of_ours_is_warned_of():
    for path in [*ROOT.glob("tables/*.md"), *ROOT.glob("examples/*/*.md")]:
        assert read_document(path.read_text(), path.name, Slips()).warnings == ()


def test_an_error_comes_with_what_was_passed_over():
    with pytest.raises(fsmq.InputError, match=r"(?s)no Transitions table.*never closed"):
        fsmq.parse(before("Transitions", "\n<!-- to do"))


def test_a_file_pasted_with_tabs_is_read_and_can_be_written_back():
    pasted = with_tabs(S1Q1)
    read = read_table(pasted, "t.md")
    assert (read.rows, read.invariants, read.warnings) == (CLEAN.rows, CLEAN.invariants, ())
    assert fsmq.parse(pasted).run(feed=FEED).results["accepted"] == 3
    changed = str(fsmq.parse(pasted, phases=5))
    assert changed.rstrip() == pasted.replace("phases\t2", "phases\t5").rstrip()


def test_tabs_are_read_in_one_section_that_the_file_needs():
    state = re.search(r"(?s)## State.*?## Event", S1Q1)[0]
    assert read_table(S1Q1.replace(state, with_tabs(state)), "t.md").state == CLEAN.state


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("10⁴", 10_000), ("2¹⁰", 1024), ("2²³", 8_388_608), ("5×10⁻³", 0.005), ("9⁰·⁵", 3),
        ("n⁴", 81), ("2ⁿ⁺¹", 16), ("(n+1)²", 16), ("-n²", -9), ("10^⁴", 10_000),
    ],
)  # fmt: skip
def test_superscripts_are_powers(written, value):
    text = table("transition|t", "tick|a", event=["t|0"], parameters=["n|3", f"x|{written}"])
    assert read_table(text, "t.md").values["x"] == value


def test_a_superscript_in_a_declared_name_is_part_of_the_name():
    text = table("transition|t", "tick|a", event=["t|0"], parameters=["n¹|3", "x|n¹ + 10⁴"])
    assert read_table(text, "t.md").values == {"n1": 3, "x": 10_003}


def rows_table(first, *titles):
    return f"| {first} | {' | '.join(titles)} |\n|---|---|\n| x | y |\n\n"


@pytest.mark.parametrize(
    ("column", "state", "counted", "warnings"),
    [("event", "n", 3, 0), ("t", "n", 2, 1), ("event", "event", 2, 1)],
)
def test_which_tables_are_transitions(column, state, counted, warnings):
    text = table(f"transition|{column}", "tick|t", state=[f"{state}|0"], event=["t|0"])
    text += "Prose between.\n\n" + rows_table("transition", "t'")
    text += "### More\n\n" + rows_table("transition", "t'")
    text += "### Notes\n\n" + rows_table("row", "why")
    document = read_document(text, "t.md", Slips())
    assert (len(document.transitions), len(document.warnings)) == (counted, warnings)


@pytest.mark.parametrize(("section", "title"), [("Definitions", "value"), ("Indexes", "values")])
def test_an_optional_section_is_prose_without_its_columns(section, title):
    def read(*titles):
        return read_document(f"{S1Q1}\n## {section}\n\n{rows_table(*titles)}", "t.md", Slips())

    assert read("name", title).sections[section].titles == ["name", title]
    assert section not in read("term", "meaning").sections
    assert read("term", "meaning").warnings == ()


@pytest.mark.parametrize(
    "ending",
    [
        "```\nfsmq run\n\n## Invariants\n| holds |\n|---|\n| n < 2 |\n\n```\nfsmq check",
        "<!-- to do\n\n## Invariants\n| holds |\n|---|\n| n < 2 |\n\nthe end -->",
        "# Invariants\n- n < 2", "**Invariants**\n\n- n < 2", "Invariants:\n- n < 2",
        "### Invariants\n```\n| holds |\n|---|\n| n < 2 |\n```",
        "## Invariants\n| holds |\n|---|\n| n >= 0 |\nnn < 2",
    ],
)  # fmt: skip
def test_more_ways_to_lose_an_invariant(ending):
    text = table("transition|n'|t'", "up|+1|+1", state=["n|0"], event=["t|0"])
    assert fsmq.parse(f"{text}{ending}\n")._table.warnings
