"""Queues and calendars as z3 terms: exactly for a search, and in outline for a proof.

A *view* is an order in which items can leave. The view "" is the field's own order. Each deadline
on a queue is another view of it, by the time at which items fall due.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Union

import attrs
import z3

from fsmq.check.terms import (
    ZERO,
    Term,
    Truth,
    Value,
    below,
    either,
    every,
    greatest,
    no,
    pick,
    some,
)

ItemTerms = tuple[Value, ...]
Views = Mapping[str, int | str]  # an attribute's index, "fifo", "lifo" or "random"
QueueTerms = Union["FullQueue", "QueueOutline"]


def pick_item(test: Truth, yes: ItemTerms, other: ItemTerms) -> ItemTerms:
    return tuple(pick(test, a, b) for a, b in zip(yes, other, strict=True))


@attrs.frozen(eq=False)
class FullQueue:
    """Every item, in the order of leaving. Places past `size` mean nothing.

    Each item has two more values at its end: its rank, and how many were pushed before it.
    """

    views: Views
    blank: ItemTerms
    size: Term = ZERO.real
    pushes: Term = ZERO.real
    items: tuple[ItemTerms, ...] = ()
    floor: Term = ZERO.real  # the rank that last left a random queue; a new rank is this + its key

    def first(self, view: str) -> ItemTerms:
        return self._due(view)[0] if view else (*self.items, self.blank)[0]

    def push(self, item: ItemTerms, key: Value) -> "FullQueue":
        order = self.views[""]
        rank = item[order] if isinstance(order, int) else ZERO
        if order == "random":
            rank = Value(self.floor + key.real)
        new = (*item, rank, Value(self.pushes) if len(self.views) > 1 else ZERO)
        stays = [
            every(order != "lifo", self.size > n, order == "fifo" or no(below(rank, old[-2])))
            for n, old in enumerate(self.items)
        ]
        moved = [
            new,
            *(pick_item(stay, new, old) for stay, old in zip(stays, self.items, strict=True)),
        ]
        items = (*map(pick_item, stays, self.items, moved), moved[-1])
        return attrs.evolve(self, size=self.size + 1, pushes=self.pushes + 1, items=items)

    def pop(self, view: str) -> "FullQueue":
        items = self.items[1:]
        if view:
            place = self._due(view)[1]
            items = tuple(pick_item(place > n, self.items[n], item) for n, item in enumerate(items))
        is_drawn = not view and self.views[""] == "random"
        floor = self.first("")[-2].real if is_drawn else self.floor
        return attrs.evolve(self, size=self.size - 1, items=items, floor=floor)

    def merged(self, test: Truth, other: "FullQueue") -> "FullQueue":
        """This one if the test holds, and else the other."""
        both = (pick_item(test, a, b) for a, b in zip(self.items, other.items, strict=False))
        items = (*both, *self.items[len(other.items) :], *other.items[len(self.items) :])
        size, pushes = either(test, self.size, other.size), either(test, self.pushes, other.pushes)
        floor = either(test, self.floor, other.floor)
        return attrs.evolve(self, size=size, pushes=pushes, items=items, floor=floor)

    def _due(self, view: str) -> tuple[ItemTerms, Term]:
        key, best, place = int(self.views[view]), self.first(""), ZERO.real
        for n, item in enumerate(self.items[1:], 1):
            older = every(no(below(best[key], item[key])), below(item[-1], best[-1]))
            wins = every(self.size > n, some(below(item[key], best[key]), older))
            best, place = pick_item(wins, item, best), either(wins, z3.RealVal(n), place)
        return best, place


@attrs.frozen(eq=False)
class QueueOutline:
    """The length, and the first item of each view. What a pop brings to the front is unknown,
    but for the facts that hold of all items, and that it is not ahead of the one before."""

    views: Views
    size: Term
    firsts: Mapping[str, ItemTerms]
    unseen: Callable[[], ItemTerms]  # gives one of the other items that were there before this step
    pushed: Sequence[ItemTerms] = ()  # in this step

    def first(self, view: str) -> ItemTerms:
        return self.firsts[view]

    def push(self, item: ItemTerms, key: Value) -> "QueueOutline":
        def leads(order: int | str, old: ItemTerms) -> Truth:
            if isinstance(order, int):
                return below(item[order], old[order])
            return z3.FreshBool() if order == "random" else order == "lifo"

        firsts = {
            view: pick_item(some(self.size == 0, leads(self.views[view], old)), item, old)
            for view, old in self.firsts.items()
        }
        return attrs.evolve(self, size=self.size + 1, firsts=firsts, pushed=(*self.pushed, item))

    def pop(self, view: str) -> "QueueOutline":
        firsts = {}
        for name, order in self.views.items():
            item = self.unseen()
            for pushed in self.pushed:
                item = pick_item(z3.FreshBool(), pushed, item)
            if isinstance(order, int):
                later = greatest(item[order], self.firsts[name][order])
                item = (*item[:order], later, *item[order + 1 :])
            firsts[name] = item
        return attrs.evolve(self, size=self.size - 1, firsts=firsts)

    def merged(self, test: Truth, other: "QueueOutline") -> "QueueOutline":
        firsts = {v: pick_item(test, item, other.firsts[v]) for v, item in self.firsts.items()}
        return attrs.evolve(
            self, size=either(test, self.size, other.size), firsts=firsts, pushed=()
        )
