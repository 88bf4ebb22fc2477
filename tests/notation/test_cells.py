"""What each kind of cell and expression means."""

from math import inf

import pytest
from kit import table

import fsmq


def after(cell, **feed):
    """The value of x, which starts at 10, after one step at time 2."""
    text = table(
        "transition|t|x|x'|t'", f"go|a|b|{cell}|inf",
        parameters=["lambda|3"], streams=["exp|constant(value=5)"], state=["x|10"], event=["t|2"],
    )  # fmt: skip
    return fsmq.parse(text).run(feed=feed).state.x


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("=", 10), ("-", 10), ("", 10), ("+1", 11), ("-1", 9), ("(-1)", -1), ("-a+b", 18),
        ("+(b-a)", 18), ("a", 2), ("inf", inf), ("exp a", 7), ("exp", 5), ("exp(a)", 7),
        ("exp a * 2", 9), ("exp * 2", 10), ("2 * exp a + 1", 16), ("max(exp a, 1) + 1", 8),
        ("+exp", 15), ("lambda * now", 6), ("1 + 2 * 3", 7), ("8 - 2 - 1", 5), ("8 / 2 / 2", 2),
        ("2 ** 3 ^ 2", 512), ("(-2 ** 2)", -4), ("7 // 2", 3), ("(-7) % 3", 2), ("1e2", 100),
        ("1 if a < b < 11 else 2", 1), ("1 if not a > 1 or b == 3 else 2", 2), ("+(a < b)", 11),
        ("+1 if a > 5 else 2", 12), ("floor(2.7) + ceil(2.2) + round(2.5)", 8), ("floor(inf)", inf),
        ("sqrt(9) + abs(-1) + log(1) + cos(0) + sin(0)", 5), ("0.1 + 0.2", 0.3),
    ],
)  # fmt: skip
def test_next_cell(cell, value):
    assert after(cell) == value


def test_all_mentions_share_one_draw_whichever_branch_is_taken():
    assert after("exp + exp", exp=[1, 100]) == 2
    text = table(
        "transition|t|x'|t'", "go|a|d if a > 0 else 0|+1",
        streams=["d|listed(7, 8, 9)"], state=["x|0"], event=["t|0"],
    )  # fmt: skip
    assert [step.state.x for step in fsmq.parse(text).steps(steps=3)] == [0, 0, 8, 9]


@pytest.mark.parametrize(
    ("cell", "matching", "others"),
    [
        ("-", ["0", "inf"], []), ("0", ["0"], ["1"]), ("-1", ["-1"], ["1"]), ("inf", ["inf"], ["9"]),
        ("c", ["0", "-5"], ["inf", "-inf"]), ("c(>=a)", ["2", "3"], ["1", "inf"]),
        ("<n", ["2"], ["3"]), ("=n", ["3"], ["2"]), ("!=n-1", ["3"], ["2"]), (">0", ["inf"], ["0"]),
        (">0, <n", ["1"], ["0", "3"]), ("c(>0, <n)", ["1"], ["0", "3"]),
    ],
)  # fmt: skip
def test_current_cell(cell, matching, others):
    def run(value):  # the letter a is bound to the right of its use
        parts = {"parameters": ["n|3"], "state": [f"x|{value}"], "event": ["t|2"]}
        return fsmq.parse(table("transition|x|t|t'", f"go|{cell}|a|inf", **parts)).run()

    assert [run(value).steps for value in matching] == [1] * len(matching)
    for value in others:
        with pytest.raises(fsmq.Fault, match="gap"):
            run(value)


def test_every_cell_reads_the_values_from_before_the_step():
    text = table("transition|x'|y'|t'", "swap|y|x|inf", state=["x|1", "y|2"], event=["t|0"])
    state = fsmq.parse(text).run().state
    assert (state.x, state.y) == (2, 1)


def test_a_guard_on_a_length_shields_one_that_reads_the_head():
    text = table(
        "transition|t|q|t'", "full|>q.due|>0|inf", "empty|-|0|inf",
        state=["q|queue(due)"], event=["t|1"],
    )  # fmt: skip
    assert fsmq.parse(text).run().fired == {"full": 0, "empty": 1}


def test_a_parameter_follows_those_it_is_made_from():
    assert fsmq.load("many-servers", arrival_rate="1/4").parameters["arrival_mean"] == 4
    with pytest.raises(fsmq.InputError, match='Did you mean "servers"'):
        fsmq.load("many-servers", server=3)
