"""Search all runs from the start, one step longer at a time, and turn what is found into feeds."""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import z3

from fsmq.check import terms
from fsmq.check.cell_terms import Records
from fsmq.check.lines import Listing
from fsmq.check.semantics import Move, Semantics
from fsmq.check.solver import Deadline, Solver, UndecidedError, holds_in, value_in
from fsmq.check.terms import ZERO, Term, Truth, equal, every, implies, no, some
from fsmq.engine.trials import Feed, small_values
from fsmq.table.evaluate import constant
from fsmq.table.tree import Expr

MOST_FILLED = 100  # items at the start; with more, there is no search


def _wishes(x: Term) -> Iterator[Truth]:
    """What makes a draw easier to follow, from the least to the most that is asked."""
    yield from (z3.IsInt(x * scale) for scale in (1_000_000, 100, 2, 1))
    yield x > 0
    yield from (every(-most <= x, x <= most) for most in (1000, 100, 20, 9, 5, 3, 2, 1))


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
            field.name: Listing(semantics.views(field), (ZERO,) * (len(field.attributes) + 2))
            for field in semantics.holders
        }
        self.moves = [semantics.start(empty, MOST_FILLED)]
        self.befores: list[Records] = []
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
        *earlier, last = zip(self.befores, self.moves[1:], strict=True)
        events, repeats, positive = (
            self.semantics.table.event,
            [],
            [self.semantics.draws_are_positive(last[1])],
        )
        for records, move in reversed(earlier[-4:]):
            then, now = self.semantics.cells(records), self.semantics.cells(last[0])
            positive.append(self.semantics.draws_are_positive(move))
            same_row = some(*map(every, move.matches, last[1].matches))
            same_events = (equal(then.of(field.value), now.of(field.value)) for field in events)
            sizes = (last[0].lines[name].size >= line.size for name, line in records.lines.items())
            repeats.append(every(same_row, *positive, *same_events, *sizes))
        return some(*repeats)

    def feed_for(self, goal: Truth, plainest: bool = True) -> Feed | None:
        """The draws of a run that meets the goal, in small whole numbers where that can be.
        Without `plainest`, they may be as large as 9."""
        model = self.solver.example(goal)
        if model is None:
            return None
        draws = [draw for move in self.moves for draw in move.draws]
        peeked = self.semantics.table.peeked
        granted, wishes = [goal], [_wishes(draw.plain.real) for draw in draws]
        for level in itertools.islice(zip(*wishes, strict=True), None if plainest else 9):
            for stream in self.semantics.ranges:
                own = (
                    implies(draw.made if draw.stream not in peeked else True, wish)
                    for draw, wish in zip(draws, level, strict=True)
                    if draw.stream == stream
                )
                wanted = every(*own)
                with contextlib.suppress(UndecidedError):
                    better = model if holds_in(model, wanted) else self._wish(granted, wanted)
                    if better is not None:
                        model, granted = better, [*granted, wanted]
        feed: Feed = {s: [] for s in self.semantics.ranges if s not in self.semantics.listed}
        for draw in draws:
            feed[draw.stream] += [value_in(model, draw.value)] if holds_in(model, draw.made) else []
        for draw in self.moves[-1].draws:
            if draw.stream in peeked:  # what the last step saw, or one for the next to see
                feed[draw.stream].append(value_in(model, draw.value))
        for key in (s.name for s in self.semantics.table.drawn_streams if s.is_key):
            feed[key] = [-math.expm1(-lifetime) for lifetime in feed[key]]
        return {
            s: values or small_values(self.semantics.ranges[s], 1)[:1] for s, values in feed.items()
        }

    def _wish(self, granted: list[Truth], wanted: Truth) -> Any:
        return self.solver.example(
            *granted, wanted, seconds=min(0.3, self.solver.deadline.left + 2)
        )

    def _named(self, records: Records) -> Records:
        """The same records as fresh variables, so that terms do not grow with the depth."""
        given: list[Truth] = []
        term = functools.partial(terms.named_term, given=given)
        value = functools.partial(terms.named, given=given)
        lines = {
            name: attrs.evolve(
                line, size=term(line.size), pushes=term(line.pushes), floor=term(line.floor),
                items=tuple(tuple(map(value, item)) for item in line.items),
            )
            for name, line in records.lines.items()
        }  # fmt: skip
        named = Records(
            value(records.clock),
            {n: value(v) for n, v in records.numbers.items()},
            lines,
            {name: term(drawn) for name, drawn in records.drawn.items()},
        )
        self.solver.assume(*given)
        return named
