"""The first of the systems tried in which a log meets a target."""

from collections.abc import Iterator, Sequence

from fsmq.engine.outcome import Outcome
from fsmq.logs.replay import Scenario
from fsmq.numbers import exact, whole_if_so
from fsmq.queues.targets import Target

Replayed = Sequence[tuple[Scenario, Outcome]]


class Staffing:
    """`firsts` has each group's first run to meet it, if any. `first` holds the values that are
    the first to do in every group."""

    def __init__(self, runs: Replayed, target: Target) -> None:
        self.target, self._is_scaled = target, any(s.scale_service != 1 for s, _ in runs)
        self.meets = {
            scenario: bool(target.is_met({k: (v, v) for k, v in outcome.results.items()}))
            for scenario, outcome in runs
        }
        self.firsts = {
            scenario.log.label: scenario
            for scenario in reversed(self.meets)
            if self.meets[scenario]
        }
        failing = [self._values(s) for s, is_met in self.meets.items() if not is_met]
        self._passing = [v for v in map(self._values, self.meets) if v not in failing]
        self.first = self._passing[0] if self._passing else None

    def mark(self, scenario: Scenario) -> str:
        is_first = self.firsts.get(scenario.log.label) is scenario
        return "first" if is_first else "yes" if self.meets[scenario] else "no"

    def lines(self) -> Iterator[str]:
        where = " in every group" if any(s.log.label for s in self.meets) else ""
        if self.first is None:
            yield f"no setting that was tried meets {self.target.text}{where}"
        else:
            values = ", ".join(f"{name} = {exact(value)}" for name, value in self.first.items())
            yield f"first to meet {self.target.text}{where}: {values}"
            fewest = min(
                other["servers"]
                for other in self._passing
                if other.get("scale_service") == self.first.get("scale_service")
            )
            if fewest < self.first["servers"]:
                yield f"fewer servers meet it too, later in the list: servers = {exact(fewest)}"

    def _values(self, scenario: Scenario) -> dict[str, float]:
        scale = {"scale_service": scenario.scale_service} if self._is_scaled else {}
        return {"servers": whole_if_so(scenario.system.servers)} | scale
