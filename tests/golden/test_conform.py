import itertools
import math
import os
import pickle
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from kit import ROOT, TIE_GAP, table

import fsmq
from fsmq import limits
from fsmq.golden.conform import corners, shrinking

BY_HAND = (ROOT / "examples/s1q1_by_hand.py").read_text()
MENDED = BY_HAND.replace("if nat < net:", "if nat <= net:")
S1Q1 = fsmq.load("s1q1")
PYTHON = shlex.quote(sys.executable)
BENCHMARK = runpy.run_path(str(ROOT / "benchmarks/conform_mutants.py"))


@pytest.fixture(autouse=True)
def less_effort(monkeypatch):
    """These tables are small, so shorter searches find as much."""
    monkeypatch.setattr(corners, "_PATIENCE", 4)
    monkeypatch.setattr(corners, "_SEARCHED", (12,))
    monkeypatch.setattr(shrinking, "_FRESH_FEEDS", 5)


def program(source, old="", new="", name="simulate"):
    assert old in source
    names = {"__name__": "mine"}
    exec(source.replace(old, new), names)
    return names[name]


def mismatch(model, function, **keywords):
    with pytest.raises(fsmq.Mismatch) as caught:
        model.conform(function, **keywords)
    return caught.value


def rows_of(model, change=lambda row: row):
    return lambda feed, steps: map(change, model.trace(feed=feed, steps=steps).rows())


@pytest.mark.parametrize("has_z3", [True, False])
def test_a_slip_at_ties_is_shown_in_two_steps(monkeypatch, has_z3):
    if not has_z3:
        monkeypatch.setitem(sys.modules, "z3", None)
    found = mismatch(S1Q1, program(BY_HAND))
    # The first service ends at 1 + 1, just as the second request comes.
    assert (found.step, found.feed) == (2, {"exp": [1, 1, 1], "erl": [1]})
    assert isinstance(found, AssertionError)
    assert isinstance(found, fsmq.FsmqError)
    assert str(pickle.loads(pickle.dumps(found))) == str(found)
    for words in [
        "nar is 2 in the table, but 1 in the program",
        'row 2 "arrival (server busy, queue empty)", column net is b(>=a), and is on its boundary',
        "fsmq trace s1q1 --feed exp=1,1,1 --feed erl=1 --steps 2",
        "simulate({'exp': [1, 1, 1], 'erl': [1]}, 2)",
    ]:
        assert words in str(found)


def test_a_pass_counts_its_runs_and_rows():
    calls, mended = [], program(MENDED)
    passed = S1Q1.conform(lambda feed, steps: calls.append(steps) or mended(feed, steps), runs=10)
    assert (passed.runs, sum(passed.fired.values())) == (len(calls), sum(calls))
    assert (len(passed.fired), passed.missing) == (5, [])
    assert f"on {len(calls)} runs" in str(passed)


@pytest.mark.parametrize(
    ("old", "new", "step"),
    [
        ("nrr += 1", "nrr = 1", 4),  # two are let in, and the second after them is the one
        ("nrr += 1", "nrr = min(nrr + 1, 3)", 6),
        ("qwt += now", "qwt = now", 5),  # three arrivals and two departures
        ("nat = now + next(gaps)", "nat = now + int(next(gaps))", 1),
        ("nat = now + next(gaps)", "nat = now + (next(gaps) or 1)", 1),
        ("range(steps)", "range(min(steps, 7))", 8),
        ("range(steps)", "range(steps + 1)", 2),
        ("for _ in range(steps)", "while True", 2),
        ('"qwt": qwt}', '"qwt": qwt if nrr < 1 else float("nan")}', 3),
        ('"qwt": qwt}', '"qwt": qwt} if nrr < 1 else {"time": now}', 3),
    ],
)
def test_each_slip_is_found_at_the_first_step_that_can_show_it(old, new, step):
    slipped = program(MENDED, old, new)
    found = mismatch(S1Q1, slipped)
    assert found.step == step
    if "ends early" not in str(found) and "goes on" not in str(found):
        given = list(slipped(found.feed, step))
        assert fsmq.diff(S1Q1.trace(feed=found.feed, steps=step), given).step == step


@pytest.mark.parametrize("gather", [iter, list])
def test_an_exception_comes_with_the_shortest_feed_that_raises_it(gather):
    slipped = program(MENDED, "nrr += 1", "raise IndexError('no room')")
    found = mismatch(S1Q1, lambda feed, steps: gather(slipped(feed, steps)))
    assert found.step == 3  # one is served, one waits, and the third finds no room
    assert "raised IndexError: no room" in str(found)
    assert isinstance(found.__cause__, IndexError)
    assert sum(map(len, found.feed.values())) == 5
    with pytest.raises(IndexError):
        list(slipped(found.feed, 3))


def test_a_program_may_use_up_its_lists_and_one_dict_and_need_not_say_the_time():
    def rejections(feed, steps):
        own, row = {name: list(xs) for name, xs in feed.items()}, {}
        feed["exp"].clear()
        for step in program(MENDED)(own, steps):
            row["nrr"] = step["nrr"]
            yield row

    assert S1Q1.conform(rejections, runs=5).runs > 5


