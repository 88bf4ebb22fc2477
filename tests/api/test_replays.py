"""Three customers come at 0, 1 and 2 minutes and need 4, 9 and 3. They wait 0, 3 and 11."""

import datetime
import zoneinfo

import numpy as np
import pandas as pd
import pytest

import fsmq

LENGTHS = pd.to_timedelta([4, 9, 3], unit="min")
OFFSETS = pd.to_timedelta([0, 1, 2], unit="min")
TIMES = pd.Timestamp("2024-03-01 23:59:00.25") + OFFSETS
WAITS = [0, 180, 660]


@pytest.mark.parametrize(
    "arrivals",
    [
        TIMES, pd.Series(TIMES), TIMES.to_numpy(), list(TIMES), list(TIMES.to_pydatetime()),
        pd.Series(TIMES.tz_localize("UTC")), TIMES.to_numpy().astype("M8[ns]"), OFFSETS,
    ],
)  # fmt: skip
def test_datetimes_and_timedeltas(arrivals):
    for services in (LENGTHS, LENGTHS.to_numpy(), list(LENGTHS.to_pytimedelta())):
        assert fsmq.replay(arrivals, services).wait.tolist() == WAITS
        frame = pd.DataFrame({"arrival": arrivals, "service": services})
        assert fsmq.replay(frame).wait.tolist() == WAITS
    minutes = fsmq.replay(arrivals=arrivals, services=[4, 9, 3], unit="minutes")
    assert (minutes.arrival.tolist(), minutes.wait.tolist()) == ([0, 1, 2], [0, 3, 11])


def test_a_plain_number_beside_datetimes_is_pointed_out(caplog):
    assert fsmq.replay(TIMES, [240, 540, 180]).wait.tolist() == WAITS
    assert "services have no unit and are taken as seconds" in caplog.text


def test_summer_time_and_long_gaps():
    zone = zoneinfo.ZoneInfo("Europe/Berlin")
    night = [datetime.datetime(2024, 3, 31, h, m, tzinfo=zone) for h, m in ((1, 59), (3, 0))]
    for arrivals, gap in ((night, 60), (pd.to_timedelta([0, 23], unit="h"), 82800)):
        assert fsmq.replay(arrivals, [1, 1]).arrival.tolist() == [0, gap]
        frame = pd.DataFrame({"arrival": arrivals, "service": 1})
        assert fsmq.replay(frame).arrival.tolist() == [0, gap]


def test_a_path_and_a_frame_are_read_as_the_command_reads_them(tmp_path):
    frame = pd.DataFrame(
        {"in": [0, 1, 2], "start": [0, 4.125, 13], "end": [4, 13.125, 16], "k": [1, 2, 1]}
    )
    frame.to_csv(tmp_path / "log.csv", index=False)
    for log in (frame, frame.set_index("in"), tmp_path / "log.csv", str(tmp_path / "log.csv")):
        found = fsmq.replay(log, arrival="in")
        assert found.wait.tolist() == [0, 3, 11]
        assert found.observed["mean_wait"] == pytest.approx(14.125 / 3)
        assert fsmq.replay(log, arrival=1, servers=2).wait.tolist() == [0, 0, 2]
        assert fsmq.replay(log, arrival=1, priority="k").wait.tolist() == [0, 6, 2]
        assert fsmq.replay(log, arrival=1, scale_service=2).wait.tolist() == [0, 7, 24]


def test_a_missing_value_in_a_frame_is_a_bad_row():
    frame = pd.DataFrame({"arrival": TIMES, "service": [240, pd.NA, 180]})
    with pytest.raises(fsmq.InputError, match=r'line 2, column 2 "service"'):
        fsmq.replay(frame)
    assert fsmq.replay(frame, skip_bad=True).wait.tolist() == [0, 120]


@pytest.mark.parametrize(
    ("given", "keywords", "words"),
    [
        (([0, 1],), {}, "a path, a data frame, or arrivals and services"),
        ((TIMES, TIMES), {}, "must be durations"),
        (([TIMES[0], pd.NaT], [1, 1]), {}, r"arrivals\[1\]"),
        (([TIMES[0], TIMES[1].tz_localize("UTC")], [1, 1]), {}, "time zone"),
        (([0], np.array([1], "m8[M]")), {}, "months"),
        (([0], [1]), {"service": "x"}, "not for two arrays"),
        (([0], [1]), {"unit": "fortnights"}, "unknown unit"),
        (("log.csv",), {"dates": "dayfirst"}, "day-first"),
        (("log.csv",), {"priorities": [1]}, "priority="),
    ],
)
def test_slips(given, keywords, words):
    with pytest.raises(fsmq.InputError, match=words):
        fsmq.replay(*given, **keywords)
