"""Logs as people keep them. Most hold the same three customers."""

import csv
import datetime
import json
import math
from pathlib import Path

import openpyxl
import pytest
from kit import saved_forms

import fsmq

CLEAN = "arrival,service\n0,90.5\n60,30\n70,10\n"
ARRIVALS, SERVICES, DEPARTURES = [0, 60, 70], [90.5, 30, 10], [90.5, 120.5, 130.5]


@pytest.fixture
def replay(cli):
    """Replay a log. The answer has its customers' columns as lists, in `table`."""

    def run(log, flags="", status=0):
        Path("log.csv").write_bytes(log if isinstance(log, bytes) else log.encode())
        result = cli(f"replay log.csv {flags} --customers out.csv", status)
        if status == 0:
            rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
            numbers = [name for name in rows[0] if name not in ("status", "day")]
            result.table = {
                name: [float(row[name]) if row[name] else None for row in rows] for name in numbers
            }
            result.table["status"] = [row["status"] for row in rows]
        return result

    return run


@pytest.mark.parametrize(
    "log",
    [
        *saved_forms(CLEAN.replace("arrival", "Café log\narrival")).values(),
        CLEAN.replace(",", "\t"), CLEAN.replace(",", "   "), CLEAN.replace(",", ", "),
        CLEAN.replace(",", ";").replace(".", ","), CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", " ").replace(".", ","), "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("90.5", '"90,5"'), CLEAN.upper(), CLEAN.replace("\n", ",,\n") + ",,,\n",
        CLEAN.partition("\n")[2], "My log\n" + CLEAN.partition("\n")[2], "Bank, 2024\n\n" + CLEAN,
        "Bank log, Monday\n" + CLEAN, "# a note, with a comma\n" + CLEAN + "# the end\n",
        "# service arrival\n90.5 0\n30 60\n10 70\n", CLEAN.replace("60,", "arrival,service\n60,"),
        "#,Service Time (s),Arrival Time (s),note\n1,90.5,0,\n2,30,60,\"a, b\"\n3,10,70,late\n",
        f"```csv\n{CLEAN}```\n", CLEAN.replace("60", "６０"), CLEAN.replace("service", "service\n-,-"),
        'note,arrival,service\n"two\nlines",0,90.5\n,60,30\n,70,10\n',
        "Arrival time   Service start   Service end\n0   0   90.5\n60   91   121\n70   125   135\n",
        "date arrival service desk\n2024-03-01 9:00:00 90.5 1\n2024-03-01 9:01:00 30 2\n2024-03-01 9:01:10 10 1\n",
        "arrival service\n2024-03-01 9:00:00 90.5\n2024-03-01 9:01:00 30\n2024-03-01 9:01:10 10\n",
        "arrival,service,note\n0,90.5,a;b\n60,30,c;d\n70,10,e|f\n", CLEAN.replace("60,30", "60,30,slow"),
        "Time Since Last Arrival,Time Service Begins,Time Service Ends\n0,0,90.5\n60,91,121\n10,125,135\n",
        "arrival (s),service (ms)\n0,90500\n60,30000\n70,10000\n", "arrival (min:sec),Seconds of service\n1:00,90.5\n2:00,30\n2:10,10\n",
        "arrival,service\n(s),(s)\n0,90.5\n60,30\n70,10\n",
        "Arrival time  Service time\n0 90.5\n60 30\n70 10\n",
        "| arrival | service |\n|---|---|\n| 0 | 90.5 |\n| 60 | 30 |\n| 70 | 10 |\n",
        "inter-arrival time,service\n0,90.5\n60,30\n10,10\n", "gap,service\n-,90.5\n60,30\n10,10\n",
        "arrival,start,end\n0,0,90.5\n60,91,121\n70,125,135\n", "arrived,left\n0,90.5\n60,120.5\n70,130.5\n",
        "arrival,service\n7:01:00,0:01:30.5\n7:02:00,0:00:30\n7:02:10,0:00:10\n",
        "arrival,service\n07.01.00,90.5\n07.02.00,30\n07.02.10,10\n",
        "arrival,service (mm:ss)\n12:59 PM,1:30.5\n1:00 PM,0:30\n1:00:10 p.m.,0:10\n",
        "arrival service\n11:59 PM 90.5\n12:00 AM 30\n12:00:10 AM 10\n",
        "arrival,service\n12:59:00,90.5\n1:00:00,30\n1:00:10,10\n",
        "arrival,departure\n23:59:00,00:00:30.5\n00:00:00,00:01:00.5\n00:00:10,00:01:10.5\n",
        "arrival,service\n2024-02-29 23:59:00,90.5\n2024-03-01T00:00:00,30\n2024-03-01 00:00:10,10\n",
        "arrival,service\n2024-01-01T09:00:00Z,90.5\n2024-01-01T10:01:00+01:00,30\n2024-01-01T08:01:10-0100,10\n",
        "arrival,service\n12/31/2023 11:59 PM,90.5\n1/1/2024 12:00 AM,30\n1/1/2024 0:00:10,10\n",
        "arrival;service\n31.12.23 23:59;90,5\n1 Jan 2024 00:00;30\nJan 1, 2024 0:00:10;10\n",
        "date,arrival,service\n31/01/2024,23:59,90.5\n01/02/2024,0:00,30\n01/02/2024,0:00:10,10\n",
        "arrival,service\n1700000000,90.5\n1700000060,30\n1700000070,10\n",
    ],
    ids=lambda log: ascii(log[:60]),
)  # fmt: skip
def test_reads_like_the_clean_log(replay, log):
    table = replay(log).table
    assert (table["arrival"], table["service"], table["departure"]) == (
        ARRIVALS,
        SERVICES,
        DEPARTURES,
    )


