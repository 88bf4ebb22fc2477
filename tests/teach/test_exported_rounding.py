"""The exported program needs no fsmq, so it has its own copy of `table/rounding.py`. These tests
hold the two together, bit for bit."""

import math
import random
import sys

import pytest
from kit import table

import fsmq
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.table import rounding

MODEL = table(
    "transition|t'|n'|m", "tick|+(u / 3 + 0.25)|+1|+(u / 7 + 1 / 11)",
    streams=["u|uniform(low=0, high=1)"], state=["n|1"], event=["t|0"], monitor=["m|0"],
)  # fmt: skip
GRIDS = [(1, 1e9), (10, 1e9), (3, 3e9), (84, 2.31e11), (1e9, 1e9), (999_999_937, 9.99999937e17)]


@pytest.fixture
def program(monkeypatch):
    module = type(sys)("program")
    monkeypatch.setitem(sys.modules, "program", module)
    exec(str(fsmq.parse(MODEL).export(steps=1)), vars(module))
    return module


def some_number(rng):
    """Of any size: a decimal, a fraction, one of those a few bits off, or neither."""
    size = 10 ** rng.randrange(18)
    value = rng.randrange(1, size + 1) / rng.choice([1, 3, 7, 84, 9973, 99991, 10 ** rng.randrange(14)])  # fmt: skip
    return rng.choice([value, value, value + rng.randrange(6) * math.ulp(value), rng.random() * size])  # fmt: skip


@pytest.mark.parametrize("grid", GRIDS)
def test_arithmetic(program, grid):
    rng, grid = random.Random(1), tuple(map(float, grid))
    program.GRIDS[:] = grid
    pairs = [(0.3, 0.1), *((some_number(rng), some_number(rng)) for _ in range(3000))]
    for ours in rounding.ROUNDED.values():
        theirs = getattr(program, ours.__name__)
        assert [(a, b) for a, b in pairs if theirs(a, b) != ours(a, b, *grid)] == []


def test_which_numbers_are_fractions(program):
    rng = random.Random(2)
    for value in [0.0, *(some_number(rng) for _ in range(3000))]:
        fraction = rounding.fraction_of(value)
        assert program.denominator(value) == (None if fraction is None else fraction.denominator)


def test_the_grid_of_a_feed(program):
    rng, parsed = random.Random(3), fsmq.parse(MODEL)._table
    for _ in range(200):
        feed = program.DRAWS["u"] = [some_number(rng) for _ in range(rng.randrange(1, 6))]
        grid = Run(parsed, Settings(feed={"u": feed})).interpreter.rounding
        assert program.grids_of_draws() == ([grid.coarse, grid.fine] if grid else []), feed
