"""Each job from Python. The fed run of s1q1 is worked by hand in tests/engine/test_hand_runs.py."""

import html
import inspect
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from kit import FED, FEED, S1Q1, TIE_GAP

import fsmq
from fsmq.api.log_keywords import READING

MODEL = fsmq.load("s1q1")


@pytest.mark.parametrize(
    "name", ["steps", "trace", "run", "study", "compare", "sweep", "page", "export"]
)
def test_keywords_are_spelt_out_and_a_slip_gets_a_hint(name):
    parameters = inspect.signature(getattr(MODEL, name)).parameters
    assert {"seed", "until", "steps", "stop", "feed"} <= parameters.keys()
    assert all(one.kind is not one.VAR_KEYWORD for one in parameters.values())
    with pytest.raises(fsmq.InputError, match='Did you mean "until"'):
        getattr(MODEL, name)(untill=5)


@pytest.mark.parametrize("name", ["s1q1", "M/M/2"])
def test_traces_and_reports_compare_by_value(name):
    one, other = fsmq.load(name), fsmq.load(name)
    for job in ("trace", "run"):
        first, second = getattr(one, job), getattr(other, job)
        assert first(steps=5) == second(steps=5)
        assert len({first(steps=5), second(steps=5)}) == 1
        assert first(steps=5) not in (second(steps=6), second(steps=5, seed=1), 5)
    assert one.run(steps=900, engine="step") == one.run(steps=900, engine="python")


def test_a_monitor_alone_makes_a_difference():
    changed = fsmq.parse(S1Q1.replace("+(b-c)", "+(b+c)"))
    assert changed.trace(feed=FEED) != MODEL.trace(feed=FEED)
    assert changed.run(feed=FEED) != MODEL.run(feed=FEED)


def test_filters(cli):
    trace = MODEL.trace(feed=FEED)
    late = trace.filter(columns=["sbt"], where="sbt > 0", first=6, last=2)
    assert [(row["step"], row["time"], row["sbt"]) for row in late.rows()] == [
        (7, 11, 7),
        (8, 13, 9),
    ]
    assert late.to_numpy().dtype.names == ("step", "time", "transition", "sbt")
    assert late == trace.filter(columns="sbt").filter(first=7) != trace.filter(first=7)
    assert len(trace.filter(where="now > 99").to_numpy()) == 0
    for flags, text in {
        "--columns state,nrr --from 3": trace.filter(columns="state,nrr", first=3).to_text(),
        "--last 2 --explain": trace.filter(last=2).to_text(explain=True),
        "--long-names --places 3": trace.to_text(long_names=True, places=3),
    }.items():
        assert text + "\n" == cli(f"trace s1q1 {FED} {flags}").out
    for wrong in ({"columns": "nope"}, {"where": "nope > 1"}, {"last": -1}, {"where": len}):
        with pytest.raises(fsmq.InputError):
            trace.filter(**wrong)


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (lambda: fsmq.load("priority", low_rate=2).run(steps=20000), "If the system is overloaded"),
        (lambda: fsmq.load("M/M/1", arrival_rate=2).run(steps=9), "is overloaded"),
        (lambda: fsmq.load("many-servers", arrival_rate=1, arrival_mean=1), "changes nothing"),
        (lambda: MODEL.trace(feed=FEED), "ran out"),
        (lambda: fsmq.replay([0], [1], warmup=5), "nothing was measured"),
        (lambda: fsmq.parse(TIE_GAP).page(feed=FEED), "ends at this fault"),
        (lambda: fsmq.load("many-servers", capacity=float("inf")).diagram(), "has no arrow"),
    ],
)
def test_warnings_reach_the_logger(caplog, job, words):
    job()
    assert any(words in r.message and r.name == "fsmq" for r in caplog.records)


def test_a_sound_run_warns_of_nothing_and_a_command_logs_nothing(cli, caplog):
    MODEL.run(steps=999), MODEL.trace()
    cli("run M/M/1 --set arrival_rate=2 --steps 9")
    assert caplog.records == []


