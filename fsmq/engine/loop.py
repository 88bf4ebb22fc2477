"""The step loop: the definition of what a table means."""

from collections.abc import Iterator
from math import inf

from fsmq.engine.faults import broken_invariant, not_one_row
from fsmq.engine.interpreter import Interpreter
from fsmq.engine.sources import Drawers
from fsmq.engine.step import Step, step_at


def steps_after(
    step: Step, interpreter: Interpreter, drawers: Drawers, until: float
) -> Iterator[Step]:
    """The steps that follow `step`, up to and at the time `until`."""
    while True:
        # 1. The clock moves to the earliest time in the event record.
        now = interpreter.earliest(step)
        if now == inf or now > until:
            return
        if interpreter.warmup:
            step = interpreter.past_warmup(step, now)

        # 2. Exactly one row matches.
        at = step_at(step, now)
        rows = interpreter.matching(at)
        if len(rows) != 1:
            raise not_one_row(interpreter, at, rows)

        # 3. Its cells give the next three records.
        step = interpreter.fire(rows[0], step, now, drawers)

        # 4. The invariants are checked.
        if invariant := interpreter.first_broken(step):
            raise broken_invariant(interpreter, step, invariant)
        yield step
