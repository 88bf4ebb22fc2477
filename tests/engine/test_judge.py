"""The interpreter is the judge. Every other reader of tables must give what it gives."""

import collections
import contextlib
import functools
import io
import itertools
import math
import random
import sys
import typing

import attrs
import pytest
from kit import table
from random_cells import CALLS, PARAMETERS, SIGNS, every_pair, random_cell
from random_tables import random_network, random_table

import fsmq
from fsmq import limits
from fsmq.check import terms
from fsmq.check.cell_terms import CellTerms, RecordTerms
from fsmq.check.search import Search
from fsmq.check.semantics import Semantics
from fsmq.check.solver import Deadline, Solver
from fsmq.engine.cells import CellValues
from fsmq.engine.step import Step, each_draw
from fsmq.engine.trials import ranges_of, small_feed
from fsmq.fast import simulate
from fsmq.notation.parser import question
from fsmq.table import functions, tree
from fsmq.table.evaluate import evaluator
from fsmq.table.fields import Field, NumberField
from fsmq.table.source import NAMESPACE, as_cell, may_be_nan
from fsmq.table.whole import is_whole

INPUTS = [(2, 3, 5), (7, 0.5, 2), (-3, 2, 1), (0, 1, 4), (1, 1, 0), (4, 0, -1), (1.5, -2, 3)]
EXTREMES = [(math.inf, 1, 0), (0, math.inf, math.inf), (-math.inf, math.inf, 2), (800, -1, 0.5)]
ONLY_BOUNDED = ("**", "sqrt", "exp", "log", "sin", "cos")  # the checker knows only their range
Inputs = collections.namedtuple("Inputs", "a b c")


def holding(*cells):
    """A table that draws a, b and c, and at the next step stores each cell's value."""
    names = [f"m{n}" for n in range(len(cells))]
    return fsmq.parse(table(
        "|".join(["transition|t'|a'|b'|c'", *names]), "|".join(["go|+1|x|y|z", *(f"({c})" for c in cells)]),
        parameters=PARAMETERS, streams=[f"{s}|fed()" for s in "xyz"], state=["a|x", "b|y", "c|z"],
        event=["t|1"], monitor=[f"{name}|0" for name in names],
    ))  # fmt: skip


PLAIN = holding("0")._table


def feed_of(*inputs, last=math.pi):
    """The last draws are never read. Unless they are simple fractions, nothing is rounded."""
    return dict(zip("xyz", zip(*inputs, [last] * 3, strict=True), strict=True))


@functools.cache
def judged(cell, inputs):
    """The interpreter's value, or nan."""
    step = Step(0, 0.0, None, "", Inputs(*map(float, inputs)), None, None, {})
    return CellValues(PLAIN).value_or_nan(tree.as_number(question(PLAIN, cell, "")), step)


def random_cells(seed, count, depth=3):
    rng = random.Random(seed)
    return [random_cell(rng, depth) for _ in range(count)]


def batches(cells):
    """For each set of inputs, the cells that have a value there."""
    for inputs in INPUTS[:5]:
        defined = [cell for cell in cells if not math.isnan(judged(cell, inputs))]
        yield from ((inputs, defined[n : n + 50]) for n in range(0, len(defined), 50))


def printed_and_said(program, *flags):
    """What an exported program prints, and the message with which it stops, if it does."""
    with contextlib.redirect_stdout(io.StringIO()) as out, pytest.MonkeyPatch.context() as patch:
        module = type(sys)("program")
        patch.setitem(sys.modules, "program", module)
        patch.setattr(sys, "argv", ["program.py", *flags])
        exec(str(program), vars(module))
        try:
            module.main()
        except SystemExit as stop:
            return out.getvalue(), stop.code
    return out.getvalue(), None


def printed(program, *flags):
    out, message = printed_and_said(program, *flags)
    assert message is None
    return out


@pytest.fixture
def _no_second_try(monkeypatch):
    """A flat function that gave up would be right for the wrong reason: the loop took its steps."""
    monkeypatch.setattr(simulate._Driver, "_retake", lambda *_: pytest.fail("it gave up"))