@pytest.mark.parametrize(
    ("log", "flag", "answer"),
    [
        ("1,0,90.5\n2,60,30\n3,70,10\n", "--arrival", "--arrival 2 --service 3"),
        ("a,b\n0,90.5\n60,30\n70,10\n", "--arrival", "--arrival A --service b"),
        ("arrival,arrived,service\n0,1,90.5\n60,2,30\n70,3,10\n", "--arrival", "--arrival 1"),
        (
            "7:01:00,7:02:30.5\n7:02:00,7:03:00.5\n7:02:10,7:03:10.5\n",
            "--departure 2",
            "--departure 2",
        ),
        (
            "arrival,service\n7:01:00,1:30.5\n7:02:00,0:30\n7:02:10,0:10\n",
            "--durations",
            "--durations m:s",
        ),
        ("arrival,service\n0:00,90.5\n1:00,30\n1:10,10\n", "--clock", "--clock m:s"),
        (
            "arrival,service\n01/02/2024 23:59,90.5\n02/02/2024 0:00,30\n02/02/2024 0:00:10,10\n",
            "--dates",
            "--dates day-first",
        ),
        ("arrival,service\n1:00,90.5\n2:00,30\n2:10,10\n", "--clock", "--clock m:s"),
        (
            "Arrival,Service time,End\n9:00:00,9:00:00,9:01:30.5\n9:01:00,9:02:00,9:02:30\n9:01:10,9:03:00,9:03:10\n",
            "--start 2",
            "--start 2",
        ),
        ("arrival\tservice\n0\t90,500\n60\t30\n70\t10\n", "--decimal", "--decimal comma"),
    ],
)
def test_asks_rather_than_guesses(replay, log, flag, answer):
    assert flag in replay(log, status=2).err
    assert replay(log, answer).table["departure"] == DEPARTURES


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ("1,4\n2,9\n3,3\n", "only counts the rows"),
        ("8,4\n6,1\n1,4\n8,3\n3,2\n2,4\n", "--interarrival 1"),
        ("arrival,service\n07.01,3\n07.59,3\n", "looks like a clock time"),
        ("arrival;service\n950;3\n1.020;3\n", "--decimal"),
        ("day,arrival,service\nMon,9:00,3\nTue,9:01,3\n", "--by day"),
        (
            'arrival,service,note\n0,1,"oops\n2,3,\n4,5,\n',
            "line 2: a quotation mark is never closed",
        ),
        (
            "id arrival service desk\n1 0 4 1\n2   3 2\n3 5 2 1\n",
            "line 3 has 3 cells under 4 columns",
        ),
        ("who,gap,service\n1,0,2\n2,1,3\nTotal,1,5\n", 'line 4 is a "Total" row'),
        ("arrival,service\n11:58 AM,3\n12:01,3\n", "has no AM or PM"),
        ("arrival,service (mm:ss)\n9:00:00,02:31:00\n", "--durations m:s"),
        ("arrival,service\n", "no rows"),
        ("", "no rows"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (b"PK\x03\x04 cut off", "cannot be read as an xlsx"),
    ],
)
def test_refusals_name_the_cause(replay, log, words):
    assert words in replay(log, status=2).err


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("65,", 'line 4, column 2 "service": the value is missing'),
        ("65", "the value is missing"),
        ("65,-2", "negative duration"),
        ("soon,2", 'line 4, column 1 "arrival": "soon" is not a number'),
        ("65,nan", "is not a number"),
        ("65,inf", "not a finite number"),
        ("65,1_0", "is not a number"),
        ("#N/A,2", "is not a number"),
        ("65,2,5", "line 4 has 3 cells under 2 columns"),
    ],
)
def test_a_bad_row_stops_or_is_counted(replay, row, words):
    log = CLEAN.replace("70,", f"{row}\n70,")
    assert words in replay(log, status=2).err
    skipped = replay(log, "--skip-bad")
    assert (skipped.table["customer"], skipped.table["departure"]) == ([1, 2, 4], DEPARTURES)
    assert "left out 1 bad row" in skipped.err


