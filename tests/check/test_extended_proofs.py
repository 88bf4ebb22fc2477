"""The checker on events that keep themselves, words, stream columns, tallies and families."""

import random
import shlex
from pathlib import Path

import pytest
from kit import ROOT, table
from random_tables import random_network
from verdicts import proof_held_against_runs

import fsmq
from fsmq import limits
from fsmq.check.verdict import _Check
from fsmq.golden.mutants import mutants

TABLES = ROOT / "tables"
GAP = "d|exponential(mean=1)"


def shipped(name):
    return (TABLES / f"{name}.md").read_text()


def checked(text, depth=6):
    found = fsmq.parse(text).check(timeout=200, depth=depth)
    return found.verdict, [(finding.kind, finding.steps) for finding in found.findings]


@pytest.mark.parametrize(
    ("name", "old", "new", "kind", "steps"),
    [
        ("one-buffer", "| turned away    | arrival | busy ", "| turned away    | arrival | idle ", "gap", 3),
        ("one-buffer", "| waits          | arrival | busy ", "| waits          | arrival | -    ", "overlap", 1),
        ("one-buffer", "| =       | empty   | work now", "| idle    | =       | work now", "invariant", 3),
        ("one-buffer", "add(now - since)", "add(1 / wait.sd)", "undefined", 3),
        ("call-centre", "| =agents |", "| >agents |", "gap", 3),
        ("call-centre", "n - talking ", "n - agents ", "undefined", 0),  # a negative rate
        ("call-centre", "finish | -       | -1", "finish | -       | -2", "undefined", 2),
        ("network", "len(done[i]) < servers[i]", "len(done[i]) <= servers[i]", "invariant", 4),
        ("network", "len(line[i]) > 0 and", "len(line[i]) >= 0 and", "undefined", 1),
        ("network", "route[i,j] > 0 |", "route[i,j] > 0.4 |", "gap", 3),
        ("station-line", "| work now |", "| =        |", "loop", 3),
        ("job-shop", "done[i].task + 1]", "done[i].task + 6]", "undefined", 3),
    ],
)  # fmt: skip
def test_a_slip_comes_with_its_shortest_run(cli, name, old, new, kind, steps):
    assert old in shipped(name)
    Path("t.md").write_text(shipped(name).replace(old, new))
    found = fsmq.load("t.md").check(timeout=200, depth=steps + 1)
    assert (found.findings[0].kind, found.findings[0].steps) == (kind, steps)
    command = next(line for line in repr(found).split("\n") if line.startswith("  fsmq "))
    if kind != "loop":  # which takes 100,000 steps
        assert "ran out" not in cli(shlex.join(shlex.split(command)[1:]), 1).err


def test_a_fault_is_shown_in_words_with_the_row_as_written():
    text = shipped("one-buffer").replace("| turned away    | arrival | busy ", "|x|arrival|idle")
    assert "server = busy, buffer = full" in repr(fsmq.parse(text).check())
    text = shipped("network").replace("len(line[i]) > 0 and", "len(line[i]) >= 0 and")
    assert '"starts at [i]" with i = 1' in repr(fsmq.parse(text).check())


def late(*rows, header="transition|event|when|n'|t'", state=(), event=(), streams=(), **sections):
    """These rows come into play once n has been counted up to 9."""
    blanks = "|-" * (header.count("|") - 4)
    return table(
        header, f"count|t|n < 9|+1|d now{blanks}", *rows,
        streams=[GAP, *streams], state=["n|0", *state], event=[*event, "t|d"], **sections,
    )  # fmt: skip


ON = "on|t|n >= 9|=|d now"
COIN = {"header": "transition|event|when|n'|t'|u", "streams": ["u|integers(low=1, high=3)"]}
WORDS = {"header": "transition|event|when|n'|t'|w|w'", "state": ["w|one_of(a, b, c)"]}
TALLY = {"header": "transition|event|when|n'|t'|v|m", "monitor": ["v|tally()", "m|0"]}
FAMILY = {"indexes": ["i|1..3"], "parameters": ["p[i]|1, 2, 0"]}


