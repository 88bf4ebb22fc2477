"""The wide step, and the stores that keep a step cheap, give what the step loop gives."""

import pytest
from kit import SHIPPED, ending, table
from random_tables import random_line, random_network, random_table

import fsmq
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.fast import build, row_search, simulate, wide
from fsmq.fast.array_stores import ArrayStores
from fsmq.fast.deadline_queue import DeadlineQueue
from fsmq.fast.python_stores import PythonStores


@pytest.fixture
def agree(monkeypatch):
    """Hold both engines against the step loop. It gives the fault, if the run has one."""

    def check(model, engines=("python", "native"), **settings):
        expected = ending(model, "step", **settings)
        fault = expected if isinstance(expected, str) else None
        with monkeypatch.context() as patch:
            if not fault:  # a sound run needs no help from the step loop
                patch.setattr(simulate._Driver, "_retake", lambda *_: pytest.fail("it gave up"))
            for engine in engines:
                assert ending(model, engine, **settings) == expected, (engine, settings)
        return fault

    return check


@pytest.fixture
def _always_wide(monkeypatch):
    """Even a small table has the wide step, with its jumps and its vector of integrals."""
    for stores in (PythonStores, ArrayStores):
        monkeypatch.setattr(stores, "wide_above", 0)
    monkeypatch.setattr(row_search, "FEW", 1)
    monkeypatch.setattr(wide, "FEWEST_AREAS", 1)
    monkeypatch.setattr(build, "_programs", {})


def source_of(model):
    return build.program_for(Run(model._table, Settings()), "native", ()).source


@pytest.mark.usefixtures("_always_wide")
@pytest.mark.parametrize(("make", "count"), [(random_table, 40), (random_network, 16)])
def test_small_tables(agree, effort, make, count):
    faults = 0
    for seed in range(count):
        effort(seed)
        model = fsmq.parse(make(seed))
        faults += bool(agree(model, steps=300, warmup=seed % 3 * 20, seed=seed))
    assert 0 < faults < count


@pytest.mark.usefixtures("_always_wide")
@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_tables(agree, name):
    assert not agree(fsmq.load(name), ["python"], until=300, warmup=50)


def test_wide_networks(agree, effort, monkeypatch):
    monkeypatch.setattr(PythonStores, "wide_above", ArrayStores.wide_above)
    faults = 0
    for seed in range(5):
        effort(seed + 1)
        model = fsmq.parse(random_network(seed, stations=6 + seed))
        assert "agenda" in source_of(model).partition("for step")[2]
        faults += bool(agree(model, steps=400, warmup=seed % 3 * 20, seed=seed))
    assert 0 < faults < 5


def test_wide_tables_without_an_event_column(agree, effort, monkeypatch):
    monkeypatch.setattr(PythonStores, "wide_above", ArrayStores.wide_above)
    kinds = set()
    for seed in range(16):
        effort(seed)
        model = fsmq.parse(random_line(seed, stations=12 + seed % 5))
        fault = agree(model, steps=500, warmup=seed % 3 * 20, seed=seed) or ""
        kinds.add(next((kind for kind in ("gap", "overlap") if kind in fault), bool(fault)))
    assert kinds >= {False, "gap", "overlap"}


def test_more_flags_than_one_number_holds(agree):
    """All 70 become due at once, and must go in the order of the Event section."""
    text = table(
        "transition|event|on[i]'|order", "goes [i]|go[i]|0|(order * 3 + i) % 1009",
        indexes=["i|1..70"], state=["on[i]|1"], event=["go[i]|when(on[i] == 1)"], monitor=["order|0"],
    )  # fmt: skip
    expected = sum(i * 3 ** (70 - i) for i in range(1, 71)) % 1009
    assert fsmq.parse(text).run(engine="native").results["order"] == expected
    assert not agree(fsmq.parse(text))


@pytest.mark.usefixtures("_always_wide")
@pytest.mark.parametrize("events", [["t|2", "w|when(n == 2)"], ["w|when(n == 2)", "t|2"]])
def test_a_row_that_says_now_is_tried_whichever_event_is_first(agree, events):
    rows = ["ticks|=now|-|+1|now + 1 - n", "rings|-|=now|0|="]
    model = fsmq.parse(table("transition|t|w|n'|t'", *rows, state=["n|0"], event=events))
    assert "overlap" in agree(model, steps=9)