CELLS = [*every_pair(), *random_cells(0, 300)]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("a - (b - c)", 4), ("a - b - c", -6), ("a / (b * c) * 30", 4), ("-a ** 2", -4), ("(-a) ** 2", 4),
        ("a ** b ** 2", 512), ("c % b * a", 4), ("c % (b * a)", 5), ("-c % b", 1), ("-c // b", -2),
        ("a < b or a > b and a > c", 1), ("(a < b or a > b) and a > c", 0), ("not a > b and a > c", 0),
        ("(a if 1 else b) if 0 else c", 5), ("a if 1 else b if 0 else c", 2), ("a and 1 / 0 < 1 if 0 else 7", 7),
        ("round(2.5) + ceil(-0.5) + abs(minus)", 5),
    ],
)  # fmt: skip
def test_the_judge_itself_by_hand(cell, value):
    assert judged(cell, (2, 3, 5)) == value


@pytest.mark.usefixtures("_no_second_try")
def test_the_flat_engines_on_random_cells(effort):
    for number, (inputs, cells) in enumerate(batches(CELLS)):
        effort(number)
        model = holding(*cells)
        for engine in ("python", "native"):
            report = model.run(feed=feed_of(inputs, inputs), steps=2, engine=engine)
            for cell, value in zip(cells, attrs.astuple(report.monitor), strict=True):
                assert value == judged(cell, inputs), (cell, inputs, engine)


@pytest.mark.usefixtures("_no_second_try")
def test_rounded_arithmetic_on_random_cells():
    inputs = (0.3, 1 / 7, 2.1)
    cells = [c for c in random_cells(6, 50) if abs(judged(c, inputs)) < 1e9]
    cells = [*(form.format("c", "a") for form in SIGNS), *(c for c in cells if "sqrt" not in c)]
    model, settings = holding(*cells), {"feed": feed_of(inputs, inputs, last=1), "steps": 2}
    for engine in ("python", "native"):
        assert model.run(engine=engine, **settings).monitor == model.trace(**settings)[-1].monitor
    assert printed(model.export(**settings)) == model.trace(**settings).to_text("csv") + "\n"


def test_the_flat_engines_have_no_value_where_the_judge_has_none(effort):
    missing = 0
    for number, cell in enumerate(random_cells(2, 150, depth=2) + random_cells(3, 100)):
        effort(number)
        model = holding(cell)
        for inputs, engine in itertools.product(INPUTS[2:5] + EXTREMES, ("python", "native")):
            try:
                value = model.run(feed=feed_of(inputs), steps=1, engine=engine).monitor.m0
            except fsmq.Fault:
                value, missing = math.nan, missing + 1
            assert repr(value + 0.0) == repr(judged(cell, inputs) + 0.0), (cell, inputs)
    assert missing > 400


def test_the_exported_program_on_random_cells():
    for inputs, cells in batches(CELLS):
        program = holding(*cells).export(feed=feed_of(inputs), steps=1)
        values = printed(program).splitlines()[-1].split(",")[-len(cells) :]
        for cell, value in zip(cells, values, strict=True):
            assert float(value) == judged(cell, inputs), (cell, inputs)


def test_a_tree_written_as_a_cell_reads_back_the_same():
    for cell in CELLS:
        again = as_cell(question(PLAIN, cell, ""))
        assert repr(judged(again, INPUTS[0])) == repr(judged(cell, INPUTS[0])), cell


def is_near(term, value):
    if math.isinf(value):
        return terms.equal(term, terms.literal(value))
    slack = 1e-8 * (1 + abs(value))
    return terms.every(term.finite, term.real <= value + slack, term.real >= value - slack)


