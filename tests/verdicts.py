"""Hold the checker's verdict on a table against the real loop."""

import contextlib

import attrs
import pytest

import fsmq
from fsmq.check.guesses import ItemFact
from fsmq.check.solver import UndecidedError
from fsmq.check.verdict import _Check, check
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.engine.step import value_of
from fsmq.engine.trials import feeds
from fsmq.fast.simulate import simulate
from fsmq.table.functions import COMPARISONS


def held_against_runs(table):
    """The verdict, once runs have borne out its faults, its dead rows and each claim it proved."""
    found, model = check(table, depth=5, timeout=30), fsmq.Model(table)
    dead = set()
    for finding in found.findings:
        if finding.kind == "dead_row":
            dead |= set(finding.rows)
        elif finding.kind != "loop":
            with pytest.raises(fsmq.Fault) as caught:
                simulate(table, attrs.evolve(finding.failure.settings, engine="step"))
            assert caught.value.kind == finding.kind
        # A trial run that fails outweighs a proof, and so would hide a false one.
        assert finding.kind in (*found.doubts, "dead_row")
    for feed in feeds(table, 60, 12):
        try:
            for step in model.steps(feed=feed, steps=60):
                assert step.row not in dead
        except fsmq.Fault as fault:
            assert fault.kind in found.doubts
    return found.word


def proof_held_against_runs(table, timeout=30, steps=80, tries=8):
    """The claims that induction proves, unaided by any search. Runs must bear them out, and also
    the facts that it rests on and each single row that it takes for dead."""
    checking, dead = _Check(table, depth=0, timeout=timeout), set()
    checking.samples = checking.samples[:20]  # so that it has false guesses to weed out
    with contextlib.suppress(UndecidedError):
        checking._prove(checking.deadline)
        prover = checking.prover
        for row, matches in zip(table.rows, prover.frame(0).move.matches, strict=True):
            dead |= {row.number} if prover.solver.example(matches) is None else set()
    facts = checking.prover.facts if checking.prover else []
    doubts = set(checking.verdict.doubts)
    own = (Settings(seed=seed, steps=steps) for seed in range(2))
    for settings in (*own, *(Settings(feed=f, steps=steps) for f in feeds(table, steps, tries))):
        run = Run(table, settings)
        try:
            for step in run:
                assert step.row not in dead
                assert not [fact for fact in facts if not holds(fact, run.interpreter, step)]
        except fsmq.Fault as fault:
            assert fault.kind in doubts
    return doubts


def holds(fact, interpreter, step):
    if not isinstance(fact, ItemFact):
        return interpreter.is_true(fact, step)
    items = value_of(interpreter.table.fields[fact.field], step).items()
    tests = [(n, COMPARISONS[sign], interpreter.value(x, step)) for n, sign, x in fact.tests]
    return all(any(compare(item[n], x) for n, compare, x in tests) for item in items)
