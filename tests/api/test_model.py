"""Models made in Python, and how models, traces and reports show themselves."""

import itertools
import runpy

import attrs
import pandas as pd
import pytest
from kit import FED, FEED, ROOT, S1Q1
from scipy import stats

import fsmq

EXAMPLE = ROOT / "examples/s1q1_classes.py"
OWN = runpy.run_path(str(EXAMPLE))


def with_streams(**streams):
    return fsmq.define(
        OWN["State"], OWN["Event"], OWN["Monitor"], OWN["TRANSITIONS"], streams=streams
    )


def test_own_classes_give_the_same_trace_as_the_file(cli):
    assert (
        OWN["model"].trace(seed=3, steps=200).rows()
        == fsmq.load("s1q1").trace(seed=3, steps=200).rows()
    )
    assert isinstance(OWN["model"].run(steps=5).state, OWN["State"])
    assert cli(f"trace {EXAMPLE}:model {FED}").out == cli(f"trace s1q1 {FED}").out
    assert fsmq.parse(str(OWN["model"])) == OWN["model"]


def test_streams_may_be_iterators_lists_and_scipy_distributions():
    report = with_streams(exp=itertools.cycle([1, 3]), erl=([0.5] * 9, "service")).run(until=8)
    assert (report.monitor.nar, report.monitor.sbt) == (4, 1.5)
    model = with_streams(exp=stats.expon(scale=3), erl=stats.gamma(2, scale=1.5))
    monitor = model.run(steps=40_000).monitor
    assert monitor.nrr / (monitor.nar + monitor.nrr) == pytest.approx(4 / 13, abs=0.015)
    assert model.run(steps=50).now == model.run(steps=50).now != model.run(steps=50, seed=1).now


def test_record_classes_must_be_frozen_and_have_defaults():
    loose = attrs.make_class("Loose", {"x": attrs.field(default=0)})
    bare = attrs.make_class("Bare", ["x"], frozen=True)
    for wrong, words in [(loose, "must be frozen"), (bare, "Bare.x needs"), (dict, "attrs.frozen")]:
        with pytest.raises(fsmq.InputError, match=words):
            fsmq.define(wrong, OWN["Event"], OWN["Monitor"], OWN["TRANSITIONS"])


def test_rows_and_arrays():
    model = fsmq.load("s1q1")
    trace, report = model.trace(feed=FEED), model.run(feed=FEED)
    assert pd.DataFrame(trace.rows())["sbt"].tolist() == [0, 0, 0, 0, 0, 4, 7, 7, 9]
    assert trace.to_numpy()["time"].tolist() == [0, 1, 2, 3, 5, 5, 8, 11, 13]
    assert pd.DataFrame(report.rows()).set_index("result")["value"]["rejected"] == 2
    assert report.to_numpy()["mean_wait"] == 1
    assert model.rows()[3]["sbt"] == model.to_numpy()[3, -2] == "+(b-c)"


def test_notebook_tables_keep_names_as_text():
    model = fsmq.parse(
        S1Q1.replace("departure (queue busy)", "<b>x").replace("requests rejected", "<b>x")
    )
    for shown in (model, model.trace(feed=FEED), model.run(feed=FEED)):
        html = shown._repr_html_()
        assert "<table>" in html
        assert "&lt;b&gt;x" in html


def test_a_feed_of_none_is_not_called_fed():
    report = fsmq.load("s1q1").run(steps=2, feed={"exp": None, "erl": [4, 3]})
    assert ", fed erl\n" in str(report)


def test_the_rows_of_kendall_notation_are_as_the_release_gave_them():
    titles = "transition nat net busy line busy' since' line' nat' net' arrived started served delayed waited worked stayed latest"
    cells = "arrival (server free)|a|b(>a)|0|-|+1|a|=|arrival a|service a|+1|+1|=|=|=|+service|=|a"
    first = fsmq.load("M/M/1").rows()[0]
    assert (list(first), list(first.values())) == (titles.split(), cells.split("|"))
