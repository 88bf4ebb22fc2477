"""A run that can be wound forward and back, in little memory."""

import bisect
import collections
import copy
import functools
import itertools
from collections.abc import Iterator, Sequence

import attrs

from fsmq.engine.faults import Fault
from fsmq.engine.run import Notify, Position, Run
from fsmq.engine.settings import Settings
from fsmq.engine.step import Step
from fsmq.fast.simulate import can_skim, skim
from fsmq.table.parts import Table
from fsmq.table.tree import Expr

_MOST_MARKS = 1_000
_SPACING = 100  # steps between the bookmarks that the step loop leaves
_RECENT = 1_000  # steps


class Tape:
    """It keeps the latest steps, and some bookmarks. Any other step is found by running again
    from the bookmark before it. A fast engine covers long stretches, but every step that is
    handed out comes from the step loop."""

    def __init__(self, table: Table, settings: Settings, notify: Notify) -> None:
        self.run = Run(table, settings, functools.cache(notify))
        # A user's iterator gives its values only once, so they are stored to be read again.
        sources = self.run.sources.items()
        once = {name: itertools.tee(s.iterator, 1)[0] for name, s in sources if s.iterator}
        again = {name: functools.partial(copy.copy, values) for name, values in once.items()}
        self.settings = attrs.evolve(settings, feed={**settings.feed, **again})
        self.fault: Fault | None = None  # what ends the run, once it has been met
        self.end: int | None = None  # the last step, once that is known
        self.reason = ""
        self._marks: list[Position] = []
        self._recent: collections.deque[Step] = collections.deque(maxlen=_RECENT)
        self._steps: Iterator[Step] | None = None
        self._from = 0  # the step after which they began

    def at(self, number: int) -> Step | None:
        """The step of that number. None if the run ends before it."""
        if self.end is not None and number > self.end:
            return None
        recent = self._recent
        # The step loop goes on from where it is, if it can and the step is not far ahead.
        reach = 0 if self._steps is None else _RECENT
        if not (recent and recent[0].step <= number <= recent[-1].step + reach):
            self._wind_to(number)
        while not recent or recent[-1].step < number:
            if not self._take():
                return None
        return recent[number - recent[-1].step - 1]

    def first_where(self, conditions: Sequence[Expr], after: int, most: int) -> int:
        """The number of the first later step at which a condition holds, or else `most`.
        If the run ends before that, it is a number past the end."""
        number = after
        while number < most:
            number += 1
            step = self.at(number)
            if step is None or any(self.run.interpreter.is_true(one, step) for one in conditions):
                break
            is_newest = self._steps is not None and step is self._recent[-1]
            if number - after >= _RECENT and is_newest and can_skim(self.run):
                reached = skim(self.run, self.run.position, most, conditions).step.step
                # The step loop takes the last of those steps again, and so sees why they ended.
                after = number = max(number, reached - 1)
        return number

    def _wind_to(self, number: int) -> None:
        """Start the step loop again, some way before a step."""
        earlier = self._marks[: bisect.bisect_left(self._marks, number, key=_number_of)]
        mark = earlier[-1] if earlier else None
        if mark and number > mark.step.step + _RECENT and can_skim(self.run):
            reached = skim(self.run, mark, number).step.step  # the run may end sooner
            mark = skim(self.run, mark, reached - _RECENT // 2)
            self._mark(mark)
        self.run = Run(self.run.table, self.settings, self.run.notify)
        self._recent.clear()
        self._steps, self._from = self.run.steps(mark), mark.step.step if mark else 0

    def _mark(self, position: Position) -> None:
        at = bisect.bisect_left(self._marks, position.step.step, key=_number_of)
        if position.step.step not in map(_number_of, self._marks[at : at + 1]):
            self._marks.insert(at, position)
        if len(self._marks) > _MOST_MARKS:
            self._marks = self._marks[::2]

    def _take(self) -> bool:
        steps, self._steps = self._steps, None  # if Ctrl-C cuts this short, it is begun again
        assert steps
        try:
            step = next(steps, None)
        except Fault as fault:
            if not self._marks:  # a fault at the start
                raise
            step, self.fault = None, self.fault or fault
        if step is None:
            last = self._recent[-1].step if self._recent else self._from
            self.end, self.reason = last, self.run.reason
            return False
        if step.step % _SPACING == 0:
            self._mark(self.run.position)
        self._recent.append(step)
        self._steps = steps
        return True


def _number_of(position: Position) -> int:
    return position.step.step
