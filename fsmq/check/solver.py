"""Ask z3 questions, within the time that is left."""

import time
from typing import Any

import z3

from fsmq.check.terms import Truth, Value, every, implies, no


class UndecidedError(Exception):
    """The time is up, or z3 cannot tell."""


class Deadline:
    def __init__(self, seconds: float) -> None:
        self.end = time.monotonic() + min(seconds, 1e6)

    @property
    def left(self) -> float:
        return self.end - time.monotonic()

    def share(self, part: float) -> "Deadline":
        """An earlier one, after this part of the time that is left."""
        return Deadline(self.left * part)

    def check(self) -> None:
        if self.left <= 0:
            raise UndecidedError


class Solver:
    def __init__(self, deadline: Deadline) -> None:
        self.deadline, self.z3 = deadline, z3.SimpleSolver()

    def assume(self, *truths: Truth) -> None:
        self.z3.add(every(*truths))

    def flag(self, truth: Truth) -> Truth:
        """A variable that stands for a condition, and is quick to look up in a model."""
        self.deadline.check()
        if isinstance(truth, bool):
            return truth
        flag = z3.FreshBool()
        self.z3.add(flag == truth)
        return flag

    def example(self, *truths: Truth, seconds: float | None = None) -> Any:
        """A model of the assumptions and these conditions, or None if there is none."""
        if any(truth is False for truth in truths):
            return None
        allowed = self.deadline.left if seconds is None else seconds
        if allowed <= 0:
            raise UndecidedError
        self.z3.set(timeout=int(1000 * allowed) + 1)
        # The question hangs on a switch, so what z3 learns of it serves for the next one.
        switch = z3.FreshBool()
        self.assume(implies(switch, every(*truths)))
        try:
            answer = self.z3.check(switch)
            if answer != z3.unknown:
                return self.z3.model() if answer == z3.sat else None
            if "interrupt" in self.z3.reason_unknown():  # z3 takes Ctrl-C for itself
                raise KeyboardInterrupt
            raise UndecidedError
        finally:
            self.assume(no(switch))


def holds_in(model: Any, truth: Truth) -> bool:
    return truth if isinstance(truth, bool) else bool(z3.is_true(model.eval(truth, True)))


def value_in(model: Any, value: Value) -> float:
    if holds_in(model, value.infinite):
        return float("inf" if holds_in(model, value.top) else "-inf")
    real = model.eval(value.real, True)
    return float((real.approx(20) if z3.is_algebraic_value(real) else real).as_fraction())
