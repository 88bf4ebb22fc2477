"""A Python call with a value of the wrong kind gets an error that says what to give."""

from datetime import timedelta

import attrs
import numpy as np
import pandas as pd
import pytest

import fsmq

ROWS = "| transition | n' | t' |\n|---|---|---|\n| go | +1 | +1 |"


@attrs.frozen
class State:
    n: float = 0


@attrs.frozen
class Event:
    t: float = 1


@attrs.frozen
class Monitor:
    pass


def defined(state=State, rows=ROWS, **keywords):
    return fsmq.define(state, Event, Monitor, rows, **keywords)


def s1q1():
    return fsmq.load("s1q1")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: defined(rows=[["go"]]), "pipe table as one text"),
        (lambda: defined(results=["n"]), "results takes a dict"),
        (lambda: defined(parameters={1: 2}), "keys of parameters are names"),
        (lambda: defined(invariants=3), "invariants takes a list"),
        (lambda: defined(stream={}), 'Did you mean "streams"'),
        (lambda: defined(attrs.make_class("S", {"n": attrs.field(default=0, init=False)}, frozen=True)), "S.n must be"),
        (lambda: fsmq.load(s1q1()), "load takes a path"),
        (lambda: fsmq.load("s1q1", draws=["exp"]), "draws takes a dict"),
        (lambda: fsmq.parse(b"# t"), "parse takes the text"),
        (lambda: s1q1().run(feed=[1, 2]), "feed takes a dict"),
        (lambda: s1q1().trace(stop=lambda step: True), "stop takes an expression as text"),
        (lambda: s1q1().sweep([1, 2]), "sweep takes a dict"),
        (lambda: s1q1().sweep({"phases": "12"}), "phases has '12'"),
        (lambda: s1q1().sweep({"phases": [None]}), "a list of values"),
        (lambda: s1q1().study(jobs=0), "cannot be 0"),
        (lambda: s1q1().study(jobs="2"), "cannot be '2'"),
        (lambda: s1q1().study(precision="1%", of="mean_wait"), "relative=True"),
        (lambda: s1q1().study(confidence="95%"), "such as 0.95"),
        (lambda: fsmq.load("s1q1", phases=np.array(2)), "expected a number"),
        (lambda: defined(parameters=pd.Series({"a": 1, "b": 2})), "parameters takes a dict"),
        (lambda: fsmq.replay([0], [1], until=timedelta(hours=1)), "until is a number"),
        (lambda: fsmq.replay([0], [1], warmup="9:00"), "warmup is a number"),
        (lambda: fsmq.replay([0], [1], discipline=min), "discipline is a word"),
        (lambda: fsmq.replay([0], [1], unit=["s"]), "unknown unit"),
        (lambda: fsmq.sample("poisson(mean=1)", "5"), "count must be a whole number"),
    ],
)  # fmt: skip
def test_refused(call, words):
    with pytest.raises(fsmq.InputError, match=words):
        call()


@pytest.mark.parametrize("invariants", ["n < 3", ["n < 3"], {"n < 3": "there is room for 2"}])
def test_an_invariant_holds_however_it_is_given(invariants):
    with pytest.raises(fsmq.Fault) as caught:
        defined(invariants=invariants).run(steps=9)
    assert (caught.value.kind, caught.value.step) == ("invariant", 3)


def test_a_validator_that_raises_blames_no_cell():
    field = attrs.field(default=0, validator=attrs.validators.le(2))
    with pytest.raises(fsmq.Fault, match=r"^model: in your own Python code: 'n' must be <= 2"):
        defined(attrs.make_class("S", {"n": field}, frozen=True)).run(steps=9)


def test_a_count_may_be_written_as_a_power_of_ten():
    assert len(fsmq.sample("poisson(mean=1)", 1e2).values) == 100
    assert s1q1().study(replications=1e1, steps=3).replications == 10


def test_a_slice_of_replays():
    replays = fsmq.replay([0, 1], [4, 4], servers=[1, 2, 3])
    assert [one.wait.tolist() for one in replays[:2]] == [[0, 3], [0, 0]]


def test_a_data_frame_is_a_feed_and_its_index_a_list_of_names():
    feed = pd.DataFrame({"exp": [1, 1], "erl": [4, 3]})
    assert s1q1().run(feed=feed).now == 1 + 4 + 3
    of = pd.Index(["accepted", "rejected"])
    assert s1q1().study(feed=feed, of=of, replications=2).results["accepted"]["mean"] == 2


def test_jobs_may_be_none_as_in_the_release():
    assert s1q1().study(jobs=None, replications=2, steps=3).replications == 2


def test_a_number_that_no_float_can_hold():
    model, huge = fsmq.load("s1q1"), 10**400
    trace = model.trace(steps=2)
    for call, advice in [
        (lambda: model.check(timeout=huge), "too large"),
        (lambda: fsmq.diff(trace, trace, tolerance=huge), "too large"),
        (lambda: model.sweep({"arrival_mean": [huge]}, steps=5), "a list of values"),
        (lambda: fsmq.replay([1, huge], [1, 2]), "an array of numbers"),
        (lambda: fsmq.replay([0], [1], capacity=huge), "too large"),
        (lambda: fsmq.replay([0], [1], until=huge), "too large"),
        (lambda: fsmq.replay([0], [1], warmup=huge), "too large"),
        (lambda: model.study(steps=5, precision=huge, of="mean_wait"), "too large"),
        (lambda: trace.to_text(places=18), "limit of 17"),
    ]:
        with pytest.raises(fsmq.InputError, match=advice):
            call()
