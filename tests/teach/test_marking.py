"""Worksheets of a book's own exercise, and marking them. The answers were worked by hand."""

import csv
import json
from pathlib import Path

import pytest

import fsmq

BOOK = "--feed arrival=3,8,8,2 --feed service=4,2,1"
TITLE = '"# A grocery checkout: by hand (seed 0)"\n'
HEADER = "step,time,row,waiting,busy,nat,net,busy_time,longest,waited,started\n"
RIGHT = """\
1,0,1,0,1,3,4,0,0,0,1
2,3,2,1,1,11,4,3,1,0,1
3,4,4,0,1,11,6,4,1,1,2
4,6,3,0,0,11,inf,6,1,1,2
5,11,1,0,1,19,12,6,1,1,3
"""


@pytest.fixture
def marked(cli):
    """Gives the score and the slips of a sheet with these lines."""
    Path("keys").mkdir()
    cli(f"worksheet grocery {BOOK} --until 11 -o keys/s.csv")

    def mark(lines):
        Path("a.csv").write_text(TITLE + HEADER + lines, encoding="utf-8")
        [sheet] = json.loads(cli("mark grocery a.csv --keys keys --format json").out)["sheets"]
        assert (sheet["file"], sheet["version"], sheet["of"]) == ("a.csv", 1, 5)
        return sheet["right"], [tuple(slip.values()) for slip in sheet["slips"]]

    return mark


def changed(*pairs):
    text = RIGHT
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    return text


def test_right_answers_in_any_spelling(marked):
    assert marked(RIGHT) == (5, [])
    dots = changed(("2,3,2,1,1,11,4,3,1,0,1", "2,3.0,row 2,1,.,11,=,3,1,'=,."), ("inf", "∞"))
    assert marked(dots) == (5, [])


def test_a_slip_that_is_carried_forward_counts_once(marked, cli):
    late = changed(("11,6,4", "11,7,4"), ("4,6,3", "4,7,3"), ("inf,6", "inf,7"), ("12,6", "12,7"))
    assert marked(late) == (4, [(3, "net", 7, 6)])
    out = cli("mark grocery a.csv --keys keys").out
    assert 'row 4 "departure (line waits)", column net\' is service b' in out


def test_a_slip_that_is_dropped_is_a_second(marked):
    assert marked(changed(("6,4,1,1,2", "6,4,1,5,2"))) == (
        3, [(3, "waited", 5, 1), (4, "waited", 1, 5)],
    )  # fmt: skip


def test_a_wrong_dot_a_blank_and_a_word_are_slips(marked):
    assert marked(changed(("1,1,3\n", "1,1,.\n"))) == (4, [(5, "started", 2, 3)])
    assert marked(changed(("11,inf", ",oops"))) == (
        4, [(4, "nat", None, 11), (4, "net", "oops", "inf")],
    )  # fmt: skip
    assert marked("")[0] == 0


def test_a_slip_may_end_the_run_early(marked):
    late = RIGHT.replace(",11,", ",12,").rpartition("5,")[0]  # 12 is past --until
    assert marked(late) == (4, [(2, "nat", 12, 11)])
    assert marked(RIGHT.rpartition("5,")[0])[0] == 4


def test_a_wrong_row_that_is_applied_rightly_counts_once(marked):
    lines = RIGHT.splitlines(True)[:3]
    lines += ["4,6,4,-1,1,11,7,6,1,1,3\n"]  # row 4, though nobody waits
    assert marked("".join(lines))[1][0] == (4, "row", 4, 3)
    assert marked(changed(("2,3,2", "2,3,1"))) == (4, [(2, "row", 1, 2)])


def test_a_draw_that_is_taken_twice_counts_once(marked):
    twice = changed(("11,6,4", "11,8,4"), ("4,6,3", "4,8,3"), ("inf,6", "inf,8"), ("12,6", "13,8"))
    assert marked(twice) == (4, [(3, "net", 8, 6)])


