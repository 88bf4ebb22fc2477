"""The event column, definitions, events that keep themselves, words, stream columns and tallies."""

import json
import math
import pickle
import statistics
from pathlib import Path

import numpy as np
import pytest
from kit import refusal, table

import fsmq

ENGINES = ["step", "python", "native"]


def fired(text, **settings):
    return [(step.time, step.transition) for step in fsmq.parse(text).trace(**settings)][1:]


def fault(text, **settings):
    with pytest.raises(fsmq.Fault) as caught:
        fsmq.parse(text).run(**{"steps": 50} | settings)
    return caught.value


# The event column


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_the_event_section_settles_ties(order):
    text = table(
        "transition|event|a'|b'", "a|a|inf|=", "b|b|=|inf", event=[f"{x}|2" for x in order]
    )
    assert fired(text) == [(2, x) for x in order]


def test_the_event_cell_is_tried_first_wherever_it_stands_and_may_be_a_dash():
    rows = ["a|1 / n > 0|a|inf|=|=", "b|b < a|-|=|inf|1"]
    text = table("transition|when|EVENT|a'|b'|n'", *rows, state=["n|0"], event=["a|2", "b|1"])
    assert fired(text.replace("b < a", "b == now")) == [(1, "b"), (2, "a")]


def test_the_event_cell_changes_nothing_by_itself():
    assert fault(table("transition|event", "go|t", event=["t|1"]), steps=200_000).kind == "loop"


def test_a_gap_names_the_event_that_no_row_has():
    text = table("transition|event|a'", "a|a|+1", event=["a|1", "b|1.5"])
    assert "the first event due is b, and no row has it" in fault(text).message


@pytest.mark.parametrize("name", ["event", "rate", "tally", "add", "sum", "at", "share", "any"])
def test_a_field_may_still_have_a_new_word_for_its_name(name):
    rows = [f"low|0|+1|{name} + 1", "high|1|inf|="]
    text = table(f"transition|{name}|t'|{name}'", *rows, state=[f"{name}|0"], event=["t|1"])
    assert fired(text) == [(1, "low"), (2, "high")]


def test_a_stream_called_rate_still_draws():
    text = table(
        "transition|t'", "go|inf", streams=["rate|constant(value=2)"], event=["t|rate (1)"]
    )
    assert fired(text) == [(3, "go")]


# Several tables

FIRST = table("transition|event|a'", "one|a|inf", event=["a|1", "b|2"])
SECOND = "|transition|event|b'|\n|---|---|---|\n|two|b|inf|\n"


@pytest.mark.parametrize("between", ["", "Some prose.\n\n", "### Later\n\n"])
def test_rows_are_numbered_through_several_tables(between):
    assert [step.row for step in fsmq.parse(FIRST + between + SECOND).trace()] == [None, 1, 2]


def test_two_tables_cannot_share_a_row_name():
    assert "row 1 has this name too" in refusal(FIRST + SECOND.replace("two", "one"))


# Definitions


def counting(*rows, header="transition|n'|t'", **sections):
    return table(header, *(rows or ["go|+1|+1"]), **{"state": ["n|0"], "event": ["t|1"]} | sections)


def test_a_definition_stands_in_brackets_wherever_its_expression_could():
    text = table(
        "transition|spare|n'|t'", "up|s(>0)|+1|now + 2 * s", "stop|0|=|inf",
        parameters=["k|3", "twice|2 * half"], streams=["d|constant(value=half)"], state=["n|half - 0.5"], event=["t|d"],
        definitions=["half|k / 2", "spare|k - n", "is_full|spare == 0"], monitor=["area|integral(spare)"],
        invariants=["spare >= 0"], results=["end|10 - spare + is_full + twice", "area|area"],
    )  # fmt: skip
    assert fired(text) == [(1.5, "up"), (5.5, "up"), (7.5, "stop")]
    assert fsmq.parse(text).run().results == {"end": 14, "area": 2 * 1.5 + 4}
    assert fsmq.parse(text).run(stop="is_full").steps == 2


@pytest.mark.parametrize(
    ("sections", "says"),
    [
        ({"definitions": ["a|b", "b|1"], "invariants": ["a > 0"]}, "only those above it"),
        ({"definitions": ["a|m"], "monitor": ["m|0"], "invariants": ["a >= 0"]}, '"m"'),
        ({"definitions": ["a|d"], "streams": ["d|fed()"], "invariants": ["a > 0"]}, "cannot draw"),
        ({"definitions": ["a|now"], "monitor": ["m|integral(a)"]}, "which reads now"),
        ({"definitions": ["a|n"], "streams": ["d|constant(value=a)"]}, "reads parameters alone"),
        ({"definitions": ["n|1", "a|2"], "invariants": ["a > 0"]}, "declared twice"),
    ],
)
def test_what_a_definition_may_not_read(sections, says):
    assert says in refusal(counting(**sections))