def test_check(cli):
    proof = MODEL.check()
    assert (proof.verdict, proof.findings, bool(proof)) == ("proved", [], True)
    Path("t.md").write_text(TIE_GAP)
    found = fsmq.load("t.md").check()
    assert (found.verdict, [f.kind for f in found.findings], bool(found)) == (
        "faulty",
        ["gap"],
        False,
    )
    with pytest.raises(fsmq.Fault, match="gap"):
        fsmq.load("t.md").run(feed=found.findings[0].feeds)
    assert str(found).startswith("t: faulty\n")


def test_documents_are_the_files_that_the_commands_write(cli):
    sheets = MODEL.worksheet("csv", steps=4, seed=2, versions=2)
    cli("worksheet s1q1 --steps 4 --seed 2 --versions 2 -o w.csv")
    cli(f"page s1q1 {FED} -o p.html")
    for document, text in [
        (MODEL.diagram(), cli("diagram s1q1").out),
        (MODEL.diagram("graphviz"), cli("diagram s1q1 --to graphviz").out),
        (MODEL.export(steps=3), cli("export s1q1 --to python --steps 3").out),
        (MODEL.export("latex"), cli("export s1q1 --to latex").out),
        (MODEL.page(feed=FEED), Path("p.html").read_text(encoding="utf-8")),
        (sheets, Path("w-1.csv").read_text()),
        (sheets.key, Path("w-1-key.csv").read_text()),
        (sheets.versions[1][1], Path("w-2-key.csv").read_text()),
    ]:
        assert str(document) == text
    for job in (MODEL.diagram, MODEL.export, MODEL.worksheet):
        with pytest.raises(fsmq.InputError, match="unknown format"):
            job("png")


def test_documents_show_in_a_notebook_and_keep_names_as_text():
    model = fsmq.parse(S1Q1.replace("departure (queue busy)", '"><b>x```'))
    assert model.diagram()._repr_markdown_().startswith("```mermaid\nstateDiagram")
    assert model.diagram()._repr_markdown_().count("```") == 2
    for document in (model.page(), model.worksheet(), model.export(), model.diagram("graphviz")):
        shown = document._repr_html_()
        assert shown.count("<") == 2
        assert str(document) in html.unescape(shown)


def test_diff_takes_every_form_of_a_trace(cli):
    trace, other = MODEL.trace(feed=FEED), MODEL.trace(feed=FEED | {"erl": [4, 3, 2.04]})
    cli(f"trace s1q1 {FED} --format csv -o t.csv")
    cli(f"golden record s1q1 {FED} -o t.golden")
    nested = [json.loads(line) for line in cli(f"trace s1q1 {FED} --format jsonl").lines]
    frame = pd.DataFrame(trace.rows())
    for form in (
        trace, "t.csv", Path("t.golden"), trace.rows(), nested, list(trace), trace.to_numpy(),
        frame, frame.set_index("step"), frame.drop(columns="step"), frame.iloc[1:],
        frame.drop(columns="step").iloc[1:], frame.convert_dtypes(),
    ):  # fmt: skip
        same, differs = fsmq.diff(form, trace), fsmq.diff(other, form)
        assert (same.agree, same.step) == (True, None)
        assert (differs.agree, differs.step) == (False, 7)  # where the third service is drawn
    assert fsmq.diff(trace, other, tolerance=0.05).agree
    assert fsmq.diff(trace[:4], trace).step == 4


def test_diff_of_traces_compares_the_items_that_wait(cli):
    """The second customer joins the line at step 2, and only its work differs."""
    model = fsmq.load("G/G/1")
    a, b = (model.trace(feed={"arrival": [1, 1], "service": [9, x]}, steps=2) for x in (2, 3))
    cli("trace G/G/1 --feed arrival=1,1 --feed service=9,3 --steps 2 -o b.jsonl")
    assert fsmq.diff(a, b).step == fsmq.diff(a, "b.jsonl").step == 2
    assert fsmq.diff(a.filter(columns="busy"), b).agree


