import json
import random
from pathlib import Path

import pytest
from kit import S1Q1, SHIPPED, TIE_GAP, TIE_OVERLAP, table, with_cell
from random_tables import random_table
from verdicts import held_against_runs

import fsmq
from fsmq.golden.mutants import mutants


@pytest.fixture
def verdict(cli):
    def run(text, status=0, flags=""):
        Path("t.md").write_text(text)
        return json.loads(cli(f"check t.md --format json --timeout 200 {flags}", status).out)

    return run


@pytest.mark.parametrize(
    "model",
    [
        *(name for name in SHIPPED if name != "job-shop"),  # which is beyond the solver
        "M/M/1",
        "M/E2/3/7",
        "M/D/inf",
        "G/G/2/2",
        "M/M/2/4/6/SIRO",
        "M/M/60/SPT",
        "M/M/1/LIFO --ties arrival",
    ],
)
def test_shipped_and_kendall_tables_are_proved(cli, model):
    assert cli(f"check {model} --strict --timeout 200").lines[0].endswith(": proved")


@pytest.mark.parametrize(
    ("text", "kind", "steps"),
    [
        (TIE_GAP, "gap", 2),
        (TIE_OVERLAP, "overlap", 2),
        (with_cell(with_cell(S1Q1, 1, "est'", "inf"), 1, "ebt'", "a"), "invariant", 1),
        (with_cell(S1Q1, 5, "net'", "erl d"), "time_reversal", 3),
        (with_cell(S1Q1, 4, "sbt", "+(1 / (b-c-2))"), "undefined", 2),
        (with_cell(S1Q1, 3, "nat'", "="), "loop", 4),
        (S1Q1.replace("| exp 0 ", "| exp - 1 "), "time_reversal", 0),
        (
            S1Q1.replace("exponential(mean=arrival_mean)", "uniform(low=-0.5, high=3)").replace(
                "| exp 0 ", "| 1 "
            ),
            "time_reversal",
            1,
        ),
    ],
    ids=lambda value: value if len(str(value)) < 20 else "",
)
def test_faults_come_with_their_shortest_run(verdict, text, kind, steps):
    found = verdict(text, 1)["findings"][0]
    assert (found["kind"], found["steps"]) == (kind, steps)
    with pytest.raises(fsmq.Fault) as caught:
        fsmq.parse(text).run(feed=found["feeds"])
    assert caught.value.kind == kind


def test_the_command_can_be_pasted(cli):
    Path("my $table's.md").write_text(TIE_GAP)
    command = cli('check "my $table\'s.md" --set phases=3', 1).lines[-1].strip()
    assert command.endswith("--set phases=3 --feed exp=1,1 --feed erl=1 --steps 2")
    assert "gap at step 2" in cli(command.removeprefix("fsmq "), 1).err


def test_only_draws_within_the_range_count(verdict):
    def with_streams(exp, erl):
        return TIE_GAP.replace("exponential(mean=arrival_mean)", exp).replace(
            "erlang(k=phases, phase_mean=phase_mean)", erl
        )

    assert (
        verdict(with_streams("uniform(low=0.25, high=0.5)", "constant(value=0.75)"), 1)["findings"][
            0
        ]["steps"]
        == 3
    )
    never_tie = verdict(
        with_streams("uniform(low=2, high=3)", "uniform(low=0, high=1)"), 1, "--depth 6"
    )
    assert [found["kind"] for found in never_tie["findings"]] == ["dead_row"]  # and no gap


@pytest.mark.parametrize(
    ("draws", "row", "kind"),
    [
        (f"empirical({', '.join(map(str, range(50)))}, inf)", "go|-|+1|u", "invariant"),
        ("poisson(mean=0)", "go|a|u a|=", "loop"),
        ("uniform(low=1, high=1)", "go|=x*0.1|+0.1|+u", "gap"),  # 3 * 0.1 is not 0.3 in floats
        ("geometric(p=1)", "go|-|+1|1 / (2-u)", None),
    ],
)
def test_the_edges_of_a_streams_range(verdict, draws, row, kind):
    parts = {
        "streams": [f"u|{draws}"],
        "state": ["x|0"],
        "event": ["t|0"],
        "invariants": ["x < inf"],
    }
    found = verdict(table("transition|t|t'|x'", row, **parts), int(bool(kind)))
    assert [finding["kind"] for finding in found["findings"]] == [kind] * bool(kind)


def counter(limit):
    return table(
        "transition|n|n'|t'",
        f"count|<{limit}|+1|d now",
        streams=["d|exponential(mean=1)"],
        state=["n|0"],
        event=["t|d"],
    )