def test_the_checkers_terms_on_random_cells():
    """They must allow the judge's answer. Where they are exact, they must allow no other."""
    solver, rng, exactly = Solver(Deadline(600)), random.Random(4), 0
    cases = [(form.format("a", "b"), x) for form in SIGNS + CALLS for x in INPUTS + EXTREMES]
    cases += [(cell, rng.choice(INPUTS + EXTREMES)) for cell in random_cells(5, 500, depth=2)]
    for cell, inputs in cases:
        numbers = dict(zip("abc", map(terms.literal, inputs), strict=True))
        undefined, value = [], judged(cell, inputs)
        cells = CellTerms(PLAIN, RecordTerms(terms.ZERO, numbers, {}), terms.ZERO, undefined)
        term = cells.of(tree.as_number(question(PLAIN, cell, "")))
        has_none = terms.some(*undefined)
        if math.isnan(value):
            assert solver.example(has_none) is not None, (cell, inputs)
        elif any(name in cell for name in ONLY_BOUNDED):
            assert solver.example(terms.some(has_none, is_near(term, value))) is not None, cell
        # A remainder of inf is only ever doubted, and one of a third is not the same in floats.
        elif "%" not in cell or (inputs in INPUTS and "/" not in cell):
            wrong = terms.some(has_none, terms.no(is_near(term, value)))
            assert solver.example(wrong) is None, (cell, inputs)
            exactly += 1
    assert exactly > 250


def sound_steps(model, **settings):
    """The steps up to any fault, and its kind."""
    steps = []
    try:
        for step in model.steps(**settings):
            steps.append(step)
    except fsmq.Fault as fault:
        return steps, fault.kind
    return steps, None


@pytest.mark.usefixtures("_no_second_try")
def test_the_flat_engines_and_the_export_on_random_tables(effort):
    for seed in range(1000, 1040):
        effort(seed)
        model = fsmq.parse(random_table(seed))
        settings = {"seed": seed, "steps": len(sound_steps(model, seed=seed, steps=80)[0]) - 1}
        trace = model.trace(**settings)
        assert printed(model.export(**settings)) == trace.to_text("csv") + "\n", seed
        for engine in ("python", "native"):
            ours = model.run(engine=engine, **settings)
            assert (ours.state, ours.event, ours.monitor) == trace[-1][4:7], (seed, engine)


def test_the_export_on_random_networks():
    for seed in range(8):
        model = fsmq.parse(random_network(seed))
        if steps := sound_steps(model, seed=seed, steps=80)[0]:
            settings = {"seed": seed, "steps": len(steps) - 1}
            assert (
                printed(model.export(**settings)) == model.trace(**settings).to_text("csv") + "\n"
            )


FAULT_WORDS = {
    "gap": "gap: ", "overlap": "overlap: ", "invariant": "broken invariant: ", "loop": "loop: ",
    "time_reversal": "time reversal: ", "undefined": "a cell has no value: ",
}  # fmt: skip


def stops_alike(model, feed, most, /, **sound):
    """Export the start of a sound run, and give it the feed. Returns the kind of fault."""
    steps, kind = sound_steps(model, feed=feed, steps=most)
    flags = [f"--feed={name}={','.join(map(repr, values))}" for name, values in feed.items()]
    out, message = printed_and_said(model.export(steps=0, **sound), *flags, f"--steps={most}")
    rows = out.splitlines()[1:]
    assert len(rows) == len(steps)
    if steps:
        assert rows == model.trace(feed=feed, steps=len(steps) - 1).to_text("csv").split("\n")[1:]
    if kind is None:
        assert message is None
    else:
        assert message.startswith(f"step {len(steps)}, time ") and FAULT_WORDS[kind] in message
        assert "\n" not in message
    return kind


def test_the_export_stops_where_the_judge_does_on_random_tables():
    kinds = collections.Counter()
    for seed in range(70):
        model, rng = fsmq.parse(random_table(seed, slips=0.08)), random.Random(seed)
        pool = [0, 1, 2, 3, 0.1, 1 / 3] * 8 + [-3, math.inf, -math.inf, 1e200]
        feed = {s: rng.choices(pool, k=rng.choice([9, 40])) for s in ranges_of(model._table)}
        if sound_steps(model, steps=0)[1] is None:
            kinds[stops_alike(model, feed, 30)] += 1
    assert set(kinds) == {*FAULT_WORDS, None} - {"loop"}


