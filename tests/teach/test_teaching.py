"""The stepper, worksheets, diagrams and exports."""

import csv
import itertools
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from kit import FED, S1Q1, SHIPPED, TIE_GAP
from random_tables import random_table

import fsmq
from fsmq.engine.settings import Settings
from fsmq.teach import tape

NASTY = 'x"; import os #</td>{{title}}--> $&%\\\\'


def visited(out):
    return [int(number) for number in re.findall(r"^step (\d+) at", out, re.M)]


def test_moving(cli):
    commands = "\nn 4\nb\nback 99\ng 7\ngoto 2\nuntil nrr == 2\nbreak 4\nc\nd\nbreak time > 10\nc\nnext 50\nq\nn\n"
    result = cli(f"step s1q1 {FED}", stdin=commands)
    assert visited(result.out) == [0, 1, 5, 4, 0, 7, 2, 4, 6, 7, 8]
    assert "the run is over" in result.out
    assert "> 5  departure (queue busy)" in result.out


def test_asking_and_saving(cli):
    result = cli(
        f"step s1q1 {FED}",
        stdin="g 4\nwhy departure (queue busy)\np nar + nrr\np event\nsave x.golden\nsave x.golden\nnxt\np nope\ng x\nw 9\n",
    )
    assert "column net is b(<a), but net = 5, a = 5" in result.out
    assert "nar + nrr = 4\n" in result.out
    assert "nat = 11\nnet = 5\n" in result.out
    for words in [
        "exists already",
        'Did you mean "next"',
        'unknown name "nope"',
        "expected a number",
        'no row "9"',
    ]:
        assert words in result.err
    assert cli("golden check x.golden").out == "1 passed\n"


def test_a_gap_drops_you_at_the_step_before(cli):
    Path("t.md").write_text(TIE_GAP)
    out = cli("step t.md --feed exp=1,1 --feed erl=1", 1, stdin="c\nwhy 2\nb\n").out
    assert visited(out) == [0, 1, 0]
    assert 'at step 2, row 2 "arrival (server busy, queue empty)" does not match' in out


@pytest.mark.parametrize("feed", [dict, lambda: {"arrival": itertools.cycle([0.3, 0.9, 1.7])}])
def test_back_and_forward_gives_the_same_steps_from_few_marks(monkeypatch, feed):
    monkeypatch.setattr(tape, "_MOST_MARKS", 8)
    monkeypatch.setattr(tape, "_RECENT", 10)
    model = fsmq.load("M/M/2/inf/inf/SIRO")
    straight = model.trace(steps=4000, feed=feed())
    wound = tape.Tape(model._table, Settings(feed=feed()), print)
    for number in [4000, 3999, 17, 3200, 3199, 0, 801, 800, 2500, 4000]:
        assert wound.at(number) == straight[number]
    assert len(wound._marks) <= 8


@pytest.mark.skipif(os.name != "posix", reason="it uses a pseudo-terminal")
def test_a_real_terminal_has_history_and_colour():
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "fsmq", "step", "s1q1"]
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": ""}
    with subprocess.Popen(
        command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment
    ) as process:
        try:
            screens = []
            for keys in (b"n 2\r", b"\x1b[A\r", b"\x04"):  # the arrow up recalls n 2
                screens.append(b"")
                while b"(fsmq) " not in screens[-1].partition(b"step ")[2]:
                    screens[-1] += os.read(ours, 9999)
                os.write(ours, keys)
            assert process.wait(30) == 0
        finally:
            process.kill()
    assert b"step 4 at" in screens[2]
    assert b"\x1b[7m> " in screens[2]


def test_a_worksheet_can_be_marked(cli):
    assert "5 of 5 rows fire" in cli("worksheet s1q1 --steps 10 --seed 3 -o s.csv").out
    sheet, key = Path("s.csv").read_text(), Path("s-key.csv").read_text()
    assert sheet.endswith("\n10,,,,,,,,,,,\n")
    feeds = " ".join(
        f"--feed {name}={values.replace(' ', '')}"
        for name, values in re.findall(r"Draws of (\w+): ([\d, ]+)", sheet)
    )
    assert re.fullmatch(r"--feed exp=(\d,)+\d --feed erl=(\d,)+\d", feeds)
    cli(f"trace s1q1 {feeds} --steps 10 --format jsonl -o worked.jsonl")
    assert "agree on all 11 rows" in cli("diff s-key.csv worked.jsonl").out
    assert "first difference at step 1" in cli("diff s-key.csv s.csv", 1).out
    assert list(csv.reader(key.splitlines()))[-1][0] == "10"


