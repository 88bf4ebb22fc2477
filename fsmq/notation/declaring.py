"""Read the sections that declare names, and the invariants."""

import contextlib
import keyword
import re
from collections.abc import Iterator, Mapping

import attrs

from fsmq import limits
from fsmq.errors import InputError, listing
from fsmq.notation.draws_cell import read_stream
from fsmq.notation.entries import Declaration, SectionReader, check_name
from fsmq.notation.indexes import NoValueYetError, read_values
from fsmq.notation.initial_cell import KEPT_EVENTS, kind_named, read_field
from fsmq.notation.operands import UnboundIndexError
from fsmq.notation.parser import Parser, parse
from fsmq.notation.pipes import PipeTable
from fsmq.notation.scope import Declarations, Scope
from fsmq.notation.titles import FIXED_TITLES
from fsmq.notation.tokens import OWN_VALUES, formula, typed_name
from fsmq.notation.value_lists import cell_of_member
from fsmq.table import tree
from fsmq.table.evaluate import on_paper
from fsmq.table.fields import AtField, Field, Holder, NumberField, RateField
from fsmq.table.functions import UNDEFINED, why_undefined
from fsmq.table.names import (
    Definition,
    Index,
    Label,
    Members,
    combinations,
    equations,
    member_named,
    spelt,
)
from fsmq.table.parts import Invariant, Parameter, Recipe, Result, Stream
from fsmq.table.slips import Cell, SlipError, Slips
from fsmq.table.streams import distribution_of

_KEYS = "uniform(low=0, high=1)"  # what a random queue draws its keys from
_DELAYS = "exponential(mean=1)"  # and a `rate` event its delays, before the rate divides them


