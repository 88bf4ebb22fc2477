"""Logs that a reader could get wrong in silence. Each answer is worked by hand."""

import datetime
import json
import logging
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import fsmq
from fsmq.files.packed import Packed


@pytest.fixture
def replay(tmp_path):
    """Replay a log, whose lines are written with " / " between them, and report in seconds."""

    def run(log, **keywords):
        (tmp_path / "log.csv").write_text(log.replace(" / ", "\n"), encoding="utf-8")
        return fsmq.replay(tmp_path / "log.csv", **keywords)

    return run


DAY = 86400
EVENTS = "1,schedule,9:00:00 / 1,start,9:00:00 / 2,schedule,9:01:00 / 1,complete,9:04:00 / 2,start,9:04:00 / 2,complete,9:06:00"


@pytest.mark.parametrize(
    ("log", "keywords", "arrivals", "services"),
    [
        # Dates
        *(
            (f"{title},Arrival Time,Service (min) / 2024-03-04,09:00,5 / 2024-03-05,09:01,5", {}, [0, DAY + 60], [300, 300])
            for title in ("Arrival Date", "Call Date", "Fecha", "x", "", "Arrival")
        ),
        ("Call Date,arrival,service / 20240304,9:00,5 / 20240305,9:01,5", {}, [0, DAY + 60], [5, 5]),
        ("Call Date,arrival,service / 45355,9:00,5 / 45356,9:01,5", {}, [0, DAY + 60], [5, 5]),
        ("Date of birth,arrival,service / 1980-03-04,9:00,5 / 1990-03-05,9:01,5", {}, [0, 60], [5, 5]),
        ("a,b,arrival,service / 2020-01-01,2024-03-04,9:00,5 / 2021-01-01,2024-03-05,9:01,5", {"date_column": "b"}, [0, DAY + 60], [5, 5]),
        ("date,arrival,service / 2024-03-04,9:00,5 / ,9:02,5 / 2024-03-05,9:01,5 / ,9:03,5", {}, [0, 120, DAY + 60, DAY + 180], [5] * 4),
        ("date,arrival,service / 2024-03-04,23:59,5 / ,0:01,5", {}, [0, 120], [5, 5]),
        ("date,arrival,service / 2024-03-04,20:00,5 / 2024-03-04,7:00,5", {}, [13 * 3600, 0], [5, 5]),
        ("date,arrival,service / 2024-03-04,20:00,5 / 2024-03-04,7:00,5", {"date_column": "none"}, [0, 11 * 3600], [5, 5]),
        ("Weekday,arrival,service / Mon,23:59,5 / Tue,0:01,5", {}, [0, 120], [5, 5]),
        ("arrival,start,end / 9:00,2024-03-04 9:00,2024-03-04 9:01 / 9:00,2024-03-05 9:02,2024-03-05 9:04", {}, [0, DAY], [60, 120]),
        ("Arrival Date,Arrival Time,Start Time,End Date,End Time / 2024-03-04,9:00,9:00,2024-03-06,9:01", {}, [0], [2 * DAY + 60]),
        *(
            (f"arrival,service,{title} / 9:00,5,{a} / 9:01,5,{b}", {}, [0, 60], [5, 5])
            for title, a, b in [("Delivery date", "2024-03-05", "2024-03-07"), ("Last visit", "2024-03-05", "never"), ("x", "2019-03-01", "2021-05-17"), ("Day off", "Mon", "Fri"), ("Name", "Sun", "Li")]
        ),
        ("a,b,arrival,service / 2020-01-01,2024-03-04,9:00,5 / 2020-01-01,2024-03-04,9:01,5", {}, [0, 60], [5, 5]),
        *(
            (f"Year,Month,Day,arrival,service / 2024,{a},1,9:00,5 / {year},{b},1,9:01,5", {}, [0, 31 * DAY + 60], [5, 5])
            for a, year, b in [(3, 2024, 4), ("March", "", "April")]
        ),
        # Forms of time
        ("arrival (hhmm),service / 859,5 / 900,5", {}, [0, 60], [5, 5]),
        ("arrival,start,end / 30-03-2023 8.42,30-03-2023 8.42,30-03-2023 8.46", {}, [0], [240]),
        ('arrival,service / "Tue, 5 Mar 2024 10:00:00 GMT",6 / "Tuesday, March 5th, 2024 10:00:20",5', {}, [0, 20], [6, 5]),
        ("arrival,service / Tue Mar  5 10:00:00 2024,6 / Wed Mar  6 10:00:20 2024,5", {}, [0, DAY + 20], [6, 5]),
        ("arrival,service / 05/Mar/2024:10:00:00 +0000,6 / 05/Mar/2024:11:00:20 +0100,5", {}, [0, 20], [6, 5]),
        ("arrival,service / 2024-03-04 09:00:00+00,5 / 2024-03-04 10:01:00.5+01,5", {}, [0, 60.5], [5, 5]),
        ("arrival,service / 2024-03-04 09:00,0 days 00:02:30 / 2024-03-04 09:01,1 days 00:00:01", {}, [0, 60], [150, DAY + 1]),
        ("arrival,service / 9:00,45s / 9:01,1m 5s / 9:02,PT2M", {}, [0, 60, 120], [45, 65, 120]),
        ("arrival,service / 9:00,2 min / 9:01,30 s / 9:02,1 min", {}, [0, 60, 120], [120, 30, 60]),
        ("arrival,start,end / 850,850,858 / 0855,858,905", {"clock": "hhmm"}, [0, 300], [480, 420]),
        ("arrival,start,end / 8.5,8.5,8.58 / 8.55,8.58,9", {"clock": "hhmm"}, [0, 300], [480, 120]),
        ("arrival,start,end / 07:00,07:00,20:00 / 08:00,20:00,21:00", {}, [0, 3600], [46800, 3600]),
        ("arrival,start,end / 20:00,20:00,09:00 / 21:00,21:00,07:00", {}, [0, 3600], [46800, 36000]),
        ("arrival,departure / 23:58:00,23:59:00 / 23:59:00,0:00:00", {}, [0, 60], [60, 60]),
        # Units
        ("arrival,service / 0.083333333,0.2 / 0.208333333,0.1", {}, [0.083333333, 0.208333333], [0.2, 0.1]),
        ("arrival,service / 0,2 min / 1,3 min", {"unit": "s"}, [0, 60], [120, 180]),
        ("timestamp,duration_ms / 1709542800,300 / 1709542801,200", {}, [0, 1], [0.3, 0.2]),
        ("timestamp,duration (s) / 1709542800000,3 / 1709542801500,2", {}, [0, 1.5], [3, 2]),
        ("arrival,service_ns / 1709542800000000001,5 / 1709542800000000004,2", {"unit": "ns"}, [0, 3], [5, 2]),
        ("arrival,start,end / 1709542800.5,1709542801,1709542803.25", {}, [0], [2.25]),
        ("arrival_ms,service_us / 0,500 / 1,500", {}, [0, 1], [0.5, 0.5]),
        ("arrival (weeks),service (days) / 0,7 / 1,14", {}, [0, 1], [1, 2]),
        ("arrival (s),service (ticks) / 0,5", {"service": 2, "service_unit": "10ms"}, [0], [0.05]),
        ("arrival,service (s) / 45355.375,3 / 45355.378472222,2", {}, [0, 300], [3, 2]),
        ("arrival,service (s) / 0.375,3 / 0.378472222,2 / 0.381944444,2", {}, [0, 300, 600], [3, 2, 2]),
        ("arrival,service (s) / 45355.375,3 / 45355.5,2", {"arrival_unit": "days"}, [0, 10800], [3, 2]),
        ("arrival (ticks),service (ticks) / 0,5 / 1,2", {"arrival": 1, "service": 2}, [0, 1], [5, 2]),
        ("Arrival (door),Service (teller) / 0,5 / 1,2", {"arrival": 1, "service": 2}, [0, 1], [5, 2]),
        ("arrival,Service (teller) / 9:00,5 / 9:01,2", {"service": 2}, [0, 60], [5, 2]),
        ("arrival,service (分) / 9:00,5 / 9:01,2", {}, [0, 60], [300, 120]),
        ("arrival,service / 900000000,120 / 900000060,60", {"unit": "ms"}, [0, 60], [120, 60]),
        ("arrival,departure / 1709542800,1709542802", {"unit": "ms"}, [0], [2000]),
        # Roles
        ("Service,arrival,duration / loan,0,5 / cash,1,2", {}, [0, 1], [5, 2]),
        ("c,b,a / 9:02:00,9:00:10,9:00:00 / 9:03:00,9:02:00,9:01:00", {}, [0, 60], [110, 60]),
        ("call_started,call_answered,call_ended,wait_length / 8:00:00 AM,8:00:00 AM,8:01:00 AM,0 / 8:00:30 AM,8:01:00 AM,8:03:00 AM,30", {}, [0, 30], [60, 120]),
        ("Start Timestamp,Complete Timestamp / 14:00,14:10 / 14:02,14:05", {}, [0, 120], [600, 180]),
        ("a,b / 0,10 / 2,5", {"arrival": 1, "start": 1, "departure": 2}, [0, 2], [10, 3]),
        ("arrival,service,,, / 0,5,,Average,3.5 / 1,2,,, / ,,,Total,7", {}, [0, 1], [5, 2]),
        # Events
        (f"case,lifecycle,timestamp / {EVENTS}", {}, [0, 60], [240, 120]),
        (f"case:concept:name,lifecycle:transition,time:timestamp / {EVENTS.upper()}", {}, [0, 60], [240, 120]),
        ("date,case,event,time / 2024-03-04,A,start,9:00 / 2024-03-06,A,complete,10:00", {}, [0], [2 * DAY + 3600]),
        ("date,case,event,time / 2024-03-05,B,end,0:02 / 2024-03-05,A,end,0:01 / 2024-03-05,B,start,0:00 / 2024-03-04,A,start,23:59", {"clock": "h:m"}, [60, 0], [120, 120]),
        ("date,ticket,event,time / 2024-03-04,1,arrive,9:00 / 2024-03-04,1,start,9:00 / 2024-03-04,1,end,9:01 / 2024-03-04,2,arrive,9:30 / 2024-03-05,2,arrive,9:00 / 2024-03-05,2,start,9:00 / 2024-03-05,2,end,9:02", {}, [0, DAY], [60, 120]),
        ("id,event,time / 1,start,0 / 1,end,4 / 1,start,5 / 1,end,7", {}, [0, 5], [4, 2]),
        ("who,what,at / a,came,0 / a,sat,1 / a,went,4", {"case_column": "who", "event_column": 2, "time_column": "at", "arrival": "came", "start": "sat", "departure": "went"}, [0], [3]),
    ],
)  # fmt: skip
def test_it_is_read_rightly(replay, log, keywords, arrivals, services):
    result = replay(log, **keywords)
    assert result.arrival.tolist() == pytest.approx(arrivals, abs=1e-9)
    assert result.service.tolist() == pytest.approx(services, abs=1e-9)


