import contextlib
import itertools
import json
import os
import random
import re
import warnings
from pathlib import Path

import pytest
from kit import FED, table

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


@pytest.mark.parametrize("service", ["4.54", "4.500000001", "4.512345"])
@pytest.mark.parametrize("forms", ["jsonl jsonl", "csv csv", "csv jsonl", "csv golden"])
def test_our_own_forms_allow_no_rounding(cli, forms, service):
    names = [f"{side}.{form}" for side, form in zip("ab", forms.split(), strict=True)]
    for name, form, first in zip(names, forms.split(), ["4.5", service], strict=True):
        command = "golden record s1q1" if form == "golden" else f"trace s1q1 --format {form}"
        cli(f"{command} --feed exp=1,1,1,2,6 --feed erl={first},3,2 -o {name}")
    assert "first difference at step 1" in cli(f"diff {' '.join(names)}", 1).out


@pytest.fixture
def between(cli):
    """Compare two sheets, whose lines are written with spaces between them."""

    def run(first, second, status, flags=""):
        Path("a.csv").write_text(first.replace(" ", "\n"))
        Path("b.csv").write_text(second.replace(" ", "\n"), encoding="utf-8")
        result = cli(f"diff a.csv b.csv {flags}", status)
        return result.out + result.err

    return run


@pytest.mark.parametrize(
    ("first", "second", "status"),
    [
        ("0.04", "0.0", 1), ("0.004", "0.00", 0), ("1.4e-05", "1e-05", 1), ("2e-15", "3e-15", 1),
        ("0.3", "0.30000000000000004", 0), ("1700000000.001", "1700000000.002", 1),
        ("n>0", "n=0", 1), ("n!=0", "n=0", 1), ("Busy!", "busy", 0), ("-", "?", 1), ("-x", "x", 1),
        ("{a}", "{b}", 1), ("{a}", "{a}", 0), ('"{1,2}"', '"{3,4}"', 1), ("{a:1}", "{a:2}", 1),
        ('"{a:1,5}"', '"{a:1,9}"', 1), ('"{a:1,a:2}"', '"{a:5,a:2}"', 1), ('"{a:1,b:2}"', '"{b:2.0,a:1}"', 0),
    ],
)  # fmt: skip
def test_one_value_against_another(between, first, second, status):
    between(f"time,x 1,{first}", f"time,x 1,{second}", status)


@pytest.mark.parametrize("title", ["qwt'", "QWT’", "qwt′"])
def test_a_primed_column_is_the_column(between, title):
    assert "qwt is 3" in between("time,qwt 1,3", f"time,{title} 1,4", 1)
    assert "1 row of 2 columns" in between("time,qwt 1,3", f"time,{title} 1,3", 0)
    between("time,qwt 1,3", f"time,qwt,{title} 1,0,3", 0)
    between("time,qwt 1,3", f"time,qwt,{title} 1,3,4", 1)


def test_names_that_differ_only_in_case_keep_their_partners(between):
    between("time,n,N 1,2,3", "time,N,n 1,3,2", 0, "--strict")


@pytest.mark.parametrize("title", ["qtw", "qwts", "qw", "qwt_total", "monitor.qwt"])
def test_a_near_miss_is_a_question(between, title):
    sheets = "time,qwt 1,3", f"time,{title} 1,4"
    assert f"--map {title}=qwt" in between(*sheets, 2)
    assert "qwt is 3" in between(*sheets, 1, f"--map {title}=qwt")
    assert f"{title} is 4" in between(*reversed(sheets), 1, f"--map {title}=qwt")
    assert "1 row of 1 column" in between(*sheets, 0, f"--ignore {title} --ignore other")
    between("time,qwt 1,3", f"time,qwt,{title} 1,3,4", 0)  # qwt has a partner


def test_map(between):
    ours = "step,time,x,y 0,0,0,0 1,5,1,2"
    assert "1 row of 4 columns" in between(
        ours, "n,t,x,y 1,5,2,1", 0, "--map n=step,t=time --map x=y --map y=x"
    )
    assert "b.csv has t and x" in between(ours, "t,x 5,1", 2, "--map clock=time")
    assert "two partners" in between(ours, "t,x 5,1", 2, "--map t=time --map t=step")
    found = fsmq.diff([{"time": 1, "x": 2}], [{"time": 1, "wait": 3}], map={"wait": "x"})
    assert (found.agree, found.step) == (False, 1)


def test_strict(between):
    assert "but not y" in between("time,x,y 1,2,3", "time,x 1,2", 1, "--strict")
    between("time,x,y 1,2,3", "time,x 1,2", 0, "--strict --ignore y")
    between("time,x 1,2.54", "time,x 1,2.5", 0)
    between("time,x 1,2.54", "time,x 1,2.5", 1, "--strict")
    found = fsmq.diff([{"x": 1, "y": 2}], [{"x": 1}], strict=True)
    assert (found.agree, found.step) == (False, None)


@pytest.mark.parametrize(
    ("theirs", "words"),
    [
        ('"line": [{"work": 5}], "held": {"0": 2}', "line (work of item 1) is 4"),
        ('"line": [{"work": 4}], "held": {"0": 2, "1": 3}', "held (at 1) is 0"),
    ],
)
def test_what_a_cell_holds_is_compared_where_both_sides_give_it(cli, theirs, words):
    Path("a.jsonl").write_text('{"time": 2, "state": {"line": [{"work": 4}], "held": {"0": 2}}}')
    Path("b.jsonl").write_text('{"time": 2, "state": {' + theirs + "}}")
    assert words in cli("diff a.jsonl b.jsonl", 1).out


