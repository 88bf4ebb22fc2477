import pytest
from kit import FEED, S1Q1, TIE_GAP, TIE_OVERLAP, table, with_cell

import fsmq


def fault(text, **settings):
    with pytest.raises(fsmq.Fault) as caught:
        fsmq.parse(text).run(**settings)
    return caught.value


def test_a_gap_shows_values_near_misses_and_last_steps(cli, tmp_path):
    (tmp_path / "gap.md").write_text(TIE_GAP)
    err = cli("run gap.md --feed exp=1,1 --feed erl=1", 1).err
    assert err.splitlines()[:8] == [
        "gap: gap at step 2, time 2: no row matches",
        "  lst = 1, est = 1, ebt = inf, nat = 2, net = 2",
        "near misses:",
        '  gap.md:51: row 2 "arrival (server busy, queue empty)"',
        "      column net is b(>a), but net = 2, a = 2",
        '  gap.md:53: row 4 "departure (queue empty)"',
        "      column net is b(<a), but net = 2, a = 2",
        "the last steps:",
    ]
    assert "arrival (server empty, queue empty)" in err


def test_an_overlap_names_its_rows():
    found = fault(TIE_OVERLAP, feed={"exp": [1, 1], "erl": [1]})
    assert (found.kind, found.step, found.rows) == ("overlap", 2, (2, 4))


def test_a_broken_invariant_gives_its_meaning():
    found = fault(with_cell(with_cell(S1Q1, 1, "est'", "inf"), 1, "ebt'", "a"), feed=FEED)
    assert (found.kind, found.step) == ("invariant", 1)
    assert "nobody waits while the server is empty" in str(found)


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [
        ("nat'", "a - 1", "sets an event at 0, before the clock at 1"),
        ("nat'", "inf - inf", "nan"),
        ("sbt", "0 * inf", "nan"),
        ("sbt", "min(1, inf - inf)", "nan"),
        ("sbt", "1 if inf - inf > 0 else 0", "nan"),
        ("sbt", "sqrt(-a)", "nan"),
        ("sbt", "1 / lst", "division by zero"),
        ("sbt", "10 ** (400 * a)", "too large"),
        ("lst", "<inf - inf", "nan"),
    ],
)
def test_a_cell_with_no_value_is_named(column, cell, words):
    message = str(fault(with_cell(S1Q1, 1, column, cell), feed=FEED))
    assert f'row 1 "arrival (server empty, queue empty)", column {column}:' in message
    assert words in message


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("pop|=", "column q': there is nothing to pop"),
        ("=|push(q.x)", "column t': it reads an item"),
        ("=|push(0)", "before the clock"),
    ],
)
def test_queues_and_calendars(cells, words):
    text = table(
        "transition|q'|t'", f"go|{cells}", state=["q|queue(x)"], event=["t|calendar(); push(1)"]
    )
    assert words in str(fault(text))


def test_a_loop_at_one_instant_is_stopped():
    found = fault(table("transition|t|t'", "spin|a|a", event=["t|3"]), until=9)
    assert (found.kind, found.step) == ("loop", 100_001)
    assert 'row 1 "spin"' in str(found)
    assert "column t' is a" in str(found)


def test_fed_values_at_one_instant_are_no_loop():
    text = table("transition|t'", "go|d", streams=["d|fed()"], event=["t|0"])
    assert fsmq.parse(text).run(feed={"d": [0] * 100_500}).steps == 100_501


def test_a_fault_after_a_stream_ran_out_says_so_first():
    message = str(fault(S1Q1, feed={"exp": [1, 9], "erl": [1]}))
    assert message.startswith(
        'the stream "exp" ran out after 2 values and the stream "erl" ran out'
    )


def test_an_invariant_on_a_monitor_holds_up_to_the_warm_up():
    parts = {"state": ["n|0"], "event": ["t|1"], "monitor": ["m|0"], "invariants": ["m == n"]}
    assert (
        fsmq.parse(table("transition|n'|t'|m", "go|+1|+1|+1", **parts))
        .run(until=9, warmup=5)
        .monitor.m
        == 5
    )
    assert fault(table("transition|n'|t'|m", "go|+1|+1|+2", **parts), until=9, warmup=5).step == 1


@pytest.mark.parametrize(
    "reader",
    [
        {"invariants": ["1 / n > 0"]},
        {"monitor": ["most|peak(1 / n)"]},
        {"event": ["t|1", "late|at(100 / n)"]},
    ],
    ids=["invariant", "peak", "at"],
)
def test_a_cell_that_reads_the_new_records_is_shown_with_them(reader):
    sections = {"event": ["t|1"], "state": ["n|2"]} | reader
    found = fault(table("transition|t'|n'", "tick|+1|-1", **sections))
    assert 'at step 2, time 2, after row 1 "tick", with n = 0, t = 3' in str(found)


def test_a_fault_as_the_clock_closes_names_no_step_beyond_until():
    text = table(
        "transition|t'|n'", "tick|+5|-1", event=["t|1"], state=["n|1"], monitor=["a|integral(1/n)"]
    )
    assert "after step 1, as the clock runs on to --until, with n = 0" in str(fault(text, until=3))
    assert "at step 2, time 6, with n = 0" in str(fault(text, until=6))