def test_columns_are_matched_as_in_a_diff():
    renamed = program(MENDED, '"qwt": qwt', '"delay": qwt + 1')
    assert "left out from the program: delay" in str(S1Q1.conform(renamed, runs=0))
    assert mismatch(S1Q1, renamed, map={"delay": "qwt"}).step == 1
    assert "--strict fails" in str(mismatch(S1Q1, renamed, strict=True))
    S1Q1.conform(renamed, map={"delay": "qwt"}, ignore="qwt", runs=0)
    S1Q1.conform(renamed, map={"delay": "qwt"}, tolerance=1, runs=0)
    with pytest.raises(fsmq.InputError, match='is "qtw" in the program the column "qwt"'):
        S1Q1.conform(program(MENDED, '"qwt"', '"qtw"'))
    model = fsmq.load("M/M/2")
    model.conform(rows_of(model), strict=True, runs=2)
    model.conform(lambda feed, steps: model.trace(feed=feed, steps=steps), strict=True, runs=2)


@pytest.mark.parametrize(
    "function",
    [
        lambda feed, steps: [],
        lambda feed, steps: None,
        lambda feed, steps: [1, 2],
        lambda feed, steps: [{"other": 1}] * steps,
        rows_of(S1Q1, lambda row: {"step": row["step"], "time": row["time"]}),
        "mine.py",
    ],
)
def test_comparing_no_field_is_an_error(function):
    with pytest.raises(fsmq.InputError):
        S1Q1.conform(function)


def test_the_items_of_a_queue_count_if_the_program_gives_them():
    model = fsmq.load("M/M/1")

    def backwards(feed, steps):
        return [{"line": list(s.state.line)[::-1]} for s in model.trace(feed=feed, steps=steps)]

    assert mismatch(model, backwards).step == 3  # the second who waits


def test_a_table_with_a_gap_passes_nothing():
    model = fsmq.parse(TIE_GAP)
    with pytest.raises(fsmq.Fault, match="cannot judge a program"):
        model.conform(program(MENDED), runs=5)


def test_a_tie_that_only_paper_arithmetic_sees_is_not_held_against_floats():
    rows = ["transition|x|y|x'|y'|n", "short|a|b(>=a)|a+0.1|b|+1", "long|a|b(<a)|a|b+0.3|="]
    model = fsmq.parse(table(*rows, event=["x|0.1", "y|0.3"], monitor=["n|0"]))

    def in_floats(feed, steps, size=1):
        x, y, n = 0.1, 0.3, 0
        for _ in range(steps):
            x, y, n = (x + 0.1, y, n + size) if x <= y else (x, y + 0.3, n)
            yield {"n": n}

    model.conform(in_floats, runs=3)
    assert mismatch(model, lambda feed, steps: in_floats(feed, steps, 2)).step == 1


INSPECTION = table(
    "transition|event|mode|coin|mode'|gaps|n",
    "breaks|look|up|<0.003|down|add(now)|+1",
    "holds|look|up|>=0.003|=|=|=",
    "stays down|look|down|-|=|=|=",
    "mended|mend|-|-|up|=|=",
    streams=["coin|uniform(low=0, high=1)"],
    state=["mode|one_of(up, down)"],
    event=["mend|rate(2 * (mode == down))", "look|rate(1)"],
    monitor=["gaps|tally()", "n|0"],
)


def test_words_tallies_rates_and_a_stream_that_is_looked_at(monkeypatch):
    monkeypatch.setitem(sys.modules, "z3", None)
    monkeypatch.setattr(corners, "_PATIENCE", 10)
    model = fsmq.parse(INSPECTION)
    assert model.conform(BENCHMARK["exported"](model), strict=True, runs=10).missing == []

    def slipped(old, new):
        assert old in INSPECTION
        return mismatch(model, rows_of(fsmq.parse(INSPECTION.replace(old, new))))

    edge = slipped("<0.003|down|add(now)|+1|\n|holds|look|up|>=", "<=0.003|down|add(now)|+1|\n|holds|look|up|>")  # fmt: skip
    assert (edge.step, edge.feed["coin"][0]) == (1, 0.003)
    assert "gaps.sum is 1 in the table, but 2" in str(slipped("add(now)", "add(now + 1)"))
    assert "mode is up in the table, but down" in str(slipped("|-|-|up|", "|-|-|down|"))
    assert slipped("rate(2 *", "rate(4 *").step == 1
    swapped = slipped(
        "|mend|rate(2 * (mode == down))|\n|look|rate(1)|",
        "|look|rate(1)|\n|mend|rate(2 * (mode == down))|",
    )
    assert "this step is a tie: mend and look" in str(swapped)


def test_z3_reaches_a_row_that_luck_does_not(monkeypatch):
    rows = ["transition|t|when|t'|n", "rare|a|a*7==8638|gap a|+1", "usual|a|a*7!=8638|gap a|="]
    model = fsmq.parse(table(*rows, streams=["gap|exponential(mean=1)"], event=["t|gap 0"], monitor=["n|0"]))  # fmt: skip

    def never(feed, steps):
        return ({"time": t, "n": 0} for t in itertools.accumulate(feed["gap"][:steps]))

    assert mismatch(model, never, runs=0).feed["gap"][0] == 1234
    monkeypatch.setitem(sys.modules, "z3", None)
    assert model.conform(never, runs=0).missing == ["rare"]