@pytest.mark.parametrize(
    ("log", "keywords", "words"),
    [
        ("DayOfWeek,arrival,service / Mon,9:00,5 / Tue,9:01,5", {}, 'by="DayOfWeek"'),
        ("x,arrival,service / Mon,9:00,5 / Mon,9:10,5 / Tue,9:01,5", {}, 'by="x"'),
        ("arrival (s),service (100ms) / 0,5", {}, "service_unit="),
        ("arrival (days),service (mo) / 0,5", {}, "service_unit="),
        ("arrival,service / 20240301095930,120 / 20240301100030,60", {}, 'clock="plain"'),
        ("a,b,arrival,service / 2020-01-01,2024-03-04,9:00,5 / 2020-01-03,2024-03-05,9:01,5", {}, "date_column="),
        ("arrival (s),service (ticks) / 0,5", {"service": 2}, '"ticks", a unit that fsmq does not know'),
        ("arrival (s),service (1/10 s) / 0,5", {"service": 2}, "service_unit="),
        ("arrival_ms,service_blips / 0,5", {"service": 2}, "service_unit="),
        ("arrival,service / 45355.375,3 / 45355.3785,2", {}, "arrival_unit="),
        ("arrival,service / 45355.375,3 / 45355.378472222,2", {}, "service_unit="),
        ("arrival,start,end / 30-03-2023 8.42,30-03-2023 8.42,46:29.0", {}, "has lost its hours"),
        ("arrival,service / 0850,3 / 0905,2", {}, 'clock="hhmm"'),
        ("arrival,service / " + " / ".join(f"{h}{m}1,1" for h in (8, 9, 10) for m in range(6)), {}, 'clock="plain"'),
        ("arrival,service / 0,2 min / 1,3 min / 2,90", {}, "has no unit, as others have"),
        ("arrival,service / 9:00:00,2:31", {}, 'durations="m:s"'),
        ("n,gap,service / 1,1,2 / 2,1,3 / Average (min),1,2.5", {}, "Average .min.. row"),
        ("n,gap,service / 1,1,2 / 2,1,3 / Std dev,0,0.7", {}, "skip_bad=True"),
        ("arrival,start,end / 0,0,2 / 1,,4 / 5,5,6", {}, "the value is missing"),
        ("when,start,end / 9:00,9:01,9:00 / 9:02,9:03,9:00", {}, "which column holds the arrivals"),
    ],
)  # fmt: skip
def test_it_asks_and_names_a_keyword(replay, log, keywords, words):
    with pytest.raises(fsmq.InputError, match=words) as caught:
        replay(log, **keywords)
    assert "--" not in str(caught.value)


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ("arrival,service / 2025-03-03 09:00,18 / 2025-03-04 09:00,18", "count the night"),
        ("arrival,start,end / 850,850,858 / 855,858,905", 'clock="hhmm"'),
        ("arrival,service / 9:00,1 / 17:00,1 / 9:05,1", "on top of each other"),
        ("arrival,service (min) / 0,1", "arrival_unit="),
        ("arrival,service_ms / 900000000,120 / 900000060,60", "arrival_unit="),
        ("x,arrival,service / Mon,9:00,5 / Tue,9:01,5", "taken as one day"),
        ("x,arrival,service / 4-Mar,9:00,5 / 4-Mar,9:20,5 / 5-Mar,9:01,5", "on top of each other"),
        ("arrival,service / 9:00,2:30:00 / 9:01,1:10:00 / 9:05,3:45:00", 'durations="m:s"'),
    ],
)
def test_it_warns(replay, caplog, log, words):
    with caplog.at_level(logging.WARNING):
        replay(log)
    assert words in caplog.text