def test_a_definition_has_no_next_column():
    assert "no row can change" in refusal(
        counting("go|1", header="transition|a'", definitions=["a|n"])
    )


@pytest.mark.parametrize(
    "notes",
    [
        {"definitions": ["load|the share of time that it is busy"]},
        {"definitions": ["a|1"]},  # the letter that the row binds
        {"definitions": ["now|5"]},
        {"indexes": ["i|every station"]},
        {"indexes": ["n|1..3"], "definitions": ["x|what?"]},
    ],
)
def test_notes_that_look_like_a_new_section_stay_notes(cli, notes):
    Path("t.md").write_text(counting("go|a|now + 1", header="transition|t|t'", **notes))
    done = cli("run t.md --steps 3 --format json")
    assert json.loads(done.out)["now"] == 3
    assert "passed over as prose" in done.err


# Events that keep themselves


@pytest.mark.parametrize("engine", ENGINES)
def test_a_when_event_fires_at_the_same_instant_and_peak_sees_the_one_between(engine):
    text = table(
        "transition|event|n'|t'", "comes|t|+2|+1", "goes|go|-1|=",
        state=["n|1"], event=["go|when(n > 0)", "t|1"], monitor=["top|peak(n)", "area|integral(n)"],
    )  # fmt: skip
    assert fired(text, until=1) == [(0, "goes"), (1, "comes"), (1, "goes"), (1, "goes")]
    assert fsmq.parse(text).run(until=99, engine=engine).results == {"top": 2, "area": 0}


def test_an_at_event_follows_the_state_and_may_not_be_past():
    text = counting("go|ring|+1", header="transition|event|n'", event=["ring|at(n * (4 - n) + 1)"])
    assert fired(text, steps=2) == [(1, "go"), (4, "go")]
    assert (fault(text).kind, fault(text).step) == ("time_reversal", 3)


def test_a_kept_event_may_read_a_later_event_a_calendar_and_a_deadline():
    events = [
        "warn|at(min(c, u, t) - 1 if n == 0 else inf)",
        "c|calendar(); push(9)",
        "u|deadline(q.due)",
        "t|8",
    ]
    text = table(
        "transition|event|n'", "go|warn|1", state=["n|0", "q|queue(due); push(5)"], event=events
    )
    assert fired(text, steps=1) == [(4, "go")]


@pytest.mark.parametrize(
    ("event", "says"),
    [
        ("when(now > 3)", "cannot watch the clock"), ("at(other + 1)", "keeps itself too"), ("at(e)", "keeps itself too"),
        ("rate(late)", 'which reads "other"'), ("rate(m)", '"m"'), ("at(d)", "cannot draw"), ("when()", "expected a number"),
    ],
)  # fmt: skip
def test_what_a_kept_event_may_not_read(event, says):
    events = ["t|1", f"e|{event}", "other|when(n > 5)"]
    parts = {"definitions": ["late|other"], "monitor": ["m|0"], "streams": ["d|fed()"]}
    assert says in refusal(counting(event=events, **parts))


def test_a_kept_event_has_no_next_column_and_no_other_home():
    assert "keeps itself" in refusal(counting(event=["t|rate(1)"]))
    assert "belongs in the Event section" in refusal(counting(state=["n|when(1)"]))


RATED = table(
    "transition|event|when|n'|x'|t'",
    "other|t|x == 0|=|1|+1", "same|t|x == 1|n|2|+1", "off|t|x == 2|0|3|+1", "on|t|x == 3|4|=|inf", "fires|r|-|=|=|=",
    state=["n|2", "x|0"], event=["t|1", "r|rate(n)"],
)  # fmt: skip


@pytest.mark.parametrize("engine", ENGINES)
def test_a_rate_draws_afresh_only_where_it_fires_or_what_it_reads_has_a_cell(engine):
    feed = {"r": [20, 30, 999, 8, 4, 40]}
    trace = fsmq.parse(RATED).trace(feed=feed, steps=6)
    assert [step.event.r for step in trace] == [10, 10, 17, math.inf, 6, 7, 17]
    assert fsmq.parse(RATED).run(feed=feed, steps=6, engine=engine).event == trace[-1].event


