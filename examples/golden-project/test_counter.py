"""A project that pins two models. Run `pytest` here; after a change that you mean, run
`pytest --fsmq-update` and review the goldens like any other change.

counter.md needs no test code: pytest collects golden/counter-1.golden by itself.
"""

import attrs

import fsmq


@attrs.frozen
class Light:
    green: float = 1


@attrs.frozen
class Timer:
    change: float = fsmq.field("wait 0", "when the light next changes")


@attrs.frozen
class Tally:
    green_time: float = fsmq.field("integral(green)")


TRANSITIONS = """
| transition | change | green | green' | change' |
|------------|--------|-------|--------|---------|
| turn red   | a      | 1     | 0      | a + 30  |
| turn green | a      | 0     | 1      | wait a  |
"""


def test_crossing(fsmq_golden):
    streams = {"wait": "exponential(mean=90)"}
    model = fsmq.define(Light, Timer, Tally, TRANSITIONS, name="crossing", streams=streams)
    fsmq_golden(model, steps=6)