def test_skipping_is_not_advised_for_many_rows(replay):
    with pytest.raises(fsmq.InputError, match="5 of 8 rows cannot be read") as caught:
        replay("arrival,service / " + " / ".join(f"{n},{'x' if n < 5 else 1}" for n in range(8)))
    assert "skip_bad" not in str(caught.value)


@pytest.mark.parametrize(
    "nothing",
    [",", "-,-", "0:00:00,0:00:00", "NULL,NULL", "-1,-1", "12:00:00 AM,12:00:00 AM", "0:00:00,15:00:40", "-,15:00:40"],
)  # fmt: skip
def test_those_who_left_unserved_are_counted(cli, nothing):
    Path("log.csv").write_text(
        f"arrival,start,end\n15:00:05,15:00:05,15:01:05\n15:00:25,{nothing}\n15:00:45,15:01:05,15:02:05\n"
    )
    report = json.loads(cli("replay log.csv --format json").out)
    assert (report["results"]["served"], report["left_unserved"]) == (2, 1)
    assert report["observed"]["mean_wait"] == 10
    assert "left unserved: 1 customer" in cli("replay log.csv").out


@pytest.mark.parametrize(
    "rows",
    [
        "0,-1,-1 / 1,1,3 / 2,3,6",
        "1709283600,1709283600,1709283602 / 1709283601,-1,-1 / 1709283601,1709283602,1709283605",
        "@09:00:00,@09:00:00,@09:00:02 / @09:00:01,@00:00:00,@00:00:00 / @09:00:01,@09:00:02,@09:00:05",
    ],
)
def test_other_marks_of_the_unserved(replay, rows):
    result = replay("arrival,start,end / " + rows.replace("@", "2024-03-01 "))
    assert (result.left_unserved, result.service.tolist()) == (1, [2, 3])


