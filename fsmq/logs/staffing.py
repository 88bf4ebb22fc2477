"""The first of the systems tried in which a log meets a target."""

from collections.abc import Iterator, Sequence

from fsmq.engine.outcome import Outcome
from fsmq.logs.replay import Scenario
from fsmq.numbers import exact, whole_if_so
from fsmq.queues.targets import Target

Replayed = Sequence[tuple[Scenario, Outcome]]


class Staffing:
    """`first` has the servers and scale that are the first to meet it in every group, if any do."""

    def __init__(self, runs: Replayed, target: Target) -> None:
        self.target = target
        self._is_scaled = any(scenario.scale_service != 1 for scenario, _ in runs)
        self._meets: dict[Scenario, bool] = {}
        self._first_of_group: dict[str, Scenario] = {}
        for scenario, outcome in runs:
            # A target is held against intervals, and a replay's have no width.
            intervals = {name: (value, value) for name, value in outcome.results.items()}
            self._meets[scenario] = bool(target.is_met(intervals))
            if self._meets[scenario]:
                self._first_of_group.setdefault(scenario.log.label, scenario)
        failing = {_setting(scenario) for scenario, is_met in self._meets.items() if not is_met}
        self._passing = [self._values(s) for s in self._meets if _setting(s) not in failing]
        self.first = next(iter(self._passing), None)

    def mark(self, scenario: Scenario) -> str:
        if self._first_of_group.get(scenario.log.label) is scenario:
            return "first"
        return "yes" if self._meets[scenario] else "no"

    def lines(self) -> Iterator[str]:
        where = " in every group" if any(s.log.label for s in self._meets) else ""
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


def _setting(scenario: Scenario) -> tuple[float, float]:
    return scenario.system.servers, scenario.scale_service
