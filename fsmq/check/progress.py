"""Prove that the clock cannot stand still for ever.

Rows that can follow each other at one instant make a graph. A cycle in it is harmless if something
runs down along it and never goes up: an event that is due, a queue's length, a bounded count.
"""

import functools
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
from fsmq.table.parts import Row

_MANY = 10**6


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
    rows = _in_cycles(prover, list(semantics.table.rows), same_instant, countdowns)
    if not rows:
        return []
    # Draws of 0 may undo the progress. If all that must run down is bounded, they do no harm:
    # a long enough spell without one comes in the end.
    bounded = [m for m in countdowns if prover.solver.example(same_instant, m.is_large) is None]
    spell = every(same_instant, semantics.draws_are_positive(first.move))
    return _in_cycles(prover, rows, spell, bounded)


def _in_cycles(
    prover: Prover, rows: list[Row], same_instant: Truth, countdowns: list[Countdown]
) -> list[Row]:
    """Strike out rows that can fire only so often at one instant, until no more can be."""
    first, second = prover.frame(0), prover.frame(1)
    lucky = prover.semantics.draws_are_positive(first.move)

    def that_can(rows: list[Row], move: Move, *truths: Truth) -> list[Row]:
        """Those that may fire in the move. One question rules out all the others together."""
        others = list(rows)
        ask = functools.partial(prover.solver.example, same_instant, *truths)
        while (model := ask(move.matches_any(others))) is not None:
            others = [row for row in others if not holds_in(model, move.matches_any([row]))]
        numbers = {row.number for row in others}
        return [row for row in rows if row.number not in numbers]

    def past(countdown: Countdown, rows: list[Row]) -> list[Row]:
        """If none of the rows puts it up, those that always bring it down are struck out."""
        own = [row for row in rows if countdown.field in changed[row.number]]
        among, onward = first.move.matches_any(rows), second.move.matches_any(rows)
        rises = every(same_instant, among, onward, no(countdown.keeps))
        if not own or prover.solver.example(rises) is not None:
            return rows
        stay = that_can(own, first.move, onward, lucky, no(countdown.falls))
        struck = {row.number for row in own} - {row.number for row in stay}
        return [row for row in rows if row.number not in struck]

    fields = prover.semantics.table.fields
    changed = {r.number: {*r.renews, *(fields[u.field].holder for u in r.updates)} for r in rows}
    follows: dict[int, set[int]] = {}
    while rows:  # the cheaper ways come first
        left = rows
        for countdown in countdowns:
            prover.deadline.check()
            left = past(countdown, left)
        if len(left) == len(rows):
            left = that_can(rows, first.move, second.move.matches_any(rows), lucky)
        if len(left) == len(rows):
            for row in (row for row in rows if row.number not in follows):
                later = that_can(rows, second.move, first.move.matches_any([row]))
                follows[row.number] = {other.number for other in later}
            among_them = {row.number for row in rows}
            left = [row for row in rows if _comes_back(row.number, among_them, follows)]
        if len(left) == len(rows):
            break
        rows = left
    return rows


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
    for name, line in first.records.lines.items():
        later = second.records.lines[name].size
        yield Countdown(name, later <= line.size, later < line.size, line.size > _MANY)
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
    size = prover.frame(0).records.lines[field.name].size
    return Countdown(field.name, added <= taken, added < taken, size > _MANY)
