import csv
import json
import os
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from kit import S1Q1, TIE_GAP, with_cell
from scipy import stats

import fsmq
from fsmq.study.warmup import mser5

SMALL = "--replications 6 --until 300 --format json"


def test_the_interval_is_scipys_on_the_kept_replications(cli):
    found = json.loads(cli(f"study s1q1 {SMALL} --confidence 0.9 --warmup 9 -o runs.csv").out)
    waits = [
        float(row["mean_wait"]) for row in csv.DictReader(Path("runs.csv").read_text().splitlines())
    ]
    low, high = stats.t.interval(0.9, 5, np.mean(waits), stats.sem(waits))
    assert found["results"]["mean_wait"] == pytest.approx(
        {"mean": np.mean(waits), "low": low, "high": high, "exact": 4 / 3}
    )
    assert (
        waits[4] == fsmq.load("s1q1").run(until=300, warmup=9, replication=4).results["mean_wait"]
    )


def test_intervals_cover_the_truth_as_often_as_they_claim():
    model = fsmq.load("M/M/1", arrival_rate=0.7)
    studies = (
        model.study(replications=5, until=20_000, warmup=200, seed=seed, engine="native")
        for seed in range(200)
    )
    waits = (study.results["mean_wait"] for study in studies)
    assert 180 <= sum(wait["low"] <= 7 / 3 <= wait["high"] for wait in waits) <= 198


@pytest.mark.parametrize(("precision", "half"), [("0.08", 0.08), ("5%", 0.05 * 1.4)])
def test_precision_adds_replications(cli, precision, half):
    found = json.loads(cli(f"study s1q1 {SMALL} --precision {precision} --of mean_wait").out)
    wait = found["results"]["mean_wait"]
    assert found["replications"] > 6
    assert half / 2 < wait["high"] - wait["mean"] <= half


def test_precision_has_a_cap(cli):
    result = cli(f"study s1q1 {SMALL} --precision 0.001 --of mean_wait --max-replications 9")
    assert "cap of 9 replications" in result.err
    assert "needs --of" in cli("study s1q1 --precision 1", 2).err


def test_mser_5_cuts_off_the_transient():
    assert mser5([9] * 15 + [1, 2, 3, 2, 1] * 20) == 15
    assert mser5([1, 2, 3, 2, 1] * 20) == 0


def test_the_warm_up_is_chosen_and_said(cli):
    err = cli(
        f"study M/M/inf --set arrival_rate=20 --set service_mean=10 {SMALL} --warmup auto --of mean_in_system"
    ).err
    assert (
        15 < float(re.search(r"MSER-5 chose a warm-up of ([\d.]+)", err)[1]) < 120
    )  # it fills as 1 - exp(-t / 10)


@pytest.mark.filterwarnings("error")
def test_a_warm_up_for_a_monitor_that_is_infinite():
    model = fsmq.parse(with_cell(S1Q1, 1, "qwt", "inf"))
    assert model.study(until=99, replications=2, warmup="auto").warmup == 0


def test_undefined_results_are_not_averaged_as_zero(cli):
    study = fsmq.load("M/D/1").study(until=2, replications=20)
    responses = [row["mean_response"] for row in study.rows()]
    assert 0 < responses.count(None) == study.results["mean_response"]["undefined"] < 20
    assert study.results["mean_response"]["mean"] == pytest.approx(1)
    assert f"undefined in {responses.count(None)} of 20" in repr(study)


def test_a_sweep_is_a_grid_on_common_draws(cli):
    points = json.loads(
        cli(f"sweep M/M/c --vary servers=1,2 --vary arrival_rate=0.5:0.7:0.1 {SMALL}").out
    )["points"]
    assert [tuple(point["set"].values()) for point in points] == [
        (c, rate) for c in (1, 2) for rate in (0.5, 0.6, 0.7)
    ]
    assert points[0]["results"]["mean_wait"]["exact"] == pytest.approx(1)
    assert points[1]["results"]["arrived"] == points[4]["results"]["arrived"]
    assert len(cli(f"sweep s1q1 --vary phases=1:3 {SMALL} --format csv").lines) == 4
    assert "FROM:TO:STEP" in cli("sweep s1q1 --vary phases=3:1:0", 2).err


