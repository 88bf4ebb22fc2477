"""Properties that must hold for any input. FSMQ_FUZZ=20000 makes them a long fuzzing run."""

import contextlib
import os
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kit import ROOT, S1Q1, SHIPPED, with_cell
from random_tables import random_network, random_table

import fsmq
from fsmq.engine.settings import Settings
from fsmq.files.sheets import sheet_of
from fsmq.golden import file
from fsmq.golden.checking import difference
from fsmq.golden.record import record
from fsmq.logs.log import log_of
from fsmq.logs.reading import Reading
from fsmq.logs.survey_titles import role_of
from fsmq.notation.expanding import expanded

FUZZ = int(os.environ.get("FSMQ_FUZZ", "0"))
few = settings(max_examples=FUZZ // 20 or 25, derandomize=not FUZZ)
many = settings(max_examples=FUZZ or 100, derandomize=not FUZZ)

notations = st.builds(
    lambda a, b, c, room, n, order: f"{a}/{b}/{c}/{c + room}/{n}/{order}",
    *[st.sampled_from(["M", "D", "E2", "H2"])] * 2, st.integers(1, 3), st.sampled_from([0, 2, float("inf")]),
    st.sampled_from([2, 7, "inf"]), st.sampled_from(["FIFO", "LIFO", "SIRO", "SPT"]),
)  # fmt: skip
sound_tables = st.integers(0, 999).map(lambda seed: fsmq.parse(random_table(seed, slips=0)))
networks = st.integers(0, 999).map(lambda seed: random_network(seed, slips=0))
models = st.one_of(
    st.sampled_from(SHIPPED).map(fsmq.load), notations.map(fsmq.load), sound_tables,
    networks.map(fsmq.parse),
)  # fmt: skip

PIECES = [
    *"|()[],;.:=<>+-*/%^'\"#\\`\n\t 019abe", "inf", "nan", "1e999", "1e-320", "**", "pop", "push(", "fill(", " if ", " else ", " not ",
    "len(", "exp ", "now", "line", "net", "queue(", "calendar(", "deadline(", "time_in(", "## ", "```", "<!--", "|---|", "²", "∞", "٣", "\x00",
    "\u2028", " PM", "12:", "2024-", "/02/", "-0", "0.", "order=", "__", "None", "self", "state", "ß", "ª",
    "[i]", "[i,j]", " for i", "..", " or ", "sum(", "argmin(", "one_of(", "when(", "at(", "rate(", "tally()", "add(", "share(",
    "percentile(", ".sd", "event",
]  # fmt: skip
scraps = st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=8).map("".join)


def damaged(text):
    def splice(edits):
        result = text
        for at, length, scrap in edits:
            result = result[:at] + scrap + result[at + length :]
        return result

    return st.lists(
        st.tuples(st.integers(0, len(text)), st.integers(0, 8), scraps), min_size=1, max_size=3
    ).map(splice)


@st.composite
def reworded(draw, text):
    """A table file with a word or two of its cells changed, mostly to others of its own. Far more
    of these load than of the damaged ones, so they reach what comes after the parser."""
    pieces = re.split(r"(\w+(?:\[[^\[\]|]*\])?)", text)  # every second one is a word or a member
    own = st.sampled_from(pieces[1::2])
    forms = ["{1}", "{1}", "{0} + {1}", "{0}[{1}]", "{0} or {1}", "sum({0} for i)", "{0} if i == 1 else {1}"]  # fmt: skip
    for at in draw(st.lists(st.sampled_from(range(1, len(pieces), 2)), min_size=1, max_size=2)):
        pieces[at] = draw(st.sampled_from(forms)).format(pieces[at], draw(own))
    return "".join(pieces)


def squeezed(name):
    """A shipped table without its prose and padding, so that damage falls where it matters."""
    lines = (ROOT / f"tables/{name}.md").read_text().split("\n")
    return "\n".join(
        " ".join(line.split()).replace("---", "-") for line in lines if line[:1] in "#|"
    )


@few
@given(models)
def test_a_model_printed_and_parsed_again_is_the_same(model):
    assert fsmq.parse(str(model)) == model


@few
@given(notations, st.integers(0, 99), st.integers(0, 300))
def test_customers_are_conserved(notation, seed, steps):
    report = fsmq.load(notation).run(seed=seed, steps=steps)
    inside = report.state.busy + len(getattr(report.state, "line", ()))
    assert (
        report.results["arrived"] == report.results["served"] + report.results["rejected"] + inside
    )


@few
@given(model=models, seed=st.integers(0, 99), until=st.floats(3, 30), warmup=st.floats(0, 2))
def test_a_recorded_golden_checks_clean(tmp_path, model, seed, until, warmup):
    golden = record(model._table, Settings(seed=seed, until=until, warmup=warmup), "python", "")
    file.write_golden(golden, tmp_path / "x.golden")
    assert list(difference(file.read_golden(tmp_path / "x.golden"), model._table)) == []


