"""The future event list."""

import json

import pytest
from kit import table

import fsmq

STEP_6 = [{"event": "net", "time": 18}, {"event": "nat", "time": 23}, {"event": "end", "time": 25}]
TEXT = "(net, 18) (nat, 23) (end, 25)"


def lists(model, **settings):
    rows = model.trace(fel=True, **settings).rows()
    return [[(one["event"], one["time"]) for one in row["fel"]] for row in rows]


@pytest.mark.parametrize("columns", ["80", "100"])
@pytest.mark.parametrize(
    "flags", ["", "--explain", *(f"--format {x}" for x in ("csv", "markdown", "html", "latex"))]
)
def test_every_format_has_it(cli, monkeypatch, columns, flags):
    monkeypatch.setenv("COLUMNS", columns)
    assert TEXT in cli(f"trace grocery --until 25 --fel {flags}").out


def test_as_data(cli):
    line = cli("trace grocery --until 25 --fel --format jsonl").lines[6]
    assert json.loads(line)["fel"] == STEP_6
    model = fsmq.load("grocery")
    trace = model.trace(until=25, fel=True)
    assert trace.filter(first=6).rows()[0]["fel"] == trace.to_numpy()["fel"][6] == STEP_6
    assert TEXT in model.trace(until=25).to_text(fel=True)


def test_the_stepper_has_it(cli):
    assert f"future events: {TEXT}" in cli("step grocery --until 25 --fel", stdin="goto 6\n").lines


def test_the_end_follows_the_events_of_its_own_instant():
    assert lists(fsmq.load("grocery"), until=25)[9] == [("net", 25), ("end", 25), ("nat", 26)]


@pytest.mark.parametrize(
    ("ties", "order"), [("departure", "net net nat"), ("arrival", "nat net net")]
)
def test_the_rows_settle_a_tie_and_a_calendar_gives_each_entry(ties, order):
    feed = {"arrival": [1, 1, 1, 2], "service": [4, 3, 6]}
    after_three = lists(fsmq.load("G/G/3", ties=ties), feed=feed, steps=3)[3]
    assert after_three == [*((name, 5) for name in order.split()), ("net", 9)]


def test_a_field_may_be_named_fel():
    model = fsmq.parse(table("transition|fel|fel'", "tick|a|inf", event=["fel|2"]))
    row = model.trace(fel=True).rows()[0]
    assert (row["event.fel"], row["fel"]) == (2, [{"event": "fel", "time": 2}])
