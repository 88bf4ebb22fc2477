"""Which names each kind of cell may use."""

from collections.abc import Mapping, Sequence
from math import prod

import attrs

from fsmq import limits
from fsmq.errors import did_you_mean, listing
from fsmq.table import tree
from fsmq.table.evaluate import constant
from fsmq.table.fields import Field, KeptEvent
from fsmq.table.functions import offered
from fsmq.table.names import Bound, Definition, Index, Label, Members, Settled
from fsmq.table.parts import Parameter, Stream, Table
from fsmq.table.rounding import DECIMALS
from fsmq.table.slips import Cell, SlipError
from fsmq.table.tree import NOW, Expr, Named

Declared = Parameter | Stream | Field | Settled

# What each kind of cell may read: roles of declared names, and the run's own values.
_MAY_READ = {
    "a parameter": "parameter",
    "an index": "parameter",
    "a distribution": "parameter",
    "an initial value": "parameter stream",
    "a count": "parameter",
    "a monitor's initial value": "parameter",
    "a self-keeping monitor": "parameter state event",
    "a self-keeping event": "parameter state event",
    "a definition": "parameter state event now",
    "a guard": "parameter state event now",
    "a next cell": "parameter stream state event now",
    "a monitor's cell": "parameter stream state event monitor now",
    "an invariant": "parameter state event monitor now",
    "a result": "parameter state event monitor now elapsed",
    "a question": "parameter state event monitor now elapsed time step row",
}
_RUN_VALUES = {"now": NOW, "time": NOW} | {n: Named("run", n) for n in ("elapsed", "step", "row")}
_REASONS = {
    "monitor": "monitors never steer the run. If it must, make it a State field",
    "stream": "draw in a next cell and keep the value in a field",
}
_IN_A_ROW = ("a guard", "a next cell", "a monitor's cell")


@attrs.define
class Declarations:
    """All that a table has declared so far."""

    names: dict[str, Declared] = attrs.Factory(dict)
    values: dict[str, float] = attrs.Factory(dict)  # of the parameters
    shaping: set[str] = attrs.Factory(set)  # the parameters that decided something at loading
    definitions: set[str] = attrs.Factory(set)  # their names, even before they are read