def test_sheets_as_spreadsheets_save_them_and_one_that_cannot_be_read(marked, cli):
    openpyxl = pytest.importorskip("openpyxl")
    rows = list(csv.reader((TITLE + HEADER + changed(("19,12", "19,12.5"))).splitlines()))
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([float(cell) if cell[0].isdigit() else cell for cell in row])
    book.save("b.xlsx")
    text = "\r\n".join(";".join(row).replace(".", ",") for row in rows)
    Path("c.csv").write_text(text, encoding="utf-16")
    Path("d.csv").write_text(TITLE.replace("0)", "0, version 7)") + HEADER + RIGHT)
    done = cli("mark grocery d.csv b.xlsx none.csv c.csv --keys keys --format json", 2)
    sheets = json.loads(done.out)["sheets"]
    assert [sheet["right"] for sheet in sheets] == [None, 4, None, 4]
    assert sheets[3]["slips"] == [{"step": 5, "column": "net", "wrote": 12.5, "expected": 12}]
    assert "version 7, which has no key" in done.err and "none.csv" in done.err
    assert "not a run of s1q1" in cli("mark s1q1 c.csv --keys keys", 2).err
    assert cli("mark grocery c.csv --keys keys --format csv").lines[1].startswith("c.csv,1,4,5,")
    cli("mark grocery c.csv --keys keys -o c.csv", 2)


def test_items_that_a_line_does_not_show_follow_a_slip(cli):
    # The first service should end at 1 + 6. The student has 8, behind the second's end at 2 + 2.
    flags = "--feed arrival=1,1,9 --feed service=6,2 --steps 4 --columns busy,net,stayed"
    cli(f"worksheet M/M/2 {flags} -o s.csv")
    lines = "step,time,row,busy,net,stayed\n1,1,1,1,8,0\n2,2,1,2,4,0\n3,4,3,1,8,2\n4,8,3,0,inf,9\n"
    Path("a.csv").write_text(TITLE + lines)
    [sheet] = fsmq.load("M/M/2").mark(Path("a.csv"), keys=".").sheets
    assert (sheet.right, sheet.slips) == (
        3,
        [{"step": 1, "column": "net", "wrote": 8, "expected": 7}],
    )
    assert '"(4, 2) (7, 1)"' in Path("s-key.csv").read_text()


def test_a_key_without_columns_for_items_and_titles_in_words(cli):
    givens = '"# Draws of arrival: 1, 1, 9 (from step 0 on)"\n"# Draws of service: 6, 2"\n'
    key = "step,time,row,transition,line,line_area\n0,0,,,0,0\n1,1,1,,0,0\n2,2,2,,1,0\n3,7,4,,0,5\n"
    Path("s-key.csv").write_text(TITLE.replace("by hand", "answer key") + givens + key)
    lines = "Step,Time,Row,Line,Line Area\n1,1,1,0,0\n2,2,2,2,0\n3,7,4,1,10\n"
    Path("a.csv").write_text(TITLE + givens + lines)
    [slip] = fsmq.load("M/M/1").mark("a.csv", keys=".").sheets[0].slips
    assert slip == {"step": 2, "column": "line", "wrote": 2, "expected": 1}


def test_a_stream_that_heads_a_column_picks_the_row(cli):
    coin = "## Streams\n| name | draws |\n|---|---|\n| coin | uniform(low=0, high=1) |\n"
    rows = "| transition | event | coin | lamp' |\n|---|---|---|---|\n"
    rows += "| lights | flip | <0.5 | on |\n| dims | flip | >=0.5 | off |\n"
    Path("t.md").write_text(RATES.partition("## Monitor")[0] + coin + "## Transitions\n" + rows)
    cli(
        "worksheet t.md --feed flip=3,3,3,3 --feed coin=0.1,0.9,0.2 --steps 3 --columns lamp -o s.csv"
    )
    Path("a.csv").write_text(TITLE + "step,time,row,lamp\n1,1,1,on\n2,2,1,on\n3,3,1,on\n")
    [slip] = fsmq.load("t.md").mark("a.csv", keys=".").sheets[0].slips
    assert slip == {"step": 2, "column": "row", "wrote": 1, "expected": 2}