@pytest.mark.parametrize(
    ("sound", "slip", "make"),
    [
        ("0", "=", lambda x: late(f"reset|e|-|{x}|=", event=["e|when(n >= 9)"])),
        ("now + 1", "now - 1", lambda x: late(
            f"{ON}|{x}", "ring|e|-|=|=|inf", header="transition|event|when|n'|t'|x'",
            state=["x|inf"], event=["e|at(x)"])),
        ("9 - n", "8 - n", lambda x: late(ON, "ping|e|-|=|=", event=[f"e|rate({x})"])),
        ("n < 9", "1", lambda x: late(ON, "ping|e|n < 9|=|=", event=[f"e|rate({x})"])),
        ("1", "inf", lambda x: late(ON, "ping|e|-|=|=", event=[f"e|rate(1 if n < 9 else {x})"])),
        (">=2", ">2", lambda x: late(f"{ON}|1", f"two|t|n >= 9|=|d now|{x}", **COIN)),
        (">1", ">=1", lambda x: late(f"{ON}|1", f"two|t|n >= 9|=|d now|{x}", **COIN)),
        ("x - 2", "x - 3", lambda x: late(f"{ON}|1", f"two|t|n >= 9|=|now + {x} + 0.5|x(>1)", **COIN)),
        ("a", "c", lambda x: late(f"{ON}|a|b", f"two|t|n >= 9|=|d now|b|{x}", **WORDS)),
        ("v.count", "v.min", lambda x: late(f"{ON}|add(d)|{x}", **TALLY)),
        ("v.sd if v.count > 1 else 0", "v.sd if v.count else 0", lambda x: late(f"{ON}|add(d)|{x}", **TALLY)),
        ("d", "d - 1", lambda x: late(f"{ON}|add({x})|=", **TALLY, invariants=["v.count == 0 or v.min >= 0"])),
        ("inf", "inf if d > 1 else -inf", lambda x: late(f"{ON}|add({x})|=", **TALLY)),
        ("6", "5", lambda x: late(f"on|t|n >= 9|=|now + 1 + p[n - {x}]", **FAMILY)),
        ("7", "6", lambda x: late(f"on|t|n >= 9|=|now + 1 / p[n - {x}]", **FAMILY)),
        ("7", "6", lambda x: late(f"on|t|n >= 9|=|now + d * p[n - {x}]", **FAMILY)),
        ("8", "7.5", lambda x: late(f"on|t|n >= 9|=|now + p[n - {x}]", **FAMILY)),
    ],
)  # fmt: skip
def test_the_proof_alone_tells_sound_from_faulty(monkeypatch, sound, slip, make):
    """A trial run would find each slip, and so hide a false proof."""

    def doubts(text):
        check = _Check(fsmq.parse(text)._table, depth=0, timeout=200)
        check._prove(check.deadline)
        return check.verdict.doubts

    monkeypatch.setattr(limits, "STEPS_AT_ONE_INSTANT", 50)
    with pytest.raises(fsmq.Fault) as caught:
        fsmq.parse(make(slip)).run(steps=999, engine="step")
    assert caught.value.kind in doubts(make(slip))
    assert not doubts(make(sound))


def test_the_order_of_events_settles_a_tie():
    def ordered(*events):
        rows = ["set|one|-|1|inf|=", "use|two|1|=|=|inf"]
        return table("transition|event|x|x'|one'|two'", *rows, state=["x|0"], event=events)

    assert checked(ordered("one|5", "two|5")) == ("proved", [])
    assert checked(ordered("two|5", "one|5"))[1][0] == ("gap", 1)


def test_a_value_that_is_looked_at_lasts_until_it_is_used():
    def listing(values):
        return table(
            "transition|event|u|x'|t'|s'", "take|t|y|y|+2|=", "end|t|inf|=|inf|inf", "pass|s|-|=|=|+d",
            streams=[f"u|listed({values})", "d|uniform(low=3, high=4)"], state=["x|0"], event=["t|1", "s|0"],
            invariants=["x != 4"],
        )  # fmt: skip

    assert checked(listing("1, 3, 5")) == ("proved", [])
    assert checked(listing("1, 4, 5")) == ("faulty", [("invariant", 3)])  # pass, take, take


