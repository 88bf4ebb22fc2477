"""A run that can be wound forward and back, in little memory."""

import collections
import copy
import functools
import itertools
from collections.abc import Iterator

import attrs

from fsmq.engine.faults import Fault
from fsmq.engine.run import Notify, Position, Run
from fsmq.engine.settings import Settings
from fsmq.engine.step import Step
from fsmq.table.parts import Table

_MOST_MARKS = 1_000
_RECENT = 1_000  # steps


class Tape:
    """It keeps the latest steps, and evenly spaced marks from which any other is run again."""

    def __init__(self, table: Table, settings: Settings, notify: Notify) -> None:
        self.run = Run(table, settings, functools.cache(notify))
        # A user's iterator gives its values only once, so those alone are kept.
        sources = self.run.sources.items()
        once = {name: itertools.tee(s.iterator, 1)[0] for name, s in sources if s.iterator}
        again = {name: functools.partial(copy.copy, values) for name, values in once.items()}
        self.settings = attrs.evolve(settings, feed={**settings.feed, **again})
        self.fault: Fault | None = None  # what ends the run, once it has been met
        self.end: int | None = None  # the last step, once that is known
        self.reason = ""
        self._marks: list[Position] = []
        self._spacing = 100
        self._recent: collections.deque[Step] = collections.deque(maxlen=_RECENT)
        self._steps: Iterator[Step] | None = None

    def at(self, number: int) -> Step | None:
        """The step of that number. None if the run ends before it."""
        if self.end is not None and number > self.end:
            return None
        recent = self._recent
        mark = min(number // self._spacing, len(self._marks) - 1)
        first, last = (recent[0].step, recent[-1].step) if recent else (0, -1)
        can_go_on = self._steps is not None and mark * self._spacing <= last
        if number < first or (number > last and not can_go_on):
            self._rewind(self._marks[mark] if self._marks else None)
        while not recent or recent[-1].step < number:
            if not self._take():
                return None
        return recent[number - recent[-1].step - 1]

    def _rewind(self, mark: Position | None) -> None:
        self.run = Run(self.run.table, self.settings, self.run.notify)
        self._recent.clear()
        self._recent.extend([mark.step] if mark else [])
        self._steps = self.run.steps(mark)

    def _take(self) -> bool:
        steps, self._steps = self._steps, None  # if Ctrl-C cuts this short, it is begun again
        assert steps
        try:
            step = next(steps, None)
        except Fault as fault:
            if not self._recent:
                raise
            step, self.fault = None, self.fault or fault
        if step is None:
            self.end, self.reason = self._recent[-1].step, self.run.reason
            return False
        if step.step == len(self._marks) * self._spacing:
            self._marks.append(self.run.position)
            if len(self._marks) > _MOST_MARKS:
                self._marks, self._spacing = self._marks[::2], 2 * self._spacing
        self._recent.append(step)
        self._steps = steps
        return True
