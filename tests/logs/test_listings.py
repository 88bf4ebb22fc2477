"""--customers and --series, printed and saved, from `replay` and from `run`."""

import csv
import json
from pathlib import Path

import pytest

RUN = "run G/G/1 --feed arrival=0,8,6,1 --feed service=4,1,4,3"
LAST = {
    "customer": 4, "arrival": 15, "service": 3, "start": 18, "departure": 21, "wait": 3,
    "response": 6, "server": 1, "status": "served",
}  # fmt: skip


@pytest.fixture(params=[RUN, "replay log.csv"])
def command(request, cli):
    Path("log.csv").write_text("arrival,service\n0,4\n8,1\n14,4\n15,3\n")
    return request.param


@pytest.mark.parametrize(
    ("format", "row"),
    [
        ("text", "4 15 3 18 21 3 6 1 served"),
        ("csv", "4,15,3,18,21,3,6,1,served"),
        ("markdown", "| 4 | 15 | 3 | 18 | 21 | 3 | 6 | 1 | served |"),
        ("html", ">21</td>"),
        ("latex", "4 & 15 & 3 & 18 & 21 & 3 & 6 & 1 & served"),
    ],
)
def test_printed_in_every_format(cli, command, format, row):
    out = cli(f"{command} --customers --format {format}").out
    assert row in " ".join(out.split())
    assert ("utilization" in out) == (format != "csv")
    assert cli(f"{command} --customers - --format {format}").out == out


def test_in_json_they_join_the_report(cli, command):
    data = json.loads(cli(f"{command} --customers --series --format json").out)
    assert data["customers"][3] == LAST
    assert {"time": 15, "in_queue": 1, "in_system": 2} in data["series"]
    assert data["results"]["mean_wait"] == 0.75


def test_a_files_ending_gives_its_format(cli, command):
    assert "response  server" not in cli(f"{command} --customers c.json --series s.txt").out
    assert json.loads(Path("c.json").read_text())[3] == LAST
    assert Path("s.txt").read_text().split()[:3] == ["time,in_queue,in_system", "0,0,1", "4,0,0"]


def test_a_dash_alone_is_csv(cli, command):
    assert cli(f"{command} --customers -").lines[4] == "4,15,3,18,21,3,6,1,served"


def test_those_who_are_turned_away_or_still_there(cli):
    line = "run G/G/1/2 --feed arrival=1,1,1 --feed service=5,2,7 --until 4 --customers"
    assert cli(f"{line} --format csv").lines[1:] == [
        "1,1,5,1,,0,,1,unfinished", "2,2,2,,,,,,unfinished", "3,3,7,,,,,,rejected",
    ]  # fmt: skip


@pytest.mark.parametrize(
    "model",
    [
        "M/M/1 --stop 'since > 90 and busy == 1'", "M/M/3/5/9/SIRO --until 99 --replication 2",
        "M/M/inf --steps 99", "M/M/2 --until 60 --percentile 95 --within 1", "M/D/1/4/inf/LIFO --set servers=2 --set arrival_rate=3 --until 50",
        "D/D/1/1 --set arrival_rate=3 --ties arrival --until 20",
        "M/G/2 --draws 'service=uniform(low=1, high=5)' --until 200",
    ],
)  # fmt: skip
def test_they_are_the_customers_of_the_report(cli, model):
    results = json.loads(cli(f"run {model} --seed 3 --customers c.csv --format json").out)[
        "results"
    ]
    rows = list(csv.DictReader(Path("c.csv").read_text().splitlines()))
    assert len(rows) == results["arrived"] > 20
    assert [row["status"] for row in rows].count("rejected") == results["rejected"]
    for name in ("wait", "service"):
        values = [float(row[name]) for row in rows if row["start"]]
        assert sum(values) / len(values) == pytest.approx(results[f"mean_{name}"])


def test_refusals(cli):
    assert "need Kendall notation" in cli("run s1q1 --customers", 2).err
    assert "one table" in cli(f"{RUN} --customers --series --format csv", 2).err
