"""Random logs: sound ones against Lindley's recursion, damaged ones, and those past a limit.

FSMQ_FUZZ=20000 makes it a long run.
"""

import contextlib
import datetime
import io
import math
import os
import random
import zipfile
from pathlib import Path

import openpyxl
import pytest

import fsmq
from fsmq import limits
from fsmq.files.feeds import feed_values

FUZZ = int(os.environ.get("FSMQ_FUZZ", "0"))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def lindley(arrivals, services, servers):
    """The waits. With several servers, this is Kiefer and Wolfowitz's form of the recursion."""
    work, last, waits = [0] * servers, 0, []
    for arrival, service in zip(arrivals, services, strict=True):
        work = sorted(max(0, left - (arrival - last)) for left in work)
        waits.append(work[0])
        work[0] += service
        last = arrival
    return waits


def random_log(rng):
    """The rows of a log in some layout, and its arrivals and services in whole seconds."""
    gaps = [0] + [rng.choice([0, 60, rng.randrange(200)]) for _ in range(rng.randint(2, 12))]
    arrivals = [sum(gaps[: n + 1]) for n in range(len(gaps))]
    services = [rng.choice([60, rng.randrange(1, 300)]) for _ in gaps]
    waits = lindley(arrivals, services, 1)
    opening = rng.choice(["2024-03-15 09:00:07", "2024-02-29 12:55:07", "2023-12-31 23:55:07"])
    spelling = rng.choice(["%H:%M:%S", "%I:%M:%S %p", "%Y-%m-%dT%H:%M:%S", "%d %b %Y %H:%M:%S", ""])

    def moment(seconds):
        time = datetime.datetime.fromisoformat(opening) + datetime.timedelta(seconds=seconds)
        return time.strftime(spelling) or str(seconds)

    starts = [arrival + wait for arrival, wait in zip(arrivals, waits, strict=True)]
    columns = {
        "id": [str(n + 1) for n in range(len(gaps))],
        "arrival": [moment(time) for time in arrivals],
        "gap (s)": [str(gap) for gap in gaps],
        "start": [moment(time) for time in starts],
        "end": [moment(start + service) for start, service in zip(starts, services, strict=True)],
        "service (ms)": [str(1000 * service) for service in services],
        "duration": [str(datetime.timedelta(seconds=service)) for service in services],
    }
    layout = rng.choice(
        [
            "arrival,start,end",
            "id,arrival,end",
            "duration,arrival",
            "gap (s),service (ms)",
            "events",
        ]
    )
    if layout == "events":
        words = {"arrival": "schedule", "start": "start", "end": "complete"}
        rows = [["case", "event", "time"]]
        for n, case in enumerate(columns["id"]):
            rows += [[case, word, columns[title][n]] for title, word in words.items()]
    else:
        titles = layout.split(",")
        rows = [titles, *map(list, zip(*(columns[title] for title in titles), strict=True))]
    return rows, arrivals, services


def workbook(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


def save(rows, rng):
    if rng.random() < 0.1:
        Path("log").write_bytes(workbook(rows))
        return
    delimiter, end = rng.choice(",;\t|"), rng.choice(["\n", "\r\n"])
    text = end.join(delimiter.join(row) for row in rows)
    Path("log").write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))


def test_any_sound_log_waits_as_lindley_says():
    for seed in range(FUZZ or 100):
        rng = random.Random(seed)
        rows, arrivals, services = random_log(rng)
        save(rows, rng)
        servers = rng.randint(1, 3)
        replay = fsmq.replay("log", servers=servers, unit="seconds", engine="python")
        assert replay.wait.tolist() == lindley(arrivals, services, servers), (seed, rows)


SLIPS = [
    "", "-", "0", "-1", "1e308", "-1e308", "1e-320", "inf", "nan", "9" * 30, "1,234", "1.5", "2:31",
    "0:00:00", "24:00", "999999999:00", "12 PM", "0001-01-01", "9999-12-31 23:59:59", "1/2/2024",
    "45355.5", "1710000000", "Mon", "Total", "2 min", "3 weeks", "#N/A", '"', "²", "٣", "start",
    "date", "year", "service (ticks)", "arrival (days)", "priority",
]  # fmt: skip
KEYWORDS = {
    "skip_bad": [True], "by": [1, 2], "arrival": [1, 2], "interarrival": [1], "service": [2, 3],
    "start": [2], "departure": [2, 3], "priority": [1], "date_column": [1, "none"],
    "case_column": [1], "event_column": [2], "time_column": [3], "unit": ["ns", "weeks"],
    "arrival_unit": ["days", "10ms"], "service_unit": ["min"], "decimal": ["comma"],
    "dates": ["month-first"], "clock": ["m:s", "hhmm", "plain"], "durations": ["m:s", "h:m"],
}  # fmt: skip