def test_the_export_stops_where_the_judge_does_on_random_networks():
    kinds = collections.Counter()
    for seed in range(20):
        model, rng = fsmq.parse(random_network(seed, slips=0.12)), random.Random(seed)
        pool = [0, 1, 2, 3, 4, 1, 2, 0.1, 1 / 3] * 12 + [-3, math.inf, 1e200]
        feed = {s: rng.choices(pool, k=rng.choice([9, 40, 40])) for s in ranges_of(model._table)}
        if sound_steps(model, steps=0)[1] is None:
            kinds[stops_alike(model, feed, 40)] += 1
    assert len(kinds) >= 4


def test_the_export_has_no_value_where_the_judge_has_none():
    kinds = collections.Counter()
    for cell in [form.format("a", "b") for form in SIGNS + CALLS]:
        model = holding(cell)
        for inputs in [INPUTS[4], *EXTREMES]:
            kinds[stops_alike(model, feed_of(inputs), 1, feed=feed_of(INPUTS[0]))] += 1
    assert kinds["undefined"] > 10


@pytest.mark.parametrize(
    ("row", "draws", "values", "kind"),
    [
        ("go|-|=|+1", "fed()", [-1], "invariant"),  # at the start
        ("go|a|n * 1000|+1", "fed()", [1], "gap"),  # a whole number overflows as a float does
        ("go|-|=|=", "fed()", [1], "loop"),
        ("go|-|=|+u", "fed()", [1, *[0] * 300, 1], None),  # fed steps are no loop
        ("go|-|=|+u", "constant(value=0)", None, "loop"),
        ("go|-|=|+u", "listed(1, 2, 3, -1)", None, "time_reversal"),
    ],
)
def test_the_export_stops_at_the_edges(monkeypatch, row, draws, values, kind):
    monkeypatch.setattr(limits, "STEPS_AT_ONE_INSTANT", 200)
    parts = {
        "streams": [f"u|{draws}"],
        "state": ["n|u"],
        "event": ["t|0"],
        "invariants": ["n >= 0"],
    }
    model = fsmq.parse(table("transition|n|n'|t'", row, **parts))
    sound = {"feed": {"u": [1]}} if values else {}
    assert stops_alike(model, {"u": values} if values else {}, 400, **sound) == kind


def shuffling(order):
    """Items leave out of turn at once, which the random tables take many steps to come to."""
    return table(
        "transition|t'|q'|x'", "go|+1|pop; push(d); push(d + 1)|q.w", streams=["d|integers(low=1, high=9)"],
        state=["x|0", f"q|queue(w, order={order}); fill(2, d)"], event=["t|0"],
    )  # fmt: skip


def test_the_checkers_step_on_random_tables():
    """Given a run's draws, it must come to the same records, and to the same kind of fault."""
    kinds = collections.Counter()
    texts = [random_table(seed, slips=0.08) for seed in range(30)]
    texts += [shuffling(order) for order in ("fifo", "lifo", "random", "w") for _ in range(2)]
    texts += [random_network(seed, slips=0.1, stations=seed % 2 + 1) for seed in range(8)]
    for seed, text in enumerate(texts):
        model = fsmq.parse(text)
        if any(f"{name}(" in text or "**" in text for name in ONLY_BOUNDED):
            continue
        feed = small_feed(ranges_of(model._table), random.Random(seed), 40)
        steps, kind = sound_steps(model, feed=feed, steps=4)
        kinds[kind] += 1
        search = Search(Semantics(model._table, Deadline(600)), [], Deadline(600))
        used = collections.Counter()
        keys = {stream.name for stream in model._table.streams if stream.is_key}
        for number, move in enumerate(search.deepen(len(steps) - (kind is None))):
            given = collections.Counter(used)
            for stream, _, value, _ in move.draws:
                drawn = feed[stream][given[stream]]
                if stream in keys:  # the search draws a key's lifetime, on a scale of its own
                    drawn = functions.lifetime(drawn) / 64
                search.solver.assume(terms.equal(value, terms.literal(drawn)))
                given[stream] += 1
            if number == len(steps):
                assert search.solver.example(move.fault(kind)) is not None, seed
                break
            step = steps[number]
            used.update(stream for stream, _ in each_draw(step))
            cells = search.semantics.cells(move.after)
            for field in (*model._table.state, *model._table.event):
                near = is_near(
                    cells.of(field.value), CellValues(model._table).value(field.value, step)
                )
                assert search.solver.example(terms.no(near)) is None, (seed, number, field.name)
            assert search.solver.example() is not None
    assert kinds[None] > 5 and len(kinds) > 2


