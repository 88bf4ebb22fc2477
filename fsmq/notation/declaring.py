"""Read the sections that declare names, and the invariants."""

import contextlib
import keyword
import re
from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

import attrs

from fsmq import limits
from fsmq.errors import InputError, listing
from fsmq.notation.draws_cell import read_stream
from fsmq.notation.indexes import NoValueYetError, read_values
from fsmq.notation.initial_cell import KEPT_EVENTS, kind_named, read_field
from fsmq.notation.operands import UnboundIndexError
from fsmq.notation.parser import Parser, parse
from fsmq.notation.pipes import PipeTable
from fsmq.notation.scope import Declarations, Declared, Scope
from fsmq.notation.section_rows import Declaration, SectionReader, check_name
from fsmq.notation.titles import FIXED_TITLES
from fsmq.notation.tokens import OWN_VALUES, count_tokens, typed_cell, typed_name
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

T = TypeVar("T")
_KEYS = "uniform(low=0, high=1)"  # what a random queue draws its keys from
_DELAYS = "exponential(mean=1)"  # and a `rate` event its delays, before the rate divides them


class Declarer:
    """Reads the sections in order. A name whose cell has a slip is still declared, as a zero,
    so that the one slip is not reported again wherever the name is used."""

    def __init__(self, sections: Mapping[str, PipeTable], recipe: Recipe, slips: Slips) -> None:
        self.reader, self.recipe, self.slips = SectionReader(sections, slips), recipe, slips
        self.known = Declarations()
        self.names, self.scope = self.known.names, Scope("a parameter", self.known)
        self.have_values = False  # has every parameter been given its value?
        self._filled = 0.0  # items that the fields so far start with
        self._early: dict[str, Declared] = {}  # the definitions that were read ahead
        if definitions := sections.get("Definitions"):
            self.known.definitions = {
                re.split(r"\W", c.text)[0] for c in definitions.column("name")
            }

    # Reading ahead. Parameters, indexes and definitions may each need the others, so some are read
    # before their turn, by a copy of this reader that keeps its slips to itself.

    def _silent_copy(self) -> "Declarer":
        copy = Declarer(self.reader.sections, self.recipe, Slips(is_silent=True))
        copy.names |= self.names
        copy.known.values |= self.known.values
        copy.known.shaping, copy.known.parts = self.known.shaping, self.known.parts
        return copy

    def _with_parameters(self) -> "Declarer":
        """A copy that has all the parameters that the indexes so far allow."""
        copy = self._silent_copy()
        list(copy.parameters())
        return copy

    def _with_definitions(self, cell: Cell, scope: Scope, read: Callable[[Scope], T]) -> T:
        """Call `read`. If its cell names a definition whose turn has not come, the scope that it
        gets has all the definitions that can be read so far."""
        if self.known.definitions.isdisjoint(re.findall(r"\w+", cell.text)):
            return read(scope)
        try:
            return read(attrs.evolve(scope, local=self._early))
        except SlipError:
            if self.slips.repeating:  # an earlier member of the family has tried already
                raise
        copy = self._silent_copy()
        copy.definitions()
        self.known.parts = copy.known.parts
        self._early = {name: item for name, item in copy.names.items() if name not in self.names}
        return read(attrs.evolve(scope, local=self._early))

    # Indexes and parameters

    def indexes(self) -> None:
        """A family of parameters needs its indexes, so these come first."""
        if "Indexes" not in self.reader.sections:
            return
        ahead = self._with_parameters()
        for cells in self.reader.rows("Indexes"):
            with self.slips.noting():
                here = attrs.evolve(cells["name"], row="Indexes")
                cell = typed_cell(attrs.evolve(cells["values"], row=f'Indexes "{here.text}"'))
                try:
                    values, labels = ahead._values_of_index(cell)
                except SlipError:  # it may rest on an index above, as a total of servers[i] does
                    ahead = self._with_parameters()
                    values, labels = ahead._values_of_index(cell)
                for name in typed_name(here.text).split(","):
                    self._declare_new(Index(name.strip(), values, labels), here)
                for number, label in enumerate(labels, 1):
                    item = Label(label, "label", tree.Number(float(number)))
                    if self.names.get(label) != item:  # two indexes may have the same labels
                        self._declare_new(item, cell)
            self.slips.report()  # all that follows would trip over a missing index

    def _values_of_index(self, cell: Cell) -> tuple[range, tuple[str, ...]]:
        try:
            scope = self.scope.at("an index")
            return self._with_definitions(cell, scope, lambda scope: read_values(cell, scope))
        except NoValueYetError as error:
            # The parameter's own slip says more, unless that is only its use of an index.
            cause = error.parameter.cell
            if not re.search(r"\[|\bfor\b", cause.text):
                for slip in self.slips.found:
                    if slip.cell is cause:
                        raise slip from None
            raise

    def _declare_new(self, item: Index | Label | Definition, here: Cell) -> None:
        check_name(item.name, here, self.names)
        if item.name in OWN_VALUES:
            raise SlipError(here, f'"{item.name}" has a meaning of its own', "rename it")
        self.names[item.name] = item

    def parameters(self) -> Iterator[Parameter]:
        for one in self._declarations("Parameters"):
            parameter = self.names[one.name] = self._parameter(one)
            yield parameter
        self.have_values = not self.slips.found

    def _parameter(self, one: Declaration) -> Parameter:
        cell = one.cell
        value: tree.Expr = tree.ZERO
        with self.slips.noting():
            cell = self._parameter_cell(one)
            value = self._with_definitions(cell, one.scope, lambda s: parse(cell, s, Parser.number))
            if not self.known.lacking_values(value):
                self.known.values[one.name] = self._value(value, cell)
        return Parameter(one.name, value, cell, one.meaning)

    def _parameter_cell(self, one: Declaration) -> Cell:
        """What --set gives for this name, or else its part of what --set or the file gives."""
        if own := self._flag_cell(one.name, self.recipe.set, "--set"):
            return own
        if not one.family:
            return one.cell
        whole = self._flag_cell(one.family.name, self.recipe.set, "--set") or one.cell
        return cell_of_member(whole, one.family, one.place)

    def _flag_cell(self, name: str, given: Mapping[str, str], flag: str) -> Cell | None:
        """What a flag gives for a name, in either spelling. The last one wins."""
        for text, value in reversed(list(given.items())):
            if member_named(text, self.names) == name:
                return typed_cell(Cell(value.strip(), f"{flag} {text}"))
        return None

    def _declarations(self, section: str) -> Iterator[Declaration]:
        return self.reader.declarations(section, self.scope, self.names)

    def _value(self, expr: tree.Expr, cell: Cell) -> float:
        try:
            return on_paper(expr, self.known.values)
        except UNDEFINED as error:
            given = [f"{name}={text}" for name, text in self.recipe.set.items()]
            hint = f"this is with {listing(given)}" if given else ""
            raise SlipError(cell, why_undefined(error), hint) from None

    # Definitions

    def definitions(self) -> None:
        for one in self._declarations("Definitions"):
            value: tree.Expr = tree.ZERO
            try:
                value = parse(one.cell, one.scope.at("a definition"))
            except SlipError as slip:
                self.slips.add(slip)
                if self.slips.is_silent:  # it may only have come too early, so it is no zero
                    continue
            with self.slips.noting():
                self._declare_new(Definition(one.name, value, one.cell, one.meaning), one.cell)

    # Streams and fields

    def streams(self) -> Iterator[Stream]:
        for one in self._declarations("Streams"):
            stream = self.names[one.name] = self._stream(one)
            yield stream

    def own_streams(self, fields: tuple[Field, ...]) -> Iterator[Stream]:
        """Those of random queues and `rate` events. Each has its field's name."""
        families: dict[str, Members] = {}  # for each member
        for item in self.names.values():
            if isinstance(item, Members) and item.role in ("state", "event"):
                families |= dict.fromkeys(item.names, item)
        for field in fields:
            is_key = isinstance(field, Holder) and field.order == "random"
            if is_key or isinstance(field, RateField):
                cell = attrs.evolve(field.cell, text=_KEYS if is_key else _DELAYS)
                meaning = f"random order of {field.name}" if is_key else f"delays of {field.name}"
                one = Declaration(field.name, cell, meaning, self.scope, families.get(field.name))
                yield attrs.evolve(self._stream(one), is_key=is_key)

    def _stream(self, one: Declaration) -> Stream:
        given = self._flag_cell(one.name, self.recipe.draws, "--draws")
        if one.family and not given:
            given = self._flag_cell(one.family.name, self.recipe.draws, "--draws")
        cell = given or one.cell
        stream = Stream(one.name, "fed", (), cell, one.meaning)
        with self.slips.noting():
            stream = self._with_definitions(
                cell, one.scope, lambda scope: read_stream(one.name, cell, scope, one.meaning)
            )
            if self.have_values:
                distribution_of(stream, self.known.values)
        return stream

    def state_and_event(self) -> tuple[tuple[Field, ...], tuple[Field, ...]]:
        """An event that keeps itself may read later events and definitions, and a definition may
        read it. So it is first only declared, and is read after them all."""
        state = tuple(self._field(one, "state") for one in self._declarations("State"))
        events: dict[str, Field] = {}
        waiting = []
        for one in self._declarations("Event"):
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
                if len(self.slips.found) > before:
                    failed.add(one.cell.line)
        return state, tuple(events.values())

    def monitor(self) -> tuple[Field, ...]:
        return tuple(self._field(one, "monitor") for one in self._declarations("Monitor"))

    def _keeps_itself(self, one: Declaration) -> bool:
        with contextlib.suppress(InputError):  # it is reported when the cell is read
            return kind_named(one.cell, one.scope) in KEPT_EVENTS
        return False

    def _field(self, one: Declaration, role: str) -> Field:
        name, cell = one.name, one.cell
        field = self.names.get(name) or NumberField(name, role, cell, one.meaning, tree.ZERO)
        assert isinstance(field, Field)
        self.names.setdefault(name, field)  # so that none of its own words can have its name
        with self.slips.noting():
            if keyword.iskeyword(name) or name.lower() in (*FIXED_TITLES, "self"):
                raise SlipError(cell, f'a field cannot be called "{name}"', "rename it")
            field = self._with_definitions(
                cell, one.scope, lambda scope: read_field(name, role, cell, one.meaning, scope)
            )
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
        for number, cells in enumerate(self.reader.rows("Invariants"), 1):
            cell = typed_cell(attrs.evolve(cells["holds"], row=f"invariant {number}"))
            with self.slips.noting():
                yield from self._for_each_value(cell, cells["meaning"].text, [])

    def _for_each_value(self, cell: Cell, meaning: str, indexes: list[Index]) -> list[Invariant]:
        """One invariant for each value of the indexes. It has no name to list them, so each time
        that the parser meets another index, this starts again with that one added."""
        scope = self.scope.at("an invariant").over(indexes, cell, count_tokens(cell.text))
        found = []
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
        earlier: dict[str, tree.Expr | Members] = {}  # the results so far
        visible: dict[str, tree.Expr | Members] = {}  # those that the next cell sees
        held_back: list[str] = []
        scope = Scope("a result", self.known, visible)
        for one in self.reader.declarations("Results", scope, earlier):
            # Within wait[i] = wait[i].mean, wait is still the field, until its last member is read.
            hides_a_name = one.family is not None and one.family.name in self.names
            if one.place == 0:
                visible |= {name: earlier[name] for name in held_back}
                held_back = [one.family.name] if one.family else []
            if one.family and not hides_a_name:
                visible[one.family.name] = one.family
            with self.slips.noting():
                value = parse(one.cell, one.scope, Parser.number)
                yield Result(one.name, value, one.cell, one.meaning, one.family)
            earlier[one.name] = tree.Named("result", one.name)
            if hides_a_name:
                held_back.append(one.name)
            else:
                visible[one.name] = earlier[one.name]
