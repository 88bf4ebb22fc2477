import json

import pytest
from kit import S1Q1

import fsmq

FORMS = [
    "M/M/1",
    "M/M/2/5",
    "M/D/3/3",
    "E3/H2/inf",
    "D/M/1/1",
    "M/M/1/3/5",
    "M/M/2/inf/2",
    "M/M/2/inf/inf/SIRO",
    "M/E2/1/9/inf/SPT",
    "M/M/3/LCFS",
]


@pytest.mark.parametrize("notation", FORMS)
def test_the_shown_file_gives_the_same_trace(cli, notation):
    flags = "--set service_rate=1.25 --ties arrival"
    cli(f"show {notation} {flags} -o mine.md")
    assert (
        cli("trace mine.md --steps 200 --format csv").out
        == cli(f"trace {notation} {flags} --steps 200 --format csv").out
    )


@pytest.mark.parametrize(
    ("notation", "rows", "has_line"),
    [
        ("M/M/inf", 2, False),
        ("M/M/3/3", 3, False),
        ("M/M/1", 4, True),
        ("M/M/2/5", 5, True),
        ("M/M/1/5/5", 4, True),
    ],
)
def test_only_the_rows_and_fields_that_are_needed(notation, rows, has_line):
    model = fsmq.load(notation)
    assert (len(model.rows()), "queue(" in str(model)) == (rows, has_line)


@pytest.mark.parametrize(
    "notation",
    [
        "M/M/3/2",
        "M/X/1",
        "M/M/0",
        "M/M",
        "M/M/1.5",
        "M/M/c",
        "M/M/1/2/3/RAND",
        "M/H3/1",
        "M/M/1/2/3/4/5",
    ],
)
def test_impossible_notation_is_explained(cli, notation):
    assert "A/B/c/K/N/D" in cli(f"run {notation}", 2).err


def test_sizes_and_rates_can_be_set():
    assert fsmq.load("m/m/c", servers=3).name == "M/M/3"
    assert fsmq.load("M/M/1", servers=2, capacity=5) == fsmq.load("M/M/2/5")
    assert fsmq.load("M/M/4", service_mean=2).parameters["arrival_rate"] == 1.6
    assert fsmq.load("M/M/1", arrival_rate=0).run(until=5).results["arrived"] == 0
    with pytest.raises(fsmq.InputError, match="not both"):
        fsmq.load("M/M/1", service_rate=1, service_mean=2)


@pytest.mark.parametrize("endless", ["inf", "oo", "∞", "Infinity"])
def test_a_spelling_of_infinity_is_no_discipline(endless):
    assert fsmq.load(f"M/M/1/{endless}").name == "M/M/1"
    assert fsmq.load(f"M/M/1/5/{endless}").name == "M/M/1/5"


def test_percentiles_that_would_share_a_name_are_one_result():
    results = fsmq.load("M/M/1", percentile=[58, 0.58 * 100]).run(steps=9).results
    assert [name for name in results if name.startswith("wait_p")] == ["wait_p58"]


def test_all_disciplines_see_the_same_customers():
    def customers(order):
        steps = fsmq.load(f"M/M/1/4/inf/{order}").steps(until=200)
        return [
            (step.time, step.draws["service"]) for step in steps if "arrival" in step.transition
        ]

    assert customers("FIFO") == customers("LIFO") == customers("SIRO") == customers("SPT")


