"""From a log to a model: fits, and draws from a column."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from kit import S1Q1

import fsmq


def numbers_in(draws):
    return [float(text) for text in re.findall(r"(?<![a-z])\d[\d.e+-]*", draws)]


@pytest.mark.parametrize(
    ("draws", "parameters"),
    [
        ("lognormal(mean=10, sd=8)", [10, 8]),
        ("uniform(low=2, high=5)", [2, 5]),
        ("weibull(shape=0.6, scale=3)", [0.6, 3]),
        ("triangular(low=1, mode=2, high=6)", [1, 2, 6]),
        ("normal(mean=3, sd=2)", [3, 2]),
        ("hyperexponential(means=[1, 10], weights=[0.7, 0.3])", [1, 10, 0.7, 0.3]),
        ("constant(value=2)", [2]),
    ],
)
def test_the_family_that_was_drawn_from_comes_first(draws, parameters, caplog):
    gaps = np.random.default_rng(1).exponential(4, 3000)
    fitted = fsmq.fit(gaps.cumsum(), fsmq.sample(draws, 3000).values)
    assert fitted.service[0].draws.partition("(")[0] == draws.partition("(")[0]
    assert numbers_in(fitted.service[0].draws) == pytest.approx(parameters, rel=0.1)
    assert not caplog.text
    for one in (*fitted.arrival, *fitted.service):
        fsmq.sample(one["draws"], 1)


def test_the_command_gives_the_aic_of_the_formula(cli):
    Path("log.csv").write_text("arrival,service\n0,1\n1,2\n3,2\n6,7\n")
    report = json.loads(cli("fit log.csv --format json --plot fits.svg").out)
    assert list(report) == ["arrival", "service"]
    aic = {one["draws"]: one["aic"] for one in report["arrival"]}
    assert aic["exponential(mean=2)"] == pytest.approx(2 + 2 * 3 * (math.log(2) + 1))
    assert list(aic.values()) == sorted(aic.values())
    cli(cli("fit log.csv").lines[-1].replace("fsmq study", "run") + " --steps 5")


def test_it_warns_of_a_rush_and_of_correlation_and_leaves_the_night_out(caplog):
    rng = np.random.default_rng(2)
    day = np.concatenate([rng.uniform(9, 17, 150), rng.uniform(12, 13, 100)]) * 3600
    seconds = np.sort(np.concatenate([day, day + 86400 + rng.uniform(0, 60, 250)]))
    arrivals = np.datetime64("2024-03-04") + (seconds * 1000).astype("m8[ms]")
    fsmq.fit(arrivals, np.convolve(rng.exponential(1, 502), [1, 1, 1], "valid"))
    for words in (
        "rate changes over the day",
        "from 12:00",
        "services are correlated",
        "1 gap over a night",
    ):
        assert words in caplog.text


def test_drawing_from_a_column(cli):
    Path("log.csv").write_text("arrival,start,end,toil\n0,0,2,5\n1,2,5,\n4,5,7,7\n")

    def drawn(column):
        model = fsmq.load("s1q1", draws={"erl": f"@log.csv:{column}"})
        return {step.draws["erl"] for step in model.trace(steps=200) if "erl" in step.draws}

    assert [drawn(column) for column in ("toil", "services", "gaps")] == [{5, 7}, {2, 3}, {1, 3}]
    assert "empirical(values=[5, 7])" in cli("show s1q1 --draws erl=@log.csv:toil").out
    assert "is an input" in cli("run s1q1 --draws erl=@log.csv:toil -o log.csv", 2).err
    assert 'Did you mean "toil"' in cli("run s1q1 --draws erl=@log.csv:toyl", 2).err
    with pytest.raises(fsmq.InputError):
        fsmq.parse(re.sub(r"erlang\(.*?\)", "@log.csv:toil", S1Q1))


def test_drawing_the_zeros_of_the_unserved_is_warned_of(cli):
    Path("log.csv").write_text("gap,talk\n0,0:01:00\n5,0:00:00\n")
    assert "0 for 1 of the 2 values" in cli("show G/G/1 --draws service=@log.csv:talk").err
    assert "unserved" not in cli("show G/G/1 --draws arrival=@log.csv:gap").err


def test_a_long_column_keeps_its_mean(cli, monkeypatch):
    monkeypatch.setattr("fsmq.limits.COLUMN_VALUES", 50)
    Path("log.csv").write_text("work\n" + "".join(f"{n * 7 % 9001}\n" for n in range(9001)))
    out = cli("theory M/G/1 --set arrival_mean=9000 --draws service=@log.csv --format json").out
    assert json.loads(out)["results"]["utilization"] == pytest.approx(0.5)
