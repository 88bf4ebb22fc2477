"""Prove that the clock cannot stand still for ever.

Rows that can follow each other at one instant make a graph. A cycle in it is harmless if something
runs down along it and never goes up: an event that is due, a queue's length, a bounded count.
"""

from collections.abc import Iterator
from typing import NamedTuple

from fsmq.check.induction import Frame, Prover
from fsmq.check.semantics import Move
from fsmq.check.solver import holds_in
from fsmq.check.terms import (
    Truth,
    absolute,
    below,
    either,
    equal,
    every,
    implies,
    literal,
    no,
    some,
)
from fsmq.table import tree
from fsmq.table.changes import Change, Pop
from fsmq.table.fields import CalendarField, Field
from fsmq.table.parts import Row, Table

_MANY = 10**6  # a countdown that can be larger is not taken to be bounded


class Countdown(NamedTuple):
    """Something that may run down in a step."""

    field: str  # it moves only in rows that change this
    keeps: Truth  # it does not go up
    falls: Truth
    is_large: Truth = False


def rows_that_may_loop(prover: Prover) -> list[Row]:
    first, second, semantics = prover.frame(0), prover.frame(1), prover.semantics
    drawn = second.records.drawn
    same_instant = prover.solver.flag(
        every(
            prover.chain(1),
            equal(first.move.now, second.move.now),
            semantics.draws_are_positive(first.move, surely=True),
            # A loop without end would outlast every list that it draws from.
            *(
                some(first.records.drawn[name] >= length, first.records.drawn[name] == drawn[name])
                for name, length in semantics.listed.items()
            ),
        )
    )
    countdowns = list(_countdowns(prover, first, second))
    rows = _TwoSteps(prover, same_instant).in_cycles(list(semantics.table.rows), countdowns)
    if not rows:
        return []
    # Draws of 0 may undo the progress. If all that must run down is bounded, they do no harm:
    # a long enough spell without one comes in the end.
    bounded = [m for m in countdowns if prover.solver.example(same_instant, m.is_large) is None]
    spell = every(same_instant, semantics.draws_are_positive(first.move))
    return _TwoSteps(prover, spell).in_cycles(rows, bounded)


class _TwoSteps:
    """Two steps, one after the other, at the same time."""

    def __init__(self, prover: Prover, same_instant: Truth) -> None:
        self.prover, self.same_instant = prover, same_instant
        self.first, self.second = prover.frame(0).move, prover.frame(1).move
        self.no_zero_draw = prover.semantics.draws_are_positive(self.first)
        self._follows: dict[int, set[int]] = {}  # the rows that can come after each, by number
        table = prover.semantics.table
        self._changes = {row.number: _changed_by(table, row) for row in table.rows}

    def in_cycles(self, rows: list[Row], countdowns: list[Countdown]) -> list[Row]:
        """Strike out rows that can fire only so often at one instant, until no more can be."""
        while rows:
            left = rows  # the cheaper ways come first
            for countdown in countdowns:
                self.prover.deadline.check()
                left = self._not_run_down(countdown, left)
            if len(left) == len(rows):
                onward = self.second.matches_any(rows)
                left = self._that_can(rows, self.first, onward, self.no_zero_draw)
            if len(left) == len(rows):
                left = self._that_come_back(rows)
            if len(left) == len(rows):
                break
            rows = left
        return rows

    def _not_run_down(self, countdown: Countdown, rows: list[Row]) -> list[Row]:
        """If none of the rows puts it up, those that always bring it down are struck out."""
        own = [row for row in rows if countdown.field in self._changes[row.number]]
        if not own:
            return rows
        among, onward = self.first.matches_any(rows), self.second.matches_any(rows)
        rises = every(self.same_instant, among, onward, no(countdown.keeps))
        if self.prover.solver.example(rises) is not None:
            return rows
        stay = self._that_can(own, self.first, onward, self.no_zero_draw, no(countdown.falls))
        return _without(rows, _without(own, stay))

    def _that_come_back(self, rows: list[Row]) -> list[Row]:
        for row in rows:
            if row.number not in self._follows:
                later = self._that_can(rows, self.second, self.first.matches_any([row]))
                self._follows[row.number] = {other.number for other in later}
        among = {row.number for row in rows}
        return [row for row in rows if _comes_back(row.number, among, self._follows)]

    def _that_can(self, rows: list[Row], move: Move, *truths: Truth) -> list[Row]:
        """Those that may fire in the move. One question rules out all the others together."""
        others = list(rows)
        while True:
            model = self.prover.solver.example(self.same_instant, *truths, move.matches_any(others))
            if model is None:
                return _without(rows, others)
            others = [row for row in others if not holds_in(model, move.matches_any([row]))]


def _changed_by(table: Table, row: Row) -> set[str]:
    return {*row.renews, *(table.fields[update.field].holder for update in row.updates)}


def _without(rows: list[Row], others: list[Row]) -> list[Row]:
    numbers = {row.number for row in others}
    return [row for row in rows if row.number not in numbers]


def _comes_back(start: int, among: set[int], follows: dict[int, set[int]]) -> bool:
    reached, pending = set[int](), [start]
    while pending:
        new = (follows[pending.pop()] & among) - reached
        reached |= new
        pending += new
    return start in reached


def _countdowns(prover: Prover, first: Frame, second: Frame) -> Iterator[Countdown]:
    table, now = prover.semantics.table, first.move.now
    for field in table.event:
        if isinstance(field, CalendarField):
            yield _entries_due(prover, field, first.move)
        else:
            was, stays = (equal(frame.cells.of(field.value), now) for frame in (first, second))
            yield Countdown(field.holder, implies(stays, was), every(was, no(stays)))
    for name, queue in first.records.queues.items():
        later = second.records.queues[name].size
        yield Countdown(name, later <= queue.size, later < queue.size, queue.size > _MANY)
    for fact in prover.facts:  # a number that moves by 1 or more towards a bound
        match fact:
            case tree.Compare("<=" | ">=" as operator, tree.Read("state") as read, tree.Number()):
                old, new = first.cells.of(read), second.cells.of(read)
                drop = old.real - new.real if operator == ">=" else new.real - old.real
                finite = every(old.finite, new.finite)
                keeps = some(equal(old, new), every(finite, drop >= 0))
                is_large = below(literal(_MANY), absolute(old))
                yield Countdown(read.field, keeps, every(finite, drop >= 1), is_large)


def _entries_due(prover: Prover, field: Field, move: Move) -> Countdown:
    """How many of a calendar's entries are due now."""
    pushed = ((when, item[0]) for name, when, item in move.pushes if name == field.name)
    added = sum(either(every(when, no(below(move.now, time))), 1, 0) for when, time in pushed)
    pops = (
        move.matches[row.number - 1]
        for row in prover.semantics.table.rows
        for update in row.updates
        if isinstance(update, Change) and update.field == field.name and Pop() in update.operations
    )
    is_due = equal(prover.frame(0).cells.of(field.value), move.now)
    taken = either(every(is_due, some(*pops)), 1, 0)
    size = prover.frame(0).records.queues[field.name].size
    return Countdown(field.name, added <= taken, added < taken, size > _MANY)