def test_a_deadline_and_its_queue_are_one_field_for_a_rate():
    parts = {"state": ["q|queue(due); push(1); push(2)"]}
    for rate, column in (("len(q)", "u'"), ("1 if u > 0 else 0", "q'")):
        events = ["u|deadline(q.due)", f"r|rate({rate})"]
        text = table(f"transition|event|{column}", "go|u|pop", event=events, **parts)
        assert fsmq.parse(text).trace(feed={"r": [8, 6]}, steps=1)[1].event.r == 7


def test_a_negative_rate_is_a_fault_even_with_a_draw_of_0():
    text = counting("go|r|-1", header="transition|event|n'", state=["n|0.5"], event=["r|rate(n)"])
    assert "a rate cannot be negative" in fault(text, feed={"r": [1, 0]}).message


def test_a_rate_is_exponential():
    text = counting("go|r", header="transition|event", event=["r|rate(4)"])
    gaps = np.diff(fsmq.parse(text).trace(steps=3000).to_numpy()["time"])
    assert (gaps.mean(), gaps.std()) == pytest.approx((0.25, 0.25), rel=0.08)


# Words


def lights(*rows, **sections):
    state = ["light|one_of(red, green, amber)", "was|one_of(off, amber, green, red)", "n|0"]
    return table(
        "transition|light|when|light'|was'|n'|t'",
        *rows,
        **{"state": state, "event": ["t|1"]} | sections,
    )


CYCLE = lights(
    "on|red|-|green if n < 2 else amber|light|+1|+1", "off|green or amber|was != off|red|light|=|+2",
    monitor=["spent|time_in(light)"], results=["red|spent[red]", "same|was == light", "is_red|light == red"],
)  # fmt: skip


@pytest.mark.parametrize("engine", ENGINES)
def test_words_in_cells_records_and_json(engine):
    report = fsmq.parse(CYCLE).run(steps=6, engine=engine)
    assert (report.state.light, report.state.was) == ("red", "amber")
    assert dict(report.monitor.spent) == {"red": 5, "green": 2, "amber": 1}
    assert report.results == {"red": 5, "same": 0, "is_red": 1}
    data = json.loads(report.to_text("json"))
    assert (data["state"]["light"], data["monitor"]["spent"]["green"]) == ("red", 2)
    assert pickle.loads(pickle.dumps(report.monitor)) == report.monitor


@pytest.mark.parametrize(
    ("cell", "matches"),
    [("!=red", "ga"), ("=green", "g"), ("red or amber", "ra"), ("!=red, !=green", "a"), ("≠ amber", "rg")],
)  # fmt: skip
def test_a_current_cell_of_words(cell, matches):
    for word in ("red", "green", "amber"):
        text = lights(f"set|-|n == 0|{word}|=|1|+1", f"tried|{cell}|n == 1|=|=|=|inf")
        if word[0] in matches:
            assert len(fired(text)) == 2
        else:
            assert f"but light = {word}" in fault(text).message


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ("a|gren|-|=|=|=|+1", 'Did you mean "green"'), ("a|x|-|=|=|=|+1", 'has no word "x"'),
        ("a|off|-|=|=|=|+1", 'has no word "off"'), ("a|1|-|=|=|=|+1", "holds a word, not a number"),
        ("a|not red|-|=|=|=|+1", "!=red"), ('a|-|-|"red"|=|=|+1', "take no quotes"),
        ("a|<red|-|=|=|=|+1", "has no size"), ("a|red or !=green|-|=|=|=|+1", "or words not to"),
        ("a|-|light == gren|=|=|=|+1", 'Did you mean "green"'), ("a|-|light == off|=|=|=|+1", 'is never "off"'),
        ("a|-|off != light|=|=|=|+1", 'is never "off"'), ("a|-|light < green|=|=|=|+1", "a word, not a number"),
        ("a|-|light|=|=|=|+1", "a word, not a number"), ("a|-|light == 1|=|=|=|+1", "a word, not a number"),
        ("a|-|-|+1|=|=|+1", "holds a word"), ("a|-|-|was|=|=|+1", 'has no word "off"'),
        ("a|-|-|red if n else 0|=|=|+1", "a word, not a number"), ("a|-|-|=|=|red|+1", '"red" is a word'),
        ("a|-|-|=|=|min(light, 1)|+1", "a word, not a number"), ("a|-|-|=|=|-light|+1", "a word, not a number"),
    ],
)  # fmt: skip
def test_a_misused_word(row, says):
    assert says in refusal(lights(row))


