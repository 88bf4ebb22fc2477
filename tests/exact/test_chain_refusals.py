"""What is no Markov chain is refused by name, and a faulty table is a fault."""

import pytest
from kit import ROOT, table

import fsmq
from fsmq import limits

STREAMS = ["gap|exponential(mean=1)", "work|exponential(mean=1)", "coin|uniform(low=0, high=1)"]


def ticking(when="-", x="=", t="gap now", u="=", m="+1", result="m / elapsed", first="0"):
    """One row, with one cell changed."""
    return fsmq.parse(table(
        "transition|event|when|x'|t'|u'|m", f"tick|t|{when}|{x}|{t}|{u}|{m}", "tock|u|-|=|=|inf|=",
        streams=[*STREAMS, "odd|lognormal(mean=1, sd=1)"], state=[f"x|{first}"], event=["t|gap 0", "u|inf"],
        monitor=["m|0"], results=[f"r|{result}"],
    ))  # fmt: skip


def walk(up, down, *rows, **sections):
    return fsmq.parse(table(
        "transition|event|n|n'", *(rows or ("up|up|-|+1", "down|down|-|-1")), state=["n|1"],
        event=[f"up|rate({up})", f"down|rate({down})"], monitor=["area|integral(n)"],
        results=["mean|area / elapsed"], **sections,
    ))  # fmt: skip


def why(model):
    with pytest.raises(fsmq.InputError) as caught:
        model.theory()
    return str(caught.value)


@pytest.mark.parametrize(
    ("cells", "column", "words"),
    [
        ({"t": "now + 2"}, "t'", "fixed delay"),
        ({"t": "now + gap + 0.001"}, "t'", "fixed delay"),
        ({"t": "odd now"}, "t'", "lognormal"),
        ({"t": "coin now"}, "t'", "uniform"),
        ({"t": "now + gap * gap"}, "t'", "adding and scaling"),
        ({"t": "now + min(gap, 3)"}, "t'", "size of a draw"),
        ({"t": "now + gap + now - x", "x": "now"}, "t'", "not now plus a draw"),
        ({"u": "now + 2 * gap"}, "u'", "one draw"),
        ({"t": "now + gap + x", "x": "gap"}, "t'", "second copy"),
        ({"when": "now < 100"}, "when", "clock"),
        ({"when": "now - x < 50", "x": "now"}, "when", "no Markov chain"),
        ({"when": "x < 50", "x": "work"}, "when", "size of a draw"),
        ({"u": "now + work if u == inf else now + (u - now) / 2"}, "u'", "without end"),
        ({"first": "work", "m": "+x"}, "m", "drawn once"),
        ({"m": "m / 2 + 1"}, "m", "than add"),
        ({"m": "+(gap * gap)"}, "m", "adding and scaling"),
    ],
)
def test_the_cell_is_named(cells, column, words):
    message = why(ticking(**cells))
    assert f'row 1 "tick", column {column}:' in message
    assert words in message


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"t": "now + gap / 2 + work"}, 1 / 1.5),
        ({"t": "now + x + gap", "x": "work"}, 1 / 2),
        ({"m": "+(coin < 0.3) * coin"}, 0.3 * 0.15),
        ({"m": "+(now - x > 2)", "x": "now"}, 0.1353352832366127),
        ({"m": "+odd"}, 1),
        ({"x": "x + work"}, 1),
        # The work left in M/M/1 at a load of 1/2. Half of the arrivals find none.
        ({"u": "(now if u == inf else u) + work / 2", "m": "+(u == inf)"}, 0.5),
        ({"result": "m / max(1, elapsed) if m > 0 else 7"}, 1),
    ],
)
def test_what_only_looks_like_no_chain(cells, expected):
    assert ticking(**cells).theory() == {"r": pytest.approx(expected, rel=1e-9)}


@pytest.mark.parametrize("result", ["m", "x", "m - elapsed", "floor(m / elapsed)", "m > elapsed"])
def test_a_result_that_never_settles_has_no_value(result):
    assert ticking(result=result).theory() == {}


