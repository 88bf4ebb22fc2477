import json
import math
import shutil
from pathlib import Path

import pytest
from kit import FED, ROOT, S1Q1, SHIPPED, TIE_GAP, saved_forms, table, with_cell

from fsmq.golden import pinned as goldens
from fsmq.golden.digits import Digits
from fsmq.golden.file import read_golden
from fsmq.golden.mutants import mutants
from fsmq.golden.protection import unfired

OURS = ROOT / "tests/golden"


@pytest.fixture
def pinned(cli):
    """A folder with t.md, and its goldens in g/. The function checks them against other text."""
    Path("g").mkdir()
    Path("t.md").write_text(S1Q1)
    cli(f"golden record t.md {FED} -o g/fed.golden")
    cli("golden record t.md --seed 3 --until 200 --warmup 5 -o g/random.golden")

    def check(text, status, which="", flags=""):
        Path("t.md").write_text(text)
        return cli(f"golden check g/{which} {flags}", status).out

    return check


def test_the_file_reads_well_and_is_always_the_same(cli, pinned):
    text = Path("g/fed.golden").read_text()
    assert text.startswith("fsmq golden, format 1\nmodel: file ../t.md\n")
    assert "| 5 | 5 | departure (queue busy) | 5 | 5 | inf | 11 | 8 | 2 | 2 | 4 | 3 |" in " ".join(
        text.split()
    )
    assert "exp: 1 1 1 2 6 inf\nerl: 4 3 2\n" in text
    assert "--update" in cli("golden record t.md -o g/fed.golden", 2).err
    cli(f"golden record t.md {FED} -o g/fed.golden --update")
    assert Path("g/fed.golden").read_text() == text


def test_it_passes_from_anywhere_and_with_any_generator(cli, pinned, monkeypatch, tmp_path):
    monkeypatch.setattr("fsmq.engine.sources.blocks_of", None)
    monkeypatch.chdir("/")
    assert cli(f"golden check {tmp_path}").out == "2 passed\n"


@pytest.mark.parametrize("form", saved_forms(""))
def test_however_it_is_saved(pinned, form):
    path = Path("g/random.golden")
    path.write_bytes(saved_forms(path.read_text())[form])
    assert pinned(S1Q1, 0) == "2 passed\n"


def test_prose_spacing_and_order_are_no_difference(pinned):
    lines = (
        S1Q1.replace("A request", "Somebody")
        .replace("+(b-c)", "+( b - c )")
        .replace("mean=arrival_mean", "mean = 3")
        .split("\n")
    )
    lines[49:54] = reversed(lines[49:54])
    assert pinned("\n".join(lines), 0) == "2 passed\n"


def test_the_guilty_cell_is_named(pinned):
    assert pinned(with_cell(S1Q1, 2, "qwt", "a"), 1, "fed.golden").splitlines()[:4] == [
        "FAILED g/fed.golden",
        "  step 2, time 2: qwt was 0 and is now 2",
        '    row 2 "arrival (server busy, queue empty)" fired',
        '    t.md:51: row 2 "arrival (server busy, queue empty)", column qwt is a',
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (S1Q1.replace("| 1.5 ", "| 1.6 "), 'the parameter "phase_mean" changed from 1.5 to 1.6'),
        (
            S1Q1.replace("phase_mean=phase_mean", "mean=phase_mean"),
            'the distribution of the stream "erl" changed',
        ),
        (with_cell(S1Q1, 4, "nar", "+(0 * erl)"), "needs more draws"),
        (
            S1Q1.replace("qwt / nar ", "qwt / requests"),
            'the result "mean_wait" was 1 and is now 0.6',
        ),
        (
            S1Q1.replace("b(>=a)", "b(>a)").replace("b(<a)", "b(<=a)"),
            "column net is b(>a), but net = 5, a = 5",
        ),
        (TIE_GAP, "step 4 is now a fault"),
        (S1Q1.replace("| lst  | 0 ", "| lst  | 1 "), 'State "lst", column initial is 1'),
        (S1Q1.replace("| nar  | 0 ", "| z | 0 | |\n| nar  | 0 "), 'the field "z" is new'),
    ],
    ids=lambda value: value[:30] if len(value) < 99 else "",
)
def test_each_change_is_reported_as_what_it_is(pinned, text, words):
    assert words in pinned(text, 1, "fed.golden")


def test_the_stretch_that_until_closes_is_pinned(cli):
    parts = {"state": ["x|0"], "event": ["t|0"], "results": ["r|x"]}
    Path("t.md").write_text(
        table("transition|t'|x'", "go|+10|+1", monitor=["m|integral(x > 0)"], **parts)
    )
    cli("golden record t.md --until 15 -o t.golden")
    Path("t.md").write_text(Path("t.md").read_text().replace("x > 0", "x == 1"))
    assert "at the end, m was 15 and is now 10" in cli("golden check .", 1).out


