"""Words, definitions, tallies and families, wherever a table goes. Values are worked by hand."""

import enum
import json
import math
from pathlib import Path

import attrs
import pytest
from desks import DESKS
from kit import table
from random_tables import random_network

import fsmq

STUCK = table(
    "transition|event|line'|t'", "joins|t|push(1)|inf",
    streams=["u|uniform(low=1, high=2)"], state=["line|queue(x)"], event=["t|u"], monitor=["m|0"],
)  # fmt: skip


@pytest.fixture
def desks(cli):
    Path("t.md").write_text(DESKS)
    return cli


# Traces


def test_a_definition_is_a_column_and_may_have_no_value(desks):
    flags = "--steps 4 --columns 'age[1],desk_1,wait.mean' --format"
    assert desks(f"trace t.md {flags} csv").lines[1:] == [
        "0,0,start,n/a,idle,n/a", "1,1,comes,0,idle,n/a", "2,1,starts 1,n/a,busy,0",
        "3,2,comes,0,busy,0", "4,3,passes 1,1,idle,0",
    ]  # fmt: skip
    steps = map(json.loads, desks(f"trace t.md {flags} jsonl").lines)
    assert [step["definition"]["age_1"] for step in steps] == [None, 0, None, 0, 1]
    trace = fsmq.parse(DESKS).trace(steps=4).filter(columns="age, desk[1]", where="age[1] > 0")
    assert trace.rows() == [
        {"step": 4, "time": 3, "transition": "passes 1", "age_1": 1, "age_2": 0, "desk_1": "idle"}
    ]
    assert math.isnan(fsmq.parse(DESKS).trace().filter(columns="age").to_numpy()["age_1"][0])


def test_a_step_is_explained_with_its_indexes_and_definitions(desks):
    lines = [" ".join(x.split()) for x in desks("trace t.md --from 5 --steps 5 --explain").lines]
    assert lines[0] == "step 5 at 3: starts 1 i = 1, age_1 = 1"
    assert "wait add(age[i]) add(1) -> count 2, sum 1" in lines
    assert "age_1 now - line[1].since -> n/a" in lines


def test_a_report_and_a_plot_show_the_words(desks):
    lines = [line.split() for line in desks("run t.md --until 12").lines]
    assert ["idle", "0.5"] in lines and ["busy", "0.5"] in lines
    panel = fsmq.parse(DESKS).trace().plot().axes[0]
    assert [label.get_text() for label in panel.get_yticklabels()] == ["idle", "busy"]


# Written rows


def test_documents_show_the_rows_as_written(desks):
    model = fsmq.parse(DESKS)
    for text, start in ((model._repr_html_(), "<table>"), (str(model.export("latex")), "\\begin")):
        assert (text.count(start), text.count("starts")) == (2, 1)
    row = model.rows()[2]
    assert (row["transition"], row["[i]"], row["event"], row["arrival'"]) == ("starts 2", "2", "start[i]", "=")  # fmt: skip
    sheet = str(model.worksheet("markdown"))
    assert "| 2-3 | starts \\[i\\] |" in sheet and "3: starts 2" in sheet
    assert "takes\\[i\\] = (2, 1)" in sheet and "age\\[i\\] = now" in sheet


def test_the_stepper_knows_members_words_and_definitions(desks):
    commands = "print age[1]\nbreak starts [i]\nc\nprint desk\nwhy starts\np busy if 1 else idle\n"
    out = desks("step t.md", stdin=commands).out
    assert "age_1 = n/a" in out and 'stopped at rows 2-3 "starts [i]"' in out
    assert "\n> 2-3  starts [i]" in out and "desk_1 = busy\ndesk_2 = idle" in out
    assert '"starts 1" ("starts [i]" with i = 1) matches' in out and "idle = busy" in out


def test_a_diagram_has_the_words_and_keeps_to_one_of_many_members(desks):
    assert 'label="desk_1 = busy\\ndesk_2 = busy"' in desks("diagram t.md --format dot").out
    many = desks("diagram t.md --set n=6 --set takes=1 --format dot")
    assert many.lines[2:] == [
        '    s0 [label="idle\\n(start)"];', '    s1 [label="busy"];', '    s0 -> s0 [label=" comes "];',
        '    s0 -> s1 [label=" starts 1 "];', '    s1 -> s0 [label=" passes 1 "];', "}",
    ]  # fmt: skip
    assert "shows desk_1 alone" in many.err


# Goldens and diff


def test_cover_and_mutate_count_written_rows(desks):
    desks("golden record t.md --steps 2 -o a.golden")
    found = fsmq.goldens("a.golden")
    assert (found.cover().rows, found.cover().missing) == (4, ["passes [i]", "leaves [i]"])
    slips = {(one.transition, one.column, one.after) for one in found.mutate().survivors}
    assert {("leaves [i]", "desk[i]'", "busy"), ("leaves [i]", "event", "start[i]")} <= slips
    assert not any(name == "comes" for name, _, _ in slips)


