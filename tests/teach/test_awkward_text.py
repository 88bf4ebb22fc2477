"""A title, meanings and row names full of signs stay text in every output. Each output is read back
by a parser of its own format, where the standard library has one."""

import csv
import html.parser
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import attrs
import pytest
from kit import TIE_GAP

import fsmq

AWKWARD = r"""=1+1 <b>&amp; 5% a_b \x $y "q" 'r', s|t; </script> {{title}} é→ #"""
IN_A_CELL = AWKWARD.replace("|", r"\|")
IN_LATEX = (
    r"=1+1 \textless{}b\textgreater{}\&amp; 5\% a\_b \textbackslash{}x \$y {''}q{''} 'r', "
    r"s\textbar{}t; \textless{}/script\textgreater{} \{\{title\}\} é$\to$ \#"
)
IN_MARKDOWN = (
    r"""=1+1 &lt;b&gt;&amp;amp; 5% a_b \\x \$y "q" 'r', s\|t; &lt;/script&gt; {{title}} é→ #"""
)
SECTIONS = {
    "Indexes": ["name|values", "c|a__b, é"],
    "Parameters": ["name|value|meaning", f"p|1|{IN_A_CELL}"],
    "State": ["name|initial|meaning", f"lamp|one_of(off_, é__)|{IN_A_CELL}"],
    "Event": ["name|initial|meaning", f"t[c]|p|{IN_A_CELL}"],
    "Transitions": ["transition|event|lamp'|t[c]'", f"{IN_A_CELL} [c]|t[c]|é__|+1"],
    "Results": ["name|value|meaning", f"r|p|{IN_A_CELL}"],
}
TEXT = f"# {AWKWARD} title\n\n{AWKWARD}\n\n" + "".join(
    f"## {name}\n\n|{header}|\n|{'-|' * len(header.split('|'))}\n|{row}|\n\n"
    for name, (header, row) in SECTIONS.items()
)
ROW = f"{AWKWARD} é"
TAGS = {"table", "thead", "tbody", "tr", "th", "td"}
PAGE_TAGS = TAGS | {"html", "head", "meta", "link", "title", "style", "body", "h1", "h2", "p"}


@pytest.fixture(autouse=True)
def saved_table(cli):
    Path("t.md").write_text(TEXT, encoding="utf-8")


def read(path):
    return Path(path).read_text(encoding="utf-8")


def parsed_html(text):
    """Its tags, and its texts: those between tags and those of attributes."""
    tags, texts, parser = [], [], html.parser.HTMLParser()
    parser.handle_starttag = lambda tag, pairs: (
        tags.append(tag),
        texts.extend(v for _, v in pairs),
    )
    parser.handle_data = texts.append
    parser.feed(text)
    return tags, texts


def csv_cells(text):
    """None may be one that a spreadsheet would work out."""
    cells = [cell for row in csv.reader(text.splitlines(True)) for cell in row]
    assert [cell for cell in cells if cell.lstrip().startswith("=")] == []
    return cells


def assert_stays_text(out, format, text=AWKWARD):
    if format == "csv":
        assert any(text in cell for cell in csv_cells(out))
    elif format == "html":
        tags, texts = parsed_html(out)
        assert set(tags) <= TAGS and any(text in one for one in texts)
    else:
        assert {"text": text, "markdown": IN_MARKDOWN, "latex": IN_LATEX}[format] in out
        assert format == "text" or "<b>" not in out


@pytest.mark.parametrize("format", ["text", "csv", "markdown", "html", "latex"])
@pytest.mark.parametrize("command", ["trace --long-names --fel", "run"])
def test_traces_and_reports(cli, command, format):
    assert_stays_text(cli(f"{command} t.md --steps 2 --format {format}").out, format)


def test_words_and_labels_with_underscores_are_not_emphasis(cli):
    assert r"| off\_ |" in cli("trace t.md --format markdown").out
    out = cli("trace t.md --format latex --fel").out
    assert r"é\_\_" in out and not re.search(r"(?<!\\)_", out)


def test_json(cli):
    step = json.loads(cli("trace t.md --steps 2 --format jsonl").lines[2])
    assert (step["transition"], step["state"]) == (ROW, {"lamp": "é__"})