def damage(rows, rng):
    row, other = rng.choice(rows), rng.choice(rows)
    column, slip = rng.randrange(min(map(len, rows))), rng.choice(SLIPS)
    match rng.randrange(6):
        case 0:
            row[:], other[:] = other[:], row[:]
        case 1:
            row.insert(column, slip)
        case 2:
            row[column] += slip
        case 3:
            for each in rows[1:]:
                each[column] = slip
        case _:
            row[column] = slip


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UserWarning")
def test_any_damaged_log_gives_only_our_errors_or_sound_customers():
    for seed in range(FUZZ or 200):
        rng = random.Random(seed)
        rows = random_log(rng)[0]
        for _ in range(rng.randint(0, 3)):
            damage(rows, rng)
        save(rows, rng)
        names = rng.sample(sorted(KEYWORDS), rng.randint(0, 2))
        keywords = {"skip_bad": seed % 2 == 0} | {n: rng.choice(KEYWORDS[n]) for n in names}
        with contextlib.suppress(fsmq.FsmqError):
            feed_values("service", "@log:2", lambda note: None, None, None)
        with contextlib.suppress(fsmq.FsmqError):
            replay = fsmq.replay("log", engine="python", **keywords)
            assert str(replay)
            if "by" not in keywords:
                assert all(0 <= time < math.inf for time in [*replay.arrival, *replay.service]), (
                    seed
                )
                replay.rows(clock_times=True)


def test_a_workbook_with_damaged_parts_gives_only_our_errors():
    whole = zipfile.ZipFile(io.BytesIO(workbook([["arrival", "service"], [0, 1.5], [2, 3]])))
    for seed in range(FUZZ // 10 or 40):
        rng = random.Random(seed)
        parts = {name: whole.read(name) for name in whole.namelist()}
        name = rng.choice([*parts, *["xl/worksheets/sheet1.xml"] * 9])
        at = rng.randrange(len(parts[name]))
        parts[name] = parts[name][:at] + rng.choice(SLIPS).encode() + parts[name][at + 1 :]
        with zipfile.ZipFile("log", "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, part)
        with contextlib.suppress(fsmq.InputError):
            assert fsmq.replay("log", engine="python").results["arrived"] <= 3


@pytest.mark.parametrize(
    ("limit", "most", "is_workbook", "words"),
    [
        ("FILE_BYTES", 20, False, "larger than the limit of 20 bytes"),
        ("FILE_BYTES", 10_000, True, "unpacks to more than the limit of 10,000 bytes"),
        ("LINE_CHARACTERS", 10, False, "line 1 is longer than the limit of 10 characters"),
        *(("SHEET_ROWS", 2, kind, "limit of 2 lines") for kind in (False, True)),
        *(("SHEET_CELLS", 5, kind, "limit of 5 cells") for kind in (False, True)),
        *(("SHEET_COLUMNS", 2, kind, "limit of 2 columns") for kind in (False, True)),
    ],
)
def test_each_limit_is_named(cli, monkeypatch, limit, most, is_workbook, words):
    text = "arrival,service\n0,1\n2,3\n4,5,late\n"
    rows = [line.split(",") for line in text.split()]
    Path("log").write_bytes(workbook(rows) if is_workbook else text.encode())
    monkeypatch.setattr(limits, limit, most)
    assert words in cli("replay log", 2).err


@pytest.mark.parametrize(
    ("text", "values", "notes"),
    [
        ("work\n1\n\n3\n", [1, 3], ["log: passed over 1 line with no value"]),
        ('work\n""\n2\n3\n', [2, 3], ["log: passed over 1 line with no value"]),
        ("\nwork\n1\n2\n\n\n", [1, 2], []),
        ("work,gap\n,1\n,2\n", [], ['log: column 1 "work" has no values']),
    ],
)
def test_a_feed_loses_no_value_in_silence(text, values, notes):
    Path("log").write_text(text)
    said = []
    assert feed_values("work", "@log:work", said.append, None, None) == values
    assert said == notes


@pytest.mark.parametrize(
    ("rows", "flags", "words"),
    [
        ("0,1\n1,1.7976931348623157e308", "", '"1.7976931348623157e308" is too large'),
        ("9999-12-31 23:59:59,5", "--customers --clock-times", "past the year 9999"),
        ("0,1\n1,2\n2,3 min", "", '"3 min" is not a number'),
    ],
)
def test_odd_cells_are_named_for_what_they_are(cli, rows, flags, words):
    Path("log").write_text(f"arrival,service\n{rows}\n")
    assert words in cli(f"replay log {flags}", 2).err


def test_a_bad_time_among_events_is_blamed_where_it_stands(cli):
    Path("log").write_text(
        "case,event,time\n1,schedule,0\n1,start,0\n2,schedule,1\n1,complete,5\n2,start,5\n"
        "2,complete,x\n"
    )
    assert 'line 7, column 3 "time" of "complete": "x" is not' in cli("replay log", 2).err
