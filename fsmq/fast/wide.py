"""The step of a large table, whose cost hardly grows with the table.

Fields stay in memory. An agenda gives the next event, only that event's rows are tried, and the
row that fires brings up to date only what reads the fields that it changed.
"""

import re
from collections.abc import Iterable

from fsmq.fast.choosing import Choosing
from fsmq.fast.dispatch import may_raise
from fsmq.fast.firing import Firing
from fsmq.fast.flat import Lines
from fsmq.fast.layout import RUN_FLOATS, RUN_INTS, Layout
from fsmq.fast.pieces import Pieces
from fsmq.table.fields import IntegralField, PeakField
from fsmq.table.parts import Row

FEWEST_AREAS = 4  # that are worth ageing as a vector
_NAME = re.compile(r"\b[a-z]\w*")
_CONSTANT = re.compile(r"k\d+")
_OF_ONE_STEP = re.compile(r"(d\d+|item\d+|new|added)_\w+")  # a draw, or a value not yet stored
_ARRAYS = ["areas", "levels"]


class WideStep:
    def __init__(self, firing: Firing) -> None:
        self.firing, self.table, self.stores = firing, firing.table, firing.stores
        self.plan: list[int] = []
        self._events = {field.name: place for place, field in enumerate(self.table.event)}
        self._areas = self._vector_of_integrals()
        self.layout = Layout(self.stores, list(self._areas))
        self._places = {
            name: f"{array}[{index}]" for name, (array, index) in self.layout.places.items()
        }
        self._locals = {name: self._places.pop(name) for name in RUN_FLOATS + RUN_INTS + _ARRAYS}
        self._levels = []
        for index, field in enumerate(self._areas.values()):
            self._levels.append([f"levels[{index}] = {firing.spell(field.watched)}"])
            firing.followers.add(field.watched, self._levels[-1])

    def next_event(self) -> Lines:
        return [*self.stores.first_due(), "now = floats[event]"]

    def firing_a_row(self) -> Lines:
        choosing = Choosing(self.firing.lookups, self.plan, self._placed).code()
        readings, writings = zip(*map(self._fire, self.table.rows), strict=True)
        if self.firing.ages_late:
            lines = [*choosing, *self._by_row(readings), *self._ageing(), *self._by_row(writings)]
        else:
            wholes = (
                reading + writing for reading, writing in zip(readings, writings, strict=True)
            )
            lines = [*self._ageing(), *choosing, *self._by_row(wholes)]
        return lines + self._each(self.firing.after_every_row)

    def around(self, loop: Lines) -> Lines:
        """The loop, between code that gets ready for it and code that stores its few locals."""
        return [
            *(f"{name} = {place}" for name, place in self._locals.items()),
            *self.stores.new_agenda(),
            *self._each([*self._levels, *map(self.stores.reschedule, self._events.values())]),
            *self._placed(loop),
            *(f"{self._locals[name]} = {name}" for name in RUN_FLOATS + RUN_INTS),
        ]

    def _vector_of_integrals(self) -> dict[str, IntegralField]:
        """Their levels are worked out when a row changes them, so these must never raise: the step
        loop would not look at a level that lasts no time."""
        integrals = (field for field in self.table.watchers if isinstance(field, IntegralField))
        found = {field.name: field for field in integrals if not may_raise(field.watched)}
        return found if len(found) >= FEWEST_AREAS and not self.firing.lookups.rounding else {}

    def _ageing(self) -> Lines:
        monitors = [field for field in self.table.watchers if not isinstance(field, PeakField)]
        singly = self._each([self.firing.aged(f) for f in monitors if f.name not in self._areas])
        together = ["age_all(areas, levels, passed)"] if self._areas else []
        return self.firing.ageing(together + singly)

    def _fire(self, row: Row) -> tuple[Lines, Lines]:
        reading, writing, changed = self.firing.row(row)
        for name in changed:
            if name in self._events:
                writing += self.stores.reschedule(self._events[name])
        lines = self._placed(reading + writing)
        return lines[: len(reading)], lines[len(reading) :]

    def _by_row(self, codes: Iterable[Lines]) -> Lines:
        pieces = Pieces(self.plan, self.firing.lookups.keep)
        for code in codes:
            pieces.add(code)
        return pieces.one("row")

    def _each(self, codes: list[Lines]) -> Lines:
        pieces = Pieces(self.plan, self.firing.lookups.keep)
        for code in codes:
            pieces.add(self._placed(code))
        return pieces.each()

    def _placed(self, lines: Lines) -> Lines:
        """The code with no field's name in it, so that like rows differ only in their numbers."""
        of_this_step: dict[str, str] = {}

        def place(match: re.Match[str]) -> str:
            name = match[0]
            if name in self._places:
                return self._places[name]
            if _OF_ONE_STEP.fullmatch(name):
                return of_this_step.setdefault(name, f"t{len(of_this_step)}")
            return f"constants[{name[1:]}]" if _CONSTANT.fullmatch(name) else name

        return [_NAME.sub(place, line) for line in lines]
