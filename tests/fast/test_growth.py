"""What grows with a run is refused at its limit, at the same step in every engine."""

import pytest
from kit import table

import fsmq
from fsmq.fast.array_stores import ArrayStores
from fsmq.fast.kernels import slot_of

ENGINES = ["step", "python", "native", "auto"]


@pytest.fixture(autouse=True)
def _little_memory(monkeypatch):
    """A thousandth of the usual limits: 2,000 items, 2,500 values and 500 steps of a Trace."""
    monkeypatch.setenv("FSMQ_MEMORY_GB", "0.002")


def pushing(*widths, pushes=1):
    """Each step pushes into a queue of each width."""
    queues = [f"q{n}|queue({', '.join(f'a{i}' for i in range(w))})" for n, w in enumerate(widths)]
    cells = ["; ".join([f"push({', '.join(['now'] * width)})"] * pushes) for width in widths]
    titles = [f"q{n}'" for n in range(len(widths))]
    lines = "|".join(["transition", "t'", *titles]), "|".join(["go", "+1", *cells])
    return fsmq.parse(table(*lines, state=queues, event=["t|0"]))


def refusal(model, **settings):
    faults = []
    for engine in ENGINES:
        with pytest.raises(fsmq.Fault) as caught:
            model.run(engine=engine, **settings)
        faults.append((caught.value.step, str(caught.value), caught.value.history))
    assert len(set(faults)) == 1
    return faults[0][:2]


@pytest.mark.parametrize(
    ("widths", "pushes", "step"),
    [((1,), 1, 2001), ((4,), 3, 667), ((9,), 1, 667), ((1,) * 40, 1, 51), ((2, 8), 2, 334)],
)
def test_items_of_all_queues_count_together_and_wide_ones_count_more(widths, pushes, step):
    model = pushing(*widths, pushes=pushes)
    found, message = refusal(model, steps=10**9)
    assert found == step and "limit of 2,000 items waiting" in message
    assert refusal(model, steps=step)[0] == step
    for engine in ENGINES:
        assert model.run(engine=engine, steps=step - 1).steps == step - 1


def test_a_line_that_passes_the_limit_for_one_step_is_refused():
    rows = "transition|when|t'|q'", "up|now <= 2000|+1|push(now)", "down|now > 2000|+1|pop"
    model = fsmq.parse(table(*rows, state=["q|queue(a)"], event=["t|0"]))
    assert refusal(model, steps=3000)[0] == 2001


@pytest.mark.parametrize("name", ["M/M/1", "M/M/100000000", "M/M/2/SIRO"])
def test_kendall_notation(name):
    model = fsmq.load(name, arrival_rate=10**5)
    assert "FSMQ_MEMORY_GB" in refusal(model, steps=10**9, warmup=0.001)[1]


@pytest.mark.parametrize("value", ["x", "x / 7", "-x * 1e9"])
def test_the_values_of_a_time_in(value):
    monitor = [f"m|time_in({value})"]
    text = table("transition|t'|x'", "go|+1|+1", state=["x|0"], event=["t|1"], monitor=monitor)
    step, message = refusal(fsmq.parse(text), steps=10**9)
    assert step == 2501 and "limit of 2,500 values of time_in" in message
    times = fsmq.parse(text).run(engine="native", steps=2500).monitor.m
    assert list(times.values()) == [1] * 2500


def test_fills_count_together_before_any_is_made():
    state = [f"{name}|queue(a); fill(1001, 0)" for name in "pq"]
    with pytest.raises(fsmq.InputError, match="limit of 2,000 items waiting"):
        fsmq.parse(table("transition|t'", "go|+1", state=state, event=["t|0"]))


def test_steps_that_are_kept(cli, tmp_path):
    model = fsmq.load("s1q1")
    assert len(model.trace(steps=500)) == 501
    with pytest.raises(fsmq.InputError, match="limit of 500 steps kept"):
        model.trace(steps=10**9)
    assert "limit of 500 steps kept" in cli("trace s1q1 --steps 900 --last 600", 2).err
    assert cli("trace s1q1 --steps 400 --last 600").out == cli("trace s1q1 --steps 400").out
    plot = f"trace s1q1 --steps 1e9 --format csv --plot {tmp_path / 'a.png'}"
    assert "limit of 1,000 steps kept" in cli(plot, 2).err  # it has three lanes
    assert "limit of 3,000 for --customers" in cli("run M/M/1 --steps 3001 --series", 2).err


def test_the_user_may_raise_the_limits(monkeypatch):
    monkeypatch.setenv("FSMQ_MEMORY_GB", "0.004")
    assert refusal(pushing(1), steps=10**9)[0] == 4001
    for text in ("lots", "0", "-1", "inf"):
        monkeypatch.setenv("FSMQ_MEMORY_GB", text)
        with pytest.raises(fsmq.InputError, match="FSMQ_MEMORY_GB must be a number above 0"):
            fsmq.load("s1q1").run()


@pytest.mark.parametrize(("first", "gap"), [(1.7e12, 1), (0, 1e-12), (0, 2.0**70), (0, -(2.0**20))])
def test_values_of_any_size_spread_out_in_a_hash_table(first, gap):
    class Counted(list):
        looks = 0

        def __getitem__(self, index):
            self.looks += 1
            return super().__getitem__(index)

    values, memory = [first + gap * n for n in range(1000)], {}
    ArrayStores(fsmq.load("s1q1")._table).load_times("m", dict.fromkeys(values, 1.0), memory)
    pairs = Counted(memory["s_m"].tolist())
    assert [memory["s_m"][2 * slot_of(pairs, memory["m_m"], x)] for x in values] == values
    assert pairs.looks < 20 * len(values)  # if all took one path, there would be a million