class Declarer:
    """Reads the sections in order. A name whose cell has a slip is still declared, as a zero,
    so that the one slip is not reported again wherever the name is used."""

    def __init__(self, sections: Mapping[str, PipeTable], recipe: Recipe, slips: Slips) -> None:
        self.sections, self.recipe, self.slips = SectionReader(sections, slips), recipe, slips
        self.known = Declarations()
        self.names, self.scope = self.known.names, Scope("a parameter", self.known)
        self.have_values = False
        self._filled = 0.0  # items that the fields so far start with
        if grid := sections.get("Definitions"):
            cells = (row[grid.titles.index("name") :][:1] for row in grid.rows)
            self.known.definitions = {re.split(r"\W", c.text)[0] for one in cells for c in one}

    # Indexes and parameters

    def indexes(self) -> None:
        """A family of parameters needs its indexes, whose ends may need parameters. So those are
        read ahead, in silence: they are read again, in their turn."""
        if "Indexes" not in self.sections.sections:
            return
        ahead = self._reading_ahead()
        for cells in self.sections.rows("Indexes", "name", "values"):
            with self.slips.noting():
                here = attrs.evolve(cells["name"], row="Indexes")
                cell = formula(attrs.evolve(cells["values"], row=f'Indexes "{here.text}"'))
                try:
                    values, labels = ahead._values_of_index(cell)
                except SlipError:  # it may rest on an index above, as a total of servers[i] does
                    ahead = self._reading_ahead()
                    values, labels = ahead._values_of_index(cell)
                for name in typed_name(here.text).split(","):
                    self._declare_new(Index(name.strip(), values, labels), here)
                for number, label in enumerate(labels, 1):
                    item = Label(label, "label", tree.Number(float(number)))
                    if self.names.get(label) != item:  # two indexes may have the same labels
                        self._declare_new(item, cell)
            self.slips.report()  # all that follows would trip over a missing index

    def _reading_ahead(self) -> "Declarer":
        """A reader that has all the parameters that the indexes so far allow."""
        ahead = Declarer(self.sections.sections, self.recipe, Slips(is_silent=True))
        ahead.names |= self.names
        ahead.known.shaping = self.known.shaping
        list(ahead.parameters())
        return ahead

    def _values_of_index(self, cell: Cell) -> tuple[range, tuple[str, ...]]:
        try:
            with self._early_definitions(cell):
                return read_values(cell, self.scope.at("an index"))
        except NoValueYetError as error:
            cause = error.parameter.cell
            if re.search(r"\[|\bfor\b", cause.text):  # its slip may be only that it came too early
                raise
            raise next((slip for slip in self.slips.found if slip.cell is cause), error) from None

    def _declare_new(self, item: Index | Label | Definition, here: Cell) -> None:
        check_name(item.name, here, self.names)
        if item.name in OWN_VALUES:
            raise SlipError(here, f'"{item.name}" has a meaning of its own', "rename it")
        self.names[item.name] = item

    def parameters(self) -> Iterator[Parameter]:
        for one in self.sections.declarations("Parameters", "value", self.scope, self.names):
            parameter = Parameter(one.name, tree.ZERO, one.cell, one.meaning)
            with self.slips.noting():
                cell, is_own = self._chosen_cell(one, self.recipe.set, "--set")
                if one.family and not is_own:
                    cell = cell_of_member(cell, one.family, one.place)
                parameter = attrs.evolve(parameter, cell=cell)
                with self._early_definitions(cell):
                    parameter = attrs.evolve(parameter, value=parse(cell, one.scope, Parser.number))
                if self._has_values(parameter.value):
                    self.known.values[one.name] = self._value(parameter.value, cell)
            self.names[one.name] = parameter
            yield parameter
        self.have_values = not self.slips.found

    def _has_values(self, expr: tree.Expr) -> bool:
        names = (node.name for node in tree.nodes(expr) if isinstance(node, tree.Named))
        return all(name in self.known.values for name in names)

    def _chosen_cell(
        self, one: Declaration, given: Mapping[str, str], flag: str
    ) -> tuple[Cell, bool]:
        """The file's cell, unless a flag replaces it; and is that for this one name alone?"""
        for text, value in reversed(list(given.items())):
            if member_named(text, self.names) == one.name:
                return formula(Cell(value.strip(), f"{flag} {text}")), True
        if one.family and one.family.name in given:
            return formula(Cell(given[one.family.name].strip(), f"{flag} {one.family.name}")), False
        return one.cell, False

    def _value(self, expr: tree.Expr, cell: Cell) -> float:
        try:
            return on_paper(expr, self.known.values)
        except UNDEFINED as error:
            given = [f"{name}={text}" for name, text in self.recipe.set.items()]
            hint = f"this is with {listing(given)}" if given else ""
            raise SlipError(cell, why_undefined(error), hint) from None

    # Definitions

    def definitions(self) -> None:
        scope = self.scope.at("a definition")
        for one in self.sections.declarations("Definitions", "value", scope, self.names):
            value: tree.Expr | None = None if self.slips.is_silent else tree.ZERO
            with self.slips.noting():
                value = parse(one.cell, one.scope)
            with self.slips.noting():
                if value:
                    self._declare_new(Definition(one.name, value, one.cell, one.meaning), one.cell)

    @contextlib.contextmanager
    def _early_definitions(self, cell: Cell) -> Iterator[None]:
        """Definitions read fields, so their turn comes after those. For an earlier cell that names
        one, all that can be read already are declared for the while."""
        if not self.known.definitions & set(re.findall(r"\w+", cell.text)):
            yield
            return
        early, before = (
            Declarer(self.sections.sections, self.recipe, Slips(is_silent=True)),
            set(self.names),
        )
        early.known, early.names, early.scope = self.known, self.names, self.scope
        early.definitions()
        added = set(self.names) - before
        try:
            yield
        finally:
            for name in added:
                del self.names[name]

    # Streams and fields

    def streams(self) -> Iterator[Stream]:
        for one in self.sections.declarations("Streams", "draws", self.scope, self.names):
            stream = self.names[one.name] = self._stream(one)
            yield stream

    def own_streams(self, fields: tuple[Field, ...]) -> Iterator[Stream]:
        """Those of random queues and `rate` events. Each has its field's name."""
        families = {n: f for f in self.names.values() if isinstance(f, Members) for n in f.names}
        for field in fields:
            is_key = isinstance(field, Holder) and field.order == "random"
            if is_key or isinstance(field, RateField):
                cell = attrs.evolve(field.cell, text=_KEYS if is_key else _DELAYS)
                meaning = f"random order of {field.name}" if is_key else f"delays of {field.name}"
                one = Declaration(field.name, cell, meaning, self.scope, families.get(field.name))
                yield attrs.evolve(self._stream(one), is_key=is_key)

    def _stream(self, one: Declaration) -> Stream:
        cell, _ = self._chosen_cell(one, self.recipe.draws, "--draws")
        stream = Stream(one.name, "fed", (), cell, one.meaning)
        with self.slips.noting(), self._early_definitions(cell):
            stream = read_stream(one.name, cell, one.scope, one.meaning)
            if self.have_values:
                distribution_of(stream, self.known.values)
        return stream

    def state_and_event(self) -> tuple[tuple[Field, ...], tuple[Field, ...]]:
        """An event that keeps itself may read later events and definitions, and a definition may
        read it. So it is first only declared, and is read after them all."""
        state = tuple(self._field(one, "state") for one in self._fields_of("State"))
        events: dict[str, Field] = {}
        waiting = []
        for one in self._fields_of("Event"):
            if self._keeps_itself(one):
                waiting.append(one)
                stand_in = AtField(one.name, "event", one.cell, one.meaning, tree.ZERO)
                events[one.name] = self.names[one.name] = stand_in
            else:
                events[one.name] = self._field(one, "event")
        self.definitions()
        self.known.definitions -= self.names.keys()
        failed: set[int] = set()  # lines, so that a family's slip is reported once
        for one in waiting:
            if one.cell.line not in failed:
                before = len(self.slips.found)
                events[one.name] = self._field(one, "event")
                failed |= {one.cell.line} if len(self.slips.found) > before else set()
        return state, tuple(events.values())

    def monitor(self) -> tuple[Field, ...]:
        return tuple(self._field(one, "monitor") for one in self._fields_of("Monitor"))

    def _fields_of(self, section: str) -> Iterator[Declaration]:
        return self.sections.declarations(section, "initial", self.scope, self.names)

    def _keeps_itself(self, one: Declaration) -> bool:
        with contextlib.suppress(InputError):  # it is reported when the cell is read
            return kind_named(one.cell, one.scope) in KEPT_EVENTS
        return False

    def _field(self, one: Declaration, role: str) -> Field:
        name, cell = one.name, one.cell
        field = self.names.get(name) or NumberField(name, role, cell, one.meaning, tree.ZERO)
        assert isinstance(field, Field)
        self.names.setdefault(name, field)  # so that none of its own words can have its name
        with self.slips.noting(), self._early_definitions(cell):
            if keyword.iskeyword(name) or name.lower() in (*FIXED_TITLES, "self"):
                raise SlipError(cell, f'a field cannot be called "{name}"', "rename it")
            field = read_field(name, role, cell, one.meaning, one.scope)
            if self.have_values and isinstance(field, Holder):
                self._check_counts(field)
        self.names[name] = field
        return field

    def _check_counts(self, field: Holder) -> None:
        counts = [self._value(fill.count, field.cell) for fill in field.fills]
        items = sum(counts) * limits.counts_as(len(field.attributes), limits.ITEM_WIDTH)
        most = limits.scaled(limits.ITEMS_WAITING)
        if self._filled + items > most:
            problem = f"this takes the table past the limit of {most:,} items waiting"
            raise SlipError(field.cell, problem, limits.TO_RAISE)
        for count in counts:
            if count < 0 or not count.is_integer():
                raise SlipError(field.cell, f"a count is a whole number, 0 or more, not {count:g}")
        self._filled += items

    # Invariants and results

    def invariants(self) -> Iterator[Invariant]:
        for number, cells in enumerate(self.sections.rows("Invariants", "holds"), 1):
            cell = formula(attrs.evolve(cells["holds"], row=f"invariant {number}"))
            with self.slips.noting():
                yield from self._for_each_value(cell, cells["meaning"].text, [])

    def _for_each_value(self, cell: Cell, meaning: str, indexes: list[Index]) -> list[Invariant]:
        """An invariant has no name to hold its indexes, so they are found as they are missed."""
        scope, found = self.scope.at("an invariant").over(indexes, cell), []
        for bound in combinations(indexes):
            values = equations(spelt(indexes, bound))
            own = attrs.evolve(cell, row=f"{cell.row} with {values}") if values else cell
            try:
                holds = parse(own, scope.with_values(bound), Parser.condition)
            except UnboundIndexError as error:
                return self._for_each_value(cell, meaning, [*indexes, error.index])
            found.append(Invariant(holds, own, meaning))
        return found

    def results(self) -> Iterator[Result]:
        """A result may have the name of a field. Later results then see the result."""
        earlier: dict[str, tree.Expr | Members] = {}
        visible: dict[str, tree.Expr | Members] = {}
        scope = Scope("a result", self.known, visible)
        for one in self.sections.declarations("Results", "value", scope, earlier):
            # Within wait[i] = wait[i].mean, every member of wait is still the field.
            hides = one.family is not None and one.family.name in self.names
            if one.place == 0:
                visible |= {k: v for k, v in earlier.items() if not (hides and v is one.family)}
            with self.slips.noting():
                value = parse(one.cell, one.scope, Parser.number)
                yield Result(one.name, value, one.cell, one.meaning, one.family)
            earlier[one.name] = tree.Named("result", one.name)
            if not hides:
                visible[one.name] = earlier[one.name]
