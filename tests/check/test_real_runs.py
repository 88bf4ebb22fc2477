"""A verdict must hold for the real run: its floats, its lists, its warm-up and its end."""

import json
import random
import shlex
from pathlib import Path

import pytest
import z3
from fractional_tables import fractional_table, held_against_long_runs
from kit import table

import fsmq
from fsmq.check import solver
from fsmq.engine.sources import given_source

RANDOM, WHOLE = "exponential(mean=1)", "integers(low=1, high=3)"


def counter(*rows, start="0", draws=RANDOM, **sections):
    """Each row is a condition on x, and x's next value."""
    return table(
        "transition|when|x'|t'", *(f"r{n}|{row}|d now" for n, row in enumerate(rows)),
        streams=[f"d|{draws}"], state=[f"x|{start}"], event=["t|d"], **sections,
    )  # fmt: skip


def checked(text, **limits):
    found = fsmq.parse(text).check(timeout=200, **limits)
    return found.verdict, [(finding.kind, finding.steps) for finding in found.findings]


@pytest.mark.parametrize("draws", [RANDOM, WHOLE])
@pytest.mark.parametrize("tiny", ["1e-10", "1e-12", "1/30000000007"])
def test_a_tiny_constant_is_not_rounded_away(tiny, draws):
    text = counter(f"x < 3 + {tiny}|+1", "x >= 3|0", draws=draws)
    assert checked(text) == ("faulty", [("overlap", 4)])


@pytest.mark.parametrize("share", ["1/3", "1/7", "0.1", "0.1 + 0.2"])
def test_a_fraction_is_not_a_decimal(share):
    def with_sign(sign):
        rows = [f"x * share {sign} 21 * share|+1", "x * share > 21 * share|0"]
        return counter(*rows, parameters=[f"share|{share}"], draws=WHOLE)

    assert checked(with_sign("<"), depth=25) == ("faulty", [("gap", 22)])
    assert checked(with_sign("<=")) == ("proved", [])


def test_a_fault_past_the_depth_is_shown_if_a_run_met_it(cli):
    Path("t.md").write_text(counter("x * (1/3) < 20|+1", "x * (1/3) > 20|0", start="62"))
    lines = cli("check t.md --strict --depth 3", 1).lines
    assert lines[0] == "t: unknown"
    assert "gap at step 62" in cli(lines[-1].strip().removeprefix("fsmq "), 1).err


def test_a_constant_has_the_value_that_the_run_gives_it():
    text = counter("x < 1 % (1 / -3) + 9000|+1", "x >= 9000|0")  # 8999.67, not 9000
    assert checked(text.replace("+1|", "+0.125|"), depth=2)[0] == "unknown"
    assert checked(counter("x < 0.1 + 0.2|0.3", "x >= 0.3|0")) == ("faulty", [("overlap", 2)])


@pytest.mark.parametrize(
    "rows",
    [
        ("x * (1/49) < 100|+1", "x >= 4900|0"),  # in floats, 4900 * (1/49) is below 100
        ("x / 49 * 49 >= x or x < 9000|+1",),
        ("x * 0.1 <= x / 10 or x < 9000|+1",),
        ("(x + 0.1) + 0.2 == x + 0.3 or x < 9000|+1",),
        ("(x * 0.1) % 0.1 < 0.05 or x < 9000|+1",),
    ],
)
def test_what_holds_only_on_paper_is_not_proved(rows):
    """No trial run goes so far, so the proof itself must allow for floats."""
    text = counter(*rows)
    with pytest.raises(fsmq.Fault):
        fsmq.parse(text).run(steps=40_000, engine="python")
    assert checked(text, depth=2)[0] == "unknown"


def test_what_floats_do_get_right_is_proved():
    assert checked(counter("x * (1/3) < 20|+1", "x >= 60|0")) == ("proved", [])
    thirds = counter("x < 1|+(1/3)", "x >= 1|0", invariants=["x < 4/3"], draws=WHOLE)
    assert checked(thirds) == ("proved", [])