@pytest.mark.parametrize(
    "model", ["shifts", "rush-hour", "inventory", "round-robin", "grocery", "M/M/2/SPT", "D/M/1"]
)
def test_shipped_tables_that_are_no_chains(cli, model):
    assert "no Markov chain" in cli(f"theory {model}", 2).err


@pytest.mark.parametrize("up", [1, 1.3])
def test_a_queue_that_grows(up):
    assert "n grows without bound" in why(walk(up, "n > 0"))


def test_a_long_climb_is_not_growth():
    assert walk(900, "n").theory()["mean"] == pytest.approx(900, rel=1e-6)


def test_a_large_number_in_the_table_does_not_make_a_stable_queue_grow():
    assert walk(0.997, "n > 0 or n > 1000").theory()["mean"] == pytest.approx(997 / 3, rel=1e-6)


def test_a_bound_that_the_state_holds():
    model = fsmq.parse(table(
        "transition|event|n'", "up|up|+1", "down|down|-1", state=["n|0", "room|1500"],
        event=["up|rate(2 * (n < room))", "down|rate(n > 0)"], monitor=["area|integral(n)"],
        results=["mean|area / elapsed"],
    ))  # fmt: skip
    assert model.theory()["mean"] == pytest.approx(1499, rel=1e-9)


def test_work_that_piles_up_in_one_delay(monkeypatch):
    monkeypatch.setattr(limits, "CHAIN_PHASES", 300)
    assert "adds to a delay" in why(ticking(u="(now if u == inf else u) + 2 * work"))


def test_a_time_that_is_stored_once_does_not_keep_up_with_the_clock():
    assert ticking(x="now if x == 0 else x", m="x").theory() == {}


def adding(cell, first, later, state="x|0"):
    """`m` adds the cell at rate 1, and the rows say what else happens, first and then later."""
    return fsmq.parse(table(
        "transition|event|k|k'|x'|t'|m", f"first|t|0|1|{first}|gap now|=", f"later|t|1|=|{later}|gap now|{cell}",
        streams=STREAMS, state=["k|0", state], event=["t|gap 0"], monitor=["m|0"], results=["r|m / elapsed"],
    ))  # fmt: skip


@pytest.mark.parametrize(
    "model",
    [
        lambda: adding("+x", "=", "x", state="x|work"),
        lambda: adding("+x", "work", "="),
        lambda: adding("+x.w", "=", "pop; push(x.w)", state="x|queue(w); fill(2, work)"),
        lambda: adding("+x.w", "push(work, 0)", "pop; push(x.w, coin)", state="x|queue(w, v)"),
    ],
)
def test_a_draw_that_is_kept_for_good_does_not_count_as_its_mean(model):
    assert "drawn once" in why(model())


def test_a_draw_that_is_renewed_does():
    beside = adding("+x.v", "push(work, 0)", "pop; push(x.w, coin)", state="x|queue(w, v)")
    assert beside.theory() == pytest.approx({"r": 0.5})
    assert adding("+x", "=", "work if coin < 0.1 else x").theory() == pytest.approx({"r": 1})


def test_a_draw_between_two_zeros_is_not_taken_for_positive():
    half_are_zero = fsmq.parse(table(
        "transition|event|t'|m", "tick|t|gap now|+(d > 0)", event=["t|gap 0"], monitor=["m|0"],
        streams=[STREAMS[0], "d|empirical(0, 0, 1, method=interpolate)"], results=["r|m / elapsed"],
    ))  # fmt: skip
    assert "the size of a draw" in why(half_are_zero)


def test_a_monitor_that_starts_at_inf_has_no_rate():
    endless = fsmq.parse(table(
        "transition|event|m", "tick|t|+1", event=["t|rate(1)"], monitor=["m|inf"], results=["r|m / elapsed"],
    ))  # fmt: skip
    assert endless.theory() == {}


