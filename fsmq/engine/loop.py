"""The step loop: the definition of what a table means."""

from collections.abc import Iterator
from math import inf

from fsmq.engine.faults import broken_invariant, not_one_row
from fsmq.engine.interpreter import Interpreter
from fsmq.engine.sources import Draw
from fsmq.engine.step import Step, step_of


def steps_after(
    step: Step, interpreter: Interpreter, draw: Draw, until: float, warmup: float
) -> Iterator[Step]:
    """The steps that follow `step`, up to and at the time `until`."""
    number, clock, _, _, state, event, monitor, _ = step
    while True:
        # 1. The clock moves to the earliest time in the event record.
        now = interpreter.earliest(event)
        if now == inf or now > until:
            return
        if clock < warmup <= now:
            clock, monitor = warmup, interpreter.restart(state, event)

        # 2. Exactly one row matches.
        matching = interpreter.matching(state, event, now)
        if len(matching) != 1:
            raise not_one_row(interpreter, step, now, matching)
        row = matching[0]

        # 3. Its cells give the next three records.
        state, event, monitor, draws = interpreter.fire[row.number](
            state, event, monitor, clock, now, draw
        )
        number, clock = number + 1, now
        step = step_of((number, now, row.number, row.name, state, event, monitor, draws))

        # 4. The invariants are checked.
        if invariant := interpreter.first_broken(state, event, monitor, now, warmup):
            raise broken_invariant(interpreter, step, invariant)
        yield step
