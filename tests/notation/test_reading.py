"""A table file reads the same however it was saved, and a slip in it is pointed at."""

import pytest
from kit import FEED, S1Q1, saved_forms, table, with_cell

import fsmq

CLEAN = fsmq.parse(S1Q1)


def slips(text):
    with pytest.raises(fsmq.InputError) as caught:
        fsmq.parse(text)
    return str(caught.value)


@pytest.mark.parametrize("form", saved_forms(""))
def test_any_encoding_and_line_end(form, tmp_path):
    (tmp_path / "t.md").write_bytes(saved_forms(S1Q1.replace("'", "’"))[form])
    assert fsmq.load(tmp_path / "t.md") == CLEAN


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("'", "′"), ("b-c", "b−c"), ("b-c", "b–c"), (">=", "≥"), ("| inf ", "| ∞ "),
        ("| inf ", "| Inf "), ("| -   |", "| — |"), ("exp a", "exp\xa0a"), ("exp a", "`exp a`"),
        ("(<a)", "(&lt;a)"), ("arrival_mean", "arrival\\_mean"), ("## State", "## STATES"),
        ("## Results", "## Results (the report)"),
        ("## Event", "## 4. Events:"), ("## Results", "Result\n------"), ("| name ", "| Name "),
        ("| transition", "| **Transition**"), ("## ", "### "), ("|\n", "\n"), ("\n| ", "\n"),
        ("## Monitor", "## Notes\n\n| a | b |\n|---|---|\n| 1 | 2 |\n\n## Monitor"),
        ("## Monitor", "```\n## State\n| x |\n```\n<!--\n## Event\n-->\n## Monitor\nP(a|b) is prose."),
        ("## Transitions", "## Transitions\n\n### The five rows"),
    ],
)  # fmt: skip
def test_typography_and_layout_change_nothing(old, new):
    assert old in S1Q1
    text = S1Q1.replace(old, new)
    if old == "\n| ":
        text = text.replace("\n|-", "\n-")
    assert fsmq.parse(text).run(feed=FEED).results == CLEAN.run(feed=FEED).results


def test_an_error_says_where_what_and_what_to_do(tmp_path, cli):
    (tmp_path / "s.md").write_text(with_cell(S1Q1, 4, "sbt", "+(b-cc)"))
    assert cli("run s.md", 2).err == (
        's.md:53: row 4 "departure (queue empty)", column sbt: unknown name "cc"\n'
        "    +(b-cc)\n"
        "        ^^\n"
        '  this row binds a, b and c. Did you mean "c"?\n'
    )


