"""Which format is written, in which encoding, and what becomes of a repeated flag."""

import io
import json
import os
import re
from pathlib import Path

import pytest
from kit import S1Q1

import fsmq
from fsmq.cli.main import main

SHORT = "--steps 9 --replications 2"


@pytest.mark.parametrize(
    ("line", "name", "format"),
    [
        ("trace s1q1", "t.csv", "csv"), ("trace s1q1", "t.JSONL", "jsonl"),
        ("trace s1q1", "t.tex", "latex"), ("trace s1q1", "t.txt", "text"),
        ("run s1q1 --steps 9", "r.json", "json"), ("run s1q1 --steps 9", "r.1", "text"),
        ("theory s1q1", "t.md", "markdown"), ("replay log.txt", "r.htm", "html"),
        ("check s1q0", "c.json", "json"), ("diagram s1q0", "d.GV", "graphviz"),
        ("export s1q1", "e.py", "python"), ("export s1q1", "e.tex", "latex"),
        ("trace s1q1 --format jsonl", "t.csv", "jsonl"), ("trace s1q1 --format text", "t.png", "text"),
    ],
)  # fmt: skip
def test_the_ending_decides_unless_format_says_otherwise(cli, line, name, format):
    Path("log.txt").write_text("0 1\n")
    cli(f"{line} -o {name}")
    assert Path(name).read_text(encoding="utf-8") == cli(f"{line} --format {format}").out


@pytest.mark.parametrize(
    "line",
    [
        "trace s1q1 -o f.json", "trace s1q1 --explain -o f.csv", "run s1q1 -o f.xlsx",
        "diagram s1q1 -o f.png", "replay log --customers f.xlsx", "replay log --series f.png",
        "replay log --trace -o f.html", "study s1q1 -o f.pdf", "show s1q1 -o f.html", "new f.py",
        "page s1q1 -o f.pdf", "worksheet s1q1 -o f.docx", "export s1q1 -o f.md", "check s1q1 -o f.csv",
        "sample poisson(mean=1) -o f.json", "golden record s1q1 -o f.csv", "golden cover . -o f.csv",
        "theory s1q1 -o f.tsv", "trace s1q1 -o f.csv.gz", "trace s1q1 -o f.golden",
    ],
)  # fmt: skip
def test_an_ending_that_cannot_be_written_is_refused(cli, line):
    assert "End the name in ." in cli(line, 2).err
    assert os.listdir() == []


def test_a_diagram_in_a_markdown_file_is_fenced(cli):
    cli("diagram s1q0 -o d.md")
    assert Path("d.md").read_text() == f"```mermaid\n{cli('diagram s1q0').out}```\n"


def test_replications_follow_the_ending_and_the_report_follows_format(cli):
    cli(f"study s1q1 {SHORT} -o s.json")
    rows = fsmq.load("s1q1").study(steps=9, replications=2).rows()
    assert json.loads(Path("s.json").read_text()) == rows
    assert json.loads(cli(f"study s1q1 {SHORT} --format json -o s.csv").out)["replications"] == 2
    assert Path("s.csv").read_text().startswith("replication,requests,")
    cli(f"sweep s1q1 --vary phases=1,2 {SHORT} -o s.md")
    assert Path("s.md").read_text().startswith("| phases | replication | requests |")


@pytest.mark.parametrize(
    ("line", "first", "last"),
    [
        ("run s1q1 --steps 9", "--seed 0", "--seed 2"),
        ("trace s1q1", "--where now>1", "--where now>9"),
        ("golden record s1q1 --update -o a.golden", "--steps 1", "--steps 2"),
        (f"study s1q1 {SHORT}", "--jobs 2", "--jobs 1"),
        (f"compare s1q1 s1q1 {SHORT}", "--set-a phases=1", "--set-a phases=3"),
    ],
)
def test_of_a_flag_with_one_value_the_last_wins_with_a_note(cli, line, first, last):
    twice, once = cli(f"{line} {first} {last}"), cli(f"{line} {last}")
    assert twice.out == once.out
    assert f"note: {last.split()[0]} " in twice.err and "more than once" in twice.err
    assert "more than once" not in once.err


def test_lists_of_names_add_up(cli):
    assert cli("trace s1q1 --columns nar --columns nrr") == cli("trace s1q1 --columns nar,nrr")
    sweep = f"sweep s1q1 --vary phases=1 {SHORT}"
    assert cli(f"{sweep} --of requests --of rejected") == cli(f"{sweep} --of requests,rejected")


@pytest.mark.parametrize(
    ("is_terminal", "expected"), [(False, "départ ∞".encode()), (True, b"d\xe9part \\u221e")]
)
def test_redirected_output_is_utf8_and_a_terminal_gets_what_it_can_show(
    tmp_path, monkeypatch, is_terminal, expected
):
    class Screen(io.BytesIO):
        def isatty(self):
            return is_terminal

    path, screen = tmp_path / "t.md", Screen()
    path.write_text(S1Q1.replace("departure (queue busy)", "départ ∞"), encoding="utf-8")
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(screen, encoding="cp1252"))
    assert main(["show", str(path)]) == 0
    assert expected in screen.getvalue()


@pytest.mark.parametrize("action", ["cover", "mutate"])
@pytest.mark.parametrize("name", ["t.md", "t.golden"])
def test_a_measure_of_goldens_overwrites_neither_them_nor_their_table(cli, action, name):
    cli("show s1q0 -o t.md")
    cli("golden record t.md --steps 2 -o t.golden")
    before = Path(name).read_bytes()
    assert "is an input" in cli(f"golden {action} . --format text -o {name}", 2).err
    assert Path(name).read_bytes() == before


def test_more_last_steps_than_a_machine_can_count_are_all_the_steps(cli):
    assert cli("trace s1q1 --steps 2 --last 1e30") == cli("trace s1q1 --steps 2")
    trace = fsmq.load("s1q1").trace(steps=2)
    assert trace.filter(last=10**30) == trace


@pytest.mark.parametrize("line", ["run M/M/2/5 --steps 99", "theory M/M/2/5"])
def test_a_report_is_folded_only_on_a_terminal(cli, monkeypatch, line):
    monkeypatch.setenv("COLUMNS", "70")
    piped = cli(line).lines
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    shown = cli(line).lines
    assert max(map(len, shown)) <= 70 < max(map(len, piped))
    assert re.findall(r"[\w.]+", " ".join(shown)) == re.findall(r"[\w.]+", " ".join(piped))


def test_a_meaning_that_ends_in_dashes_is_folded_and_not_cut(cli, monkeypatch):
    meaning = "all who came and went, " * 5 + "but see the notes --"
    text = str(fsmq.load("s1q1")).rstrip() + f"\n| mine | 1 | {meaning} |\n"
    Path("t.md").write_text(text)
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert meaning in " ".join(cli("run t.md --steps 9").out.split())