@pytest.mark.parametrize(("name", "every"), [("s1q1", 30), ("tandem", 25)])
def test_a_sample_of_exported_mutants_is_caught(name, every):
    steps, same, missed, _ = BENCHMARK["score"](name, every)
    assert len(steps) >= 2
    assert (same, missed) == ([], [])


def test_the_simpy_model_passes_only_if_a_departure_goes_first():
    source, model = (ROOT / "examples/mm2_simpy.py").read_text(), fsmq.load("M/M/2")
    assert model.conform(program(source, name="two_servers"), runs=7).missing == []
    hasty = program(source, "while env.peek() == env.now:", "while False:", "two_servers")
    assert "this step is a tie" in str(mismatch(model, hasty))


def conform(cli, source, status, flags="--runs 2"):
    Path("my program.py").write_text(source)
    command = f"{PYTHON} -S 'my program.py'"
    return cli(f"conform s1q1 --run {shlex.quote(command)} {flags}", status)


def test_a_command_passes_or_is_given_with_flags_that_repeat_its_slip(cli):
    assert "5 of 5 rows fired" in conform(cli, str(S1Q1.export()), 0, "--runs 2 --strict").out
    lines = conform(cli, BY_HAND, 1).lines
    assert lines[0] == "the program differs from s1q1 at step 2:"
    assert '"nar": 1' in subprocess.check_output(shlex.split(lines[-1]), text=True).splitlines()[1]
    assert cli(lines[-2].removeprefix("  fsmq ")).lines[-1].split()[:3] == ["2", "2", "arrival"]


def test_a_command_that_fails_after_a_right_trace_does_not_pass(cli):
    out = conform(cli, MENDED + "    raise SystemExit('out of tea')", 1).out
    assert "in a run of 1 step, the program exited with status 1\n  out of tea" in out


def test_a_command_that_cannot_be_run_or_read_is_the_callers_slip(cli):
    assert "cannot run ./nothing" in cli("conform s1q1 --run ./nothing", 2).err
    assert "no closing quotation" in cli('conform s1q1 --run "a \'b"', 2).err
    assert "needs a command" in cli("conform s1q1 --run ''", 2).err
    assert "status 2" in cli(f"conform s1q1 --run {shlex.quote(PYTHON + ' nothing.py')}", 2).err
    assert "no trace that can be read" in conform(cli, "", 2).err
    assert "no field" in conform(cli, "print('a,b\\n1,2')", 2).err
    cli(f"conform s1q1 --run {shlex.quote(PYTHON + ' -c pass > made; echo $HOME')}", 2)
    assert "made" not in os.listdir()


def test_a_command_that_hangs_or_floods_is_stopped(cli, monkeypatch):
    assert "limit of 0.2 s" in conform(cli, "import time; time.sleep(60)", 1, "--timeout 0.2").out
    monkeypatch.setattr(limits, "PROGRAM_BYTES", 10_000)
    for file in ("stdout", "stderr"):
        flood = f"import sys\nwhile True: print('1,2,3', file=sys.{file})"
        assert "limit of 10,000 bytes" in conform(cli, flood, 1).out


def test_a_list_that_ends_is_fed_with_its_inf():
    rows = ["transition|t|t'|n", "tick|a|gap a|+1"]
    model = fsmq.parse(table(*rows, streams=["gap|listed(values=[1, 2])"], event=["t|gap 0"], monitor=["n|0"]))  # fmt: skip

    def endless(feed, steps):
        return ({"n": n + 1} for n in range(steps))

    def capped(feed, steps):
        return ({"t": min(sum(feed["gap"][: n + 2]), 1e6)} for n in range(steps))

    assert model.conform(endless, runs=8).missing == []  # it is asked for no step after the end
    assert mismatch(model, capped).feed["gap"][-1] == math.inf


def test_a_program_that_goes_on_after_the_table_has_ended():
    model = fsmq.parse(table("transition|t|t'|n", "tick|a|inf|+1", event=["t|1"], monitor=["n|0"]))
    found = mismatch(model, lambda feed, steps: ({"n": n + 1} for n in range(steps)))
    assert "the table has nothing pending" in str(found)


def test_a_program_that_is_one_step_short():
    found = mismatch(S1Q1, program(MENDED, "range(steps)", "range(steps - 1)"))
    assert found.step == 1
    assert "ends early" in str(found)


def test_a_program_that_takes_time_0_for_never():
    slip = program(MENDED, "        elif waiting_since is None:\n            net", "        elif not waiting_since:\n            waiting_since = None\n            net")  # fmt: skip
    assert mismatch(S1Q1, slip).feed["exp"][:2] == [0, 0]


def test_too_many_runs_are_refused_at_once():
    with pytest.raises(fsmq.InputError, match="limit of 100,000"):
        S1Q1.conform(lambda feed, steps: [], runs=10**9)