def test_a_streams_bounds_are_fractions_too():
    def below(limit):
        parts = {"streams": ["d|uniform(low=0, high=1/3)"], "state": ["x|0"], "event": ["t|0"]}
        return table("transition|x'|t'", "go|d|+1", invariants=[limit], **parts)

    assert checked(below("x <= 1/3")) == ("proved", [])
    assert checked(below("x * 3 < 1")) == ("faulty", [("invariant", 1)])


def serving(monitor, gap="1"):
    return table(
        "transition|line|line'|t'", "serve|>1|pop|d now", "last|1|pop|inf",
        streams=[f"d|{gap}"], state=["line|queue(work); fill(2, 1)"], event=["t|d"], monitor=[monitor],
    )  # fmt: skip


@pytest.mark.parametrize("gap", [RANDOM, "constant(value=1)"])
@pytest.mark.parametrize("monitor", ["integral(line.work)", "time_in(1 / line)"])
def test_the_closing_of_the_clock(cli, monitor, gap):
    Path("t.md").write_text(serving(f"m|{monitor}", gap))
    (found,) = json.loads(cli("check t.md --format json", 1).out)["findings"]
    assert found["kind"] == "undefined"
    with pytest.raises(fsmq.Fault):
        fsmq.load("t.md").run(feed=found["feeds"], until=found["until"])
    command = shlex.split(cli("check t.md", 1).lines[-1])
    assert 'Monitor "m"' in cli(shlex.join(command[1:]), 1).err
    assert checked(serving("m|integral(line.work if line else 0)", gap)) == ("proved", [])


def test_a_closing_that_no_trial_reaches():
    text = counter("x < 9000|+1", "x == 9000|+1", monitor=["m|integral(1 / (9001 - x))"])
    text = text.replace("9000|+1|d now|\n\n", "9000|+1|inf|\n\n")
    assert fsmq.parse(text).run(engine="python").steps == 9001
    assert checked(text, depth=2)[0] == "unknown"


def test_the_end_of_a_warmup():
    def dividing(by):
        return table(
            "transition|x|x'|t'|seen|rate", "first|0|1|d now|+1|=", f"later|1|=|d now|+1|1 / {by}",
            streams=[f"d|{RANDOM}"], state=["x|0"], event=["t|d"], monitor=["seen|0", "rate|0"],
        )  # fmt: skip

    model = fsmq.parse(dividing("seen"))
    (found,) = model.check().findings
    with pytest.raises(fsmq.Fault, match="division by zero"):
        model.run(feed=found.feeds, warmup=found.warmup, steps=found.steps)
    assert checked(dividing("(seen + 1)")) == ("proved", [])


def jobs(values, *rows, gap="+1"):
    return table(
        "transition|work|work'|t'", f"next job|w|job|{gap}", *rows,
        streams=[f"job|listed({values})", f"d|{RANDOM}"], state=["work|job"], event=["t|0"],
    )  # fmt: skip


@pytest.mark.parametrize("gap", ["+w", "d now"])
@pytest.mark.parametrize("count", [3, 100])
def test_a_list_runs_out(gap, count):
    values = ", ".join(str(n % 50 + 1) for n in range(count))
    assert checked(jobs(values, "no more|inf|=|inf", gap=gap)) == ("proved", [])
    verdict, findings = checked(jobs(values, gap=gap), depth=5)
    assert findings == [("gap", count + 1)] or (verdict, count, gap) == ("unknown", 100, "d now")


def test_a_list_keeps_its_order():
    def rising(values):
        return table(
            "transition|x|last'|x'|t'", "go|a|a|u|+1", "end|inf|=|=|inf", invariants=["last < x"],
            streams=[f"u|listed({values})"], state=["last|0", "x|u"], event=["t|0"],
        )  # fmt: skip

    assert checked(rising("1/7, 1/3, 2")) == ("proved", [])
    assert checked(rising("1/7, 2, 1/3")) == ("faulty", [("invariant", 2)])