RATES = """# Rates
## State
| name | initial |
|---|---|
| lamp | one_of(off, on) |
## Event
| name | initial |
|---|---|
| flip | rate(3) |
## Monitor
| name | initial |
|---|---|
| times | tally() |
## Transitions
| transition | event | lamp | lamp' | times |
|---|---|---|---|---|
| lights | flip | off | on | add(now) |
| dims | flip | on | off | = |
"""


@pytest.mark.parametrize(
    ("lines", "right"),
    [
        ("1,1/3,1,On,2/3,1,1/3\n2,2/3,2,off,1,.,.\n", 2),
        ("1,0.33,1,on,0.67,1,0.33\n2,0.67,2,off,1,1,0.33\n", 2),
        ("1,0.33,1,on,0.66,1,0.33\n2,0.66,2,off,0.99,1,0.33\n", 2),
        ("1,0.33,1,on,0.7,1,0.33\n2,0.7,2,off,1.03,1,0.33\n", 1),
        ("1,0.33,1,off,0.67,1,0.33\n2,0.67,1,on,1,2,1\n", 1),
    ],
)
def test_words_tallies_and_rounded_rates(cli, lines, right):
    Path("t.md").write_text(RATES)
    cli("worksheet t.md --feed flip=1,1,1 --steps 2 -o s.csv")
    Path("a.csv").write_text(f"{TITLE}step,time,row,lamp,flip,times.count,times.sum\n{lines}")
    assert fsmq.load("t.md").mark("a.csv", keys=".").sheets[0].right == right


def test_the_future_event_list_is_asked_for_and_marked(cli):
    cli(f"worksheet grocery {BOOK} --until 5 --columns event --fel -o s.csv")
    assert Path("s-key.csv").read_text().endswith('11,6,"(end, 5) (net, 6) (nat, 11)"\n')
    lines = [
        "step,time,row,nat,net,fel",
        "1,0,1,3,4,(nat, 3) (net, 4) (end, 5)",
        "2,3,2,11,4,(net, 4) (nat, 11)",
        "3,4,4,11,6,end 5; net 6; nat 11",
    ]
    Path("a.csv").write_text(TITLE + "\n".join(lines))
    [slip] = fsmq.load("grocery").mark(["a.csv"], keys=".").sheets[0].slips
    assert (slip.step, slip.expected) == (2, "(net, 4) (end, 5) (nat, 11)")


def test_a_sheet_stops_where_it_is_told_and_explains_what_it_uses(cli):
    cli(f"worksheet grocery {BOOK} --stop 'started == 2' -o s.md")
    text = Path("s.md").read_text()
    assert "\n| 3 |  |" in text and "\n| 4 |  |" not in text
    assert "arrival: 3, 8, 8, 2" in text and '"arrival a" is the stream' in text
    assert "push" not in text
    assert "limit of 1,000 steps" in cli("worksheet s1q0 --until 1e9 -o s.md", 2).err


def test_all_versions_come_as_one_file_and_their_keys_as_another(cli):
    cli("worksheet s1q0 --versions 3 --steps 3 -o s.html")
    sheets, keys = Path("s.html").read_text(), Path("s-key.html").read_text()
    assert (sheets.count("by hand (seed"), sheets.count("answer key")) == (3, 0)
    assert (keys.count("answer key (seed"), keys.count("<html")) == (3, 1)


def test_a_books_exercise_keeps_the_values_that_its_table_lists(cli):
    cli("worksheet grocery --until 25 --fel -o s.csv")
    key = Path("s-key.csv").read_text(encoding="utf-8")
    assert "Draws of arrival: 8, 6, 1, 8, 3" in key
    assert "(net, 18) (nat, 23) (end, 25)" in key


def problem(cli, lines):
    Path("a.csv").write_text(TITLE + HEADER + lines, encoding="utf-8")
    return cli("mark grocery a.csv --keys keys", 2).err


