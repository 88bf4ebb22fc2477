"""Long waits, and the fewest servers that keep them rare."""

import json
from pathlib import Path

import pytest

import fsmq

MM2 = "M/M/2 --set arrival_rate=1.5 --set service_rate=1"


def test_a_replay_marks_the_first_to_meet(cli):
    Path("log.csv").write_text("arrival,service\n0,4\n1,9\n2,3\n")  # waits 0, 3, 11; or 0, 0, 2
    line = "replay log.csv --servers 1:3 --within 2 --percentile 75 --format json --meets"
    report = json.loads(cli(f"{line} 'within >= 100%'").out)
    assert [run["results"]["wait_p75"] for run in report["runs"]] == [7, 1, 0]
    assert report["first_to_meet"] == {"servers": 2}
    assert json.loads(cli(f"{line} 'utilization > 1'").out)["first_to_meet"] is None
    assert "--percentile 95" in cli(f"{line} 'wait_p95 < 1'", 2).err


def test_fewer_servers_later_in_the_list_are_pointed_out(cli):
    Path("log.csv").write_text("arrival,service\n0,4\n1,9\n2,3\n")
    line = "replay log.csv --meets 'mean_wait < 1' --servers"
    first, fewer = cli(f"{line} 4,2,1").out.splitlines()[-2:]
    assert first.endswith("servers = 4") and fewer.endswith("servers = 2")
    assert "fewer" not in cli(f"{line} 1,2,4").out


def test_the_formula_for_several_servers(cli):
    results = json.loads(cli(f"theory {MM2} --within 2 --percentile 95 --format json").out)[
        "results"
    ]
    assert (results["within"], results["wait_p95"]) == pytest.approx((0.763506, 5.107799), abs=1e-6)


def test_a_run_tallies_its_waits(cli):
    feed = {"arrival": [1, 1, 1, 99], "service": [4, 9, 3]}
    results = fsmq.load("G/G/1", within=3, percentile=75).run(feed=feed, until=50).results
    assert (results["within"], results["wait_p75"]) == pytest.approx((2 / 3, 7))
    assert "tally" not in cli("show M/M/1").out
    assert "share(waits <= 20)" in cli("run s1q1 --within 20", 2).err


def test_a_sweep_goes_by_whole_intervals(cli):
    line = "sweep M/M/c --set arrival_rate=1.5 --vary servers=2,4,5 --within 2 --until 100 --replications 4"
    report = json.loads(cli(f"{line} --format json --meets 'within >= 0.97'").out)
    assert report["first_to_meet"] == {"servers": 4}
    mean = report["points"][0]["results"]["within"]["mean"]
    assert "too close to call: servers = 2" in cli(f"{line} --meets 'within >= {mean - 0.001}'").out