@pytest.mark.parametrize(
    ("log", "flags", "column", "values"),
    [
        ("arrival,service\n9:00:00,02:31:00\n", "--durations m:s", "service", [151]),
        ("arrival,service (mm:ss)\n9:00:00,0:02:00\n", "", "service", [120]),
        ("arrival,service (min)\n0,2\n1,3\n", "--unit seconds", "wait", [0, 60]),
        ("arrival,service\n23:00:00,1\n00:30:00,1\n14:00:00,1\n", "", "arrival", [0, 5400, 54000]),
        ("arrival,service\n23:59:00,1\n00:01:00,1\n23:59:30,1\n", "", "arrival", [0, 120, 30]),
        ("arrival,service\n9:00:00,1\n11:30:00,1\n2:45:00,1\n", "", "arrival", [0, 9000, 20700]),
        (
            "date,arrival,service\n2024-03-01,12:58,1\n2024-03-01,1:01,1\n2024-03-02,12:58,1\n",
            "",
            "arrival",
            [0, 180, 86400],
        ),
    ],
)
def test_clocks_and_units(replay, log, flags, column, values):
    assert replay(log, flags).table[column] == values


def test_observed_means_stand_only_beside_a_whole_replay(replay):
    log = "arrival,start,end\n0,0,4\n1,4,6\n20,20,21\n"
    assert json.loads(replay(log, "--format json").out)["observed"]["mean_wait"] == 1
    assert "observed" not in replay(log, "--warmup 10").out


def test_a_skipped_row_keeps_its_gap(replay):
    assert replay("gap,service\n1,1\n2,x\n3,1\n", "--skip-bad").table["arrival"] == [1, 6]


def test_unsorted_arrivals_keep_the_files_order(replay):
    result = replay("5,1\n0,4\n2,2\n")
    assert result.table["departure"] == [7, 4, 6]
    assert "line 2: out of order" in result.err


def test_decimals_tie(replay):
    assert (
        replay("gap,service\n0.1,0.2\n0.2,0.1\n", "--capacity 1").table["status"] == ["served"] * 2
    )
    assert replay("0.7,0.1\n").table["wait"] == [0]


def test_units(replay):
    log = "arrival,service (min)\n9:00:00,2\n9:00:20,1\n9:03:00,1\n"
    assert replay(log).table["wait"] == [0, 100, 0]
    result = replay(log, "--unit minutes --format json --until 3.5")
    assert result.table["wait"] == pytest.approx([0, 5 / 3, 0])
    report = json.loads(result.out)
    assert (report["now"], report["results"]["mean_wait"]) == pytest.approx((3.5, 5 / 9))
    assert report["results"]["throughput"] == pytest.approx(2 / 3.5)
    assert replay(log.replace(" (min)", ""), "--unit min").table["departure"] == [2, 3, 4]


def test_workbooks(cli):
    book = openpyxl.Workbook()
    nine = datetime.datetime(2024, 3, 4, 9)
    for name, stamp in (("dates", lambda when: when), ("times", datetime.datetime.time)):
        sheet = book.create_sheet(name)
        for row in (["Counter 3"], [], ["Arrival", "Service"]):
            sheet.append(row)
        for arrival, service in zip(ARRIVALS, SERVICES, strict=True):
            sheet.append(
                [
                    stamp(nine + datetime.timedelta(seconds=arrival)),
                    datetime.timedelta(seconds=service),
                ]
            )
    book.save("log.xlsx")
    assert '"dates" or "times"' in cli("replay log.xlsx", 2).err
    for sheet in ("dates", "TIMES", "2"):
        assert json.loads(cli(f"replay log.xlsx --sheet {sheet} --format json").out)["now"] == 130.5


def test_standard_input_series_and_trace(cli):
    result = cli("replay - --series s.csv --trace", stdin="0,4\n1,3\n4,1\n")
    assert (
        Path("s.csv").read_text() == "time,in_queue,in_system\n0,0,1\n1,1,2\n4,1,2\n7,0,1\n8,0,0\n"
    )
    assert "departure (line waits)" in result.out


