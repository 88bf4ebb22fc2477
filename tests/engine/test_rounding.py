"""Rounding removes noise and nothing else."""

import itertools
import random
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
from kit import ROOT, table

import fsmq

ENGINES = ["step", "python"]


def ticking(cell, **sections):
    return fsmq.parse(table("transition|t'", f"tick|{cell}", event=["t|0"], **sections))


@pytest.mark.parametrize("engine", ENGINES)
def test_amounts_finer_than_nine_places_survive(engine):
    link = ticking("now + bytes * 8 / 400e9", streams=["bytes|constant(value=64)"])
    assert link.run(steps=1001, engine=engine).now == 1.28e-6
    for amount in ("4e-10", "3e-13", "7e-20", "1e-10 / 3", "sqrt(2) * 1e-11"):
        text = table("transition|t'|m", f"op|+1|+({amount})", event=["t|0"], monitor=["m|0"])
        one = fsmq.parse(text).run(steps=1).monitor.m
        total = fsmq.parse(text).run(steps=1000, engine=engine).monitor.m
        assert one > 0 and total == pytest.approx(1000 * one, rel=1e-12, abs=0)


def test_a_fine_amount_survives_beside_a_large_one():
    text = table("transition|t'|m", "op|+1|+2e-10", event=["t|0"], monitor=["m|1000"])
    assert fsmq.parse(text).run(steps=500).monitor.m == 1000.0000001


@pytest.mark.parametrize("engine", [*ENGINES, "native"])
@pytest.mark.parametrize("servers", [3, 7])
def test_thirds_and_sevenths_tie(engine, servers):
    model = fsmq.load(f"D/D/{servers}/{servers}", arrival_rate=servers, service_mean=1)
    results = model.run(until=1000, engine=engine).results
    assert (results["arrived"], results["rejected"]) == (1000 * servers, 0)


@pytest.mark.parametrize(
    ("cell", "step"),
    [
        ("+1/3", Fraction(1, 3)), ("+d / 7", Fraction(1, 70)), ("+d * d", Fraction(1, 100)),
        ("+gap", Fraction(1, 10)), ("+1e-12", Fraction(1, 10**12)), ("+d / (d * 30)", Fraction(1, 30)),
        ("+100000.1", Fraction(1000001, 10)), ("+(0.3 - now % 0.3)", Fraction(3, 10)),
        ("+1/11 + 1/13", Fraction(24, 143)),
    ],
)  # fmt: skip
def test_the_clock_is_the_float_nearest_to_the_fraction(cell, step):
    model = ticking(cell, parameters=["gap|1.1 - 1"], streams=["d|constant(value=0.1)"])
    times = [one.time for one in model.trace(steps=300)][1:]
    assert times == [float(n * step) for n in range(300)]


def test_fed_fractions_add_up_as_fractions_do():
    rng = random.Random(0)
    for denominators in ([3, 7], [6, 10, 12], [1000, 9], [60, 3600]):
        gaps = [Fraction(rng.randint(1, 50), rng.choice(denominators)) for _ in range(400)]
        trace = ticking("d now", streams=["d|fed()"]).trace(
            feed={"d": list(map(float, gaps))}, steps=400
        )
        assert [step.event.t for step in trace][1:] == list(map(float, itertools.accumulate(gaps)))


@pytest.mark.parametrize(
    ("name", "why"),
    [("thirds", "rounded wrongly"), ("clocks", "rounded wrongly"), ("shuffled", "not quite random"), ("tenths", None)],
)  # fmt: skip
def test_a_golden_of_the_first_release_that_a_correction_changes_says_why(cli, name, why):
    folder = ROOT / "tests/released/corrected"
    shutil.copy(folder / f"{name}.old", "a.golden")
    shutil.copy(folder / "clocks.md", "clocks.md")
    if why:
        assert why in cli("golden check a.golden", 1).out
        cli("golden check a.golden --update")
    cli("golden check a.golden")


def test_a_changed_table_is_not_blamed_on_the_correction(cli):
    folder = ROOT / "tests/released/corrected"
    shutil.copy(folder / "clocks.old", "a.golden")
    Path("clocks.md").write_text((folder / "clocks.md").read_text().replace("+1 ", "+2 "))
    assert "earlier fsmq" not in cli("golden check a.golden", 1).out


def test_a_new_golden_passes_whether_or_not_its_thirds_were_rounded(cli):
    for tail in ("1", "1.4142135623730951"):
        gaps = ",".join([repr(1 / 3)] * 12 + [tail])
        cli(f"golden record s1q1 --feed exp={gaps} --feed erl=2,2,2,2 --steps 9 -o {tail}.golden")
    cli("golden check .")


@pytest.mark.parametrize("rate", [12_000, 30_000, 44_100, 70_000, 86_400, 3e6, 3e9])
def test_thirds_tie_at_any_scale(rate):
    model = fsmq.load("D/D/3/3", arrival_rate=rate, service_mean=f"3 / {rate}")
    assert model.run(steps=2000).results["rejected"] == 0


@pytest.mark.parametrize("engine", [*ENGINES, "native"])
@pytest.mark.parametrize("column", ["m", "x'"])
@pytest.mark.parametrize("cell", ["+1 / 0.977 + 1 / 1.013", "+1e-9", "+1e-13 / 7"])
def test_decimals_tie_whatever_other_fractions_the_table_has(engine, column, cell):
    text = table(
        f"transition|a|b|a'|b'|{column}", f"both|=now|=now|+3000.3003|+1000.1001|{cell}", "one|>now|=now|=|+1000.1001|=",
        state=["x|0"], event=["a|0", "b|0"], monitor=["m|0"],
    )  # fmt: skip
    assert fsmq.parse(text).run(steps=3000, engine=engine).fired == {"both": 1000, "one": 2000}