def ticking(gap, result):
    parts = {"streams": ["s|uniform(low=1, high=2)"], "event": ["t|0"], "results": [f"r|{result}"]}
    return table("transition|t'", f"tick|now + {gap} * s", **parts)


@pytest.mark.parametrize("unit", [1e-18, 1e-9, 1e-4, 1, 1e4])
@pytest.mark.parametrize(("factor", "status"), [(10, 1), (1 + 1e-9, 1), (1 + 4e-16, 0)])
def test_a_change_is_seen_at_any_scale_and_last_bits_are_not(cli, unit, factor, status):
    Path("t.md").write_text(ticking(unit * math.e, unit * math.pi))
    cli("golden record t.md --steps 3 -o t.golden")
    for text in (
        ticking(unit * math.e * factor, unit * math.pi),
        ticking(unit * math.e, unit * math.pi * factor),
    ):
        Path("t.md").write_text(text)
        cli("golden check t.golden", status)


@pytest.mark.parametrize(
    ("digits", "stored", "near", "far"),
    [
        (None, "2.718282", "2.718283", "2.718284"),
        (12, "2.71828182846", "2.71828182847", "2.71828182848"),
        (12, "[(1, 2.5e-09)]", "[(1, 2.50000000001e-09)]", "[(1, 2.50000000002e-09)]"),
        (12, "2000000.5", "2000000.500001", "2000000.500002"),
    ],
)
def test_the_tolerance_is_one_in_the_last_stored_place(digits, stored, near, far):
    assert Digits(digits).same(stored, near)
    assert not Digits(digits).same(stored, far)


def test_what_is_left_of_a_cancellation_is_no_change(cli):
    parts = {"streams": ["s|exponential(mean=1)"], "state": ["x|1"], "event": ["t|s"]}
    Path("t.md").write_text(table("transition|t'|x'", "go|s now|0.1 * 3 - 0.3", **parts))
    cli("golden record t.md -o t.golden")
    Path("t.md").write_text(table("transition|t'|x'", "go|s now|0", **parts))
    cli("golden check t.golden")


def test_goldens_of_six_decimals_still_pass(cli):
    released = ROOT / "tests/released/goldens"
    assert cli(f"golden check {released}").out == "9 passed\n"
    assert read_golden(released / "rush-hour.golden").digits == Digits(None)


def test_a_large_golden_comes_with_advice(cli, monkeypatch):
    monkeypatch.setattr("fsmq.limits.GOLDEN_BYTES", 20_000)
    assert cli("golden record M/M/1 --steps 10 -o small.golden").err == ""
    assert "fewer steps" in cli("golden record M/M/1 --steps 200 -o large.golden").err


def test_a_table_on_another_drive_is_named_by_its_whole_path(cli, monkeypatch, tmp_path):
    def no_way_there(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    Path("t.md").write_text(S1Q1)
    with monkeypatch.context() as patch:
        patch.setattr("os.path.relpath", no_way_there)
        cli("golden record t.md -o t.golden")
    assert read_golden("t.golden").recipe.model == (tmp_path / "t.md").resolve().as_posix()
    cli("golden check t.golden")


def test_update_accepts_a_change_and_keeps_the_draws(pinned):
    before, changed = read_golden("g/random.golden"), with_cell(S1Q1, 2, "qwt", "a")
    assert "rewrote g/random.golden" in pinned(changed, 0, flags="--update")
    assert pinned(changed, 0) == "2 passed\n"
    assert read_golden("g/random.golden").draws == before.draws
    pinned(S1Q1.replace("| 1.5 ", "| 3 "), 0, flags="--update")
    assert read_golden("g/random.golden").draws["erl"][0] == 2 * before.draws["erl"][0]


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[: len(text) // 2], "cut off"),
        (lambda text: "", "not a golden"),
        (lambda text: text.replace("erl: 4", "erl: 5"), "checksum"),
        (lambda text: text.replace("format 1", "format 2"), "newer"),
        (lambda text: text.replace("../t.md", "../evil.py:model"), "no table"),
        (lambda text: text.replace("../t.md", "../evil.py"), "no Event table"),
        (lambda text: text.replace("file ../t.md", "notation ../evil.py:model"), "Kendall"),
    ],
)
def test_a_bad_golden_is_left_alone_and_runs_no_code(cli, pinned, damage, words):
    Path("evil.py").write_text("open('ran', 'w')")
    path = Path("g/fed.golden")
    path.write_text(text := damage(path.read_text()))
    assert words in cli("golden check g --update", 2).err
    assert (path.read_text(), Path("ran").exists()) == (text, False)


def test_nothing_to_check_and_code_as_a_model_are_errors(cli):
    assert "no .golden file" in cli("golden check .", 2).err
    assert (
        "never code"
        in cli(f"golden record {ROOT}/examples/s1q1_classes.py:model -o x.golden", 2).err
    )