@pytest.mark.parametrize("name", ["M/M/2", "one-buffer", "impatient", "network"])
def test_a_trace_agrees_with_each_of_its_own_forms(cli, name):
    trace = fsmq.load(name).trace(fel=True)
    assert fsmq.diff(trace, trace.rows(), strict=True).agree
    for line in (
        f"trace {name} -o t.csv",
        f"trace {name} --fel -o t.jsonl",
        f"golden record {name} -o t.golden",
    ):
        cli(line)
        assert fsmq.diff(trace, line.split()[-1]).agree


def test_fit_spells_out_the_keywords_that_read_a_log():
    for function in (fsmq.fit, fsmq.replay):
        assert {*READING} < {*inspect.signature(function).parameters}


def test_diff_passes_on_nothing_that_it_did_not_compare():
    assert fsmq.diff([{"x": 0.04}], [{"x": 0.0}]).step == 1
    assert fsmq.diff([{"x": 1}, {"x": 2}], pd.DataFrame({"x": [1, np.nan]})).step == 2
    for wrong in (
        [],
        [1, 2],
        {"x": [1]},
        5,
        [{"y": 1}],
        pd.DataFrame([[1, 2]], columns=["x", "x"]),
    ):
        with pytest.raises(fsmq.InputError):
            fsmq.diff([{"x": 1}], wrong)
    with pytest.raises(fsmq.InputError, match=r"\.agree"):
        bool(fsmq.diff([{"x": 1}], [{"x": 2}]))


def test_goldens(cli):
    Path("t.md").write_text(S1Q1)
    cli(f"golden record t.md {FED} --steps 1 -o a.golden")
    goldens = fsmq.goldens(Path())
    assert goldens.check() and goldens.check().passed == [Path("a.golden")]
    cover, mutation = goldens.cover(), goldens.mutate()
    assert (cover.rows, cover.covered, len(cover.missing)) == (5, 1, 4)
    assert mutation.survivors == json.loads(cli("golden mutate . --format json").out)["survivors"]
    assert mutation.killed == mutation.mutants - len(mutation.survivors) > 0
    assert {one.row for one in mutation.survivors} >= {2, 3, 4, 5}

    Path("t.md").write_text(S1Q1.replace("+1", "+2"))
    assert not goldens.check()
    assert str(goldens.check()) + "\n" == cli("golden check .", 1).out
    assert goldens.check(update=True).rewritten == goldens.check().passed == [Path("a.golden")]
    Path("b.golden").write_text("?")
    assert not fsmq.goldens(".").check()


UNREAD = S1Q1 + "\n### Notes\n\n| holds | meaning |\n|---|---|\n| nar < 0 | false |\n"
LINE = UNREAD.splitlines().index("| holds | meaning |") + 1


def test_every_way_to_load_a_table_gives_out_its_warnings(cli, caplog):
    Path("t.md").write_text(UNREAD)
    short = "--steps 3 --replications 2"
    for line in (
        "run t.md --steps 3", "trace t.md", "show t.md", f"study t.md {short}",
        f"sweep t.md --vary phases=1,2 {short}", "golden record t.md -o a.golden",
        "golden record t.md -o b.golden", "golden check .", "golden cover .",
    ):  # fmt: skip
        assert cli(line).err.count(f"t.md:{LINE}: ") == 1, line
    fsmq.load("t.md"), fsmq.parse(UNREAD)
    assert ["not read" in message for message in caplog.messages] == [True, True]


def test_a_table_that_was_not_all_read_is_not_proved(cli):
    Path("t.md").write_text(UNREAD)
    assert cli("check t.md --strict", 1).out.startswith(
        f"t: unknown\nnot read, so not checked: t.md:{LINE}: "
    )
    data = json.loads(cli("check t.md --format json").out)
    assert [(f["kind"], f["line"]) for f in data["findings"]] == [("unread", LINE)]
