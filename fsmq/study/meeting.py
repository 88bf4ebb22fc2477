"""Which points of a sweep meet a target, going by their whole intervals."""

from collections.abc import Iterator, Sequence

from fsmq.numbers import exact, whole_if_so
from fsmq.queues.targets import Target
from fsmq.study.study import Runs
from fsmq.study.sweep import Values


class Meeting:
    """`first` has the values of the first point that surely meets it, or is None."""

    def __init__(self, points: Sequence[tuple[Values, Runs]], target: Target) -> None:
        self.target = target
        verdicts = [_verdict(runs, target) for _, runs in points]
        values = [{name: whole_if_so(x) for name, x in point.items()} for point, _ in points]
        self.first = values[verdicts.index(True)] if True in verdicts else None
        self.too_close = [v for v, verdict in zip(values, verdicts, strict=True) if verdict is None]
        self.marks = [
            {True: "yes", False: "no", None: "too close"}[verdict] for verdict in verdicts
        ]
        if True in verdicts:
            self.marks[verdicts.index(True)] = "first"

    def lines(self) -> Iterator[str]:
        if self.first is None:
            yield f"no setting is shown to meet {self.target.text}"
        else:
            yield f"first to meet {self.target.text}: {_text(self.first)}"
        if self.too_close:
            yield f"too close to call: {'; '.join(map(_text, self.too_close))}"
            yield "More replications, or longer runs, narrow the intervals."


def _verdict(runs: Runs, target: Target) -> bool | None:
    found = runs.estimates()
    # With no interval, or with replications that have no value, nothing is shown either way.
    wanted = [found.get(name) for name, _, _ in target.bounds]
    if any(one is None or one.low is None or one.undefined for one in wanted):
        return None
    return target.is_met({name: (one.low, one.high) for name, one in found.items()})


def _text(values: Values) -> str:
    return ", ".join(f"{name} = {exact(value)}" for name, value in values.items())
