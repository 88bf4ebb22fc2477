from pathlib import Path

import pytest
from kit import FED

import fsmq

BY_HAND = "Time;QWT;Net;mine\n1;0;5;a\n2;0;5;b\n3;0;5;c\n5;0;5;d\n5;3;8;e\n8;3;∞;f\n11;3;13;g\n13;3,0;Inf;h\n"


@pytest.fixture
def against(cli):
    def run(theirs, status, ours=FED, flags=""):
        cli(f"golden record s1q1 {ours} -o a.golden --update")
        Path("b.csv").write_text(theirs, encoding="utf-8-sig")
        result = cli(f"diff a.golden b.csv {flags}", status)
        return result.out + result.err

    return run


@pytest.mark.parametrize("model", ["s1q1", "impatient", "M/M/2"])
def test_all_our_own_forms_agree(cli, model):
    cli(f"golden record {model} -o t.golden")
    for name, flags in [("t.csv", "csv"), ("t.jsonl", "jsonl"), ("short.csv", "csv --places 2")]:
        cli(f"trace {model} --format {flags} -o {name}")
        assert "agree on all 21 rows" in cli(f"diff t.golden {name}").out
    assert "agree on all 21 rows" in cli("diff t.jsonl t.csv").out
    cli(f"trace {model} --format csv --seed 1 -o other.csv")
    assert "first difference at step 0" in cli("diff t.csv other.csv", 1).out


def test_a_students_sheet(against):
    out = against(BY_HAND, 0)
    assert "compared time, net and qwt" in out
    assert "left out from b.csv: mine" in out
    assert "step 0, which the other lacks" in out
    assert "qwt is 3 in a.golden, but 2 in b.csv:6" in against(BY_HAND.replace("5;3;8", "5;2;8"), 1)
    assert "but blank" in against(BY_HAND.replace("5;3;8", "5;;8"), 1)
    assert "ends early" in against(BY_HAND.rpartition("13;3,0")[0], 1)


def test_decimal_commas_beside_columns_that_kept_their_points(against):
    assert "agree" in against(
        "time;net\n1,23;3.58\n3,58;inf\n", 0, "--feed exp=1.234,9 --feed erl=2.345 --steps 2"
    )


def test_step_zero_is_found_without_a_step_or_time_column(against):
    assert "agree" in against("nat,net\n2,5\n3,5\n5,5\n11,5\n11,8\n11,inf\ninf,13\ninf,inf\n", 0)


@pytest.mark.parametrize(
    ("times", "flags", "status"),
    [
        ("1.23 3.58", "", 0),
        ("1.2 3.6", "", 0),
        ("1.24 3.58", "", 1),
        ("1.23 3.6", "", 1),
        ("1 4", "", 1),
        ("1 4", "--tolerance 0.5", 0),
        ("1.2 3.6", "--tolerance 0", 1),
    ],
)
def test_printed_decimals_are_allowed_for(against, times, flags, status):
    out = against(
        "time\n" + times.replace(" ", "\n"),
        status,
        "--feed exp=1.234,2.345,9 --feed erl=9 --steps 2",
        flags,
    )
    assert ("agree" in out) == (status == 0)


@pytest.mark.parametrize("style", ["%g", "%.4g", "%.3e", "%.2f"])
def test_other_programs_number_formats(against, style):
    steps = fsmq.load("s1q1").trace(steps=60)
    rows = [[step.time, step.event.nat, step.monitor.sbt] for step in steps]

    def printed():
        return "time,nat,sbt\n" + "".join(",".join(style % x for x in row) + "\n" for row in rows)

    assert "agree on all 61 rows" in against(printed(), 0, "--steps 60")
    rows[50][2] *= 1.01
    assert "at step 50" in against(printed(), 1, "--steps 60")


def test_nothing_in_common(against):
    assert "no column in common" in against("step,x\n1,2\n", 2)
    assert "not JSON" in against('{"time": 1}\n{"time"', 2)