def test_each_version_is_its_own_and_repeatable(cli):
    cli("worksheet s1q1 --versions 30 -o v.md")
    draws = [tuple(re.findall("Draws.*", Path(f"v-{n:02}.md").read_text())) for n in range(1, 31)]
    assert len(set(draws)) == 30
    cli("worksheet s1q1 --versions 2 -o w.md")
    assert tuple(re.findall("Draws.*", Path("w-2-key.md").read_text())) == draws[1]


def test_the_diagram_of_s1q1(cli):
    lines = cli("diagram s1q1").lines
    assert sum(line.startswith("    state ") for line in lines) == 3
    assert [line.strip() for line in lines if "-->" in line] == [
        "s0 --> s1: arrival (server empty, queue empty)",
        "s1 --> s2: arrival (server busy, queue empty)",
        "s1 --> s0: departure (queue empty)",
        "s2 --> s2: arrival (server busy, queue busy)",
        "s2 --> s1: departure (queue busy)",
    ]


def test_unbounded_counts_become_the_cases_that_guards_tell_apart(cli):
    out = cli("diagram batch-arrivals --format graphviz").out
    assert sorted(re.findall(r'^    s\d \[label="(.*)"', out, re.M)) == [
        "inside = 0\\n(start)",
        "inside = 1",
        "inside > 1",
    ]


def test_a_diagram_has_the_way_back_from_a_long_line(cli):
    arrows = re.findall(r"s(\d) --> s(\d)", cli("diagram M/M/20").out)
    assert {"".join(pair) for pair in arrows} == {"00", "01", "10", "12", "21", "22"}


def exported(cli, arguments, *flags):
    cli(f"export {arguments} --to python -o program.py")
    return subprocess.check_output([sys.executable, "-I", "-S", "program.py", *flags], text=True)


@pytest.mark.parametrize("model", [*SHIPPED, "M/M/2/4/6/SIRO", "M/M/1/LIFO"])
def test_the_program_gives_the_same_trace(cli, model):
    assert (
        exported(cli, f"{model} --steps 150") == cli(f"trace {model} --steps 150 --format csv").out
    )


def test_the_program_on_other_draws_and_generated_tables(cli):
    feed = ["--feed", "exp=0.1,0.2,0.4", "--feed", "erl=0.2,0.7,0.1"]
    assert exported(cli, "s1q1", *feed) == cli(f"trace s1q1 {' '.join(feed)} --format csv").out
    for seed in range(8):
        Path("t.md").write_text(random_table(seed, slips=0))
        assert exported(cli, "t.md --steps 60") == cli("trace t.md --steps 60 --format csv").out


def test_names_stay_text_everywhere(cli):
    Path("t.md").write_text(
        S1Q1.replace("departure (queue busy)", NASTY)
        .replace("queue wait time", NASTY)
        .replace("One server", NASTY)
        .replace("phases ", "lambda ")
        .replace("k=phases", "k=lambda")
    )
    assert exported(cli, f"t.md {FED}") == cli(f"trace t.md {FED} --format csv").out
    assert (
        r"x{''}; import os \#\textless{}/td\textgreater{}\{\{title\}\}--\textgreater{} \$\&\%\textbackslash{} &"
        in cli("export t.md --to latex").out
    )
    assert (
        r'label=" x\"; import os #</td>{{title}}--> $&amp;%\\ "'
        in cli("diagram t.md --format dot").out
    )
    assert "s1: x#34;#59; import os #35;#60;#47;td#62;" in cli("diagram t.md").out
    cli("worksheet t.md -o s.html")
    assert "#&lt;/td&gt;{{title}}" in Path("s-key.html").read_text()
    assert "#</td>" not in Path("s-key.html").read_text()
