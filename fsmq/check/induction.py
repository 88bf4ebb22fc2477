"""Prove by induction that no run of any length meets a fault.

First the guessed facts are thinned out until those that are left hold at the start and are kept
by every sound step. Then no records that satisfy them, and the invariants, may lead to a fault.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import z3

from fsmq.check import terms
from fsmq.check.cell_terms import EMPTY_TALLY, CellTerms, RecordTerms
from fsmq.check.float_errors import Grain
from fsmq.check.guesses import ItemFact, guesses, item_guesses
from fsmq.check.queue_terms import ItemTerms, QueueOutline
from fsmq.check.semantics import Move, Semantics
from fsmq.check.solver import Deadline, Solver, holds_in, value_in
from fsmq.check.terms import ZERO, Truth, Value, below, every, implies, no, some
from fsmq.engine.interpreter import Interpreter
from fsmq.engine.step import Step
from fsmq.numbers import brief
from fsmq.table import tree
from fsmq.table.fields import AtField, CalendarField, Field, Holder, WhenField, WordField
from fsmq.table.source import as_cell
from fsmq.table.tree import Expr

Fact = Expr | ItemFact
Items = list[tuple[str, Truth, ItemTerms]]  # a field, the condition that the item exists, the item
_DEEPEST = 3  # sound steps that an induction may take for granted
_MOST_CORRECTIONS = 8
_MOST_SAMPLES = 600


class Frame:
    """Some records, a step from them, and the items of theirs that this step comes to see.
    With no records given, they are any records at all."""

    def __init__(self, prover: "Prover", records: RecordTerms | None = None) -> None:
        self.prover, semantics = prover, prover.semantics
        self.items: Items = []
        records = records or self._any_records()
        queues = {}
        for field in semantics.holders:
            queue = records.queues[field.name]
            self.items += ((field.name, queue.size >= 1, item) for item in queue.firsts.values())
            unseen = functools.partial(self._unseen, field, queue.size)
            queues[field.name] = attrs.evolve(queue, unseen=unseen, pushed=())
        self.records = attrs.evolve(records, queues=queues)
        self.move = semantics.step(self.records)
        self.cells = semantics.cells(self.records)

    def basics(self) -> Truth:
        """What holds before any first fault: the invariants, and no event before the clock."""
        table, clock = self.prover.semantics.table, self.records.clock
        return every(
            clock.real >= 0,
            *(drawn >= 0 for drawn in self.records.drawn.values()),
            *(queue.size >= 0 for queue in self.records.queues.values()),
            *(no(below(self.cells.of(field.value), clock)) for field in table.event),
            *(self.cells.of(invariant.holds) for invariant in table.invariants),
        )

    def fact(self, fact: Fact) -> Truth:
        self.prover.deadline.check()
        return _holds(fact, self.cells, self.items)

    def _unseen(self, field: Field, size: Any) -> ItemTerms:
        self.items.append((field.name, size >= 2, self.prover.any_item(field)))
        return self.items[-1][2]

    def _any_records(self) -> RecordTerms:
        prover, semantics = self.prover, self.prover.semantics
        numbers = {f.name: prover.any_value(f, "") for f in semantics.numbers}
        queues = {f.name: prover.outline(f, z3.ToReal(z3.FreshInt())) for f in semantics.holders}
        drawn = {name: terms.unknown(whole=True).real for name in semantics.listed}
        for name in semantics.tallies:
            tally = semantics.table.fields[name]
            numbers |= {f"{name}.{which}": prover.any_value(tally, "sum") for which in EMPTY_TALLY}
            numbers[f"{name}.count"] = terms.unknown(whole=True)
        records = RecordTerms(terms.unknown(), numbers, queues, drawn)
        cells = semantics.cells(records)
        for field in semantics.table.event:
            if isinstance(field, WhenField | AtField):  # the rest of the records settle these
                numbers[field.name] = cells.of(field.time)
        return records


class Prover:
    def __init__(self, semantics: Semantics, samples: Sequence[Step], deadline: Deadline) -> None:
        self.semantics, self.deadline, table = semantics, deadline, semantics.table
        assert semantics.floats, "a proof in exact arithmetic would not cover the run"
        self.floats = semantics.floats
        self.solver = Solver(deadline)
        deadline.check()
        empty = {field.name: self.outline(field, ZERO.real) for field in semantics.holders}
        self.start = semantics.start(empty, most=len(table.event) + 1)
        self.frames = [Frame(self)]
        samples = samples[:: len(samples) // _MOST_SAMPLES + 1]
        guessed: list[Fact] = [
            *guesses(Interpreter(table, self.floats.grid), semantics.unread, samples, deadline),
            *item_guesses(table, samples, deadline),
        ]
        self.facts = self._inductive(guessed)
        self._knowns: dict[Frame, Truth] = {}
        self.solver.assume(self._known(self.frames[0]))
        self._openings: list[Frame] = []

    def any_value(self, field: Field, attribute: str) -> Value:
        if isinstance(field, WordField):
            return terms.unknown(whole=True)
        is_whole = self.floats.places.get((field.name, attribute)) == Grain.WHOLE
        return terms.unknown(is_whole, top=True, bottom=True)

    def any_item(self, field: Field) -> ItemTerms:
        return tuple(self.any_value(field, attribute) for attribute in field.attributes)

    def outline(self, field: Holder, size: Any) -> QueueOutline:
        views = self.semantics.views(field)
        firsts = {view: self.any_item(field) for view in views}
        return QueueOutline(views, size, firsts, lambda: self.any_item(field))

    def doubt(self, bad: Callable[[Frame], Truth]) -> str | None:
        """None if no step of any run can be bad. Else the records that could not be ruled out."""
        doubted = None
        for depth in range(_DEEPEST):
            last = self.frame(depth)
            earlier = (no(bad(frame)) for frame in self.frames[:depth])
            model = self._example(self.solver, self.chain(depth), *earlier, bad(last))
            if model is None:
                return None
            doubted = doubted or self.described(model, last)
            # To take one more step for granted, the step that far from the start must not be bad.
            if depth + 1 == _DEEPEST or self._may_be_bad_early(depth, bad):
                break
        return doubted

    def frame(self, depth: int) -> Frame:
        while len(self.frames) <= depth:
            self.deadline.check()
            self.frames.append(Frame(self, self.frames[-1].move.after))
        return self.frames[depth]

    def chain(self, depth: int) -> Truth:
        """That the frames up to this one follow each other, by sound steps."""
        sound = (no(frame.move.fault()) for frame in self.frames[:depth])
        return every(*sound, *map(self._known, self.frames[1 : depth + 1]))

    def described(self, model: Any, frame: Frame) -> str:
        values = [f"clock = {brief(value_in(model, frame.records.clock))}"]
        for expr in _worth_showing(self.semantics):
            value = value_in(model, frame.cells.of(expr))
            word = self.semantics.table.words.get(value, "?")
            values.append(f"{as_cell(expr)} = {word if tree.words_of(expr) else brief(value)}")
        for draw, seen in frame.move.ahead.items():
            values.append(f"the next {draw.stream} = {brief(value_in(model, seen))}")
        return ", ".join(values)

    def _may_be_bad_early(self, depth: int, bad: Callable[[Frame], Truth]) -> bool:
        """May the step that follows `depth` steps from the start be bad?"""
        while len(self._openings) <= depth:
            move = self._openings[-1].move if self._openings else self.start
            self._openings.append(Frame(self, move.after))
        frames, solver = self._openings[: depth + 1], Solver(self.deadline)
        moves = (self.start, *(frame.move for frame in frames[:-1]))
        solver.assume(
            self.start.happens, *(no(move.fault()) for move in moves), *map(self._known, frames)
        )
        return self._example(solver, bad(frames[-1])) is not None

    def _example(self, solver: Solver, *truths: Truth) -> Any:
        """A model, asked for again if it rests on an error that floats do not make."""
        for _ in range(_MOST_CORRECTIONS):
            model = solver.example(*truths)
            if model is None or not (corrections := self.floats.corrections(model)):
                break
            solver.assume(*corrections)
        return model

    def _known(self, frame: Frame) -> Truth:
        if frame not in self._knowns:
            facts = map(frame.fact, self.facts)
            self._knowns[frame] = every(frame.basics(), frame.move.happens, *facts)
        return self._knowns[frame]

    def _inductive(self, facts: list[Fact]) -> list[Fact]:
        """Those of the facts that hold at the start, and that together are kept by every step."""
        frame = self.frames[0]
        facts = self._kept_by(self.start, True, facts, lambda _: True)
        return self._kept_by(frame.move, frame.basics(), facts, frame.fact)

    def _kept_by(
        self, move: Move, given: Truth, facts: list[Fact], held: Callable[[Fact], Truth]
    ) -> list[Fact]:
        """Drop the facts that the move can break, until it can break none of the rest."""
        solver, cells = Solver(self.deadline), self.semantics.cells(move.after)
        solver.assume(given, move.happens, no(move.fault()))
        before = {fact: solver.flag(held(fact)) for fact in facts}
        # What holds of the old items goes on holding, so only the new ones are asked about.
        after = {fact: solver.flag(_holds(fact, cells, move.pushes)) for fact in facts}
        while True:
            one_breaks = no(every(*(after[fact] for fact in facts)))
            model = solver.example(*(before[fact] for fact in facts), one_breaks)
            if model is None:
                return facts
            kept = [fact for fact in facts if holds_in(model, after[fact])]
            facts = kept if len(kept) < len(facts) else []  # a model that names none is no help


def _worth_showing(semantics: Semantics) -> list[Expr]:
    """The records, but for the monitors that nothing reads."""
    table = semantics.table
    shown: list[Expr] = [field.value for field in (*table.state, *table.event)]
    shown += (field.size for field in table.event if isinstance(field, CalendarField))
    for field in table.monitor:
        if field.name not in semantics.unread and field.fits_a_column:
            is_tally = field.name in semantics.tallies
            shown.append(tree.Statistic(field.name, "count") if is_tally else field.value)
    heads = (node for node in tree.nodes(*table.expressions()) if isinstance(node, tree.Head))
    return [*shown, *dict.fromkeys(heads)]


def _holds(fact: Fact, cells: CellTerms, items: Items) -> Truth:
    if not isinstance(fact, ItemFact):
        return cells.of(fact)

    def passes(item: ItemTerms) -> Truth:
        return some(*(terms.compare(sign, item[n], cells.of(x)) for n, sign, x in fact.tests))

    own = ((exists, item) for name, exists, item in items if name == fact.field)
    return every(*(implies(exists, passes(item)) for exists, item in own))