def test_a_default_load_that_moves_the_arrival_rate_is_pointed_out(cli):
    for line in ("sweep M/M/c --vary servers=1,2", "compare M/M/1 M/M/2"):
        assert "the arrival rate changes too" in cli(f"{line} {SMALL}").err
        assert cli(f"{line} {SMALL} --set arrival_rate=0.5").err == ""


def test_a_comparison_is_paired(cli):
    found = json.loads(cli(f"compare M/M/1 M/M/2 --set arrival_rate=0.5 {SMALL}").out)["results"]
    assert (found["arrived"]["low"], found["arrived"]["high"]) == (0, 0)
    assert found["mean_wait"]["low"] > 0
    assert found["mean_wait"]["exact"] == pytest.approx(1 - 1 / 15)


def test_any_number_of_cores_gives_the_same(cli):
    line = f"study priority {SMALL} --precision 30% --of mean_wait_low"
    assert cli(f"{line} --jobs 2").out == cli(line).out


def test_a_fault_gives_the_command_that_shows_it(cli):
    Path("t.md").write_text(TIE_GAP)
    draws = "--draws exp=integers(low=1,high=30) --draws erl=integers(low=1,high=30)"
    err = cli(f"study t.md {draws} --steps 6 --seed 5 --jobs 2", 1).err.splitlines()
    assert re.match(r"replication \d+ of seed 5", err[0])
    assert err[2] in cli(err[1].removeprefix("  fsmq "), 1).err


def test_ctrl_c_keeps_what_has_finished(cli, monkeypatch):
    from fsmq.study.workers import replicate

    def interrupted(job, number):
        if number == 4:
            raise KeyboardInterrupt
        return replicate(job, number)

    four = cli(f"study s1q1 {SMALL} --replications 4").out
    monkeypatch.setattr("fsmq.study.workers.replicate", interrupted)
    assert cli(f"study s1q1 {SMALL}", 130).out == four
    out = cli("sweep s1q1 --vary phases=1,2 --until 50", 130).out
    assert "interrupted at the last point, after 4 replications" in out


@pytest.mark.skipif(os.name != "posix", reason="it uses a pseudo-terminal")
def test_a_progress_bar_and_ctrl_c_with_workers():
    ours, theirs = os.openpty()
    command = [
        sys.executable,
        "-m",
        "fsmq",
        "study",
        "s1q1",
        "--jobs",
        "2",
        "--replications",
        "99999",
        "--engine",
        "python",
    ]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=theirs, start_new_session=True, env=os.environ | {"TQDM_NCOLS": "80", "TQDM_NROWS": "24"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:  # fmt: skip
        try:
            shown = b""
            while not re.search(rb"\b[3-9]\d*/99999", shown):
                shown += os.read(ours, 9999)
            os.killpg(process.pid, signal.SIGINT)
            assert b"mean_wait" in process.communicate(timeout=60)[0]
        finally:
            process.kill()
    assert process.returncode == 130
    assert b"Traceback" not in os.read(ours, 99999)


def test_a_cluster_gives_the_same_though_a_worker_is_killed():
    from distributed import LocalCluster
    from distributed.diagnostics.plugin import SchedulerPlugin

    model, settings = fsmq.load("s1q1"), {"replications": 40, "steps": 30_000, "engine": "python"}
    with LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", processes=True
    ) as cluster:
        address = cluster.scheduler_address
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--host",
            "127.0.0.1",
        ]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        finished, killed = [], threading.Event()

        class Killer(SchedulerPlugin):
            def transition(self, key, start, finish, *args, **kwargs):
                finished.extend([key] * (finish == "memory"))
                if len(finished) == 8 and not killed.is_set():
                    workers[0].kill()
                    killed.set()

        try:
            cluster.scheduler.add_plugin(Killer())
            cluster.wait_for_workers(2, timeout=120)
            remote = model.study(cluster=address, **settings)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert killed.is_set()
    assert remote.rows() == model.study(**settings).rows()