def outcome(attempt):
    """Either it works, or it raises one of our own errors with something to say."""
    try:
        return attempt() or "fine"
    except fsmq.FsmqError as error:
        return str(error)


def tried(model):
    return model.trace(steps=12).to_text(explain=True) + model.run(
        steps=12, engine="python"
    ).to_text("json")


PLAIN = ["s1q1", "impatient", "shifts", "machine-repair"]
EXTENDED = ["one-buffer", "call-centre", "processor-sharing", "station-line", "network"]


@many
@given(st.sampled_from(PLAIN + EXTENDED).map(squeezed).flatmap(damaged))
def test_a_damaged_table_gives_only_our_errors(text):
    assert outcome(lambda: tried(fsmq.parse(text)))


def course(model):
    """The first steps, or the kind of error that ends them."""
    try:
        return model.trace(steps=12).to_text("csv")
    except fsmq.FsmqError as error:
        return type(error)


@settings(many, max_examples=FUZZ or 40)
@given((st.sampled_from(EXTENDED).map(squeezed) | networks).flatmap(reworded))
def test_a_reworded_table_is_refused_or_else_runs_like_its_expansion(text):
    try:
        model = fsmq.parse(text)
    except fsmq.InputError:
        return
    assert outcome(lambda: tried(model))
    assert course(fsmq.parse(expanded(model._table))) == course(model)


@few
@given(st.sampled_from(["stations", "servers", "route", "route[1,0]"]), scraps | damaged("1, 2, 1"))
def test_any_setting_of_a_family_gives_only_our_errors(name, value):
    assert outcome(lambda: tried(fsmq.load("network", **{name: value})))


@few
@given(st.data(), st.sampled_from(["s1q1", *EXTENDED]), st.sampled_from([" ", "\t", ",", "; "]))
def test_a_row_without_its_bars_is_never_lost_in_silence(data, name, gap):
    lines = squeezed(name).split("\n")
    at = data.draw(st.sampled_from([n for n, line in enumerate(lines) if re.match(r"\| \w", line)]))
    lines[at] = gap.join(cell.strip() for cell in lines[at].strip("|").split("|"))
    with contextlib.suppress(fsmq.InputError):
        read, whole = fsmq.parse("\n".join(lines))._table, fsmq.load(name)._table
        for part in ("values", "fields", "rows", "invariants", "results"):
            assert read.warnings or len(getattr(read, part)) == len(getattr(whole, part))


@many
@given(scraps, st.sampled_from(["net", "est", "nat'", "sbt"]))
def test_any_cell_gives_only_our_errors(cell, column):
    assert outcome(lambda: tried(fsmq.parse(with_cell(S1Q1, 1, column, cell))))


@many
@given(damaged("M/E2/3/10/20/LIFO"))
def test_any_notation_gives_only_our_errors(text):
    assert outcome(lambda: str(fsmq.load(text + " ")))


LOGS = [
    "arrival,service\n0,1.5\n2,3\n", "gap;Service (min)\n-;1,5\n2;3\n", "1.5 2\n3 4\n", "date,arrived,start,end\n01/02/2024,23:59,23:59:30,0:01\n13/02/2024,7:01 PM,19:02,19:09\n",
    "arrival\tservice\n2024-01-05 07:01:14\t0:02:31\n5 Jan 2024 8:00\t0:01:00\n", "arrival,left\n12:58,12:59\n1:02,1:05\n",
]  # fmt: skip


@many
@given(
    st.sampled_from(LOGS).flatmap(damaged).map(lambda text: text.encode(errors="replace"))
    | st.binary(max_size=40),
    st.booleans(),
    st.sampled_from([(), ("1",)]),
)
@pytest.mark.filterwarnings("error")
def test_any_log_gives_only_our_errors_or_sound_customers(data, skip_bad, by):
    with contextlib.suppress(fsmq.InputError):
        sheet = sheet_of(data, "log", lambda word: bool(role_of(word)))
        for log in log_of(sheet, Reading(skip_bad=skip_bad, by=by)).logs:
            assert all(0 <= value < float("inf") for value in [*log.arrival, *log.service])


GOLDEN = (
    (ROOT / "tests/golden/impatient-2.golden").read_text().replace("  ", "").replace("---", "-")
)


@many
@given(text=damaged(GOLDEN))
def test_a_damaged_golden_gives_only_our_errors_even_with_a_fitting_checksum(tmp_path, text):
    lines = [line.strip() for line in text.split("\n") if line.strip()][:-1]
    (tmp_path / "x.golden").write_text(
        "\n".join([*lines, f"end {file._checksum(lines[2:])}"]), encoding="utf-8"
    )
    assert outcome(
        lambda: list(
            difference(file.read_golden(tmp_path / "x.golden"), fsmq.load("impatient")._table)
        )
    )