@pytest.mark.parametrize(
    "model",
    [
        "M/M/2/5/inf/SIRO --ties arrival --set servers=3",
        "M/G/1 --draws service=uniform(low=0,high=1) --stop 'served > 3'",
        "machine-repair",
    ],
)
def test_other_models(cli, model):
    cli(f"golden record {model} -o x.golden")
    assert cli("golden check x.golden").out == "1 passed\n"


def test_cover_and_mutate_say_what_is_not_protected(cli):
    cli("golden record s1q1 --feed exp=1,9 --feed erl=2,2 -o x.golden")
    missing = [
        "arrival (server busy, queue empty)",
        "arrival (server busy, queue busy)",
        "departure (queue busy)",
    ]
    assert json.loads(cli("golden cover . --format json").out) == {
        "rows": 5,
        "covered": 2,
        "missing": missing,
    }
    cli("golden cover . --fail-under 40")
    cli("golden cover . --fail-under 41", 1)
    out = cli("golden mutate . --fail-under 100", 1).out
    assert 'survived: row 4 "departure (queue empty)", column net: b(<a) -> b(<=a)' in out
    assert 'survived: row 5 "departure (queue busy)" is lost' in out
    assert "row 1 " not in out


def test_mutants_are_the_usual_slips_and_none_plainly_harmless():
    table = goldens.open_golden(OURS / "s1q1-by-hand.golden").table
    made = {(m.rows[0].number, m.cell and m.cell.column, m.after) for m in mutants(table)}
    assert made >= {
        (2, "net", "b(>a)"),
        (5, "qwt", "+(b-c)"),
        (1, "nar", "="),
        (4, "sbt", "+(b+c)"),
        (3, None, ""),
    }
    assert not made & {(2, "est'", "="), (1, "ebt'", "="), (4, "nat'", "=")}


@pytest.mark.parametrize("name", SHIPPED)
def test_our_goldens_fire_every_row_and_meet_a_tie(name):
    group = [goldens.open_golden(path) for path in OURS.glob(f"{name}-*.golden")]
    assert unfired(group) == []

    def has_tie(item):
        """Two events are due at once, before some step that is taken."""
        events = [
            n for n, kind in enumerate(item.golden.fields.values(), 3) if kind.startswith("event")
        ]
        times = (
            [row[n].strip("[()]").split(",")[0].split(")")[0] for n in events]
            for row in item.golden.trace
        )
        return any(
            due.count(step[1]) > 1 for due, step in zip(times, item.golden.trace[1:], strict=False)
        )

    assert any(map(has_tie, group))


def test_our_goldens_catch_every_mutant_of_s1q1(cli):
    for path in OURS.glob("s1q1-*.golden"):
        shutil.copy(path, ".")
    found = json.loads(cli("golden mutate . --format json").out)
    assert found["killed"] == found["mutants"] > 100


def test_a_golden_past_the_limit_is_refused_while_it_is_recorded(cli, monkeypatch):
    monkeypatch.setattr("fsmq.limits.GOLDEN_TRACE_BYTES", 20_000)
    err = cli("golden record M/M/1 --steps 1000000000 -o a.golden", 2).err
    assert "limit of 20,000 bytes" in err and "fewer steps" in err
    assert not Path("a.golden").exists()


def test_a_new_golden_never_blames_an_earlier_fsmq(cli):
    """Under the old rounding to nine places, the changed table takes the steps that were stored."""
    Path("t.md").write_text(table("transition|t'", "tick|now + 0.5", event=["t|0"]))
    cli("golden record t.md --steps 3 -o t.golden")
    Path("t.md").write_text(Path("t.md").read_text().replace("0.5", "0.5000000001"))
    assert "earlier fsmq" not in cli("golden check t.golden", 1).out


def test_row_names_stay_text(cli):
    name = r"=$1 <b> _x_ *y* `z` \| [draws], 'a' " + '"b"'
    Path("t.md").write_text(table("transition|t'", f"{name}|+1", event=["t|0"]))
    cli("golden record t.md --steps 1 -o t.golden")
    assert read_golden("t.golden").trace[1][2] == name.replace("\\", "")
    cli("golden check t.golden")
    cli("trace t.md --steps 1 -o t.csv")
    cli("diff t.golden t.csv --strict")


def test_goldens_in_a_virtual_environment_are_not_ours(cli):
    for folder in ("mine", "venv/lib"):
        Path(folder).mkdir(parents=True)
        cli(f"golden record s1q0 --steps 1 -o {folder}/a.golden")
    Path("venv/pyvenv.cfg").touch()
    Path("pyvenv.cfg").touch()  # one that was made in the project's own folder hides nothing
    assert cli("golden check .").out == "1 passed\n"