@pytest.mark.parametrize(
    ("sections", "says"),
    [
        ({"parameters": ["red|1"]}, "cannot be a word too"), ({"event": ["t|1", "red|2"]}, "also a word"),
        ({"monitor": ["m|integral(light)"]}, "a word, not a number"), ({"results": ["r|light"]}, "a word, not a number"),
        ({"monitor": ["m|time_in(light)"], "results": ["r|m[0]"]}, "holds a word"),
        ({"monitor": ["m|time_in(n)"], "results": ["r|m[red]"]}, "a word, not a number"),
        ({"state": ["light|one_of(red, red)", "was|0", "n|0"]}, "comes twice"),
        ({"state": ["light|one_of(light)", "was|0", "n|0"]}, "cannot be a word too"),
        ({"state": ["light|red", "was|0", "n|0"]}, "one_of(red, ...)"),
        ({"state": ["light|one_of(red)", "was|queue(x); push(red)", "n|0"]}, "a word, not a number"),
    ],
)  # fmt: skip
def test_words_that_are_declared_or_read_wrongly(sections, says):
    assert says in refusal(lights("a|-|-|=|=|=|+1", **sections))


# A stream as a column

COIN = table(
    "transition|coin|n|when|n'|x'|t'",
    "rests|-|1|-|0|=|+1", "low|<0.3|0|-|1|coin|+1", "middle|c(>=0.3)|0|c < 0.8|=|c|+1", "high|>=0.8|0|-|=|=|+1",
    streams=["coin|uniform(low=0, high=1)"], state=["n|0", "x|0"], event=["t|1"],
)  # fmt: skip


@pytest.mark.parametrize("engine", ENGINES)
def test_a_value_is_used_up_only_by_a_row_with_a_cell_there_and_is_its_draw(engine):
    settings = {"feed": {"coin": [0.1, 0.9, 0.5, 0.2, 0.7]}, "steps": 6}
    trace = fsmq.parse(COIN).trace(**settings)
    assert [(step.transition, step.state.x) for step in trace][1:] == [
        ("low", 0.1), ("rests", 0.1), ("high", 0.1), ("middle", 0.5), ("low", 0.2), ("rests", 0.2),
    ]  # fmt: skip
    assert [step.draws.get("coin") for step in trace] == [None, 0.1, None, 0.9, 0.5, 0.2, None]
    assert fsmq.parse(COIN).run(engine=engine, **settings).state == trace[-1].state


def test_looking_changes_no_draw_and_does_not_run_a_feed_out(cli):
    plain = table(
        "transition|x'|t'",
        "go|coin|+1",
        streams=["coin|uniform(low=0, high=1)"],
        state=["x|0"],
        event=["t|1"],
    )
    drawn = [
        [s.draws["coin"] for s in fsmq.parse(text).trace(steps=300) if s.draws]
        for text in (COIN, plain)
    ]
    assert drawn[0] == drawn[1][: len(drawn[0])]
    Path("t.md").write_text(COIN)
    assert cli("run t.md --feed coin=0.5,0.1 --steps 3").err == ""
    Path("t.md").write_text(COIN.replace(">=0.8", ">=0.8, <=1"))
    assert '"coin" ran out' in cli("run t.md --feed coin=0.5 --steps 3", 1).err


def test_a_guard_cannot_draw_and_is_told_of_the_column():
    assert "a column of its own" in refusal(COIN.replace("c < 0.8", "coin < 0.8"))


# Tallies


def noting(*results, cell="add(d)", **sections):
    return table(
        "transition|t'|w", f"go|+1|{cell}", parameters=["bound|2"], streams=["d|fed()"], event=["t|1"],
        **{"monitor": ["w|tally()"], "results": [f"r{n}|{text}" for n, text in enumerate(results)]} | sections,
    )  # fmt: skip


def results(text, values, **settings):
    report = fsmq.parse(text).run(feed={"d": values}, steps=len(values), **settings)
    return list(report.results.values())


SIX = ["w.count", "w.sum", "w.mean", "w.sd", "w.min", "w.max"]


@pytest.mark.parametrize("engine", ENGINES)
def test_what_a_tally_knows(engine):
    values = [2, 4, 4, 4, 5, 5, 7, -9]
    expected = [8, 22, 2.75, statistics.stdev(values), -9, 7]
    assert results(noting(*SIX), values, engine=engine) == pytest.approx(expected)
    assert results(noting(*SIX), [1e9 + v for v in values], engine=engine)[3] == pytest.approx(
        expected[3]
    )
    assert results(noting(*SIX), [3], engine=engine) == [1, 3, 3, None, 3, 3]
    empty = noting(*SIX, "percentile(w, 50)", "share(w < 1)")
    assert results(empty, [], engine=engine) == [0, 0, *[None] * 6]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("count", [1, 2, 7, 10_000, 10_001, 40_000])
