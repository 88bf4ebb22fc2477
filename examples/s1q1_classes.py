"""The one-server, one-buffer table, written with three attrs classes of your own.

Run it with `python s1q1_classes.py`, or with `fsmq trace s1q1_classes.py:model`.
"""

from math import inf

import attrs

import fsmq


@attrs.frozen
class State:
    lst: float = fsmq.field(0, "latest system time")
    est: float = fsmq.field(inf, "entry server time: inf while the server is empty")
    ebt: float = fsmq.field(inf, "entry buffer time: inf while the buffer is empty")


@attrs.frozen
class Event:
    nat: float = fsmq.field("exp 0", "next arrival time")
    net: float = fsmq.field(inf, "next exit time")


@attrs.frozen
class Monitor:  # a plain default will do, if you need no meaning
    nar: float = 0
    nrr: float = 0
    sbt: float = 0
    qwt: float = 0


TRANSITIONS = """
| transition                          | nat | net    | lst | est | ebt | lst' | est' | ebt' | nat'  | net'  | nar | nrr | sbt    | qwt    |
|-------------------------------------|-----|--------|-----|-----|-----|------|------|------|-------|-------|-----|-----|--------|--------|
| arrival (server empty, queue empty) | a   | inf    | -   | inf | inf | a    | a    | inf  | exp a | erl a | +1  | =   | =      | =      |
| arrival (server busy, queue empty)  | a   | b(>=a) | -   | c   | inf | a    | c    | a    | exp a | b     | +1  | =   | =      | =      |
| arrival (server busy, queue busy)   | a   | b(>=a) | -   | c   | d   | a    | c    | d    | exp a | b     | =   | +1  | =      | =      |
| departure (queue empty)             | a   | b(<a)  | -   | c   | inf | b    | inf  | inf  | a     | inf   | =   | =   | +(b-c) | =      |
| departure (queue busy)              | a   | b(<a)  | -   | c   | d   | b    | b    | inf  | a     | erl b | =   | =   | +(b-c) | +(b-d) |
"""

model = fsmq.define(
    State,
    Event,
    Monitor,
    TRANSITIONS,
    name="s1q1 in Python",
    parameters={"arrival_mean": 3, "phase_mean": 1.5},
    streams={"exp": "exponential(mean=arrival_mean)", "erl": "erlang(k=2, phase_mean=phase_mean)"},
    invariants=[("est < inf or ebt == inf", "nobody waits while the server is empty")],
    results={"rejected_fraction": "nrr / (nar + nrr)", "mean_wait": "qwt / nar"},
)

if __name__ == "__main__":
    print(model.trace(feed={"exp": [1, 1, 1, 2, 6], "erl": [4, 3, 2]}))
