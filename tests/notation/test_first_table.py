"""What a student is told about a first table."""

from pathlib import Path

import pytest
from kit import ROOT, SHIPPED, refusal, table

import fsmq
from fsmq.engine.suspects import suspects
from fsmq.errors import did_you_mean

FOLDER = ROOT / "tests/notation/first_tables"


def test_undeclared_words_are_one_slip_whose_cure_works():
    text = (FOLDER / "undeclared-words.md").read_text()
    message = refusal(text)
    assert message.count("unknown name") == 1
    assert "one_of(red, green, amber)" in message
    cured = text.replace("| light | red |", "| light | one_of(red, green, amber) |")
    assert fsmq.parse(cured).run(steps=2).state.light == "amber"


def test_a_first_draft_has_each_cause_once_with_what_to_write():
    message = refusal((FOLDER / "first-draft.md").read_text())
    assert message.endswith("6 slips in all")
    for cure in (
        "write 0.3",
        "exponential(mean=10)",
        "uniform(low=8, high=15)",
        "0 for false",
        "write inf",
        "=chairs",
    ):
        assert message.count(cure) == 1, cure
    assert "37, 38, 39, 40, 41 and 42" in message


@pytest.mark.parametrize("command", ["run {} --steps 9", "trace {}", "check {} --timeout 0"])
@pytest.mark.parametrize(
    ("name", "says"),
    [("adds-to-inf", "write now + cut"), ("event-left-due", "stays due"), ("coin-never-renewed", "drawn once")],
)  # fmt: skip
def test_a_legal_table_that_is_surely_a_slip_gets_a_warning(cli, command, name, says):
    Path("t.md").write_text((FOLDER / f"{name}.md").read_text())
    assert says in cli(command.format("t.md")).err


def warnings(*rows, **sections):
    parts = {"streams": ["d|integers(low=1, high=3)"], "state": ["n|0"], "event": ["a|d", "b|inf"]}
    return [slip.problem for slip in suspects(fsmq.parse(table(*rows, **parts | sections))._table)]


def test_the_same_slips_in_other_forms():
    top = "transition|event|n|a'|b'|n'"
    assert "never comes" in warnings(top, "x|a|-|d now|b + d|=", "y|b|-|=|inf|=")[0]
    assert "stays due" in warnings(top, "x|a|0|d now|=|1", "y|a|1||=|0")[0]
    assert "stays due" in warnings("transition|a|n|a'|n'", "x|=now|0|d now|1", "y|=now|1|-|0")[0]
    assert "stays due" in warnings(top, "x|a|0|d now|=|1", "y|a|1|a|=|0")[0]
    letters = "transition|a|b|n|a'|b'|n'", "x|p|q(>=p)|0|d p|q|1", "y|p|q(>=p)|1|p|q|0"
    assert "stays due" in warnings(*letters)[0]


def test_what_is_meant_sets_no_warning_off():
    top = "transition|event|n|a'|b'|n'"
    puts_off = ["starts|a|0|d now|now + 9|1", "delays|a|1|d now|+1|=", "ends|b|-|=|inf|0"]
    assert warnings(top, *puts_off) == []
    assert warnings(top, "x|a|0|d now|=|1", "y|a|1|now|=|0") == []
    assert warnings(top, "x|a|-|d now|=|=", state=["n|d"]) == []  # no guard reads it


@pytest.mark.parametrize("name", [*SHIPPED, "M/M/1", "D/E2/3/7/9/SIRO", "M/G/inf"])
def test_no_shipped_table_sets_a_warning_off(name):
    assert suspects(fsmq.load(name)._table) == []


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("--untill", "--until"), ("--sede", "--seed"), ("--replic", "--replication"), ("--speed", "--seed"), ("--help-me", None), ("--servers", None), ("--time", None)],
)  # fmt: skip
def test_a_guess_is_offered_only_when_it_is_close(typed, offered):
    guess = did_you_mean(
        typed, ["--until", "--seed", "--set", "--steps", "--ties", "--replication"]
    )
    assert guess == (f'Did you mean "{offered}"?' if offered else "")
