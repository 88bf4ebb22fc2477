"""Seeded trials of `mark`: right sheets in many forms, sheets with one slip, and damaged files."""

import csv
import functools
import io
import random
from pathlib import Path

import pytest

import fsmq

STEPS = 8
MODELS = ["s1q1", "one-buffer", "grocery", "M/M/2", "impatient", "network", "call-centre"]


@functools.cache
def exercise(name):
    """The model, the text of its key, and the key's comments, titles and lines as a sheet has them."""
    model = fsmq.load(name)
    key = str(model.worksheet("csv", steps=STEPS, fel=len(name) % 2 == 0).key)
    rows = list(csv.reader(key.replace("answer key", "by hand").splitlines()))
    comments, (titles, *lines) = rows[: -STEPS - 2], rows[-STEPS - 2 :]
    return model, key, comments, titles, [dict(zip(titles, line, strict=True)) for line in lines]


def marked(name, data, ending="csv"):
    model, key, *_ = exercise(name)
    Path("s-key.csv").write_text(key, encoding="utf-8")
    Path(f"a.{ending}").write_bytes(data)
    return model.mark(f"a.{ending}", keys="s-key.csv").sheets[0]


def is_number(text):
    return text.lstrip("-").replace(".", "", 1).isdigit()


def spellings(title, line, above, has_commas):
    """The ways to type one cell rightly."""
    text = line[title]
    ways = [text, f" {text} "]
    if title == "step":
        return [*ways, f"{text}.", f"Step {text}"]
    if title == "row" and text:
        ways += [f"row {text}", line["transition"].upper()]
    elif is_number(text):
        ways.append(f"{float(text):.6f}".replace(".", "," if has_commas else "."))
    elif title != "transition":
        ways.append({"inf": "∞"}.get(text, text.upper()))
    return [*ways, ".", "'="] if above and above[title] == text else ways


def saved(rng, name, lines):
    """The bytes and the ending of a file with these lines, in a form that is chosen at random."""
    _, _, comments, titles, _ = exercise(name)
    delimiter, titles = rng.choice(",;\t"), [title for title in titles if title != "transition"]
    if rng.random() < 0.3:
        rng.shuffle(titles)
    rows = [*comments, [], [rng.choice([title, title.title()]) for title in titles]]
    for above, line in zip([None, *lines], lines, strict=False):
        rows.append([rng.choice(spellings(t, line, above, delimiter == ";")) for t in titles])
    if rng.random() < 0.15:
        book, file = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
        for row in rows:
            book.active.append([float(cell) if is_number(cell) else cell for cell in row])
        book.save(file)
        return file.getvalue(), "xlsx"
    text, quoting = io.StringIO(), rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
    ending = rng.choice(["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), "csv"


@pytest.mark.parametrize("name", MODELS)
def test_a_right_sheet_gets_full_marks_in_any_form(cli, name):
    for seed in range(6):
        sheet = marked(name, *saved(random.Random(seed), name, exercise(name)[-1]))
        assert (sheet.right, sheet.slips, sheet.get("problem")) == (STEPS, [], None), seed


@pytest.mark.parametrize("name", MODELS)
def test_a_slip_in_any_cell_of_the_last_line_is_charged_in_its_place(cli, name):
    *_, titles, lines = exercise(name)
    rng = random.Random(0)
    columns = [t for t in titles[1:] if t != "transition" and not t.startswith("items in ")]
    for title in rng.sample(columns, 6):
        wrong = [*lines[:-1], lines[-1] | {title: "77"}]
        if title == "row":
            wrong[-1]["transition"] = "no such row"
        sheet = marked(name, *saved(rng, name, wrong))
        assert sheet.right == STEPS - 1
        assert (sheet.slips[0].step, sheet.slips[0].column) == (STEPS, title)


@pytest.mark.parametrize("name", MODELS)
def test_one_wrong_number_on_any_line_is_the_first_slip(cli, name):
    *_, titles, lines = exercise(name)
    rng = random.Random(1)
    for step in range(1, STEPS):
        title = rng.choice([t for t in titles[1:] if t != "row" and is_number(lines[step][t])])
        wrong = lines[step] | {title: f"{float(lines[step][title]) + rng.choice([0.25, 1]):g}"}
        first = marked(name, *saved(rng, name, [*lines[:step], wrong, *lines[step + 1 :]])).slips[0]
        assert (first.step, first.column) == (step, title)


@pytest.mark.parametrize(
    ("name", "total"),
    [("s1q1", "sbt"), ("one-buffer", "wait.sum"), ("grocery", "busy_time"), ("M/M/2", "stayed")],
)
def test_a_slip_that_is_carried_to_the_end_is_charged_once(cli, name, total):
    lines = exercise(name)[-1]
    for step in range(1, STEPS + 1):
        later = [line | {total: f"{float(line[total]) + 0.5:g}"} for line in lines[step:]]
        sheet = marked(name, *saved(random.Random(step), name, lines[:step] + later))
        right = float(lines[step][total])
        assert sheet.slips == [{"step": step, "column": total, "wrote": right + 0.5, "expected": right}]  # fmt: skip


NONSENSE = [
    "", ".", "-", "inf", "-inf", "nan", "-1", "0", "2", "0.5", "1e308", "1e999", "1e-320", "1/0", "inf/inf",
    "9" * 400, '"', "(", ")", "(a, 1)", "\n", "\0", "²", "٣", "#REF!", "step", "row", "time", "transition",
]  # fmt: skip


def damaged(rng, text):
    rows = [line.split(",") for line in text.splitlines()]
    for _ in range(rng.randrange(1, 9)):
        row = rng.choice(rng.choice([rows, rows[-STEPS:]]))
        if rng.random() < 0.1:
            rows.insert(rng.randrange(len(rows)), rows.pop(rng.randrange(len(rows))))
        else:
            start = rng.randrange(len(row))
            row[start : start + rng.choice([0, 1, 1, 1, 1, 2])] = [rng.choice(NONSENSE)]
    return "\n".join(map(",".join, rows))


@pytest.mark.parametrize("name", MODELS)
def test_a_damaged_sheet_or_key_is_marked_or_reported(cli, name):
    model, key, *_ = exercise(name)
    for seed in range(20):
        rng = random.Random(seed)
        sheet = marked(name, damaged(rng, key).encode())
        assert "a.csv" in sheet.problem if sheet.right is None else 0 <= sheet.right <= STEPS
        try:
            marks = model.mark("s-key.csv", keys="a.csv")  # now the damaged one is the key
        except fsmq.InputError as error:
            assert "there are no keys" in str(error)
        else:
            assert "s-key.csv" in marks.to_text("json")


def test_a_damaged_workbook_is_reported(cli):
    rng, ending = random.Random(0), ""
    while ending != "xlsx":
        data, ending = saved(rng, "s1q1", exercise("s1q1")[-1])
    for _ in range(20):
        start = rng.randrange(len(data))
        sheet = marked("s1q1", data[:start] + data[start + rng.randrange(1, 50) :], "xlsx")
        assert sheet.right == STEPS or "a.xlsx" in sheet.problem