def test_servers_rejections_and_priorities(replay):
    table = replay(
        "arrival,service\n0,5\n0,2\n0,9\n0,1\n6,1\n7,1\n", "--servers 3 --capacity 3"
    ).table
    assert table["server"] == [1, 2, 3, None, 2, 1]
    assert table["status"][3] == "rejected"
    assert replay("arrival,service,vip\n0,5,2\n1,1,2\n2,1,1\n", "--priority vip").table[
        "departure"
    ] == [5, 7, 6]


def test_by_day_and_comparisons(replay, cli):
    log = "day,arrival,service\nMon,9:00:00,60\nTue,9:00:00,30\nMon,9:00:20,10\ntue,9:00:20,10\n"
    assert replay(log, "--by day").table["wait"] == [0, 0, 40, 10]
    runs = json.loads(cli("replay log.csv --by day --servers 1,2 --format json").out)["runs"]
    assert [(r["group"], r["servers"], r["results"]["mean_wait"]) for r in runs] == [
        ("Mon", 1, 20),
        ("Mon", 2, 0),
        ("Tue", 1, 5),
        ("Tue", 2, 0),
    ]


@pytest.mark.parametrize("flag", ["--customers", "--series", "-o"])
def test_the_log_is_never_overwritten(cli, flag):
    Path("log.csv").write_text(CLEAN)
    assert "is an input" in cli(f"replay log.csv {flag} ./log.csv", 2).err
    assert Path("log.csv").read_text() == CLEAN


def test_feeds_use_the_same_reader(cli):
    Path("f.csv").write_bytes("Monday\nGap;Work\n1,5;4\n1;\n".encode("utf-16"))
    Path("one.csv").write_text("exp\n1,5\n1\n")
    expected = cli("trace s1q1 --feed exp=1.5,1 --feed erl=4 --steps 2").out
    assert cli("trace s1q1 --feed exp=@f.csv:gap --feed erl=@f.csv:2 --steps 2").out == expected
    assert cli("trace s1q1 --feed exp=@one.csv --feed erl=4 --steps 2").out == expected
    for text, flags in [("1,5\n1\n", "--decimal comma"), ("0:00:01.5\n0:00:01\n", "")]:
        Path("one.csv").write_text(text)
        assert cli(f"trace s1q1 --feed exp=@one.csv --feed erl=4 --steps 2 {flags}").out == expected
    Path("one.csv").write_text("1O\n2\n")
    assert '"1O", is not a number' in cli("trace s1q1 --feed exp=@one.csv", 2).err
    assert "say which column" in cli("trace s1q1 --feed exp=@f.csv", 2).err


def test_from_python():
    result = fsmq.replay([5, 0, 2], (1, 4, 2), until=6.5)
    assert result.departure.tolist() == pytest.approx([math.nan, 4, 6], nan_ok=True)
    assert result.rows()[0]["status"] == "unfinished"
    assert fsmq.replay([0, 0], [3, 3], servers=2).departure.tolist() == [3, 3]
    for arrivals, services in [([1, 2], [1]), ([1], [-1]), ([math.nan], [1]), (["x"], [1])]:
        with pytest.raises(fsmq.InputError):
            fsmq.replay(arrivals, services)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("ssq1.dat", [18.593993, 25.718844, 0.719884, 1.878709, 15]),
        ("call_centre.csv", [31.021292, 32.898052, 0.991590, 16.390154, 29]),
        ("call_centre.csv --servers 2", [6.054100, 7.930860, 0.945668, 6.101117, 14]),
        ("call_centre.csv --servers 3", [0.846869, 2.723629, 0.664417, 0.899433, 6]),
        (
            "canteen.csv --arrival wk --start wmd --departure wsd",
            [119.962963, 151.358025, 0.706193, 2.698417, 10],
        ),
    ],
)
def test_recorded_logs(data, cli, arguments, expected):
    results = json.loads(cli(f"replay {data}/{arguments} --format json").out)["results"]
    names = ["mean_wait", "mean_response", "utilization", "mean_in_queue", "max_in_queue"]
    assert [results[name] for name in names] == pytest.approx(expected, abs=1e-6)


def test_recorded_logs_scaled_observed_and_by_day(data, cli):
    scaled = csv.DictReader(
        cli(f"replay {data}/ssq1.dat --scale-service 0.6,0.9,1.1,1.2 --format csv").lines
    )
    assert [float(row["mean_wait"]) for row in scaled] == pytest.approx(
        [3.5598, 12.5381, 28.0449, 53.7770], abs=1e-4
    )
    assert (
        "119.962963  120.27"
        in cli(f"replay {data}/canteen.csv --arrival wk --start wmd --departure wsd").out
    )
    assert (
        "lines 25 and 83: service starts before"
        in cli(f"replay {data}/ticket_booths.csv --by Date").err
    )
