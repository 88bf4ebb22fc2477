"""Hold the checker's verdict on a table against the real loop."""

import attrs
import pytest

import fsmq
from fsmq.check.verdict import check
from fsmq.engine.trials import feeds
from fsmq.fast.simulate import simulate


def held_against_runs(table, timeout=30, steps=60, tries=12):
    """The verdict, once runs have borne out its faults, its dead rows and each claim it proved."""
    found, model = check(table, depth=5, timeout=timeout), fsmq.Model(table)
    dead = set()
    for finding in found.findings:
        if finding.kind == "dead_row":
            dead |= set(finding.rows)
        elif finding.kind != "loop":
            with pytest.raises(fsmq.Fault) as caught:
                simulate(table, attrs.evolve(finding.stumble.settings, engine="step"))
            assert caught.value.kind == finding.kind
        # A trial run that fails outweighs a proof, and so would hide a false one.
        assert finding.kind in (*found.doubts, "dead_row")
    for feed in feeds(table, steps, tries):
        try:
            for step in model.steps(feed=feed, steps=steps):
                assert step.row not in dead
        except fsmq.Fault as fault:
            assert fault.kind in found.doubts
    return found.word