def test_a_golden_keeps_members_and_sees_a_word_or_a_tally_change(desks):
    desks("golden record t.md --set 'takes[ 2 ]=3' --feed pause[1]=0,0,1 --until 30 -o a.golden")
    assert "fed: pause_1" in Path("a.golden").read_text()
    desks("golden check a.golden")
    for old, new, said in (
        ("i == n|idle", "i == n|busy", "desk_2 was idle and is now busy"),
        ("add(age[i])", "add(1)", "wait was {count: 1 sum: 0 "),
    ):
        Path("t.md").write_text(DESKS.replace(old, new))
        assert said in desks("golden check a.golden", status=1).out
    desks("golden check a.golden --update")
    assert "pause_1: 0 0 1" in Path("a.golden").read_text()


def test_a_golden_keeps_a_draw_that_was_only_looked_at(cli):
    rows = ("transition|event|coin|t'", "ticks|t|-|inf", "tosses|s|<1|=")
    Path("t.md").write_text(table(*rows, streams=["coin|uniform(low=0, high=1)"], event=["t|1", "s|inf"]))  # fmt: skip
    cli("golden record t.md --feed coin=0.25,0.5 -o a.golden")
    assert "\ncoin: 0.25\n" in Path("a.golden").read_text()
    cli("golden check a.golden")


def test_diff_reads_words_and_tallies_in_every_form(desks):
    desks("golden record t.md --until 30 -o a.golden")
    for name in ("b.csv", "c.jsonl"):
        desks(f"trace t.md --until 30 -o {name}")
        assert "wait.count, wait.sum" in desks(f"diff a.golden {name}").out
    assert fsmq.diff("c.jsonl", list(fsmq.parse(DESKS).steps())).agree
    Path("d.jsonl").write_text(Path("c.jsonl").read_text().replace('"max": 1', '"max": 2'))
    assert "the tally's max" in desks("diff a.golden d.jsonl", status=1).out
    desks("diff a.golden d.jsonl --ignore wait")
    Path("e.csv").write_text(Path("b.csv").read_text().replace("busy", "idle"))
    assert "desk_1 is busy" in desks("diff c.jsonl e.csv", status=1).out
    desks("diff c.jsonl e.csv --ignore 'desk[1],desk[2],spent'")
    assert not fsmq.diff([{"x": "a"}, {"x": "A"}], [{"x": "A"}, {"x": "a"}]).agree


# Setting families, and writing them out


def test_lists_set_a_family():
    assert fsmq.parse(DESKS, takes=[5, 6]).parameters == {"n": 2, "takes_1": 5, "takes_2": 6}
    matrix = table("transition|t'", "go|+r[1,2]", indexes=["i, j|1..2"], parameters=["r[i,j]|1"], event=["t|0"])  # fmt: skip
    assert list(fsmq.parse(matrix, r=[[1, 2], (3, 4)]).parameters.values()) == [1, 2, 3, 4]
    for wrong in ([5], [5, 6, 7], []):
        with pytest.raises(fsmq.InputError, match="value"):
            fsmq.parse(DESKS, takes=wrong)


def test_show_writes_members_in(desks):
    flags = "--set takes[2]=4 --draws 'pause[2]=constant(value=3)'"
    assert desks(f"show t.md {flags} -o u.md").err.count("changes nothing") == 0
    text = Path("u.md").read_text()
    assert "2, 4" in text and "constant(value=3) if i == 2 else constant(value=0)" in text
    assert desks("trace u.md").out == desks(f"trace t.md {flags}").out
    assert "twice" in desks("run t.md --set takes[2]=4 --set takes_2=5", status=2).err


def alike(text, **settings):
    model = fsmq.parse(text)
    expanded = fsmq.parse(model._shown(is_expanded=True))
    assert not any(row.indexes for row in expanded._table.rows)
    assert expanded.trace(**settings) == model.trace(**settings)


def test_an_expanded_table_runs_alike():
    alike(DESKS)
    for seed in range(12):
        alike(random_network(seed, slips=0), seed=seed, steps=60)


