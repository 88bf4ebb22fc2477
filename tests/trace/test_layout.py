"""What the trace and the stepper show in a narrow terminal, and how messages round."""

import re

import pytest
from kit import FED, SHIPPED, TIE_GAP, table

import fsmq
from fsmq.numbers import telling_apart


@pytest.fixture(autouse=True)
def eighty_columns(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


@pytest.mark.parametrize("model", [*SHIPPED, "M/M/2/5", "M/M/3/9/20/SIRO"])
def test_every_trace_fits(cli, model):
    for flags in ("", "--fel", "--explain --steps 6"):
        assert max(map(len, cli(f"trace {model} {flags}").lines)) <= 80


@pytest.mark.parametrize(
    ("model", "kept"),
    [("s1q1", "est ebt nat net"), ("grocery", "waiting busy nat net"), ("M/M/1", "line nat net")],
)
def test_monitors_give_way_to_state_and_events(cli, model, kept):
    _, header, *steps, last = cli(f"trace {model} --steps 9").lines
    assert kept in " ".join(header.split())
    assert [int(line.split()[0]) for line in steps] == list(range(10))
    advice = last.partition(": see ")[2]
    hidden = {"s1q1": "qwt", "grocery": "started", "M/M/1": "worked"}[model]
    assert hidden not in header
    assert hidden in cli(f"trace {model} {advice}").out


def test_a_long_trace_still_fits_when_its_numbers_have_grown(cli):
    lines = cli("trace s1q1 --steps 900").lines
    assert max(map(len, lines)) <= 80
    assert "changes" not in "".join(lines)


def test_a_table_too_wide_for_a_grid_lists_its_changes(cli, tmp_path):
    state = [f"counter_{n}|0" for n in range(9)]
    text = table("transition|t|counter_7'|t'", "tick|a|+2|a + 1", state=state, event=["t|1"])
    (tmp_path / "t.md").write_text(text)
    assert cli("trace t.md --steps 2").lines == [
        "step  time  transition   changes",
        "   0     0  start        t=1",
        "   1     1  tick         counter_7=2 t=2",
        "   2     2  tick         counter_7=4 t=3",
    ]


@pytest.mark.parametrize("model", ["s1q1", "M/M/1"])
def test_the_stepper_shows_the_whole_firing_row(cli, model):
    lines = cli(f"step {model}", stdin="next\n").lines
    marked = " ".join(line for line in lines if line.startswith(">")).split()
    cells = " ".join(cell.text for cell in fsmq.load(model)._table.rows[0].written.values()).split()
    assert [word for word in marked if word != ">"][-len(cells) :] == cells
    assert max(map(len, lines)) <= 80


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([1.23456789, 7], ["1.23", "7"]),
        ([1.2341111, 1.2344444], ["1.2341", "1.2344"]),
        ([0.99999912, 1], ["0.999999", "1"]),
        ([0.1 + 0.2, 0.3], ["0.30000000000000004", "0.3"]),
        ([0.000012345, 5], ["0.00001", "5"]),
        ([1.125, 2.5], ["1.125", "2.5"]),
    ],
)
def test_a_message_rounds_unless_the_digits_are_the_point(values, texts):
    assert list(map(telling_apart(values), values)) == texts


def test_a_fault_rounds_as_the_trace_does(cli, tmp_path):
    (tmp_path / "t.md").write_text(TIE_GAP.replace("b(<a) ", "b(<0) "))
    (tmp_path / "whole.md").write_text(TIE_GAP)
    time = cli("trace whole.md --where 'row >= 4'").lines[2].split()[1]
    assert f", time {time}: no row matches" in cli("run t.md", 1).err


def test_a_name_loses_no_more_words_than_it_must(cli):
    assert "  arrival (busy, queue empty)  " in cli("trace s1q1").out
    assert "  arrival (busy, empty)  " in cli(f"trace s1q1 {FED}").out  # beside all the monitors


def test_wide_signs_and_accents_keep_the_columns_straight(cli, tmp_path):
    rows = ("transition|n|t'|n'", "到着|0|+1|1", "de\u0301part|1|+1|2", f"{'待' * 60}|2|+1|0")
    (tmp_path / "t.md").write_text(table(*rows, state=["n|0"], event=["t|1"]), encoding="utf-8")
    for command in ("trace", "run"):
        text = cli(f"{command} t.md --steps 3").out.replace("\u0301", "")
        lines = re.sub("[到着待]", "xx", text).splitlines()[-5:]
        assert len(set(map(len, lines))) == 1
        assert command == "run" or len(lines[0]) <= 80


@pytest.mark.parametrize("flags", ["--explain", "--fel", "--long-names", "--explain --fel"])
def test_wide_names_are_laid_out_as_any_others_of_their_width(cli, tmp_path, monkeypatch, flags):
    monkeypatch.setenv("COLUMNS", "50")
    events = ["到|1", *(f"待待待{n}|9" for n in range(5))]
    text = table(
        "transition|到'|着着'|n'", "go|到 + 1|+2|+1", state=["着着|0", "n|0"], event=events
    )
    text = text.replace("|name|initial|\n|---|---|", "|name|initial|meaning|\n|---|---|---|")
    narrow = str.maketrans({"到": "aa", "着": "bb", "待": "cc"})
    (tmp_path / "wide.md").write_text(text.replace("n|0|", "n|0|a count|"), encoding="utf-8")
    (tmp_path / "t.md").write_text((tmp_path / "wide.md").read_text("utf-8").translate(narrow))
    wide = cli(f"trace wide.md --steps 2 {flags}").out
    assert wide.translate(narrow) == cli(f"trace t.md --steps 2 {flags}").out


def test_the_last_of_more_steps_than_there_could_be(cli):
    assert cli(f"trace s1q1 --steps 3 --last {10**30}").out == cli("trace s1q1 --steps 3").out