@attrs.frozen
class Scope:
    place: str  # a key of _MAY_READ
    known: Declarations
    local: Mapping[str, Expr | Members] = attrs.Factory(dict)  # a row's letters, or earlier results
    bound: Bound = attrs.Factory(dict)
    field: str = ""  # the State field that this cell gives a value to, if it does
    copies: int = 1  # how many times over this cell is being read, for all values of `bound`
    in_subscript: bool = False

    @classmethod
    def of(cls, table: Table, place: str) -> "Scope":
        items: list[Declared] = [*table.parameters, *table.streams, *table.fields.values()]
        names = {item.name: item for item in items} | dict(table.names)
        # An old file's notes may define "time" or "step". That counts only if a cell uses it.
        for name in table.definitions.keys() & _RUN_VALUES.keys():
            value = table.definitions[name].value
            if not any(node is value for node in tree.nodes(*table.expressions())):
                del names[name]
        return cls(place, Declarations(names, dict(table.values)))

    @property
    def declared(self) -> Mapping[str, Declared]:
        return self.known.names

    def at(self, place: str) -> "Scope":
        return attrs.evolve(self, place=place)

    def find(self, name: str) -> Expr | Declared | None:
        """What a name stands for. Declared names hide the run's own values and the functions."""
        if name in self.local and not self._outlasts_a_result(name):
            return self.local[name]
        if name in self.declared:
            return self.declared[name]
        return _RUN_VALUES.get(name) if self._may_read(name) else None

    def _outlasts_a_result(self, name: str) -> bool:
        """A result may have the name of a word, a label or an index: high = wait[high].mean."""
        role = getattr(self.declared.get(name), "role", "")
        return role == "word" or name in self.bound or (role == "label" and self.in_subscript)

    def for_subscripts(self) -> "Scope":
        return attrs.evolve(self, in_subscript=True) if self.place == "a result" else self

    def over(self, indexes: Sequence[Index], cell: Cell) -> "Scope":
        """The scope in which a cell is read once for each combination of these indexes."""
        copies = self.copies * prod(len(index.values) for index in indexes)
        if copies > limits.MEMBERS:
            problem = f"its indexes make {copies:,} of it, past the limit of {limits.MEMBERS:,}"
            raise SlipError(cell, problem, "give an index fewer values")
        return attrs.evolve(self, copies=copies)

    def with_values(self, bound: Bound) -> "Scope":
        return attrs.evolve(self, bound={**self.bound, **bound})

    def settle(self, expr: Expr) -> float:
        """The value of a constant on which the table's shape depends."""
        names = {node.name for node in tree.nodes(expr) if isinstance(node, Named)}
        self.known.shaping |= names
        # A parameter with a slip has no value. That is reported, so any will do until then.
        values = {name: self.known.values.get(name, 1.0) for name in names}
        return constant(expr, values, rounding=DECIMALS)

    def refusal(self, item: Declared) -> tuple[str, str] | None:
        """The problem and a hint, if this kind of cell may not use the item."""
        if isinstance(item, Definition):
            return self._refusal_of_definition(item)
        if isinstance(item, KeptEvent) and self.place == "a self-keeping event":
            problem = f'{self.place} cannot read "{item.name}", which keeps itself too'
            return problem, "use what that one is worked out from, perhaps through a definition"
        if self._may_read(item.role):
            return None
        does = "draw from the" if item.role == "stream" else "read the"
        what = item.role if item.role in _REASONS else f"{item.role} field"
        hint = _REASONS.get(item.role, "it may use numbers and parameters")
        if item.role == "stream" and self.place == "a guard":
            hint = f"give {item.name} a column of its own, whose cells match its next value"
        return f'{self.place} cannot {does} {what} "{item.name}"', hint

    def _refusal_of_definition(self, item: Definition) -> tuple[str, str] | None:
        start = f'{self.place} cannot use the definition "{item.name}"'
        for name in tree.fields_in(item.value):
            if refusal := self.refusal(self.declared[name]):
                return f'{start}, which reads "{name}"', refusal[1]
        if not self._may_read("now") and NOW in tree.nodes(item.value):
            return f"{start}, which reads now", self.hint("now")
        return None

    def hint(self, name: str) -> str:
        """What to try in place of an unknown name."""
        if name == "now" and self.place == "a self-keeping event":
            return "it is worked out only at steps, so it cannot watch the clock. Use at(time)"
        if name in self.known.definitions and self.place != "a definition":
            return f"{self.place} may use only a definition that reads parameters alone"
        usable = [
            item.name
            for item in self.declared.values()
            if self._may_read(item.role) or isinstance(item, Definition | Label)
        ]
        own = [value for value in _RUN_VALUES if self._may_read(value)]
        near = did_you_mean(name, [*offered(), "len", "inf", *own, *usable, *self.local])
        if self.place in _IN_A_ROW:
            return f"this row binds {listing(sorted(self.local)) or 'no letter'}. {near}"
        if self.place in ("a parameter", "a result") or name in self.known.definitions:
            return f"{self.place} may use only those above it. {near}"
        return near or f"{self.place} may use {listing([*usable, *own]) or 'only numbers'}"

    def hint_for_index(self, name: str) -> str:
        """What to do about an index that has no value here."""
        if self.place in _IN_A_ROW:
            return f"put [{name}] in the row's name, or go over it: sum(... for {name})"
        if self.place == "a question":
            return f"give a number in its place, or go over it: sum(... for {name})"
        return f"put it in the name, as in x[{name}], or go over it: sum(... for {name})"

    def _may_read(self, role: str) -> bool:
        return role in _MAY_READ[self.place].split()