@pytest.mark.parametrize(
    "cell",
    [
        "x[i+1] if i < 3 else 7", "+1 if i < 3 else 2", "5 if i == 1 else -1", "-1 if i == 1 else u",
        "u now if i == 1 else -2", "u if i == 2 else 0", "max(0, (i < 3 and x[i+1] > 0), 2 * (i == 3 or x[i+1] > 1))",
        "sum(x[i] if i != 2 else u for i) + i", "sum(x[k+i] if k + i < 4 else 0 for k)", "(u if i > 5 else 1) if x[i] else j",
    ],
)  # fmt: skip
def test_what_an_index_rules_out_is_not_written(cell):
    text = table(
        "transition|event|when|x[i]'|y[i]'|y[j]'|y[1]'|t[i,j]'", f"go [i] [j]|t[i,j]|i == 3 or x[i+1] < 1e9|{cell}|+0.1|-i|+j|+1",
        indexes=["i, j, k|1..3"], streams=["u|uniform(low=0, high=1)"], state=["x[i]|i", "y[i]|0"], event=["t[i,j]|0"],
    )  # fmt: skip
    alike(text, steps=20)


# Studies


def test_studies_take_members_and_families(desks):
    results = "## Results\n\n|name|value|\n|-|-|\n|size[i]|takes[i]|\n|most|wait.max|\n"
    Path("u.md").write_text(DESKS + results)
    study = "--replications 2 --until 20"
    found = desks(f"sweep u.md --vary takes[2]=1,3 --of size[2] {study}")
    assert found.lines[3].split() == ["takes[2]", "size_2"] and "changes nothing" not in found.err
    rows = desks(f"sweep u.md --set takes=1 --vary n=2,1 --of size {study} --format csv").lines
    assert "size_2" in rows[0] and rows[1].count(",") == rows[2].count(",")
    assert "going by wait.mean" in desks(f"study u.md --of most --warmup auto {study}").err
    assert list(fsmq.parse(DESKS).study(replications=2).results) == ["wait.count", "wait.mean"]


def test_a_result_with_a_label_has_three_spellings():
    parts = {"indexes": ["c|high, low"], "event": ["t|0"], "results": ["size[c]|c"]}
    model = fsmq.parse(table("transition|t'", "ends|inf", **parts))
    for name in ("size[2]", "size[low]", "size_low"):
        figure = model.study(replications=2, of=name).plot()
        assert [panel.get_ylabel().split()[0] for panel in figure.axes] == ["size_low"]


@pytest.mark.parametrize(
    "command", ["trace", "run --format json", "step", "page -o p.html", "study --replications 3"]
)
def test_items_left_waiting_are_spoken_of(cli, command):
    Path("t.md").write_text(STUCK)
    assert cli(f"{command} t.md", stdin="c\n").err.count("1 item in line still waiting") == 1


def test_python_warns_of_items_left_waiting(caplog):
    fsmq.parse(STUCK).run()
    assert "1 item in line still waiting" in caplog.text


# Classes


class Light(enum.Enum):
    green = 1
    red = 2


@attrs.frozen
class State:
    light: Light = Light.red


@attrs.frozen
class Event:
    change: float = 1
    ring: float = fsmq.field("when(is_go and change == inf)")


@attrs.frozen
class Monitor:
    spell: object = "tally()"
    spent: object = "time_in(light)"


TRANSITIONS = """
    | transition | event  | light | light' | change' |
    |------------|--------|-------|--------|---------|
    | goes       | change | red   | green  | +hold   |

    | transition | event  | is_go | light' | change' | spell  |
    |------------|--------|-------|--------|---------|--------|
    | stops      | change | 1     | red    | +1      | add(hold) |
"""


def test_a_field_may_be_an_enum():
    parts = {
        "parameters": {"hold": 3},
        "definitions": {"is_go": ("light == green", "may cars go?")},
    }
    model = fsmq.define(State, Event, Monitor, TRANSITIONS, **parts)
    trace = model.trace(steps=2)
    assert [step.state for step in trace] == [
        State(Light.red),
        State(Light.green),
        State(Light.red),
    ]
    assert [row["light"] for row in trace.rows()] == ["red", "green", "red"]
    assert len(trace.plot().axes) == 1 and fsmq.diff(trace, list(trace)).agree
    for engine in ("step", "python"):
        report = model.run(until=10, engine=engine)
        assert (report.state.light, report.monitor.spent[Light.green]) == (Light.green, 7)
    (_, study), = model.sweep({"hold": [2]}, replications=2, until=10).points  # fmt: skip
    assert study.results["spell.mean"]["mean"] == 2


def test_an_int_enum_may_still_be_a_number_and_a_bad_definition_is_refused():
    level = enum.IntEnum("level", "low high")
    record = attrs.make_class("State", {"n": attrs.field(default=level.high)}, frozen=True)
    event = attrs.make_class("Event", {"t": attrs.field(default=0)}, frozen=True)
    parts = (record, event, attrs.make_class("Monitor", {}, frozen=True), "|transition|n'|\n|-|-|\n|up|+1|")  # fmt: skip
    assert fsmq.define(*parts).trace(steps=1)[1].state.n == 3
    with pytest.raises(fsmq.InputError, match="nowhere"):
        fsmq.define(*parts, definitions={"x": "nowhere"})
