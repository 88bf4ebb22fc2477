import csv
import json
import subprocess
import sys

import pytest
from kit import FED, S1Q1, TIE_GAP, table

from fsmq.trace.narrowing import shorten


def test_the_text_trace(cli):
    assert cli(f"trace s1q1 {FED} --steps 3").lines == [
        "                                                  state         event     monitor",
        "step  time  transition                            lst est ebt   nat net   nar nrr sbt qwt",
        "   0     0  start                                   0 inf inf     1 inf     0   0   0   0",
        "   1     1  arrival (server empty, queue empty)     1   1   .     2   5     1   .   .   .",
        "   2     2  arrival (server busy, queue empty)      2   .   2     3   .     2   .   .   .",
        "   3     3  arrival (server busy, queue busy)       3   .   .     5   .     .   1   .   .",
    ]


@pytest.mark.parametrize("width", [12, 22, 30])
def test_short_names_stay_distinct(width):
    names = [
        f"arrival at the {x} counter of the {y} hall" for x in ("first", "fourth") for y in "ab"
    ]
    short = shorten([*names, "x" * 40 + "1" + "y" * 40, "x" * 40 + "2" + "y" * 40], width)
    assert len(set(short)) == 6
    assert max(map(len, short)) <= width


def test_explain_works_the_row_through(cli):
    lines = [
        " ".join(line.split())
        for line in cli(f"trace s1q1 {FED} --explain --where 'step == 5'").lines
    ]
    assert lines[0] == "step 5 at 5: departure (queue busy) a = 11, b = 5, c = 1, d = 2"
    assert {
        "net erl b 5 + 3 (drawn) -> 8",
        "sbt +(b-c) 0 + (5 - 1) -> 4",
        "qwt +(b-d) 0 + (5 - 2) -> 3",
    } <= set(lines)
    assert "busy_time integral(busy) 6 + 1 * 3 -> 9" in " ".join(
        cli("trace grocery --explain").out.split()
    )


@pytest.mark.parametrize(
    ("flags", "steps"),
    [
        ("--from 7", [7, 8]),
        ("--last 3", [6, 7, 8]),
        ("--where 'ebt < inf'", [2, 3, 4]),
        ("--where 'row == 3' --last 1", [4]),
        ("--where 'time > 99'", []),
    ],
)
def test_narrowing(cli, flags, steps):
    assert [
        int(row["step"])
        for row in csv.DictReader(cli(f"trace s1q1 {FED} --format csv {flags}").lines)
    ] == steps


def test_columns_and_long_names(cli):
    assert (
        cli(f"trace s1q1 {FED} --columns qwt,event --format csv").lines[0]
        == "step,time,transition,qwt,nat,net"
    )
    assert 'Did you mean "qwt"' in cli("trace s1q1 --columns qwtt", 2).err
    out = cli("trace s1q1 --long-names").out
    assert "server busy time" in out
    assert "arrival (server empty, queue empty)" in out


def test_csv_and_jsonl(cli):
    lines = cli(f"trace s1q1 {FED} --format csv").lines
    assert lines[0] == "step,time,transition,lst,est,ebt,nat,net,nar,nrr,sbt,qwt"
    assert lines[6] == "5,5,departure (queue busy),5,5,inf,11,8,2,2,4,3"
    assert json.loads(cli(f"trace s1q1 {FED} --format jsonl").lines[5]) == {
        "step": 5, "time": 5, "row": 5, "transition": "departure (queue busy)",
        "state": {"lst": 5, "est": 5, "ebt": "inf"}, "event": {"nat": 11, "net": 8},
        "monitor": {"nar": 2, "nrr": 2, "sbt": 4, "qwt": 3}, "draws": {"erl": 3},
    }  # fmt: skip


def test_json_report_of_queues_calendars_and_time_in(cli):
    report = json.loads(
        cli("run M/M/2 --feed arrival=1,1,1 --feed service=9,2,5 --until 3.5 --format json").out
    )
    assert list(report) == ["model", "seed", "steps", "now", "state", "event", "monitor", "results"]
    assert report["state"]["line"] == [{"arrived": 3, "work": 5}]
    assert report["event"] == {
        "nat": "inf",
        "net": [{"time": 4, "arrived": 2}, {"time": 10, "arrived": 1}],
    }
    assert report["monitor"]["inside"] == {"0": 1, "1": 1, "2": 1, "3": 0.5}
    assert report["results"]["mean_response"] is None


@pytest.mark.parametrize(
    ("format", "written"),
    [
        ("csv", "'=<b>|$_"),
        ("markdown", r"=&lt;b&gt;\|\$\_"),
        ("html", "=&lt;b&gt;|$_"),
        ("latex", r"=\textless{}b\textgreater{}\textbar{}\$\_"),
    ],
)
def test_names_stay_text(cli, tmp_path, format, written):
    (tmp_path / "t.md").write_text(S1Q1.replace("departure (queue busy)", r"=<b>\|$_"))
    assert written in cli(f"trace t.md {FED} --format {format}").out


def test_a_faulty_trace_prints_the_steps_before_the_fault(cli, tmp_path):
    (tmp_path / "t.md").write_text(TIE_GAP)
    lines = cli("trace t.md --feed exp=1,1 --feed erl=1 --format html", 1).lines
    assert "arrival (server empty" in lines[-3]
    assert lines[-1] == "</table>"


def test_the_report(cli):
    out = " ".join(cli(f"run s1q1 {FED} --seed 7").out.split())
    for words in [
        "seed 7, 8 steps, clock 13",
        "nothing was pending",
        "mean_wait 1 time in the buffer",
        "queue busy) 2",
    ]:
        assert words in out


def test_a_closed_pipe_ends_an_endless_trace_quietly():
    command = [sys.executable, "-m", "fsmq", "trace", "s1q1", "--steps", "1e12"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"state" in process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait(30)) == (b"", 0)


def test_a_report_gives_the_share_of_time_at_each_word(cli, tmp_path):
    (tmp_path / "t.md").write_text(
        table(
            "transition|event|lamp'|t'", "lights|t|lit|inf",
            state=["lamp|one_of(dark, lit)"], event=["t|1"], monitor=["spent|time_in(lamp)"],
        )
    )  # fmt: skip
    lines = [line.split() for line in cli("run t.md --until 4").lines]
    assert lines[lines.index(["dark", "0.25"]) + 1] == ["lit", "0.75"]


def test_explain_writes_functions_as_a_cell_does(cli, tmp_path):
    (tmp_path / "t.md").write_text(
        table(
            "transition|t'|n'", "tick|+1|round(n / 2) + less ^ 2",
            state=["n|3"], event=["t|1"], definitions=["less|n - 5"],
        )
    )  # fmt: skip
    out = " ".join(cli("trace t.md --explain --steps 1").out.split())
    assert "round(3 / 2) + (-2) ** 2 -> 6" in out
