"""Which names each kind of cell may use."""

from collections.abc import Mapping, Sequence
from math import prod

import attrs

from fsmq import limits
from fsmq.errors import did_you_mean, listing
from fsmq.frozen import frozen
from fsmq.table import tree
from fsmq.table.evaluate import constant
from fsmq.table.fields import Field, KeptEvent
from fsmq.table.functions import offered
from fsmq.table.names import Bound, Definition, Index, Label, Members, Settled
from fsmq.table.parts import Parameter, Stream, Table
from fsmq.table.rounding import DECIMALS
from fsmq.table.slips import Cell, SlipError, Span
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


class Declarations:
    """All that a table has declared so far."""

    def __init__(self) -> None:
        self.names: dict[str, Declared] = {}
        self.values: dict[str, float] = {}  # of the parameters
        self.shaping: set[str] = set()  # the parameters that decided something at loading
        self.definitions: set[str] = set()  # the names of those that have not been read yet
        self.parts = 0  # that indexes and definitions have made

    def lacking_values(self, expr: Expr) -> list[str]:
        """The parameters in a tree that have no value, because of a slip."""
        names = (node.name for node in tree.nodes(expr) if isinstance(node, Named))
        return [name for name in names if name not in self.values]

    def add_parts(self, parts: int, cell: Cell) -> None:
        """Count them before they are made, so that a short file cannot take hours to read."""
        if self.parts + parts > limits.TABLE_PARTS:
            problem = (
                "with its indexes and definitions written out, "
                f"the table is past the limit of {limits.TABLE_PARTS:,} parts"
            )
            raise SlipError(cell, problem, "give an index fewer values, or shorten a definition")
        self.parts += parts


def first_member(family: Members) -> str:
    return family.member([index.values[0] for index in family.indexes])


@frozen
class Scope:
    """What the names in one cell stand for, and which of them the cell may use."""

    place: str  # a key of _MAY_READ
    known: Declarations
    # Names that only some cells know: a row's letters, earlier results, or definitions read ahead.
    local: Mapping[str, Expr | Declared] = attrs.Factory(dict)
    bound: Bound = attrs.Factory(dict)  # the indexes that have a value here
    field: str = ""  # the State field that this cell gives a value to, if it does
    copies: int = 1  # how many times over this cell is being read, for all values of `bound`
    in_subscript: bool = False

    @classmethod
    def of(cls, table: Table, place: str) -> "Scope":
        """For a cell that comes after the table was read, such as that of --stop."""
        items: list[Declared] = [*table.parameters, *table.streams, *table.fields.values()]
        names = {item.name: item for item in items} | dict(table.names)
        # An old file's notes may define "time" or "step". That counts only if a cell uses it.
        for name in table.definitions.keys() & _RUN_VALUES.keys():
            value = table.definitions[name].value
            if not any(node is value for node in tree.nodes(*table.expressions())):
                del names[name]
        known = Declarations()
        known.names, known.values = names, dict(table.values)
        return cls(place, known)

    @property
    def declared(self) -> Mapping[str, Declared]:
        return self.known.names

    def at(self, place: str) -> "Scope":
        return attrs.evolve(self, place=place)

    def find(self, name: str) -> Expr | Declared | None:
        """What a name stands for. Declared names hide the run's own values and the functions."""
        if name in self.local and not self._wins_over_a_result(name):
            return self.local[name]
        if name in self.declared:
            return self.declared[name]
        return _RUN_VALUES.get(name) if self._may_read(name) else None

    def role_of(self, name: str) -> str:
        """Such as "stream" or "word". It is empty if the name is not declared."""
        return self.declared[name].role if name in self.declared else ""

    def _wins_over_a_result(self, name: str) -> bool:
        """A result may have the name of a word, a label or an index: high = wait[high].mean."""
        role = self.role_of(name)
        return role == "word" or name in self.bound or (role == "label" and self.in_subscript)

    def for_subscripts(self) -> "Scope":
        return attrs.evolve(self, in_subscript=True) if self.place == "a result" else self

    def another_index(
        self, name: str, earlier: list[Index], cell: Cell, span: Span | None = None
    ) -> Index:
        """The next index of a list, as in `route[i,j]` or `for i, j`."""
        found = self.declared.get(name)
        if not isinstance(found, Index):
            names = [item.name for item in self.declared.values() if isinstance(item, Index)]
            hint = "declare it in an Indexes section, with the columns name and values"
            if names:
                hint = f"the indexes are {listing(names)}. {did_you_mean(name, names)}"
            raise SlipError(cell, f'"{name}" is not an index', hint, span)
        if found in earlier:
            raise SlipError(cell, f'"{name}" comes twice', "declare two, as in: i, j", span)
        return found

    def over(self, indexes: Sequence[Index], cell: Cell, parts: int) -> "Scope":
        """The scope in which text of so many parts is read again for each combination of these
        indexes. It refuses indexes that make too much."""
        if not indexes:
            return self
        count = prod(len(index.values) for index in indexes)
        copies = self.copies * count
        if copies > limits.MEMBERS:
            problem = f"its indexes make {copies:,} of it, past the limit of {limits.MEMBERS:,}"
            raise SlipError(cell, problem, "give an index fewer values")
        self.known.add_parts(count * parts, cell)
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

    def check_use(self, item: Declared, cell: Cell, span: Span) -> None:
        """Raise a slip if this kind of cell may not use the item."""
        if isinstance(item, Definition):
            self.known.add_parts(sum(1 for _ in tree.nodes(item.value)), cell)
            refusal = self._refusal_of_definition(item)
        else:
            refusal = self._refusal(item)
        if refusal:
            problem, hint = refusal
            raise SlipError(cell, problem, hint, span)

    def _refusal(self, item: Declared) -> tuple[str, str] | None:
        """A problem and its hint, if there is one."""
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
            if refusal := self._refusal(self.declared[name]):
                _, hint = refusal
                return f'{start}, which reads "{name}"', hint
        if not self._may_read("now") and NOW in tree.nodes(item.value):
            return f"{start}, which reads now", self.hint("now")
        return None

    def hint(self, name: str) -> str:
        """What to try in place of an unknown name."""
        if name == "now" and self.place == "a self-keeping event":
            return "it is worked out only at steps, so it cannot watch the clock. Use at(time)"
        is_later_definition = name in self.known.definitions
        if is_later_definition and self.place == "a definition":
            return "a definition may use only those above it, and never itself"
        if is_later_definition:
            return f"{self.place} may use only a definition that reads parameters alone"
        usable = self._usable()
        near = did_you_mean(name, [*offered(), "len", "inf", *usable, *self.local])
        if self.place in _IN_A_ROW:
            return f"this row binds {listing(sorted(self.local)) or 'no letter'}. {near}"
        if self.place in ("a parameter", "a result"):
            return f"{self.place} may use only those above it. {near}"
        return near or f"{self.place} may use {listing(usable) or 'only numbers'}"

    def _usable(self) -> list[str]:
        names = [
            item.name
            for item in self.declared.values()
            if self._may_read(item.role) or isinstance(item, Definition | Label)
        ]
        return names + [name for name in _RUN_VALUES if self._may_read(name)]

    def hint_for_index(self, name: str) -> str:
        """What to do about an index that has no value here."""
        if self.place in _IN_A_ROW:
            return f"put [{name}] in the row's name, or go over it: sum(... for {name})"
        if self.place == "a question":
            return f"give a number in its place, or go over it: sum(... for {name})"
        return f"put it in the name, as in x[{name}], or go over it: sum(... for {name})"

    def _may_read(self, role: str) -> bool:
        return role in _MAY_READ[self.place].split()
