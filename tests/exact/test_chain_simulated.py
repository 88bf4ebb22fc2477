"""The chain against long runs of random tables, each written in both notations."""

import os
import random
import statistics

import pytest
from kit import table

import fsmq

SEEDS = range(int(os.environ.get("FSMQ_CHAIN_SEEDS", "3")))


def random_desk(seed):
    """Impatient customers of two kinds, some of whom go round again, with words and a tally, and
    the same with neither."""
    choose = random.Random(seed).choice

    def delay(mean):
        return choose([
            f"exponential(mean={mean})", f"erlang(k=2, mean={mean})",
            f"hyperexponential(mean={mean}, cv=1.5)",
        ])  # fmt: skip

    servers, room, again = choose([1, 2]), choose([1, 2, 3]), choose([0.1, 0.4])
    streams = [
        f"gap|{delay(choose([0.6, 1.2]))}", f"work|{delay(0.8)}", "coin|uniform(low=0, high=1)",
        f"patience|{delay(2) if room < 3 else 'exponential(mean=2)'}",
        f"sort|discrete(values=[1, 2], weights=[1, {choose([0, 2])}])",
    ]  # fmt: skip
    order = choose(["fifo", "lifo", "random", "kind"])
    line = f"line|queue(kind, came, due, order={order})"
    can_start = f"len(line) > 0 and len(done) < {servers}"
    joins, starts = "push(sort, now, patience now)", "push(now + work / line.kind, line.came)"
    shared = ["lost|0", "area|integral(len(line))", "fed_up|0", "left|0", "stayed|0"]
    results = ["losses|lost / elapsed", "waiting|area / elapsed", "fuming|fed_up / elapsed"]
    results += ["stay|stayed / left"]
    back = "pop; push(work now, done.came)"
    new = table(
        "transition|event|line|coin|line'|quit'|done'|come'|lost|fed_up|left|stayed|wait",
        f"joins|come|<{room}|-|{joins}|=|=|gap now|=|=|=|=|=",
        f"lost|come|{room}|-|=|=|=|gap now|+1|=|=|=|=",
        f"starts|start|-|-|pop|=|{starts}|=|=|=|=|=|add(now - line.came)",
        "quits|quit|-|-|=|pop|=|=|=|+(now - quit.came)|=|=|=",
        f"again|done|-|<{again}|=|=|{back}|=|=|=|=|=|=",
        f"leaves|done|-|>={again}|=|=|pop|=|=|=|+1|+(now - done.came)|=",
        streams=streams, state=[line], monitor=[*shared, "wait|tally()"],
        event=[f"start|when({can_start})", "done|calendar(came)", "quit|deadline(line.due)", "come|gap 0"],
        results=[*results, "mean|wait.mean", "sd|wait.sd", "soon|share(wait < 0.5)", "p90|percentile(wait, 90)"],
    )  # fmt: skip
    old = table(
        "transition|call|done|quit|come|toss|when|toss'|call'|line'|quit'|done'|come'|lost|fed_up|left|stayed",
        f"joins|inf|b(>a)|c(>a)|a|-|len(line) < {room}|=|a|{joins}|=|=|gap a|=|=|=|=",
        f"lost|inf|b(>a)|c(>a)|a|-|len(line) == {room}|=|=|=|=|=|gap a|+1|=|=|=",
        f"starts|=now|-|-|-|-|{can_start}|=|inf|pop|=|{starts}|=|=|=|=|=",
        f"no start|=now|-|-|-|-|not ({can_start})|=|inf|=|=|=|=|=|=|=|=",
        "quits|inf|>now|=now|-|-|-|=|=|=|pop|=|=|=|+(now - quit.came)|=|=",
        f"again|inf|=now|-|-|<{again}|-|coin|=|=|=|{back}|=|=|=|=|=",
        f"leaves|inf|=now|-|-|>={again}|-|coin|now|=|=|pop|=|=|=|+1|+(now - done.came)",
        streams=streams, state=[line, "toss|coin"], monitor=shared, results=results,
        event=["call|inf", "done|calendar(came)", "quit|deadline(line.due)", "come|gap 0"],
    )  # fmt: skip
    return fsmq.parse(new), fsmq.parse(old)


def assert_runs_agree(model, exact, steps=20_000):
    runs = [model.run(replication=n, steps=steps, warmup=20).results for n in range(12)]
    assert exact
    for name, value in exact.items():
        values = [run[name] for run in runs]
        slack = 5 * statistics.stdev(values) / len(values) ** 0.5 + 1e-3 * abs(value)
        assert abs(statistics.mean(values) - value) <= slack, name


@pytest.mark.parametrize("seed", SEEDS)
def test_random_tables(seed):
    new, old = random_desk(seed)
    exact, plain = new.theory(), old.theory()
    assert (len(exact), len(plain)) == (8, 4)
    assert plain == pytest.approx({name: exact[name] for name in plain}, rel=1e-9)
    assert_runs_agree(new, exact)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("unequal-servers", {}), ("shortest-queue", {"arrival_rate": 1}), ("tandem", {}),
        ("weighted-fair", {"rate_a": 0.2, "rate_b": 0.15}),
    ],
)  # fmt: skip
def test_shipped_tables_with_no_formula(name, values):
    model = fsmq.load(name, **values)
    assert_runs_agree(model, model.theory())