@pytest.mark.parametrize(
    ("notation", "values", "expected"),
    [
        (
            "M/M/1",
            {"arrival_mean": 1.2, "service_mean": 0.8},
            {"mean_wait": 1.6, "mean_response": 2.4, "mean_in_system": 2, "prob_empty": 1 / 3},
        ),
        (
            "M/M/2",
            {"arrival_rate": 1.5},
            {
                "mean_wait": 9 / 7,
                "mean_in_queue": 27 / 14,
                "prob_empty": 1 / 7,
                "prob_wait": 9 / 14,
            },
        ),
        (
            "M/M/2/5",
            {"arrival_rate": 1.8},
            {"rejected_fraction": 0.141077, "mean_wait": 0.589177, "utilization": 0.773031},
        ),
        ("M/M/3/3", {"arrival_rate": 2}, {"rejected_fraction": 4 / 19}),
        ("M/D/3/3", {"arrival_rate": 2}, {"rejected_fraction": 4 / 19}),
        ("M/M/500", {"arrival_rate": 480}, {"mean_wait": 0.013326}),
        (
            "M/M/inf",
            {"arrival_rate": 2},
            {"mean_in_system": 2, "prob_empty": 0.135335, "mean_wait": 0},
        ),
        ("M/M/1/5/5", {"arrival_rate": 0.1}, {"utilization": 0.436048, "mean_wait": 0.466632}),
        ("machine-repair", {}, {"utilization": 0.436048, "mean_wait": 0.466632}),
        ("many-servers", {"capacity": 5}, {"mean_wait": 0.589177}),
        ("M/D/1", {}, {"mean_wait": 2}),
        ("M/E2/1", {}, {"mean_wait": 3}),
        ("M/H2/1", {}, {"mean_wait": 10}),
        (
            "M/G/1",
            {"draws": {"service": "uniform(low=1, high=3)"}},
            {"mean_wait": 0.4 * (13 / 3) / 0.4},
        ),
        ("s1q0", {}, {"rejected_fraction": 0.5, "utilization": 0.5}),
        ("s1q1", {}, {"rejected_fraction": 4 / 13, "utilization": 9 / 13, "mean_wait": 4 / 3}),
        (
            "s1q1",
            {"phase_mean": 0.75},
            {"rejected_fraction": 7 / 57, "utilization": 25 / 57, "mean_wait": 0.42},
        ),
    ],
)
def test_formulas(notation, values, expected):
    exact = fsmq.load(notation, **values).theory()
    assert {name: exact[name] for name in expected} == pytest.approx(expected, abs=1e-6)


def test_thousands_of_servers_against_erlangs_recursion():
    loss = 1.0
    for n in range(1, 20_001):
        loss = 19_900 * loss / (n + 19_900 * loss)
    assert fsmq.load("M/M/20000/20000", arrival_rate=19_900).theory()[
        "rejected_fraction"
    ] == pytest.approx(loss, rel=1e-8)
    waits = loss / (1 - 0.995 * (1 - loss))
    assert fsmq.load("M/M/20000", arrival_rate=19_900).theory()["prob_wait"] == pytest.approx(
        waits, rel=1e-8
    )


def test_state_probabilities(cli):
    def p(arguments):
        return json.loads(cli(f"theory {arguments} --states 4 --format json").out)["probabilities"]

    assert p("M/M/1 --set arrival_mean=1.2 --set service_mean=0.8") == pytest.approx(
        [(1 / 3) * (2 / 3) ** n for n in range(4)]
    )
    assert p("M/D/1")[:2] == pytest.approx(
        [0.2, 0.2 * 1.2255409285]
    )  # (1 - load) * (e ** load - 1)
    assert p("s1q1") == pytest.approx([4 / 13, 5 / 13, 4 / 13])


@pytest.mark.parametrize(
    "model",
    ["s1q0", "s1q1", "M/M/2/5", "M/D/1/3", "M/E3/1/4", "M/M/2/4/6", "M/D/inf", "M/M/2/6/inf/LIFO"],
)
def test_long_runs_agree_with_theory(model):
    report = fsmq.load(model).run(steps=60_000, seed=1)
    assert len(report.exact) >= 5
    assert {name: report.results[name] for name in report.exact} == pytest.approx(
        report.exact, rel=0.04, abs=0.006
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("D/M/1", "no formula"),
        ("M/D/2", "no formula"),
        ("M/M/1/SPT", "no formula"),
        ("M/G/1", "--draws"),
        ("M/M/2 --set arrival_rate=2", "no steady state"),
    ],
)
def test_where_there_is_no_formula(cli, arguments, words):
    assert words in cli(f"theory {arguments}", 2).err


def test_exact_values_never_stand_beside_an_edited_or_fed_table(cli, tmp_path):
    (tmp_path / "s1q1.md").write_text(S1Q1.replace("+(b-d)", "+(b-c)"))
    assert "exact" in cli("run s1q1 --steps 9").out
    for arguments in [
        "s1q1.md",
        "s1q1 --feed erl=1,2,3,4,5,6,7,8,9",
        "s1q1 --draws erl=constant(value=1)",
    ]:
        assert "exact" not in cli(f"run {arguments} --steps 9").out


@pytest.mark.parametrize(
    "arguments",
    ["M/M/1 --set arrival_rate=1", "many-servers --set servers=1", "priority --set low_rate=2"],
)
def test_an_overloaded_system_runs_and_warns(cli, arguments):
    assert "no long-run average exists" in cli(f"run {arguments} --steps 5000").err
    assert cli(f"run {arguments.split()[0]} --steps 5000").err == ""
