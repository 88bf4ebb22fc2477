"""Make a run on which a program fails as short and plain as it will go."""

import time
from collections.abc import Callable, Iterator

from fsmq import limits
from fsmq.engine.step import draws_of
from fsmq.engine.trials import Feed
from fsmq.golden.conform.cases import case_of
from fsmq.golden.conform.examiner import Examiner, Failure
from fsmq.golden.conform.made_feeds import Feeder

_FRESH_FEEDS = 60
_PLAINER = 4  # values that are tried in the place of one


class Shrinker:
    """It tries changes to the feed, and keeps each with which the program fails more simply."""

    def __init__(self, examiner: Examiner, feeder: Feeder, failure: Failure) -> None:
        self.examiner, self.feeder, self.best = examiner, feeder, failure
        self._tried: set[object] = set()
        self._end = time.monotonic() + limits.SHRINKING_SECONDS

    def shrunk(self) -> Failure:
        if self.best.trouble and self.best.trouble.kind == "stopped":
            return self.best  # each further try would take as long again
        self.best = self._cut(self.best)
        self._try_fresh_feeds()
        before = None
        while self.best is not before:
            before = self.best
            self._keep_trying(self._without_steps)
            self._keep_trying(self._without_draws)
            self._keep_trying(self._with_joined_draws)
            self._keep_trying(self._with_plainer_draws, self._with_plainer_pairs)
        self._try_fresh_feeds()
        self._keep_trying(self._with_plainer_draws, self._with_plainer_pairs)
        return self._trimmed(self.best)

    def _keep_trying(self, *changes: Callable[[], Iterator[Feed]]) -> None:
        """Start again from the new best feed after each gain, until there is none."""
        gained = True
        while gained:
            feeds = (feed for change in changes for feed in change())
            gained = any(self._improves(feed, self.best.case.steps) for feed in feeds)

    def _try_fresh_feeds(self) -> None:
        """The shortest run may be nothing like the one that was found."""
        for _ in range(_FRESH_FEEDS):
            steps = self.best.case.steps - 1
            self._improves(self.feeder.small(self.feeder.enough(steps)), steps)

    def _without_steps(self) -> Iterator[Feed]:
        """Without the draws of a stretch of steps: long stretches first, and then single steps."""
        case = self.best.case
        for start, end in _stretches(len(case.trace)):
            kept, lost = draws_of(case.trace[:start]), draws_of(case.trace[:end])
            yield {
                name: values[: len(kept.get(name, []))] + values[len(lost.get(name, [])) :]
                for name, values in case.feed.items()
            }

    def _without_draws(self) -> Iterator[Feed]:
        feed = self.best.case.feed
        for name, used in self.best.case.used.items():
            for start, end in _stretches(len(used)):
                yield feed | {name: feed[name][:start] + feed[name][end:]}

    def _with_joined_draws(self) -> Iterator[Feed]:
        """One long service in the place of two saves the steps between them."""
        feed = self.best.case.feed
        for name, used in self.best.case.used.items():
            for n in range(len(used) - 1):
                if (both := used[n] + used[n + 1]) in self.feeder.plain[name]:
                    yield feed | {name: [*feed[name][:n], both, *feed[name][n + 2 :]]}

    def _with_plainer_draws(self) -> Iterator[Feed]:
        feed = self.best.case.feed
        for name, used in self.best.case.used.items():
            values = feed[name]
            for start, end in _stretches(len(used)):
                count, cost = end - start, self._cost(name, values[start:end])
                for new in self.feeder.plain[name][: _PLAINER if count == 1 else 1]:
                    if self._cost(name, [new] * count) < cost:
                        yield feed | {name: values[:start] + [new] * count + values[end:]}

    def _with_plainer_pairs(self) -> Iterator[Feed]:
        """A tie survives only if the draws on both its sides change together."""
        feed = self.best.case.feed
        changes = list(self._one_rank_plainer())
        for name, place, value in changes:
            for other, other_place, other_value in changes:
                if name < other:
                    plainer = {stream: list(values) for stream, values in feed.items()}
                    plainer[name][place], plainer[other][other_place] = value, other_value
                    yield plainer

    def _one_rank_plainer(self) -> Iterator[tuple[str, int, float]]:
        """The stream and the place of each plain draw, with the value that is next plainer."""
        for name, used in self.best.case.used.items():
            plain = self.feeder.plain[name]
            for place, value in enumerate(self.best.case.feed[name][: len(used)]):
                if value in plain[1:]:
                    yield name, place, plain[plain.index(value) - 1]

    def _improves(self, feed: Feed, steps: int) -> bool:
        if steps < 1 or time.monotonic() > self._end:
            return False
        case = case_of(self.feeder.table, self.feeder.padded(feed, steps), steps)
        mark = case.steps, repr(case.used)
        if mark in self._tried or len(case.trace) < 2:
            return False
        self._tried.add(mark)
        failure = self.examiner.failure(case)
        if not failure or failure.trouble != self.best.trouble:
            return False
        failure = self._cut(failure)
        if self._size(failure) >= self._size(self.best):
            return False
        self.best = failure
        return True

    def _again(self, failure: Failure, feed: Feed, steps: int) -> Failure | None:
        """The same kind of failure, with another feed or fewer steps."""
        case = case_of(self.feeder.table, feed, steps)
        again = self.examiner.failure(case) if case.steps == steps else None
        return again if again and again.trouble == failure.trouble else None

    def _cut(self, failure: Failure) -> Failure:
        """With no step more than it needs. An exception names no step, so halve the range."""
        feed = failure.case.feed
        if not failure.trouble:
            steps = max(1, failure.step)
            if steps >= failure.case.steps:
                return failure
            return self._again(failure, feed, steps) or failure
        sound = 0  # steps that are known to raise nothing
        while sound + 1 < failure.case.steps:
            middle = (sound + failure.case.steps) // 2
            if shorter := self._again(failure, feed, middle):
                failure = shorter
            else:
                sound = middle
        return failure

    def _trimmed(self, failure: Failure) -> Failure:
        """Without the draws that are not needed. A program may need more than the table does."""
        case = failure.case
        for spare in (0, 1, 2, 4):
            feed = {n: case.feed[n][: max(1, len(xs) + spare)] for n, xs in case.used.items()}
            again = self._again(failure, feed, case.steps)
            if again and _given(again) == _given(failure):
                return again
        return failure

    def _size(self, failure: Failure) -> tuple[int, int, int]:
        used = failure.case.used
        cost = sum(self._cost(name, values) for name, values in used.items())
        return failure.case.steps, sum(map(len, used.values())), cost

    def _cost(self, name: str, values: list[float]) -> int:
        """How far down the stream's list of plain values they are, in all."""
        plain = self.feeder.plain[name]
        return sum(plain.index(value) if value in plain else len(plain) for value in values)


def _stretches(count: int) -> Iterator[tuple[int, int]]:
    """The whole of a range, then its halves, its quarters, and so on down to single places."""
    size = count
    while size:
        yield from ((start, min(start + size, count)) for start in range(0, count, size))
        size //= 2


def _given(failure: Failure) -> object:
    """Where the program went wrong, and all that it gave."""
    return failure.step, failure.found and failure.found.b.columns
