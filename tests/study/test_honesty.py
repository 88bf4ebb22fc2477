"""An interval says what it leaves out, and small values are printed as they are."""

import json

import pytest
from kit import table

import fsmq


def cells(result, name):
    return next(line.split()[1:] for line in result.lines if line.startswith(f"{name} "))


@pytest.mark.parametrize("mean", [1e-6, 1e-9, 1e-15])
def test_small_values_are_printed_as_they_are(cli, mean):
    line = "M/M/1 --steps 800 --replications 5 --of mean_service"
    study = cells(cli(f"study {line} --set service_mean={mean}"), "mean_service")
    middle, low, high, exact = map(float, study[:4])
    assert 0.8 * mean < low < middle < high < 1.2 * mean and exact == mean
    _, middle, _, half, exact = cli(f"sweep {line} --vary service_mean={mean}").lines[-1].split()
    assert float(middle) == pytest.approx(mean, rel=0.2, abs=0)
    assert 0 < float(half) < 0.2 * mean and float(exact) == mean


def test_a_trace_prints_a_small_value_beside_a_large_clock(cli):
    for draws in ("constant(value=1)", "exponential(mean=1)"):
        text = table(
            "transition|t|t'|n", "tick|a|gap a|=",
            streams=[f"gap|{draws}"], event=["t|1"], monitor=["n|1/30000"],
        )  # fmt: skip
        assert "3.333e-05" in cli("trace - --steps 2", stdin=text).out


def test_a_feed_is_the_same_in_every_replication(cli):
    line = "study M/G/1 --set arrival_mean=10 --steps 8 --replications 3"
    fed = cli(f"{line} --feed service=1,1,1,1,1,9,9,9,9,9")
    assert 'every replication gets the same feed of "service"' in fed.err
    assert "all fed the same service" in fed.out
    assert cli(f"{line} --draws service=exponential(mean=5)").err == ""


def test_a_queue_that_grows_is_pointed_out_once(caplog):
    fsmq.load("priority", low_rate=9).study(steps=2000, replications=2)
    assert caplog.text.count("no long-run average") == 1


@pytest.mark.parametrize("precision", ["1%", "0.01"])
@pytest.mark.parametrize("models", ["study M/M/1/50", "compare M/M/1/50 M/M/1/60"])
def test_an_event_that_was_never_seen_has_no_precision(cli, models, precision):
    found = cli(
        f"{models} --until 5 --replications 3 --max-replications 20 --format json "
        f"--precision {precision} --of rejected_fraction --set arrival_rate=0.9"
    )
    assert json.loads(found.out)["replications"] == 20
    assert "rejected_fraction was never seen in 20 replications" in found.err


def test_the_wait_for_an_event_has_an_end(cli, monkeypatch):
    monkeypatch.setattr("fsmq.study.study._PATIENCE", 10)
    found = cli("study M/M/1/50 --until 5 --replications 3 --precision 1% --of rejected")
    assert "never seen in 10 replications" in found.err
    assert cells(found, "rejected")[3:5] == ["never", "seen"]


def test_what_is_known_to_be_fixed_is_precise_at_once(cli):
    found = cli(
        "study M/D/1 --steps 50 --replications 3 --precision 1% "
        "--of rejected,rejected_fraction,mean_service"
    )
    assert "3 replications" in found.out
    assert "never" not in found.out + found.err


def test_a_target_is_not_met_just_because_a_rare_event_was_never_seen(cli):
    line = (
        "--vary arrival_rate=0.3,0.1 --until 50 --replications 3 --meets 'rejected_fraction < 1e-9'"
    )
    # The shares lost are (1 - r) r^10 / (1 - r^11): 4.1e-6 and 9e-11.
    assert cli(f"sweep M/M/1/10 {line}").lines[-1].endswith("1e-9: arrival_rate = 0.1")
    assert "may have missed a rare event" in cli(f"sweep D/D/1/10 {line} --draws 'service=uniform(low=1, high=2)'").lines[-1]  # fmt: skip