@pytest.mark.parametrize("mean", [1e-300, 1e300])
def test_a_mean_whose_square_no_float_holds(mean):
    assert "too small or too large" in why(fsmq.load("impatient", service_mean=mean))


def test_two_closed_classes():
    assert "closed classes" in why(walk("n < 3 and n != 0", "n > -1 and n != 2"))


def test_two_closed_classes_with_no_bound():
    up, down = "0.5 if n > 1 else n != 0", "0.5 if n < 1 else n != 2"
    assert "closed classes" in why(walk(up, down))


def test_a_queue_that_either_settles_or_grows():
    assert "n grows without bound" in why(walk("2 * (n != 0)", "n > -1 and n != 2"))


def test_growth_that_is_seldom_reached():
    assert "n grows without bound" in why(walk("0.5 if n * 0.01 < 1 else 1.5", "n > 0"))


def test_too_many_states(monkeypatch):
    assert limits.CHAIN_STATES >= 2_000_000
    monkeypatch.setattr(limits, "CHAIN_STATES", 500)
    assert "limit of 500" in why(fsmq.load(ROOT / "benchmarks/ring.md", customers=10))


def test_a_chain_that_would_not_fit_in_memory(monkeypatch):
    ring = fsmq.load(ROOT / "benchmarks/ring.md", customers=12)  # 1,820 states
    monkeypatch.setenv("FSMQ_MEMORY_GB", "0.001")
    assert "states or more would take more memory than the limit of 750,000 bytes" in why(ring)
    monkeypatch.setenv("FSMQ_MEMORY_GB", "0.004")
    assert "solving the chain's 1,820 equations would take more memory" in why(ring)
    assert "FSMQ_MEMORY_GB" in why(ring)


def test_stored_times_that_would_not_fit_in_memory(monkeypatch):
    line = fsmq.parse(table(
        "transition|event|q'|wait", "in|a|push(now)|=", "out|d|pop|add(now - q.t)",
        state=["q|queue(t)"], event=["a|rate(len(q) < 200)", "d|rate(len(q) > 0)"],
        monitor=["wait|tally()"], results=["sd|wait.sd"],
    ))  # fmt: skip
    monkeypatch.setenv("FSMQ_MEMORY_GB", "0.004")
    assert "following the 20,100 stored times" in why(line)  # 1 + 2 + ... + 200


def test_too_many_items_at_the_start():
    crowd = fsmq.parse(table(
        "transition|event|c'", "go|c|pop; push(gap now)",
        streams=STREAMS[:1], event=["c|calendar(); fill(1000000, gap 0)"],
    ))  # fmt: skip
    assert "more items than a chain's limit of 10,000" in why(crowd)


@pytest.mark.parametrize(
    ("kind", "model"),
    [
        ("gap", lambda: walk("n < 9", "n > 0", "up|up|!=7|+1", "down|down|-|-1")),
        ("overlap", lambda: walk("n < 9", "n > 0", "a|up|<=7|+1", "b|up|>=7|+1", "c|down|-|-1")),
        ("invariant", lambda: walk("n < 9", "n > 0", invariants=["n < 9"])),
        ("undefined", lambda: walk("2.5 - n", "n > 0")),
        ("time_reversal", lambda: ticking(t="now - gap")),
        ("loop", lambda: ticking(t="now")),
    ],
)
def test_faults(kind, model, monkeypatch):
    monkeypatch.setattr(limits, "STEPS_AT_ONE_INSTANT", 100)
    with pytest.raises(fsmq.Fault) as caught:
        model().theory()
    assert caught.value.kind == kind


def test_a_fault_is_found_among_many_states_at_a_time():
    text = (ROOT / "benchmarks/ring.md").read_text()
    text += "\n## Invariants\n\n|holds|\n|---|\n|n[3] != 5 or n[4] != 4|\n"
    with pytest.raises(fsmq.Fault, match="n_3 = 5, n_4 = 4"):
        fsmq.parse(text, customers=12).theory()