@pytest.mark.parametrize(
    "date", ["03-Jan", "01. Mai", "Jan-50", "01.05.2026", "2026-01-03 00:00:00"]
)
def test_a_number_that_became_a_date_is_not_marked_wrong(marked, cli, date):
    assert "step 3, net is the date" in problem(cli, changed(("11,6,4", f"11,{date},4")))


def test_a_line_of_answers_needs_its_step(marked, cli):
    assert "line 5 has answers, but no step" in problem(cli, changed(("3,4,4", ",.,r4")))
    assert marked(RIGHT + "total,11,5\n# I think,1,2\n") == (5, [])


def test_words_that_differ_only_in_case_are_told_apart(cli):
    Path("t.md").write_text(RATES.replace("off", "ON"))
    cli("worksheet t.md --feed flip=3,3,3 --steps 2 --columns lamp -o s.csv")
    Path("a.csv").write_text(TITLE + "step,time,row,lamp\n1,1,1,ON\n2,2,1,on\n")
    [slip] = fsmq.load("t.md").mark("a.csv", keys=".").sheets[0].slips
    assert slip == {"step": 1, "column": "lamp", "wrote": "ON", "expected": "on"}


@pytest.mark.parametrize("flag", ["", "--fel"])
@pytest.mark.parametrize("name", ["row", "fel"])
def test_a_field_may_have_the_name_of_a_sheets_own_column(cli, name, flag):
    Path("t.md").write_text(RATES.replace("flip", name))
    cli(f"worksheet t.md --feed {name}=3,3,3 --steps 2 --columns {name} {flag} -o s.csv")
    key = Path("s-key.csv").read_text()
    Path("a.csv").write_text(key.replace("dims,3", "dims,9").replace(", 3)", ", 9)"))
    [slip] = fsmq.load("t.md").mark("a.csv", keys="s-key.csv").sheets[0].slips
    assert (slip.step, slip.wrote, slip.expected) == (2, 9, 3)


def test_a_long_list_of_draws_is_read_whole(cli):
    Path("t.md").write_text(RATES)
    cli(
        f"worksheet t.md --feed flip={','.join(['1.2345678901234567'] * 560)} --steps 550 --columns flip -o s.csv"
    )
    assert fsmq.load("t.md").mark("s-key.csv", keys=".").sheets[0].right == 550


def test_the_limits_on_sheets(marked, cli, monkeypatch):
    assert "limit of 10,000 lines" in problem(cli, RIGHT + "# and so on\n" * 10_000)
    assert marked(RIGHT + ",,,\n" * 20_000) == (5, [])
    refusal = cli("worksheet s1q1 --steps 1000 --versions 1000 -o s.csv", 2).err
    assert "1,000 versions of 1,000 steps in 12 columns would pass the limit" in refusal
    assert "2,000,000 cells" in cli("worksheet s1q1 --until 999 --versions 999 -o s.csv", 2).err
    monkeypatch.setenv("FSMQ_MEMORY_GB", "0.00006")  # 90 values, and s1q1 has 9 fields
    assert "the limit of 10 steps" in cli("page s1q1 -o p.html").err


def test_a_spreadsheets_huge_number_is_infinity(marked):
    assert marked(changed(("inf", "1E+99"))) == (5, [])
    assert marked(changed(("12,6", "1E+99,6"))) == (4, [(5, "net", "inf", 12)])


def test_a_wrong_time_that_is_worked_with_does_not_make_the_row_wrong(cli):
    cli("worksheet one-buffer --feed gap=2,3 --feed work=4 --steps 1 --columns event -o s.csv")
    Path("a.csv").write_text("# by hand (seed 0)\nstep,time,row,arrival,departure\n1,3,1,6,7\n")
    [sheet] = fsmq.load("one-buffer").mark("a.csv", keys="s-key.csv").sheets
    assert sheet.slips == [{"step": 1, "column": "time", "wrote": 3, "expected": 2}]