def test_a_month_and_a_day_name_a_day(cli):
    Path("log.csv").write_text("Month,Day,arrival,service\n3,1,9:00,5\n4,1,9:01,5\n")
    assert "--by Day" in cli("replay log.csv", 2).err
    for by, groups in (("Day", ["3 1", "4 1"]), ("Month,Day", ["3, 1", "4, 1"])):
        runs = json.loads(cli(f"replay log.csv --by {by} --format json").out)["runs"]
        assert [run["group"] for run in runs] == groups


def test_a_start_at_midnight_is_a_start(replay):
    assert replay("arrival,start,end / 20:00:00,0:00:00,0:30:00").service.tolist() == [1800]


def test_an_event_log_has_them_too(replay):
    result = replay(f"case,event,time / {EVENTS} / 3,schedule,9:07:00 / 3,withdraw,9:08:00")
    assert (result.left_unserved, result.observed["mean_wait"]) == (1, 90)


def test_groups_of_several_columns(cli):
    Path("log.csv").write_text(
        "Date,Desk,arrival,service\n01/02/2024,1,9:00,5\n,2,9:00,5\n02/02/2024,1,9:00,5\n,2,9:00,5\n"
    )
    for flags in ("--by Date --by Desk", "--by Date,Desk"):
        out = cli(f"replay log.csv {flags} --format json --customers c.csv").out
        assert [run["results"]["mean_wait"] for run in json.loads(out)["runs"]] == [0] * 4
        assert Path("c.csv").read_text().endswith("served,02/02/2024,2\n")