@pytest.mark.parametrize(
    ("row", "column", "cell", "words"),
    [
        (1, "net'", "erl b", 'unknown name "b"'),
        (2, "net", "b(>=nar)", 'a guard cannot read the monitor "nar"'),
        (2, "est'", "nar", 'a next cell cannot read the monitor "nar"'),
        (2, "net", "b(>=exp)", 'a guard cannot draw from the stream "exp"'),
        (2, "lst", "phases", "write =phases"),
        (2, "lst", "phasez", 'Did you mean "=phases"?'),
        (2, "lst", "a", '"a" is bound twice'),
        (2, "lst", "1-3", "write >=1, <=3"),
        (2, "lst", "=", "write - to match anything"),
        (2, "nar", "+1,5", "write decimals with a point"),
        (2, "nar", "pop", "holds one number"),
        (2, "nar", "flor(a)", 'Did you mean "floor"?'),
        (2, "nar", "min(a)", "two values or more"),
        (2, "nar", "(a", 'expected ")"'),
        (2, "nar", "__import__('os').system('id')", "unexpected character"),
        (2, "nar", "lst.__class__", "no attribute"),
        (2, "nar", "eval(1)", 'unknown function "eval"'),
        (2, "nar", "+1 | =", "a cell too many"),
        (2, "transition", "departure (queue busy)", "has this name too"),
    ],
)
def test_a_slip_in_a_cell(row, column, cell, words):
    assert words in slips(with_cell(S1Q1, row, column, cell))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("exponential(mean=", "exponentail(mean=", 'Did you mean "exponential"?'),
        ("exponential(mean=", "exponential(", "keywords only"),
        ("exponential(mean=", "exponential(rate=1, mean=", "cannot be made from mean and rate"),
        ("k=phases, phase_mean=phase_mean", "2, 1.5", "erlang(k=2, phase_mean=1.5)"),
        ("| 1.5 ", "| -1.5 ", "phase_mean must be above 0"),
        ("| 1.5 ", "| 1/0 ", "division by zero"),
        ("## Invariants", "## Invarients", 'Did you mean "Invariants"?'),
        ("## Invariants", "## Assertions", 'unknown section "Assertions"'),
        ("## Invariants", "## Invariants\n\n- est >= 0\n\n## Notes", "in a list are not read"),
        ("## Invariants", "### Invariants", "not level with the others"),
        ("## Transitions", "## Rows", "there is no Transitions table"),
        ("## Monitor", "## State", "a second State section"),
        ("| qwt    |\n", "| qwtt   |\n", 'unknown field "qwtt"'),
        ("| est' |", "| est |", "a next column has a prime"),
        ("| +(b-c) | +(b-d) |", "| +(b-c) |", "a cell is missing"),
        ("| nrr  | 0 ", "| nar  | 0 ", "declared twice"),
        ("| nrr  | 0 ", "| class | 0 ", "cannot be called"),
        ("| name | draws ", "| name | draw ", 'needs one "draws" column'),
        ("| exp 0 ", "| queue(x) ", "belongs in the State section"),
    ],
)
def test_a_slip_elsewhere(old, new, words):
    assert old in S1Q1
    assert words in slips(S1Q1.replace(old, new))


def test_several_slips_come_together_and_each_once():
    text = with_cell(with_cell(S1Q1, 1, "nar", "+x"), 5, "qwt", "+y").replace("erlang(", "erlong(")
    message = slips(text)
    assert message.endswith("3 slips in all")
    assert message.index("erlong") < message.index('"x"') < message.index('"y"')


def test_a_file_that_is_not_text_is_named_as_such(tmp_path, cli):
    (tmp_path / "t.md").write_bytes(b"PK\x03\x04\x00\x00\x01")
    assert "not plain text" in cli("run t.md", 2).err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (S1Q1 + "x" * 2**20, "limit of 1 MB"),
        (table("transition|t", *(f"r{n}|{n}" for n in range(2001)), event=["t|0"]), "2,000 rows"),
        (with_cell(S1Q1, 1, "nar", "(" * 51 + "1" + ")" * 51), "limit of 50 deep"),
        (with_cell(S1Q1, 1, "nar", "-" * 5000 + "1"), "limit of 50 deep"),
        (with_cell(S1Q1, 1, "nar", "1" + "+a" * 5000), "100 operations"),
        (with_cell(S1Q1, 1, "nar", "(0<" * 40 + "a" + "<1)" * 40), "limit is"),
        (S1Q1.replace("| 1.5 ", "| 9**9**9 "), "power is too large"),
        (S1Q1.replace("| exp 0 ", "| calendar(); fill(1e12, exp) "), "2,000,000 items"),
    ],
    ids=lambda value: value[-20:],
)
def test_limits_are_refused_by_name(text, words):
    assert words in slips(text)


def test_the_deepest_and_longest_expressions_still_run():
    deep, long = "min(9, 1 + " * 49 + "a" + ")" * 49, "a" + "+1" * 99
    model = fsmq.parse(with_cell(with_cell(S1Q1, 1, "sbt", deep), 1, "qwt", long))
    monitor = model.run(feed=FEED, steps=1).monitor
    assert (monitor.sbt, monitor.qwt) == (9, 100)
