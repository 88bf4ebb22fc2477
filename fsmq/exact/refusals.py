"""Why a table has no exact answer. Each reason comes with its cure."""

from typing import NamedTuple

from fsmq import limits
from fsmq.errors import InputError
from fsmq.table.slips import Cell, SlipError


class NoChainError(InputError):
    """The table is no Markov chain, or its chain has no long run, or is too large."""


class NotMarkovError(NoChainError):
    """One cell is to blame."""


def demand_memory(needed: float, what: str, cure: str) -> None:
    """Refuse work before it is begun, if its estimate in bytes is past the limit."""
    if needed > (most := limits.scaled(limits.CHAIN_BYTES)):
        raise NoChainError(
            f"{what} would take more memory than the limit of {most:,} bytes. {cure}.\n"
            f"  {limits.TO_RAISE}"
        )


class Reason(NamedTuple):
    problem: str
    cure: str

    def at(self, cell: Cell) -> NoChainError:
        return NotMarkovError(str(SlipError(cell, f"no Markov chain: {self.problem}", self.cure)))


class UnsettledError(Exception):
    """A state of the chain does not hold enough to work a cell out."""

    def __init__(self, reason: Reason) -> None:
        self.reason = reason


SMALLER = "Make its counts or its load smaller, or estimate the results with fsmq study"
PHASES = "Draw it from an exponential, erlang or hyperexponential stream."
BY_COUNTS = "Decide by counts and words, or by a discrete or uniform stream."

FIXED_DELAY = Reason("this sets an event after a fixed delay, or at a fixed time", PHASES)
ODD_DELAY = Reason("this time is not now plus a draw of its own", PHASES)
ENDLESS_DELAY = Reason(
    f"this adds to a delay past {limits.CHAIN_PHASES:,} phases, or scales it without end",
    "Lower the load, or keep the work in a queue and draw each delay when it starts.",
)
LARGE_FILL = Reason(
    f"this starts with more items than a chain's limit of {limits.CHAIN_FILL:,}",
    "Keep a count of them instead, with a rate event.",
)
DRAWN_ONCE = Reason(
    "this adds a value that is drawn once, so each run has a long run of its own",
    "Make that value a parameter, or ask for times with --at.",
)
CLOCK = Reason("what happens here depends on the clock, or on the number of steps", BY_COUNTS)
SIZE = Reason("what happens here depends on the size of a draw, or on a length of time", BY_COUNTS)
NOT_LINEAR = Reason(
    "this works a value out from a time or a draw by more than adding and scaling", BY_COUNTS
)
KEPT = Reason(
    "this reads a stored length of time, or a second copy of a draw",
    "Store the time at which something began, and use each draw once.",
)
NOT_DUE = Reason(
    "this takes the earliest of several items before it is due",
    "Read or pop it only in a row that it fires.",
)
NOT_A_SUM = Reason("this does more to a monitor than add to it", "Write it as +x.")
RANDOM_HEAD = Reason(
    "this looks at the head of a random queue and leaves it there",
    "Read it only in a row whose cell for that queue starts with pop.",
)
SPREAD = Reason(
    "the spread of this tally is known only if it adds a number, or the time since one stamp",
    "Add now less a stored time.",
)