def workbook(path, rows, format=None, epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    for cell in (cell for row in book.active.iter_rows(min_row=2) for cell in row if format):
        cell.number_format = format
    book.save(path)
    return path


def test_workbooks_as_people_keep_them(tmp_path):
    at, path = datetime.time, tmp_path / "log.xlsx"
    workbook(path, [["arrival", "service"], [at(9), at(2, 30)], [at(9, 1), at(1, 10)]], "h:mm")
    with pytest.raises(fsmq.InputError, match="could be minutes and seconds"):
        fsmq.replay(path)
    assert fsmq.replay(path, durations="m:s").service.tolist() == [150, 70]

    rows = [
        ["date", "arrival", "service (s)"],
        [datetime.date(2024, 3, 4), at(9), 90, 7, "Mean", 60],
        [None, at(9, 1), 30],
        [datetime.date(2024, 3, 5), at(9), 60],
        [None, None, None, None, "Total", 180],
    ]
    assert fsmq.replay(workbook(path, rows)).wait.tolist() == [0, 30, 0]

    rows = [["arrival", "departure"], [1439 / 1440, 1441 / 1440], [1, 1443 / 1440]]
    for epoch in (None, CALENDAR_MAC_1904):
        assert fsmq.replay(workbook(path, rows, "h:mm:ss", epoch)).wait.tolist() == [0, 60]


def test_clock_times_come_back(cli):
    Path("log.csv").write_text(
        "arrival,service\n2024-03-04 23:59:00+01,90.5\n2024-03-05 00:00:00+01,30\n"
    )
    cli("replay log.csv --customers c.csv --clock-times --unit s")
    assert (
        "2,2024-03-05 00:00:00,30,2024-03-05 00:00:30.5,2024-03-05 00:01:00.5,30.5,"
        in Path("c.csv").read_text()
    )
    Path("log.csv").write_text("arrival,service (min)\n9:00,5\n9:01,50\n")
    result = fsmq.replay("log.csv", unit="minutes")
    assert result.rows(clock_times=True)[1]["departure"] == "09:55:00"
    assert "09:30" in [label.get_text() for label in result.plot().axes[0].get_xticklabels()]
    Path("log.csv").write_text("0,1\n")
    assert "no clock times" in cli("replay log.csv --customers c.csv --clock-times", 2).err


def test_a_packed_column_is_a_list():
    cells, packed = [str(n) * (n % 3) for n in range(2 * 100 + 5)], Packed(100)
    packed.extend(cells[:7])
    packed.extend(cells[7:])
    assert list(packed) == packed[:] == cells
    assert packed[-1] == cells[-1]