def test_the_page(cli):
    cli("page t.md --steps 2 -o p.html")
    tags, texts = parsed_html(read("p.html"))
    assert tags.count("script") == 2 and "b" not in tags and f"{AWKWARD} title" in texts
    data = json.loads(next(text for text in texts if text and text.startswith('{"')))
    assert (data["rows"][1]["name"], data["fields"][0]["meaning"]) == (ROW, AWKWARD)


@pytest.mark.parametrize("name", ["s", "s-key"])
def test_worksheets_and_keys(cli, name):
    for ending in ("html", "md", "csv"):
        cli(f"worksheet t.md --steps 2 -o s.{ending}")
    tags, texts = parsed_html(read(f"{name}.html"))
    assert set(tags) <= PAGE_TAGS | {"article", "section"} and f"{AWKWARD} [c]" in texts
    assert IN_MARKDOWN in read(f"{name}.md") and "<b>" not in read(f"{name}.md")
    assert csv_cells(read(f"{name}.csv"))[0].startswith(f"# {AWKWARD.replace(';', ',')} title")


@pytest.mark.parametrize("format", ["text", "csv", "markdown", "html", "latex"])
def test_marks(cli, format):
    cli("worksheet t.md --steps 2 --columns lamp -o s.csv")
    lines = [["by hand (seed 0)"], ["step", "time", "row", "lamp"], [1, 1, 1, "=2+\n2"], [2, 1, f"'{ROW}", "."]]  # fmt: skip
    with open("=a_b.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(lines)
    out = cli(f"mark t.md =a_b.csv --keys . --format {format}").out
    assert_stays_text(out, format, f'wrote =2+ 2, expected é__. In row 1 "{AWKWARD}')
    assert "step 2, row" not in out


def test_diagrams_and_slides(cli):
    arrow = cli("diagram t.md").lines[4].partition(": ")[2]
    assert re.fullmatch(r"([\w =,]|#\d+;)+", arrow)
    assert re.sub(r"#(\d+);", lambda code: chr(int(code[1])), arrow).startswith(AWKWARD)
    label = re.search(r'-> s1 \[label=(".*")\];', cli("diagram t.md --format dot").out)[1]
    assert html.unescape(json.loads(label)).startswith(f" {AWKWARD}")
    assert_stays_text(cli("export t.md --to latex").out, "latex")


def printed_by(program, **environment):
    Path("program.py").write_text(str(program), encoding="utf-8")
    command = [sys.executable, "-S", "program.py"]
    return subprocess.check_output(command, env=os.environ | environment).decode()


def test_the_exported_program_even_where_output_is_not_utf8(cli):
    printed = printed_by(fsmq.load("t.md").export(steps=3), PYTHONIOENCODING="cp1252")
    assert printed.splitlines() == cli("trace t.md --steps 3 --format csv").lines


def test_line_ends_in_a_model_that_is_made_in_python():
    lines = "one\nraise SystemExit\r=1+1\n\nstep,time,row"
    records = [attrs.make_class(name, {}, frozen=True) for name in ("State", "Monitor")]
    event = attrs.make_class("Event", {"t": fsmq.field(0, lines)}, frozen=True)
    rows = "|transition|t'|\n|-|-|\n|tick|+1|"
    model = fsmq.define(records[0], event, records[1], rows, name=lines)
    assert printed_by(model.export(steps=1)).splitlines()[-1] == "1,0,tick,1"
    Path("s-key.csv").write_text(str(model.worksheet("csv", steps=2).key), encoding="utf-8")
    assert model.mark("s-key.csv", keys=".").sheets[0].right == 2
    assert "\nraise" not in str(model.worksheet("markdown"))


@pytest.mark.skipif(os.name != "posix", reason="the file's name needs it, and so does the shell")
def test_a_printed_command_gives_the_shell_its_words(cli):
    name = """-$(echo x) `y` "q" 'r'; é & *.md"""
    Path(name).write_text(TIE_GAP, encoding="utf-8")
    out = cli(f"check --set 'phases=(1 + 1)' -- {shlex.quote(name)}", 1).out
    [command] = re.findall(r"^ +fsmq (trace .*)", out, re.M)
    words = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {command}"]).decode()
    assert words.splitlines()[:4] == ["trace", f"./{name}", "--set", "phases=(1 + 1)"]
