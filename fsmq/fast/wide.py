"""The step of a large table, whose cost hardly grows with the table.

Fields stay in memory. An agenda gives the next event, only that event's rows are tried, and the
row that fires brings up to date only what reads the fields that it changed.
"""

import re
from collections.abc import Iterable

from fsmq.fast.decision_tree import may_raise
from fsmq.fast.firing import Firing, RowCode
from fsmq.fast.flat import Lines
from fsmq.fast.layout import RUN_FLOATS, RUN_INTS, Layout
from fsmq.fast.pieces import Pieces
from fsmq.fast.row_search import RowSearch
from fsmq.table.fields import IntegralField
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
        lines = RowSearch(self.firing.lookups, self.plan, self._placed).code()
        codes = [self._fire(row) for row in self.table.rows]
        if self.firing.ages_late:
            lines += self._by_row(code.reading for code in codes)
            lines += self._ageing()
            lines += self._by_row(code.writing for code in codes)
        else:
            lines = self._ageing() + lines
            lines += self._by_row(code.reading + code.writing for code in codes)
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
        """The integrals that age together. Each level is worked out as soon as a row changes it.
        So it must never raise, since the step loop does not look at a level that lasts no time."""
        integrals = (field for field in self.table.watchers if isinstance(field, IntegralField))
        found = {field.name: field for field in integrals if not may_raise(field.watched)}
        return found if len(found) >= FEWEST_AREAS and not self.firing.lookups.rounding else {}

    def _ageing(self) -> Lines:
        others = [field for field in self.firing.timed if field.name not in self._areas]
        singly = self._each([self.firing.aged(field) for field in others])
        together = ["age_all(areas, levels, passed)"] if self._areas else []
        return self.firing.ageing(together + singly)

    def _fire(self, row: Row) -> RowCode:
        reading, writing, changed = self.firing.row(row)
        for name in changed:
            if name in self._events:
                writing += self.stores.reschedule(self._events[name])
        lines = self._placed(reading + writing)
        return RowCode(lines[: len(reading)], lines[len(reading) :], changed)

    def _by_row(self, codes: Iterable[Lines]) -> Lines:
        """Of these codes, one for each row, run that of the row which fires."""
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
