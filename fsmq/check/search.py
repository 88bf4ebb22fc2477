"""Search all runs from the start, one step longer at a time, and turn what is found into feeds."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import z3

from fsmq.check import terms
from fsmq.check.cell_terms import RecordTerms
from fsmq.check.queue_terms import FullQueue
from fsmq.check.semantics import DrawTerms, Move, Semantics
from fsmq.check.solver import Deadline, Solver, UndecidedError, holds_in, value_in
from fsmq.check.terms import ZERO, Term, Truth, equal, every, implies, no, some
from fsmq.engine.trials import Feed, small_values
from fsmq.table.evaluate import constant
from fsmq.table.tree import Expr

MOST_FILLED = 100  # items at the start; with more, there is no search
_LONGEST_ROUND = 4  # steps of a loop that is looked for
_PLAIN, _PLAINEST = (1000, 100, 20, 9), (1000, 100, 20, 9, 5, 3, 2, 1)  # bounds on a draw's size
_GRACE = 2  # seconds past the deadline in which a run that was found may still be made plainer


def _wishes(sizes: Sequence[int]) -> Iterator[Callable[[Term], Truth]]:
    """What makes a draw easier to follow, from the least to the most that is asked."""
    for scale in (1_000_000, 100, 2, 1):
        yield functools.partial(_is_a_multiple, scale)
    yield lambda x: x > 0
    for size in sizes:
        yield functools.partial(_is_within, size)


def _is_a_multiple(scale: int, x: Term) -> Truth:
    """Of 1 / scale."""
    return z3.IsInt(x * scale)


def _is_within(size: int, x: Term) -> Truth:
    return every(-size <= x, x <= size)


class Search:
    """`moves[0]` is the start. All moves but the last are taken to be sound."""

    def __init__(self, semantics: Semantics, facts: Sequence[object], deadline: Deadline) -> None:
        self.semantics, self.solver = semantics, Solver(deadline)
        self.facts = [fact for fact in facts if isinstance(fact, Expr)]  # they only speed it up
        table = semantics.table
        counts = (constant(fill.count, table.values) for f in semantics.holders for fill in f.fills)
        if sum(counts) > MOST_FILLED:
            raise UndecidedError
        empty = {
            field.name: FullQueue(semantics.views(field), (ZERO,) * (len(field.attributes) + 2))
            for field in semantics.holders
        }
        self.moves = [semantics.start(empty, MOST_FILLED)]
        self.befores: list[RecordTerms] = []
        self.solver.assume(self.moves[0].happens)

    def deepen(self, depth: int) -> Iterator[Move]:
        """Each move in turn as the last one, up to step `depth`."""
        yield self.moves[0]
        for _ in range(depth):
            self.solver.deadline.check()
            records = self._named(self.moves[-1].after)
            self.solver.assume(
                no(self.moves[-1].fault()), *map(self.semantics.cells(records).of, self.facts)
            )
            self.befores.append(records)
            self.moves.append(self.semantics.step(records))
            self.solver.assume(self.moves[-1].happens)
            yield self.moves[-1]

    def comes_round(self) -> Truth:
        """The last step repeats an earlier one of the same instant, with the same events."""
        semantics, last_records, last_move = self.semantics, self.befores[-1], self.moves[-1]
        earlier = list(zip(self.befores[:-1], self.moves[1:-1], strict=True))
        repeats, positive = [], [semantics.draws_are_positive(last_move)]
        for records, move in reversed(earlier[-_LONGEST_ROUND:]):
            then, now = semantics.cells(records), semantics.cells(last_records)
            positive.append(semantics.draws_are_positive(move))
            same_row = some(*map(every, move.matches, last_move.matches))
            same_events = (equal(then.of(f.value), now.of(f.value)) for f in semantics.table.event)
            no_shorter = (last_records.queues[n].size >= q.size for n, q in records.queues.items())
            repeats.append(every(same_row, *positive, *same_events, *no_shorter))
        return some(*repeats)

    def feed_for(self, goal: Truth, plainest: bool = True) -> Feed | None:
        """The draws of a run that meets the goal, in small whole numbers where that can be.
        Without `plainest`, they may be as large as 9."""
        model = self.solver.example(goal)
        if model is None:
            return None
        granted = [goal]
        for wanted in self._all_wishes(_PLAINEST if plainest else _PLAIN):
            with contextlib.suppress(UndecidedError):
                better = model if holds_in(model, wanted) else self._wish(granted, wanted)
                if better is not None:
                    model = better
                    granted.append(wanted)
        return self._feed_in(model)

    def _all_wishes(self, sizes: Sequence[int]) -> Iterator[Truth]:
        """Each wish in turn, for all the draws of one stream at a time."""
        by_stream: dict[str, list[DrawTerms]] = {name: [] for name in self.semantics.ranges}
        for move in self.moves:
            for draw in move.draws:
                by_stream[draw.stream].append(draw)
        for wish in _wishes(sizes):
            for stream, draws in by_stream.items():
                if self.solver.deadline.left < -_GRACE:
                    return
                is_seen = stream in self.semantics.table.peeked  # and so matters, used or not
                yield every(*(implies(is_seen or x.made, wish(x.plain.real)) for x in draws))

    def _feed_in(self, model: Any) -> Feed:
        table, ranges = self.semantics.table, self.semantics.ranges
        feed: Feed = {name: [] for name in ranges if name not in self.semantics.listed}
        for draw in itertools.chain.from_iterable(move.draws for move in self.moves):
            if holds_in(model, draw.made):
                feed[draw.stream].append(value_in(model, draw.value))
        for draw in self.moves[-1].draws:
            if draw.stream in table.peeked:  # what the last step saw, or one for the next to see
                feed[draw.stream].append(value_in(model, draw.value))
        return {name: self._as_fed(name, values) for name, values in feed.items()}

    def _as_fed(self, name: str, values: list[float]) -> list[float]:
        """A feed is never empty, and a random queue takes keys from 0 to 1, not lifetimes."""
        if not values:
            return small_values(self.semantics.ranges[name], 1)[:1]
        is_key = any(s.is_key and s.name == name for s in self.semantics.table.drawn_streams)
        return [-math.expm1(-lifetime) for lifetime in values] if is_key else values

    def _wish(self, granted: list[Truth], wanted: Truth) -> Any:
        return self.solver.example(
            *granted, wanted, seconds=min(0.3, self.solver.deadline.left + _GRACE)
        )

    def _named(self, records: RecordTerms) -> RecordTerms:
        """The same records as fresh variables, so that terms do not grow with the depth."""
        given: list[Truth] = []
        term = functools.partial(terms.named_term, given=given)
        value = functools.partial(terms.named, given=given)
        queues = {
            name: attrs.evolve(
                queue, size=term(queue.size), pushes=term(queue.pushes), floor=term(queue.floor),
                items=tuple(tuple(map(value, item)) for item in queue.items),
            )
            for name, queue in records.queues.items()
        }  # fmt: skip
        named = RecordTerms(
            value(records.clock),
            {n: value(v) for n, v in records.numbers.items()},
            queues,
            {name: term(drawn) for name, drawn in records.drawn.items()},
        )
        self.solver.assume(*given)
        return named
