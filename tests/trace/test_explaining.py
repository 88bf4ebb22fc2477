"""What --explain and --fel say of random tables is true. Python is the judge of the arithmetic."""

import contextlib
import itertools
import math
import re

import numpy as np
import pytest
from random_tables import random_network, random_table

import fsmq
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.numbers import exact
from fsmq.trace.explain import explain
from fsmq.trace.fel import future_events

PYTHON = {"inf": math.inf, "floor": np.floor, "ceil": np.ceil, "round": lambda x: np.floor(x + 0.5)}
SEEDS = range(20)


def pairs_of(text, seed):
    run, steps = Run(fsmq.parse(text)._table, Settings(seed=seed, steps=15)), []
    with contextlib.suppress(fsmq.Fault):
        steps.extend(run)
    return run.interpreter, itertools.pairwise(steps)


@pytest.mark.parametrize("make", [random_table, random_network])
def test_the_working_comes_to_the_result(make):
    tried = 0
    for seed in SEEDS:
        interpreter, pairs = pairs_of(make(seed), seed)
        for before, step in pairs:
            for cell in explain(interpreter, before, step, exact).cells:
                working = re.sub(r"^at \S+: | \(drawn\)", "", cell.working)
                if working and not re.match(r"(push|pop|add|when|at|rate)\b", working):
                    with contextlib.suppress(NameError, ValueError):  # words, and "nothing"
                        assert eval(working, PYTHON) == pytest.approx(float(cell.result)), cell
                        tried += 1
    assert tried > 100


@pytest.mark.parametrize("make", [random_table, random_network])
def test_the_future_event_list_starts_with_the_next_step(make):
    for seed in SEEDS:
        interpreter, pairs = pairs_of(make(seed), seed)
        for before, step in pairs:
            first, row = future_events(interpreter, before)[0], interpreter.table.rows[step.row - 1]
            assert (first.time, first.event) == (step.time, row.event or first.event)