def counting(rows):
    return fsmq.parse(table("transition|n|t'|n'", *rows, state=["n|0"], event=["t|0"]))


@pytest.mark.parametrize(("last", "fault"), [("=99", None), ("=98.5", "gap"), (">=98", "overlap")])
def test_a_jump_on_a_value_finds_gaps_and_overlaps(agree, last, fault):
    rows = [f"r{n}|{n}|+1|{n + 1}" for n in range(99)]
    found = agree(counting([*rows, f"last|{last}|+1|0"]), steps=250)
    assert fault in found if fault else not found


def test_like_rows_share_their_code():
    few, many = (
        source_of(counting([f"r{n}|{n}|+1|{(n + 1) % count}" for n in range(count)]))
        for count in (50, 500)
    )
    assert few.count("\n") == many.count("\n")


@pytest.mark.usefixtures("_always_wide")
def test_a_level_that_lasts_no_time_need_have_no_value(agree):
    model = fsmq.parse(table(
        "transition|n|t'|n'", "empties|1|now|0", "fills|0|now + d|1",
        streams=["d|exponential(mean=1)"], state=["n|1"], event=["t|0"], monitor=["m|integral(1 / n)"],
    ))  # fmt: skip
    assert not agree(model, steps=100)


@pytest.mark.usefixtures("_always_wide")
def test_stops_feeds_and_stores_that_grow(agree):
    assert not agree(fsmq.load("M/M/2/SPT", arrival_rate=6), stop="len(line) > 600")
    assert not agree(fsmq.load("s1q1"), feed={"exp": [1, 0, 0.5] * 50, "erl": [0.7] * 150})


@pytest.mark.parametrize("order", ["fifo", "lifo", "random", "w"])
def test_a_long_queue_that_two_deadlines_watch(agree, effort, order):
    effort(order != "w")
    model = fsmq.parse(table(
        "transition|event|when|q'|a'|s'|u'|v'|m",
        "comes|a|-|push(d, now + 9 * p, now + 7 * d * d); push(p, now + 200, now + 99 * d)|now + d % 2|=|=|=|=",
        "serves|s|q > 0|pop|=|now + 3|=|=|(m * 3 + q.w + q.late) % 1009",
        "rests|s|q == 0|=|=|now + 3|=|=|=",
        "quits|u|-|=|=|=|pop|=|(m * 5 + u.w + u.later) % 1009",
        "is fetched|v|-|=|=|=|=|pop|(m * 7 + v.w + v.late) % 1009",
        streams=["d|integers(low=0, high=9)", "p|integers(low=0, high=30)"],
        state=[f"q|queue(w, late, later, order={order})"],
        event=["a|0", "s|1", "u|deadline(q.late)", "v|deadline(q.later)"],
        monitor=["m|0", "longest|peak(len(q))"],
    ))  # fmt: skip
    assert not agree(model, steps=1200, warmup=100)
    assert model.run(steps=1200).results["longest"] > 90


def test_a_watched_queue_forgets_those_who_left():
    queue = DeadlineQueue([(0.0, 0, 1.0)], keys=[0, 2])
    for pushes in range(1, 1000):
        queue.push((-1.0, pushes, 5.0))  # it is served first, and is never the most due
        queue.pop(0)
    assert list(queue) == [(0.0, 0, 1.0)]
    assert max(map(len, queue._heaps.values())) < 50


@pytest.mark.parametrize("servers", [20, 40])
def test_a_calendar_is_sorted_until_it_is_large(agree, servers):
    for kendall in (f"M/M/{servers}", f"D/D/{servers}"):
        assert not agree(fsmq.load(kendall, arrival_rate=servers), steps=1500)


def test_auto_trusts_machine_code_with_a_stream_column():
    run = Run(fsmq.parse(random_network(1, slips=0))._table, Settings(steps=1000))
    next(run.steps())
    assert build.engines_agree(run, (), run.position)