@pytest.mark.parametrize(
    ("draws", "status"), [("constant(value=2)", 0), ("uniform(low=-1, high=1)", 1)]
)
def test_a_rate_with_other_draws(cli, draws, status):
    Path("t.md").write_text(shipped("call-centre"))
    out = cli(f"check t.md --draws 'quit={draws}' --strict --timeout 200", status).out
    assert ("before the clock at" in out) == bool(status)


def test_a_tally_that_a_warmup_empties():
    text = table(
        "transition|x|x'|t'|v|m", "first|0|1|d now|add(1)|=", "later|1|=|d now|=|v.mean",
        streams=[GAP], state=["x|0"], event=["t|d"], monitor=["v|tally()", "m|0"],
    )  # fmt: skip
    (found,) = fsmq.parse(text).check(timeout=200).findings
    assert found.kind == "undefined" and found.warmup


def test_a_written_row_is_dead_only_if_all_its_members_are():
    def with_row(condition):
        return fsmq.parse(table(
            "transition|event|when|x'|t'", f"go|t|not any({condition} for i)|(x + 1) % 3|d now",
            f"odd [i]|t|{condition}|0|d now", indexes=["i|1..3"], streams=[GAP], state=["x|0"], event=["t|d"],
        )).check(timeout=200)  # fmt: skip

    assert with_row("x == 1 + i").verdict == "proved"
    found = with_row("x == 0 - i")
    assert [(f.kind, f.rows) for f in found.findings] == [("dead_row", [2, 3, 4])]
    assert '"odd [i]" (rows 2 to 4) can never fire' in repr(found)


def test_the_proof_against_random_networks():
    texts = [random_network(seed, slips=0.1 * (seed > 0), stations=1) for seed in (0, 4)]
    # That a tally has a value by the time its max is read is more than the checker can see.
    texts = [text.replace("wait[i].max", "wait[i].sum") for text in texts]
    doubts = [proof_held_against_runs(fsmq.parse(text)._table) for text in texts]
    assert not doubts[0] and any(doubts)


@pytest.mark.parametrize(
    ("name", "values"), [("one-buffer", {}), ("call-centre", {}), ("station-line", {"stations": 2})]
)
def test_the_proof_against_mutants(name, values):
    found = list(mutants(fsmq.load(TABLES / f"{name}.md", **values)._table))
    chosen = random.Random(0).sample(found, 5)
    assert {bool(proof_held_against_runs(m.table)) for m in chosen} == {True, False}


def test_suggested_goldens_tell_the_order_of_events(cli):
    text = shipped("one-buffer")
    Path("t.md").write_text(text)
    assert not cli("golden suggest t.md -o g --timeout 200").err
    cli("golden cover g --fail-under 100")
    arrival, departure = (
        line for line in text.split("\n") if line.startswith(("| arrival  ", "| departure "))
    )
    Path("t.md").write_text(text.replace(f"{arrival}\n{departure}", f"{departure}\n{arrival}"))
    cli("golden check g", 1)


def test_suggest_finds_a_tie_and_a_streams_edge_that_luck_does_not(cli):
    Path("t.md").write_text(table(
        "transition|event|u|t'|s'", "low|t|<0.123|inf|=", "high|t|>=0.123|inf|=", "bell|s|-|=|inf",
        streams=[GAP, "u|uniform(low=0, high=1)"], event=["t|d", "s|977"],
    ))  # fmt: skip
    assert not cli("golden suggest t.md -o g --timeout 200").err
    text = Path("t.md").read_text()
    for slip in (
        text.replace("<0.123", "<=0.123").replace(">=0.123", ">0.123"),
        text.replace("|t|d|\n|s|977|", "|s|977|\n|t|d|"),
    ):
        Path("t.md").write_text(slip)
        cli("golden check g", 1)