def test_a_row_that_the_lists_never_fire():
    def with_row(guard):
        return fsmq.parse(table(
            "transition|when|x'|t'", f"go|not ({guard})|u|(now + 1 if x < inf else inf)", f"odd|{guard}|=|inf",
            streams=["u|listed(1, 2)"], state=["x|u"], event=["t|0"],
        )).check()  # fmt: skip

    assert [(f.kind, f.rows) for f in with_row("x == 5").findings] == [("dead_row", [2])]
    assert "cannot fire with these lists" in repr(with_row("x == 2 and now == 0"))


def test_every_item_of_a_long_fill_is_the_lists():
    text = table(
        "transition|q|q'|t'", "go|>0|pop|d now", "end|0|=|inf", invariants=["q == 0 or q.w < inf"],
        streams=["u|listed(1, 2, 3)", f"d|{RANDOM}"], state=["q|queue(w); fill(N, u)"], event=["t|d"],
    )  # fmt: skip
    assert checked(text.replace("N", "3")) == ("proved", [])
    assert checked(text.replace("N", "4")) == ("faulty", [("invariant", 3)])


def test_a_fill_too_large_to_run_in_time_is_not_run_and_no_row_is_blamed(monkeypatch):
    text = table(
        "transition|when|t'", "go|p == 0|+1", "other|p != 0|+2", parameters=["p|0"],
        state=["q|queue(w); fill(1000000, 1)"], event=["t|0"],
    )  # fmt: skip
    monkeypatch.setattr("fsmq.engine.run.Run.__iter__", lambda run: pytest.fail("it was run"))
    assert fsmq.parse(text).check(timeout=10).verdict == "unknown"


def test_with_no_time_the_advice_is_more_time():
    assert "A longer --timeout" in repr(fsmq.load("s1q1").check(timeout=0))


def test_a_discrete_scipy_distribution_need_not_be_whole():
    stats = pytest.importorskip("scipy.stats")
    assert given_source(stats.poisson(3), "u")[0].whole
    assert not given_source(stats.poisson(3, loc=0.5), "u")[0].whole
    assert not given_source(stats.rv_discrete(values=([1, 1.5, 2], [0.8, 0.1, 0.1]))(), "u")[
        0
    ].whole


def test_draws_of_0_that_undo_progress():
    """Nine times in ten n rises, so it may never get back to 0."""
    text = table(
        "transition|n|when|n'|t'", "wait|0|now < 9000|=|+1", "start|0|now >= 9000|5|=", "walk|>0|-|+(1 - 2 * d)|=",
        streams=["d|discrete(values=[0, 1], weights=[9, 1])"], state=["n|0"], event=["t|0"],
    )  # fmt: skip
    assert checked(text, depth=2)[0] == "unknown"


def test_draws_of_0_in_a_closed_network_do_no_harm(cli):
    draws = "--draws life=poisson(mean=2) --draws repair=poisson(mean=1)"
    assert cli(f"check machine-repair {draws} --timeout 200").lines[0].endswith(": proved")


def test_too_long_an_instant():
    text = table(
        "transition|n|n'|t'", "count|<200000|+1|=", "end|200000|=|inf", state=["n|0"], event=["t|0"]
    )
    assert [kind for kind, _ in checked(text, depth=2)[1]] == ["loop"]


def test_verdicts_against_long_runs_with_fractions():
    verdicts = {
        held_against_long_runs(fractional_table(random.Random(seed))) for seed in range(5, 11)
    }
    assert {"proved", "faulty"} <= verdicts


def test_a_big_table_looks_at_the_time_between_rows(monkeypatch):
    """Here each look at the clock takes a second, so a check can get through only so many rows."""
    looks = iter(range(10**9))
    monkeypatch.setattr(solver, "time", type("Clock", (), {"monotonic": lambda: next(looks)}))
    monkeypatch.setattr(z3, "AtLeast", lambda *_: pytest.fail("it got through every row"))
    text = counter(*(f"x == {n}|{(n + 1) % 300}" for n in range(300)))
    assert fsmq.parse(text).check(timeout=200).verdict == "unknown"