def test_a_missing_step_is_named_whichever_side_lacks_it():
    whole = fsmq.load("s1q1").trace(steps=8).rows()
    short = whole[:4] + whole[5:]
    assert fsmq.diff(whole, short).step == fsmq.diff(short, whole).step == 4


def test_longer_draws_that_round_to_the_short_ones_are_other_draws(cli):
    for name, erl in (
        ("a.csv", "4.5,3,2"),
        ("b.csv", "4.5123,3.0111,2.0071"),
        ("c.jsonl", "4.512345678,3.011123456,2.007123456"),
    ):
        cli(f"trace s1q1 --feed exp=1,1,1,2,6 --feed erl={erl} -o {name}")
    for other in ("b.csv", "c.jsonl"):
        assert "first difference at step 1" in cli(f"diff a.csv {other}", 1).out


@pytest.mark.parametrize(("a", "b"), [("1/3", "-1/3"), ("2.5%", "25%"), ("-1.5 s", "15 s"), ("1:30", "13:0"), ([1, 2], [1, 3])])  # fmt: skip
def test_the_punctuation_of_a_number_and_the_items_of_a_list_count(cli, a, b):
    for name, value in (("a", a), ("b", b)):
        Path(f"{name}.csv").write_text(f'step,x\n1,"{value}"\n')
        Path(f"{name}.jsonl").write_text(json.dumps({"step": 1, "x": value}) + "\n")
    cli("diff a.csv b.csv", 1)
    cli("diff a.jsonl b.jsonl", 1)


def test_a_golden_is_compared_to_its_last_digit_at_a_large_clock(cli):
    for name, step in (("a", "0.000001"), ("b", "0.000008")):
        Path("t.md").write_text(table("transition|t'", f"tick|+{step}", event=["t|1700000000"]))
        cli(f"trace t.md -o {name}.csv")
        cli(
            "golden record t.md -o t.golden" if name == "a" else "golden check t.golden",
            int(name == "b"),
        )
        cli(f"diff t.golden {name}.csv", int(name == "b"))


def test_no_row_is_passed_over_as_step_0_when_the_other_side_has_one(between):
    ours = "step,x 0,0 1,5"
    for sheets in ((ours, "x 9 0 5"), ("x 9 0 5", ours)):
        assert "first difference at step 0" in between(*sheets, 1)
    between(ours, "x 5", 0)


def test_an_apostrophe_is_dropped_only_where_it_guards_a_formula(cli):
    Path("a.csv").write_text("step,time,transition\n0,0,'=go\n1,1,'tis\n")
    for word, status in (("'tis", 0), ("tis", 1)):
        steps = [{"step": 0, "transition": "=go"}, {"step": 1, "transition": word}]
        Path("b.json").write_text(json.dumps(steps))
        cli("diff a.csv b.json", status)


def test_a_text_trace_is_refused_with_the_cure(cli):
    cli("trace s1q1 -o a.txt")
    cli("trace s1q1 -o b.csv")
    assert "--format csv" in cli("diff a.txt b.csv", 2).err


def test_items_that_cannot_be_paired_are_said_to_be_left_out():
    ours, theirs = [{"line": [{"arrived": 1, "work": 4}]}], [{"line": [{"arrived": 1, "job": 5}]}]
    assert "line (work)" in str(fsmq.diff(ours, theirs))
    assert "line (value)" in str(fsmq.diff(ours, [{"line": [(1, 5)]}]))
    assert not fsmq.diff(ours, theirs, strict=True).agree
    assert fsmq.diff(ours, [{"line": 1}], strict=True).agree


def test_two_values_of_one_name_and_totals_of_tiny_values():
    with pytest.raises(fsmq.InputError, match='two values called "n"'):
        fsmq.diff([{"n": 1, "state": {"n": 2}}], [{"n": 2}])
    assert not fsmq.diff([{"x": {1e-7: 1, 2e-7: 2}}], [{"x": {1e-7: 5, 2e-7: 2}}]).agree


def nested(rng, leaves, depth=3):
    """Lists and dicts, with the next of `leaves` at each end."""
    if not depth or rng.random() < 0.3:
        return next(leaves)
    parts = [nested(rng, leaves, depth - 1) for _ in range(rng.randint(1, 3))]
    return parts if rng.random() < 0.5 else dict(zip("abc", parts, strict=False))


def test_one_changed_number_is_found_however_deep_it_lies():
    for seed in range(40):
        counter = itertools.count()
        ours = [{"x": nested(random.Random(seed), counter)}]
        size = next(counter)
        for changed in range(size + 1):  # the last changes none
            leaves = (n + 0.5 * (n == changed) for n in range(size))
            theirs = [{"x": nested(random.Random(seed), leaves)}]
            assert fsmq.diff(ours, theirs).agree == (changed == size), (ours, theirs)


SCRAPS = [*'{}[]:,;"\n\t .-e0', "", "1e999", "nan", "null", "{}", "[]", "9" * 400, "²", "time", "count"]  # fmt: skip


@pytest.mark.parametrize("form", ["csv", "jsonl"])
def test_a_damaged_trace_is_compared_or_refused(cli, form):
    text = fsmq.load("impatient").trace(steps=4).to_text(form)
    Path("a").write_text(text)
    for seed in range(int(os.environ.get("FSMQ_FUZZ", "0")) or 100):
        rng, pieces = random.Random(seed), re.split(r"([,:\n])", text)
        for _ in range(rng.randint(1, 3)):
            pieces[rng.randrange(len(pieces))] = rng.choice(SCRAPS)
        Path("b").write_text("".join(pieces), encoding="utf-8")
        with contextlib.suppress(fsmq.InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            assert str(fsmq.diff(*rng.sample("ab", 2)))