# An unknown case is an error

EVERY_KIND = next(text for seed in range(99) if "deadline" in (text := random_table(seed, slips=0)))
NEWER_KINDS = next(text for seed in range(99) if "rate(" in (text := random_network(seed, slips=0)))


def test_the_random_tables_and_cells_hold_every_kind_and_node():
    tables = [fsmq.parse(random_table(seed))._table for seed in range(30)]
    tables += [fsmq.parse(random_network(seed))._table for seed in range(3)]
    exprs = [e for t in tables for e in t.expressions()] + [question(PLAIN, c, "") for c in CELLS]
    nodes = list(tree.nodes(*exprs))
    assert {type(node) for node in nodes} >= set(typing.get_args(tree.Expr))
    assert {n.function for n in nodes if isinstance(n, tree.Call)} == set(functions.FUNCTIONS)
    fields = [
        f for text in (EVERY_KIND, NEWER_KINDS) for f in fsmq.parse(text)._table.fields.values()
    ]
    assert {type(field) for field in fields} == set(typing.get_args(Field))


@pytest.mark.parametrize(
    "command",
    [
        "trace --explain", "trace --format csv", "trace --format jsonl", "trace --format html",
        "run --engine step --steps 99", "run --engine python --steps 99", "run --engine native --steps 99",
        "show --expanded", "check --timeout 2", "export --to python", "export --to latex", "diagram", "page -o p.html",
        "worksheet -o w.html", "step", "golden record -o a.golden", "study --steps 99 --replications 2",
    ],
)  # fmt: skip
@pytest.mark.parametrize("text", [EVERY_KIND, NEWER_KINDS], ids=["first kinds", "newer kinds"])
def test_every_kind_of_field_meets_every_command(cli, tmp_path, command, text):
    (tmp_path / "t.md").write_text(text)
    done = cli(f"{command} t.md", stdin="next 9\n")
    assert done.out or len(list(tmp_path.iterdir())) > 1


def test_a_function_that_the_checker_does_not_know_is_not_proved(monkeypatch):
    monkeypatch.setitem(functions.FUNCTIONS, "tan", functions.Function(math.tan))
    monkeypatch.setitem(NAMESPACE, "tan", math.tan)
    text = table(
        "transition|t'|x'", "go|+1|+1", state=["x|1"], event=["t|0"], invariants=["tan(x) >= 0"]
    )
    with pytest.raises(NotImplementedError, match="tan"):
        fsmq.parse(text).check()


@attrs.frozen
class Stranger:
    pass


@pytest.mark.parametrize(
    "reader",
    [
        tree.children, as_cell, may_be_nan, lambda node: evaluator(node, None, None),
        lambda node: is_whole(node, PLAIN, set(), set()), CellValues(PLAIN).leaf,
        CellTerms(PLAIN, None, None, []).of,
    ],
)  # fmt: skip
def test_an_unknown_node_is_an_error(reader):
    with pytest.raises(NotImplementedError, match="Stranger"):
        reader(Stranger())


@pytest.mark.parametrize("job", ["trace", "run", "check", "export", "diagram"])
def test_an_unknown_kind_of_field_is_an_error(job):
    class Odd(NumberField.__base__):
        kind = "odd"

    odd = Odd("odd", "monitor", PLAIN.monitor[0].cell, "")
    known = fsmq.load("s1q1")._table
    with pytest.raises(NotImplementedError, match="odd"):
        getattr(fsmq.Model(attrs.evolve(known, monitor=(*known.monitor, odd))), job)()