def test_percentiles_and_shares(engine, count):
    rng = np.random.default_rng(count)
    values = np.where(rng.random(count) < 0.3, 0, rng.lognormal(0, 3, count))
    values[::5] = 2
    percents, signs = [0, 10, 45, 62.5, 99.9, 100], ["<", "<=", "==", "!=", ">=", ">"]
    cells = [f"percentile(w, {p})" for p in percents] + [f"share(w {sign} bound)" for sign in signs]
    found = results(noting(*cells, "share(0 >= w)"), values, engine=engine)
    within = 1e-12 if count <= 10_000 else 1e-3
    assert found[:6] == pytest.approx(np.percentile(values, percents), rel=within, abs=0)
    assert found[6:] == [
        *(np.mean(eval(f"x {sign} 2", {"x": values})) for sign in signs),
        np.mean(values <= 0),
    ]


@pytest.mark.parametrize(("values", "says"), [([1], "too few values"), ([1, math.inf], "is inf")])
def test_a_fault_says_why_there_is_no_sd(values, says):
    text = noting(invariants=[f"w.count < {len(values)} or w.sd >= 0"])
    with pytest.raises(fsmq.Fault, match=says):
        results(text, values)


def test_negative_and_infinite_values():
    values = np.random.default_rng(0).normal(0, 1, 12_000)
    found = results(noting("percentile(w, 5)", "percentile(w, 90)"), values)
    assert found == pytest.approx(np.percentile(values, [5, 90]), rel=1e-3)
    cells = ["w.mean", "w.sd", "percentile(w, 50)", "percentile(w, 90)"]
    assert results(noting(*cells), [1, 2, math.inf], engine="native") == [
        math.inf,
        None,
        2,
        math.inf,
    ]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_warm_up_empties_a_tally(engine):
    text = noting("w.count", "percentile(w, 0)", "share(w > 4)")
    assert results(text, [1, 2, 3, 4, 5, 6], warmup=2.5, engine=engine) == [4, 3, 0.5]


def test_a_tally_in_each_format_and_with_no_results():
    model = fsmq.parse(noting(results=[]).replace("## results", "## notes"))
    trace = model.trace(feed={"d": [7, 7, 1.5]}, steps=3)
    assert [line.split()[-1] for line in trace.to_text().splitlines()[-4:]] == [
        ".",
        "7",
        "7",
        "1.5",
    ]
    assert trace.to_text("csv").splitlines()[::4] == [
        "step,time,transition,t,w.count,w.sum",
        "3,3,go,4,3,15.5",
    ]
    first, *_, last = (
        json.loads(line)["monitor"]["w"] for line in trace.to_text("jsonl").splitlines()
    )
    assert first == {"count": 0, "sum": 0, "min": None, "max": None}
    assert last == {"count": 3, "sum": 15.5, "min": 1.5, "max": 7}
    assert model.run(feed={"d": [1, 2]}, steps=2).results == {"w.count": 2, "w.mean": 1.5}


def test_a_tally_keeps_little_however_many_values_it_has_seen():
    text = noting("percentile(w, 50)").replace("fed()", "exponential(mean=1)")
    tally = fsmq.parse(text).run(steps=2_000_000, engine="native").monitor.w
    assert tally.count == 2_000_000
    assert len(pickle.dumps(tally)) < 400_000


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (noting("w"), "write w.mean"), (noting("w.means"), 'Did you mean "mean"'), (noting("1", cell="+d"), "add(...)"),
        (noting("percentile(w, 101)"), "from 0 to 100"), (noting("percentile(t, 5)"), "is not a tally"),
        (noting("share(w <= now)"), "parameters only"), (noting("share(1 < w < 3)"), "subtract two shares"),
        (noting("1", invariants=["share(w < 1) > 0"]), "only a result"), (noting("1", monitor=["w|0"]), "declare it as a tally()"),
    ],
    ids=lambda value: value[:20],
)  # fmt: skip
def test_a_misused_tally(text, says):
    assert says in refusal(text)


def test_a_definition_hides_step_only_if_a_cell_uses_it():
    notes = counting(definitions=["step|10"])
    assert fsmq.parse(notes).run(stop="step >= 3").steps == 3
    used = counting("go|+step|+1", definitions=["step|10"])
    assert fsmq.parse(used).run(stop="step >= 3").steps == 1
