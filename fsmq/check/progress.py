"""Prove that the clock cannot stand still for ever.

Rows that can follow each other at one instant make a graph. A cycle in it is harmless if something
runs down along it and never goes up: an event that is due, a queue's length, a bounded count.
"""

from collections.abc import Iterator

from fsmq.check.induction import Frame, Prover
from fsmq.check.semantics import Move
from fsmq.check.solver import Deadline
from fsmq.check.terms import Truth, below, either, equal, every, implies, no, some
from fsmq.table import tree
from fsmq.table.changes import Change, Pop
from fsmq.table.fields import CalendarField, Field
from fsmq.table.parts import Row

Measure = tuple[Truth, Truth]  # in a step: it does not go up; it goes down


def rows_that_may_loop(prover: Prover) -> list[Row]:
    table, first, second = prover.semantics.table, prover.frame(0), prover.frame(1)
    semantics = prover.semantics
    same_instant = every(
        prover.chain(1),
        equal(first.move.now, second.move.now),
        semantics.draws_are_positive(first.move, surely=True),
        # A loop without end would outlast every list.
        *(first.records.drawn[name] >= length for name, length in semantics.listed.items()),
    )
    # A draw of 0 may hold the run up for a while, but must not undo the progress that was made.
    lucky = semantics.draws_are_positive(first.move)

    def can(row: Row, *truths: Truth) -> bool:
        return (
            prover.solver.example(same_instant, first.move.matches[row.number - 1], *truths)
            is not None
        )

    measures = list(_measures(prover, first, second))
    rows = [row for row in table.rows if can(row, lucky)]
    follows: dict[tuple[int, int], bool] = {}
    while rows:
        onward = some(*(second.move.matches[row.number - 1] for row in rows))
        among = some(*(first.move.matches[row.number - 1] for row in rows))
        left = [row for row in rows if can(row, onward)]
        for keeps, falls in measures:
            if prover.solver.example(same_instant, among, onward, no(keeps)) is None:
                left = [row for row in left if can(row, onward, lucky, no(falls))]
        if len(left) == len(rows):
            for a, b in ((a, b) for a in rows for b in rows if (a.number, b.number) not in follows):
                follows[a.number, b.number] = can(a, second.move.matches[b.number - 1])
            left = [row for row in rows if _comes_back(row, rows, follows, prover.deadline)]
        if len(left) == len(rows):
            break
        rows = left
    return rows


def _comes_back(
    row: Row, rows: list[Row], follows: dict[tuple[int, int], bool], deadline: Deadline
) -> bool:
    reached, pending = set[int](), [row.number]
    while pending:
        deadline.check()
        number = pending.pop()
        new = {other.number for other in rows if follows[number, other.number]} - reached
        reached |= new
        pending += new
    return row.number in reached


def _measures(prover: Prover, first: Frame, second: Frame) -> Iterator[Measure]:
    table, now = prover.semantics.table, first.move.now
    for field in table.event:
        if isinstance(field, CalendarField):
            yield _entries_due(prover, field, first.move)
        else:
            was, stays = (equal(frame.cells.of(field.value), now) for frame in (first, second))
            yield implies(stays, was), every(was, no(stays))
    for name, line in first.records.lines.items():
        later = second.records.lines[name].size
        yield later <= line.size, later < line.size
    for fact in prover.facts:  # a number that moves by 1 or more towards a bound
        match fact:
            case tree.Compare("<=" | ">=" as operator, tree.Read("state") as read, tree.Number()):
                old, new = first.cells.of(read), second.cells.of(read)
                drop = old.real - new.real if operator == ">=" else new.real - old.real
                finite = every(old.finite, new.finite)
                yield some(equal(old, new), every(finite, drop >= 0)), every(finite, drop >= 1)


def _entries_due(prover: Prover, field: Field, move: Move) -> Measure:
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
    return added <= taken, added < taken