def test_a_deep_fault_is_never_proved(verdict, cli):
    assert verdict(counter(39))["verdict"] == "unknown"
    out = cli("check t.md --strict --depth 5", 1).out
    assert "n = 39" in out
    assert "up to 5 steps" in out
    assert verdict(counter(39), 1, "--depth 45")["findings"][0]["steps"] == 40


def test_no_time_gives_no_proof(verdict):
    assert verdict(S1Q1, flags="--timeout 0")["verdict"] == "unknown"


def test_dead_late_and_switched_off_rows(verdict, cli):
    unreachable = S1Q1.replace(
        "| departure (queue empty)",
        "| odd | a | - | - | inf | d" + " | =" * 9 + " |\n| departure (queue empty)",
    )
    assert [(f["kind"], f["rows"]) for f in verdict(unreachable, 1)["findings"]] == [
        ("dead_row", [4])
    ]
    assert (
        verdict(counter(500).replace("|count|", "|wrap|500|0|d now|\n|count|"))["verdict"]
        == "proved"
    )
    assert (
        'note: row 3 "arrival (no room)" cannot fire with these parameters'
        in cli("check many-servers").out
    )


def test_an_invariant_turns_unknown_into_proved(verdict):
    def shuttle(**invariants):
        rows = [
            "up|<3|x + y + z == 0|+1|-2|+1|+1",
            "down|3|x + y + z == 0|-3|+1|+2|+1",
        ]
        return table(
            "transition|x|when|x'|y'|z'|t'",
            *rows,
            state=["x|0", "y|0", "z|0"],
            event=["t|0"],
            **invariants,
        )

    assert verdict(shuttle())["verdict"] == "proved"  # "some row matches" is itself inductive
    hidden = table(
        "transition|when|x'|y'|t'", "go|x != y + 1|+2|+1|+1", state=["x|0", "y|5"], event=["t|0"]
    )
    assert verdict(hidden, 1)["findings"][0]["steps"] == 7
    parts = {"state": ["x|0", "y|0", "z|0"], "event": ["t|0"]}
    rows = ["transition|when|x'|y'|z'|t'", "go|x + y != z + 100|+1|+2|+4|+1"]
    assert verdict(table(*rows, **parts), flags="--depth 4")["verdict"] == "unknown"
    assert verdict(table(*rows, **parts, invariants=["x + y <= z"]))["verdict"] == "proved"


def test_the_checker_against_mutants_of_the_shipped_tables():
    rng = random.Random(0)
    # Mutants of the networks would take the solver too long.
    names = [
        name for name in SHIPPED if name not in ("job-shop", "network", "ring", "station-line")
    ]
    chosen = [m for name in names for m in rng.sample(list(mutants(fsmq.load(name)._table)), 1)]
    assert {"proved", "faulty"} <= {held_against_runs(mutant.table) for mutant in chosen}


def test_the_checker_against_generated_tables():
    assert {"proved", "faulty"} <= {
        held_against_runs(fsmq.parse(random_table(seed, 0.02))._table) for seed in range(10)
    }


def test_suggested_goldens_leave_no_survivor_in_a_guard(cli):
    assert len(cli("golden suggest s1q1 -o g --timeout 200").lines) <= 4
    cli("golden cover g --fail-under 100")
    survivors = json.loads(cli("golden mutate g --format json").out)["survivors"]
    assert [s for s in survivors if s["column"] in ("nat", "net", "est", "ebt", None)] == []
    assert "--update" in cli("golden suggest s1q1 -o g", 2).err


def test_suggest_finds_by_search_what_luck_does_not(cli):
    rows = ["early|<977|d now", "late|>=977|inf"]
    Path("t.md").write_text(
        table("transition|t|t'", *rows, streams=["d|exponential(mean=1)"], event=["t|d"])
    )
    cli("golden suggest t.md -o g --timeout 200")
    assert "survived" not in cli("golden mutate g").out


@pytest.mark.parametrize(
    ("delay", "when"), [("0.1", "abs(now - s - 0.1) < 1e-8"), ("1e-9", "now > s")]
)
def test_what_fails_once_the_clock_is_large_is_not_proved(delay, when):
    def model(mean):
        return fsmq.parse(table(
            "transition|p|when|p'|s'|t'", f"a|0|-|1|now|now + {delay}", f"b|1|{when}|0|=|g now",
            streams=[f"g|exponential(mean={mean})"], state=["p|0", "s|0"], event=["t|0"],
        ))  # fmt: skip

    assert model(86400).check().verdict == "faulty"
    assert "stays below a million" in str(model(1).check())
