"""Run the manual's examples, and the scripts in examples/.

In a page, a fenced block after <!-- file: NAME --> is saved under that name, and one after
<!-- edit: NAME --> is a diff to apply to it. Each `console` block's commands must print what it
shows, with ... for anything; after <!-- random --> the digits may differ, and <!-- columns: N -->
sets the width of the terminal. `python` blocks are run.
"""

import doctest
import re
import runpy
import sys
from pathlib import Path

import pytest
from kit import ROOT, SHIPPED, table

import fsmq
from fsmq import limits
from fsmq.table.distributions import FAMILIES
from fsmq.table.functions import offered

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- (\w+):? ?(\S*) -->\n)?```(\w*)\n(.*?)^```$", re.M | re.S)


def without_digits(text):
    return re.sub(
        r"[ -]+",
        " ",
        re.sub(r"\d+([.,]\d+)*|the exact value lies outside|[AB] is higher", "", text),
    ).replace(" \n", "\n")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, cli, monkeypatch):
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for marker, name, language, body in BLOCK.findall(text):
        monkeypatch.setenv("COLUMNS", name if marker == "columns" else "100")
        if marker == "file":
            Path(name).write_text(body, encoding="utf-8")
        elif marker == "edit":
            old, new = (
                "".join(x[1:] for x in body.splitlines(True) if x[0] != sign) for sign in "+-"
            )
            assert old in Path(name).read_text()
            Path(name).write_text(Path(name).read_text().replace(old, new))
        elif language == "python":
            exec(body, names)
        for command in body.split("$ fsmq")[1:] if language == "console" else ():
            line, _, shown = command.partition("\n")
            line, _, status = line.partition("  # exits ")
            result = cli(line, int(status or 0))
            plain = without_digits if marker == "random" else str
            printed = result.out + (result.err if status or "note:" in shown else "")
            assert doctest.OutputChecker().check_output(
                plain(shown or "..."), plain(printed), doctest.ELLIPSIS
            ), line + "\n" + printed
    for target in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / target).exists(), target


def test_the_readme_shows_the_shipped_table_and_ci_runs_its_test_command():
    readme = (ROOT / "README.md").read_text()
    rows = [
        line
        for line in (ROOT / "tables/s1q1.md").read_text().split("\n")
        if line.startswith(("| arrival (", "| departure"))
    ]
    assert all(row in readme for row in rows)
    assert re.search(r"^python3 .*pytest.*$", readme, re.M)[0] in (ROOT / ".ci/run").read_text()


@pytest.mark.parametrize(
    ("page", "name"), [("README.md", "network"), ("docs/tutorial.md", "one-buffer")]
)
def test_a_page_quotes_the_rows_as_they_ship(page, name):
    rows = (ROOT / f"tables/{name}.md").read_text().split("## Transitions")[1].split("##")[0]
    assert rows.strip() in (ROOT / page).read_text()


def test_the_readme_counts_the_network_in_both_forms():
    table, kept = [], slice(None)
    for line in (ROOT / "tables/network.md").read_text().split("\n"):
        cells = line.strip("|").split("|")
        if line.startswith("## "):
            table.append(line)
            kept = slice(None) if "Transitions" in line else slice(-1)  # without the meaning
        elif line.startswith("| "):
            table.append(" ".join(cells[kept]))
    source = (ROOT / "examples/network_in_simpy.py").read_text().split("if __name__")[0]
    program = [line.split("#")[0] for line in source.split("\n")[1:] if line]
    for lines in (table, program):
        words = re.findall(r"[\d.]*\d|\w+", "\n".join(lines))
        assert f") | {len(lines)} | {len(words)} |" in (ROOT / "README.md").read_text()


def test_the_network_in_simpy_gives_the_same_answers(capsys, monkeypatch):
    results = dict(printed("network_in_simpy.py", capsys, monkeypatch))
    assert list(results) == list(fsmq.load("network").run(steps=1).results)
    jackson = [1.65138, 0.632911, 0.535714, 0.482759, 1.65138]
    assert list(map(float, results.values())) == pytest.approx(jackson, rel=0.04)


def test_the_cells_with_a_streams_name_give_what_the_reference_says():
    reference = (ROOT / "docs/table-file.md").read_text(encoding="utf-8")
    examples = re.findall(r"^\| `(.*exp.*?)` \| .* \| (\d+) \|$", reference, re.M)
    assert len(examples) == 7
    for cell, value in examples:
        text = table(
            "transition|t|t'", f"go|a|a + ({cell})", streams=["exp|listed(3)"], event=["t|10"]
        )
        assert fsmq.parse(text).run(steps=1).event.t == 10 + int(value)


def test_the_reference_is_whole():
    gallery, reference = (
        (ROOT / "docs" / name).read_text() for name in ("gallery.md", "table-file.md")
    )
    assert sorted(re.findall(r"\(\.\./tables/(.*?)\.md\)", gallery)) == SHIPPED
    assert [name for name in [*FAMILIES, *offered()] if f"`{name}" not in reference] == []
    sizes = [
        value
        for name, value in vars(limits).items()
        if isinstance(value, int) and name != "TABLE_BYTES"
    ]
    assert [
        size for size in sizes if f"{size:,}" not in (ROOT / "docs/limits.md").read_text()
    ] == []


def printed(script, capsys, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [script, *map(str, arguments)])
    runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
    return [line.split() for line in capsys.readouterr().out.splitlines()]


def test_the_three_questions(capsys, monkeypatch):
    means = [float(line[1]) for line in printed("s1q1_questions.py", capsys, monkeypatch)]
    assert means == pytest.approx([9 / 13, 4 / 13, 4 / 3], rel=0.04)
    assert printed("s1q1_classes.py", capsys, monkeypatch)[-1][:2] == ["8", "13"]


def test_the_scripts_for_logs_need_no_file(capsys, monkeypatch):
    by_agents = [float(line[1]) for line in printed("call_centre.py", capsys, monkeypatch)[1:]]
    by_scale = [float(line[2]) for line in printed("ssq1_sweep.py", capsys, monkeypatch)[1:]]
    assert by_agents[0] > by_agents[1] > by_agents[2]
    assert len(by_scale) == 5 and by_scale == sorted(by_scale)


def test_the_published_logs(data, capsys, monkeypatch):
    calls = printed("call_centre.py", capsys, monkeypatch, data / "call_centre.csv")
    assert [line[1] for line in calls[1:]] == ["31.0213", "6.0541", "0.8469"]
    jobs = printed("ssq1_sweep.py", capsys, monkeypatch, data / "ssq1.dat")
    assert [line[2] for line in jobs[1:]] == ["3.5598", "12.5381", "18.5940", "28.0449", "53.7770"]
